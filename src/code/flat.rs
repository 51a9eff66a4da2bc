//! Codes that trade a little size for a flatter tree.
//!
//! `Pivot` splits the symbols of each length into groups whose sizes are powers of two. It spends
//! a pass on each branch above a group, and some time on each group. A beam search goes down the
//! lengths and picks how many symbols get each, weighing bits against that work.

use super::histogram::log2;
use super::{Code, Histogram, MAX_LENGTH, Profile};

/// The share by which a flat code may be larger than the optimal one.
const ALLOWANCE: f32 = 0.007;

/// What a pass over all the bytes is worth, as a share of their coded size.
const PASS_PRICE: f32 = 0.008;

/// What a group costs, in passes.
const GROUP_PASSES: f32 = 0.08;

const BEAM: usize = 4;

impl Code {
    /// A code for `histogram` that is quick in the `Pivot` layout, and close to the cheapest.
    pub fn flat(histogram: &Histogram) -> Self {
        Self::shaped(histogram, |ranking| {
            let weights = ranking.weights();
            let optimal = ranking.optimal_profile(MAX_LENGTH);
            let least = bits(weights, &optimal);
            let tails = Tails::new(weights);
            [1.0, 0.4]
                .into_iter()
                .filter_map(|share_of_price| {
                    tails.search(share_of_price * PASS_PRICE * least / tails.weight[0])
                })
                .find(|profile| bits(weights, profile) <= least * (1.0 + ALLOWANCE))
                .unwrap_or(optimal)
        })
    }
}

fn bits(weights: &[u64], profile: &Profile) -> f32 {
    let mut weights = weights.iter().rev();
    let class = |(length, &count): (usize, &u16)| {
        length as u64 * weights.by_ref().take(count.into()).sum::<u64>()
    };
    profile.iter().enumerate().map(class).sum::<u64>() as f32
}

/// For each `n`, sums over all but the `n` commonest symbols.
struct Tails {
    symbols: usize,
    weight: [f32; 257],
    /// Of `weight * log2(weight)`.
    weighted_log: [f32; 257],
}

/// The top of a tree, down to some length.
#[derive(Clone, Copy)]
struct Partial {
    profile: Profile,
    placed: usize,
    /// Nodes at the next length.
    free: usize,
    cost: f32,
    /// `cost`, and a guess for the symbols not yet placed.
    expected_cost: f32,
}

impl Tails {
    fn new(weights: &[u64]) -> Self {
        // However rare a symbol is, it takes the room of the longest code.
        let floor = weights.iter().sum::<u64>() as f32 / (2 << MAX_LENGTH) as f32;
        let mut tails =
            Self { symbols: weights.len(), weight: [0.0; 257], weighted_log: [0.0; 257] };
        let (mut sum, mut log_sum) = (0.0, 0.0);
        for (index, &weight) in (0..weights.len()).rev().zip(weights) {
            let weight = floor.max(weight as i64 as f32);
            sum += weight;
            log_sum += weight * log2(weight);
            tails.weight[index] = sum;
            tails.weighted_log[index] = log_sum;
        }
        tails
    }

    /// `pass_price` is in bits a byte.
    fn search(&self, pass_price: f32) -> Option<Profile> {
        let root = Partial {
            profile: Profile::default(),
            placed: 0,
            free: 2,
            cost: 0.0,
            expected_cost: 0.0,
        };
        let (mut beam, mut beam_len) = ([root; BEAM], 1);
        let mut best: Option<Partial> = None;
        for length in 1..=MAX_LENGTH {
            let (parents, parents_len) = (beam, beam_len);
            beam_len = 0;
            for parent in &parents[..parents_len] {
                for count in self.round_counts(parent) {
                    let Some(child) = self.extend(parent, length, count, pass_price) else {
                        continue;
                    };
                    if best.is_some_and(|best| best.cost <= child.expected_cost) {
                        continue;
                    }
                    if child.free == 0 {
                        best = Some(child);
                    } else if beam_len < BEAM {
                        beam[beam_len] = child;
                        beam_len += 1;
                    } else if let Some(worst) =
                        beam.iter_mut().max_by(|a, b| a.expected_cost.total_cmp(&b.expected_cost))
                        && child.expected_cost < worst.expected_cost
                    {
                        *worst = child;
                    }
                }
            }
        }
        best.map(|best| best.profile)
    }

    /// Counts with few bits set, around the one that the weights call for, and then all free nodes.
    fn round_counts(&self, parent: &Partial) -> impl Iterator<Item = usize> {
        let (tail, free) = (&self.weight[parent.placed..=self.symbols], parent.free);
        let deserving = tail[0] / free as f32 * std::f32::consts::FRAC_1_SQRT_2;
        let ideal = tail
            .windows(2)
            .take(free - 1)
            .take_while(|pair| pair[0] - pair[1] >= deserving)
            .count();
        let step = (ideal + 1).next_power_of_two() / 2;
        let (coarse, fine) = (step.max(1), (step / 2).max(1));
        let (low, near) = (ideal & !(coarse - 1), ideal & !(fine - 1));
        let mut previous = None;
        [low / 2, low, near, near + fine, low + coarse, free]
            .into_iter()
            .filter(move |&count| count <= free && previous.replace(count) != Some(count))
    }

    /// Gives `length` to the next `count` symbols, if a complete code can still follow.
    fn extend(
        &self,
        parent: &Partial,
        length: usize,
        count: usize,
        pass_price: f32,
    ) -> Option<Partial> {
        let (placed, branches) = (parent.placed + count, parent.free - count);
        // The last length may have more words than symbols: unused bytes take those.
        let left = self.symbols.saturating_sub(placed);
        if (left == 0) != (branches == 0)
            || branches << (MAX_LENGTH - length) < left
            || placed + 2 * branches > 256
        {
            return None;
        }
        let rest = self.weight[placed];
        let width: usize = (1..=8).map(|width| width * (count & 1 << width)).sum();
        let passes = length as f32 - width as f32 / count.max(1) as f32;
        let cost = parent.cost
            + (self.weight[parent.placed] - rest) * (length as f32 + pass_price * passes)
            + count.count_ones() as f32 * GROUP_PASSES * pass_price * self.weight[0];

        let entropy = rest * log2(rest) - self.weighted_log[placed];
        let above = length as f32 - log2(branches as f32);
        let rest_bits = (rest * above + entropy).max(rest * (length + 1) as f32);
        let mut profile = parent.profile;
        profile[length] = count as u16;
        let expected_cost = cost + rest_bits + rest * pass_price * (above + 1.0);
        Some(Partial { profile, placed, free: 2 * branches, cost, expected_cost })
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::code::canonical::check_complete;

    fn groups(code: &Code) -> u32 {
        code.profile().iter().map(|count| count.count_ones()).sum()
    }

    #[test]
    fn flat_codes_are_complete_close_to_optimal_and_flatter() {
        let mut rng = fastrand::Rng::with_seed(4);
        let (mut flat_groups, mut optimal_groups) = (0, 0);
        for _ in 0..500 {
            let (symbols, spread) = (rng.usize(0..=256), rng.u32(0..12));
            let counts = std::array::from_fn(|byte| {
                u32::from(byte < symbols) * (rng.u32(8..16) << rng.u32(0..=spread))
            });
            let histogram = Histogram { counts };
            let (flat, optimal) = (Code::flat(&histogram), Code::optimal(&histogram));
            assert_eq!(check_complete(flat.profile()), Ok(()));
            assert!(flat.lengths()[..symbols].iter().all(|&length| length > 0));
            assert!(
                f64::from(flat.cost(&histogram)) <= f64::from(optimal.cost(&histogram)) * 1.0071
            );
            flat_groups += groups(&flat);
            optimal_groups += groups(&optimal);
        }
        assert!(
            flat_groups * 3 < optimal_groups * 2,
            "{flat_groups} groups against {optimal_groups}"
        );
    }
}
