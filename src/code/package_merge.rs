//! The optimal code lengths under a limit, by package-merge (Larmore and Hirschberg, 1990).

use super::{MAX_LENGTH, Profile};

/// ```text
/// list = leaves
/// for each level, from the deepest up:
///     packages = sums of neighbouring pairs in list
///     list = merge(leaves, packages)
/// take the first 2n - 2 of the last list; each package taken takes two from the list below
/// a leaf's length is the number of lists that it is taken from
/// ```
///
/// Each list starts like the one before it, so a merge resumes at the first changed package. It
/// works from both ends, which gives the CPU two chains to overlap.
pub(super) fn package_merge(weights: &[u64], limit: usize) -> Profile {
    let count = weights.len();
    let mut list = [0; 512];
    list[..count].copy_from_slice(weights);
    // Both queues start at index 1, between a zero and a maximum.
    let mut leaves = [0; 258];
    let mut packages = [0; 258];
    leaves[1..=count].copy_from_slice(weights);
    leaves[count + 1] = u64::MAX;
    // For each level, how many packages its list has up to and including each position.
    let mut packages_so_far = [[0_u8; 512]; MAX_LENGTH];
    let (mut list_len, mut unchanged) = (count, 0);

    for level in 1..limit {
        let pairs = list[..list_len].as_chunks::<2>().0;
        let package_count = pairs.len();
        while pairs.get(unchanged).is_some_and(|pair| packages[unchanged + 1] == pair[0] + pair[1])
        {
            unchanged += 1;
        }
        for (package, pair) in packages[unchanged + 1..].iter_mut().zip(&pairs[unchanged..]) {
            *package = pair[0] + pair[1];
        }
        packages[package_count + 1] = u64::MAX;
        let (below, above) = packages_so_far.split_at_mut(level);
        let (before, so_far) = (&below[level - 1], &mut above[0]);
        let resume = match unchanged {
            0 => 0,
            _ => before[..list_len].partition_point(|&seen| usize::from(seen) < unchanged) + 1,
        };
        so_far[..resume].copy_from_slice(&before[..resume]);
        list_len = count + package_count;
        let (mut low_taken, mut high_left) = (unchanged, package_count);
        for step in 0..(list_len - resume).div_ceil(2) {
            let (low, high) = (resume + step, list_len - 1 - step);
            let (leaf, package) = (leaves[low + 1 - low_taken], packages[low_taken + 1]);
            low_taken += usize::from(package < leaf);
            list[low] = leaf.min(package);
            so_far[low] = low_taken as u8;

            let (leaf, package) = (leaves[high + 1 - high_left], packages[high_left]);
            list[high] = leaf.max(package);
            so_far[high] = high_left as u8;
            high_left -= usize::from(package >= leaf);
        }
    }

    let mut profile = Profile::default();
    let mut taken = 2 * count - 2;
    for length in 1..=limit {
        let packages =
            taken.checked_sub(1).map_or(0, |last| packages_so_far[limit - length][last].into());
        let at_least_this_long = (taken - packages) as u16;
        profile[length] = at_least_this_long;
        if length > 1 {
            profile[length - 1] -= at_least_this_long;
        }
        taken = 2 * packages;
    }
    profile
}
