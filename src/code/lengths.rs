//! Optimal code lengths under a limit.
//!
//! Huffman's algorithm is tried first, as it is cheap and often stays within the limit. When it
//! does not, package-merge finds the optimum, and a greedy repair comes close to it quickly.

use std::hint::select_unpredictable;
use std::ops::Add;

use super::package_merge::package_merge;
use super::{MAX_LENGTH, Profile};

/// The symbols that occur, rarest first, of an alphabet of `SIZE`, at most 256.
pub(crate) struct Ranking<const SIZE: usize = 256> {
    symbols: [u8; SIZE],
    weights: [u64; SIZE],
    len: usize,
}

impl<const SIZE: usize> Ranking<SIZE> {
    pub(super) const EMPTY: Self = Self { symbols: [0; SIZE], weights: [0; SIZE], len: 0 };

    /// Equal counts are ranked by symbol. It works in place, as a ranking is slow to move.
    ///
    /// Most counts of a block are small, and a counting sort places those. Only the others are
    /// compared.
    pub(super) fn rank(&mut self, counts: &[u32; SIZE]) {
        const LARGE: usize = 63;
        let (mut present, mut len) = ([0_u8; SIZE], 0);
        for (row, counts) in counts.chunks(16).enumerate() {
            if counts.iter().fold(0, |any, count| any | count) != 0 {
                for (symbol, &count) in (16 * row..).zip(counts) {
                    present[len % SIZE] = symbol as u8;
                    len += usize::from(count > 0);
                }
            }
        }
        let count_of = |symbol: u8| counts[usize::from(symbol) % SIZE];
        let bucket = |symbol: u8| (count_of(symbol) as usize).min(LARGE);
        let mut starts = [0_u16; LARGE + 1];
        present[..len].iter().for_each(|&symbol| starts[bucket(symbol)] += 1);
        let mut sum = 0;
        starts.iter_mut().for_each(|start| sum += std::mem::replace(start, sum));
        let first_large = usize::from(starts[LARGE]);
        for &symbol in &present[..len] {
            let slot = &mut starts[bucket(symbol)];
            self.weights[usize::from(*slot) % SIZE] =
                u64::from(count_of(symbol)) << 8 | u64::from(symbol);
            *slot += 1;
        }
        self.len = len;
        self.weights[first_large..len].sort_unstable();
        for (symbol, key) in self.symbols.iter_mut().zip(&mut self.weights[..len]) {
            *symbol = *key as u8;
            *key >>= 8;
        }
    }

    pub(super) fn weights(&self) -> &[u64] {
        &self.weights[..self.len]
    }

    /// The cheapest profile with no length over `limit`. A lone symbol gets length 1.
    pub(crate) fn optimal_profile(&self, limit: usize) -> Profile {
        match self.clamped_profile(limit) {
            (profile, 0) => profile,
            _ => package_merge(self.weights(), limit),
        }
    }

    /// Nearly the same, in a fraction of the time where the limit binds.
    pub(crate) fn quick_profile(&self, limit: usize) -> Profile {
        let (mut profile, excess) = self.clamped_profile(limit);
        if excess > 0 {
            repay(self.weights(), limit, excess, &mut profile);
        }
        profile
    }

    /// Huffman's profile with the longer words cut to `limit`, and by how many words of that length
    /// it then overfills the tree.
    fn clamped_profile(&self, limit: usize) -> (Profile, usize) {
        if self.len < 2 {
            let mut profile = Profile::default();
            profile[1] = self.len as u16;
            return (profile, 0);
        }
        huffman::<SIZE>(self.weights(), limit)
    }

    /// Deals the lengths of `profile` out, the shortest to the commonest symbols. Any left over go
    /// to symbols that did not occur, printable ASCII first.
    pub(crate) fn assign(&self, profile: &Profile) -> [u8; 256] {
        let mut lengths = [0; 256];
        let mut symbols = self.symbols[..self.len].iter().rev();
        let mut spare = b' ';
        for (length, &count) in profile.iter().enumerate() {
            for _ in 0..count {
                let symbol = symbols.next().copied().unwrap_or_else(|| {
                    while lengths[usize::from(spare)] != 0 {
                        spare = spare.wrapping_add(1);
                    }
                    spare
                });
                lengths[usize::from(symbol)] = length as u8;
            }
        }
        lengths
    }
}

/// Huffman's algorithm: joins the two lightest nodes until one is left.
///
/// `leaves` is sorted and not empty. Leaves are nodes `0..leaves.len()`, and each call of
/// `join(lighter, heavier)` makes the next node. A leaf wins a tie, which keeps the tree shallow.
/// `branches` is scratch space as long as `leaves`, and `never` is heavier than any node.
#[inline]
pub(crate) fn join_lightest<W: Copy + Ord + Add<Output = W>>(
    leaves: &[W],
    branches: &mut [W],
    never: W,
    mut join: impl FnMut(usize, usize),
) {
    branches.fill(never);
    let (mut leaf, mut branch) = (0, 0);
    for made in 0..leaves.len() - 1 {
        let mut take = || {
            let leaf_weight = leaves.get(leaf).copied().unwrap_or(never);
            let is_leaf = leaf_weight <= branches[branch];
            let node = select_unpredictable(is_leaf, leaf, leaves.len() + branch);
            let weight = leaf_weight.min(branches[branch]);
            leaf += usize::from(is_leaf);
            branch += usize::from(!is_leaf);
            (node, weight)
        };
        let (lighter, heavier) = (take(), take());
        branches[made] = lighter.1 + heavier.1;
        join(lighter.0, heavier.0);
    }
}

fn huffman<const SIZE: usize>(weights: &[u64], limit: usize) -> (Profile, usize) {
    let leaves = weights.len();
    // Branches are used up in the order they are made, so each level of the tree is a range of
    // them: `first_child[b]` is where the branches below `b..` start.
    let mut first_child = [0_u8; SIZE];
    let (mut made, mut used) = (0, 0);
    join_lightest(weights, &mut [0; SIZE][..leaves], u64::MAX, |lighter, heavier| {
        first_child[made] = used;
        used += u8::from(lighter >= leaves) + u8::from(heavier >= leaves);
        made += 1;
    });
    let mut profile = Profile::default();
    let mut level = leaves - 2..leaves - 1;
    for count in &mut profile[1..=limit] {
        let below = usize::from(first_child[level.start])..level.start;
        *count = (2 * level.len() - below.len()) as u16;
        if below.is_empty() {
            return (profile, 0);
        }
        level = below;
    }
    // The branches that are left at the limit each make way for one of the leaves under them.
    let deeper = leaves - profile.iter().map(|&count| usize::from(count)).sum::<usize>();
    profile[limit] += deeper as u16;
    (profile, deeper - level.len())
}

/// Makes room for `excess` more words of length `limit`. Each step lengthens the lightest symbol of
/// some length by a bit: the one that costs least for the room that it frees.
fn repay(weights: &[u64], limit: usize, excess: usize, profile: &mut Profile) {
    // By length: the rank of its lightest symbol, which is the number of symbols that are longer.
    let mut lightest = [0; MAX_LENGTH + 1];
    for length in (1..limit).rev() {
        lightest[length] = lightest[length + 1] + usize::from(profile[length + 1]);
    }
    let mut excess = excess as isize;
    while excess > 0 {
        // Room beyond what is needed is of no use, so a step that frees too much counts as dearer.
        let (needed, mut best) = (excess.ilog2() as usize, u64::MAX);
        for length in (1..limit).filter(|&length| profile[length] > 0) {
            let freed = (limit - 1 - length).min(needed);
            best = best.min(
                (weights[lightest[length]] << (MAX_LENGTH - freed)) << 4 | (limit - length) as u64,
            );
        }
        let length = limit - (best % 16) as usize;
        profile[length] -= 1;
        profile[length + 1] += 1;
        lightest[length] += 1;
        excess -= 1 << (limit - 1 - length);
    }
    // A last step that freed too much leaves gaps, which the longest words move up into.
    while excess < 0 {
        let length = (2..=limit).rev().find(|&length| profile[length] > 0).unwrap_or(limit);
        profile[length] -= 1;
        profile[length - 1] += 1;
        excess += 1 << (limit - length);
    }
}

#[cfg(test)]
mod tests {
    use std::collections::HashMap;

    use super::*;
    use crate::code::Histogram;
    use crate::code::canonical::check_complete;

    fn cost(counts: &[u32], limit: usize) -> u64 {
        let mut ranking: Ranking = Ranking::EMPTY;
        ranking.rank(&std::array::from_fn(|symbol| counts.get(symbol).copied().unwrap_or(0)));
        let lengths = ranking.assign(&ranking.optimal_profile(limit));
        let mut space = 0;
        for (&count, &length) in counts.iter().zip(&lengths) {
            assert_eq!(count == 0, length == 0);
            assert!(usize::from(length) <= limit);
            space += if length > 0 { 1 << (limit - usize::from(length)) } else { 0 };
        }
        assert!(ranking.len < 2 || space == 1 << limit, "the code is not complete");
        counts
            .iter()
            .zip(lengths)
            .map(|(&count, length)| u64::from(count) * u64::from(length))
            .sum()
    }

    /// Tries every way to fill a tree from the top: a free node takes the heaviest symbol left,
    /// or all free nodes split, which costs every symbol left one more bit.
    fn slow_cost(counts: &[u32], limit: usize) -> u64 {
        type Memo = HashMap<(usize, usize, usize), u64>;
        fn best(left: &[u64], free: usize, levels: usize, memo: &mut Memo) -> u64 {
            if free >= left.len() {
                return 0;
            }
            if free << levels < left.len() {
                return u64::MAX / 2;
            }
            if let Some(&known) = memo.get(&(left.len(), free, levels)) {
                return known;
            }
            let place = best(&left[1..], free - 1, levels, memo);
            let split = left.iter().sum::<u64>() + best(left, free * 2, levels - 1, memo);
            memo.insert((left.len(), free, levels), place.min(split));
            place.min(split)
        }
        let mut weights: Vec<u64> =
            counts.iter().filter(|&&count| count > 0).map(|&count| count.into()).collect();
        weights.sort_by(|a, b| b.cmp(a));
        weights.iter().sum::<u64>() + best(&weights, 2, limit - 1, &mut Memo::new())
    }

    fn assert_optimal(counts: &[u32], limit: usize) {
        assert_eq!(cost(counts, limit), slow_cost(counts, limit), "{counts:?} within {limit}");
    }

    #[test]
    fn quick_profiles_are_complete_and_close_to_optimal() {
        let (mut rng, mut mean) = (fastrand::Rng::with_seed(9), 0.0);
        for _ in 0..3000 {
            let (len, spread) = (rng.usize(4..=256) >> rng.u32(0..3), rng.u32(1..12));
            let mut ranking: Ranking = Ranking::EMPTY;
            let counts = std::array::from_fn(|symbol| {
                u32::from(symbol <= len) * (1 + (rng.u32(..) >> (31 - rng.u32(0..=spread))))
            });
            ranking.rank(&counts);
            let limit = if len < 128 { rng.usize(9..=MAX_LENGTH) } else { MAX_LENGTH };
            let [quick, optimal] = [ranking.quick_profile(limit), ranking.optimal_profile(limit)]
                .map(|profile| {
                    assert_eq!(check_complete(&profile), Ok(()));
                    assert!(profile[limit + 1..].iter().all(|&count| count == 0));
                    let lengths = ranking.assign(&profile);
                    assert!((0..256).all(|symbol| (counts[symbol] == 0) == (lengths[symbol] == 0)));
                    counts
                        .iter()
                        .zip(lengths)
                        .map(|(&count, length)| f64::from(count) * f64::from(length))
                        .sum::<f64>()
                });
            assert!(quick <= 1.03 * optimal, "{quick} against {optimal}");
            mean += quick / optimal / 3000.0;
        }
        assert!(mean <= 1.001, "{mean}");
    }

    #[test]
    fn textbook_phrases() {
        assert_eq!(cost(&Histogram::of(b"Mississippi").counts, MAX_LENGTH), 21);
        assert_eq!(cost(&Histogram::of(b"Once_I_saw_a_piece_of_toast.#").counts, MAX_LENGTH), 109);
    }

    #[test]
    fn steep_counts_are_optimal_under_the_limit() {
        let mut fibonacci = vec![1_u32, 1];
        while let Some(next) =
            fibonacci[fibonacci.len() - 2].checked_add(fibonacci[fibonacci.len() - 1])
        {
            fibonacci.push(next);
        }
        let powers: Vec<u32> = (0..32).map(|shift| 1 << shift).collect();
        for counts in [fibonacci, powers] {
            for len in 1..=counts.len() {
                assert_optimal(&counts[..len], MAX_LENGTH);
                assert_optimal(&counts[..len], 7);
            }
        }
    }

    #[test]
    fn extreme_alphabets_and_counts() {
        assert_eq!(cost(&[], MAX_LENGTH), 0);
        assert_eq!(cost(&[0, 9], MAX_LENGTH), 9);
        assert_eq!(cost(&[u32::MAX, 1], MAX_LENGTH), 1 << 32);
        assert_eq!(cost(&[u32::MAX; 256], MAX_LENGTH), 256 * 8 * u64::from(u32::MAX));
        let mixed: Vec<u32> = (0..256).map(|symbol| u32::MAX >> (symbol % 32)).collect();
        assert_optimal(&mixed, MAX_LENGTH);
        assert_optimal(&mixed, 8);
    }

    #[test]
    fn random_counts_are_optimal_under_the_limit() {
        let mut rng = fastrand::Rng::with_seed(2);
        for round in 0..400 {
            let len = rng.usize(2..=if round % 40 == 0 { 256 } else { 48 });
            let spread = rng.u32(1..32);
            let counts: Vec<u32> =
                (0..len).map(|_| rng.u32(..) >> (31 - rng.u32(0..=spread))).collect();
            let least = len.next_power_of_two().ilog2() as usize;
            assert_optimal(&counts, rng.usize(least..=MAX_LENGTH));
        }
    }
}
