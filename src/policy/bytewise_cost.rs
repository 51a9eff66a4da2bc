//! Estimates of what bytewise coding would make of a block, without writing it.

use super::cost_estimate::Summary;
use super::tuning::{BULKY_BLOCK, GLANCED, RELIABLE_BITS};
use crate::code::{Histogram, description, log2};
use crate::format::lane_count;
use crate::kernel::{Cpu, tuned};

/// The bytes of a full head with its size.
const HEAD: usize = 4;

/// A low estimate of what bytewise coding spends on a byte of `block`. It
/// is the collision entropy, which comes from how often two bytes that lie far apart are equal, or
/// else the entropy of a small sample.
pub(super) fn least_bits_per_byte(cpu: Cpu, block: &[u8]) -> f32 {
    const PLACES: usize = 16;
    const { assert!(PLACES <= 32, "the last place must end inside the block") };
    if block.len() < 256 {
        return Summary::of(cpu, &Histogram::of(block)).bits_per_symbol().max(1.0);
    }
    let gap = (block.len() - 64) / PLACES;
    let place = |number: usize| &block[number * gap + number..][..32];
    let equal: u32 = tuned(
        cpu,
        #[inline(always)]
        || {
            let mut columns = [0_u8; 32];
            for number in 0..PLACES {
                let pairs = place(number).iter().zip(place((number + 5) % PLACES));
                columns.iter_mut().zip(pairs).for_each(|(sum, (a, b))| *sum += u8::from(a == b));
            }
            columns.into_iter().map(u32::from).sum()
        },
    );
    let bits = log2((32 * PLACES) as f32 / (equal + 2) as f32);
    if bits >= RELIABLE_BITS {
        return bits;
    }
    let mut sample = Histogram::EMPTY;
    (0..PLACES)
        .flat_map(|number| &place(number)[..16])
        .for_each(|&byte| sample.counts[usize::from(byte)] += 1);
    Summary::of(cpu, &sample).bits_per_symbol().max(1.0)
}

/// About how many bytes bytewise coding makes of `bytes`.
pub(super) fn coded_size(cpu: Cpu, bytes: &[u8]) -> f32 {
    let sample = if bytes.len() < BULKY_BLOCK {
        Histogram::of(bytes)
    } else {
        Histogram::sample::<8>(bytes)
    };
    Summary::of(cpu, &sample).bits_per_symbol().min(8.0) * bytes.len() as f32 / 8.0
}

/// Whether a block that stands alone would be well under `size` in a code built for its own bytes.
/// The codes that it has found were made for other traffic, and can suit it badly.
#[inline(never)]
pub(super) fn own_code_beats(cpu: Cpu, block: &[u8], size: usize) -> bool {
    let beats = |bits_per_byte: f32, distinct: u32, runs: u32| {
        let words = (bits_per_byte * block.len() as f32) as usize;
        let description = description::estimated_bits_in_runs(distinct, runs) as usize;
        HEAD + (words + description) / 8 + lane_count(block.len()) < size - size / 24
    };
    if !beats(1.0, 2, 1) {
        return false;
    }
    // A glance rules most blocks out, and spares them the count.
    let start = &block[..block.len().min(GLANCED)];
    let seen = values_seen(start.iter());
    let distinct = seen.count_ones();
    let repeats = start.windows(2).filter(|pair| pair[0] == pair[1]).count();
    // Where one value is most of the block, the others add little to its cost.
    let bits = if 4 * repeats > start.len() { 1.0 } else { log2(distinct as f32) };
    if !beats(bits, distinct, (seen & !(seen << 1)).count_ones()) {
        return false;
    }
    let counts = Histogram::of(block);
    let summary = Summary::of(cpu, &counts);
    beats(summary.bits_per_symbol(), summary.distinct, counts.runs())
}

/// A bit for each value among `bytes`, modulo 64.
pub(super) fn values_seen<'a>(bytes: impl Iterator<Item = &'a u8>) -> u64 {
    bytes.fold(0, |seen, byte| seen | 1 << (byte % 64))
}
