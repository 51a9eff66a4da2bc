//! Whether a large block's matches are worth their price.

use crate::code::{Histogram, log2};
use crate::kernel::repeats::Parse;
use crate::kernel::{Cpu, tuned};

/// About what a match at a new distance costs, in bits.
const MATCH_BITS: f32 = 24.0;

/// A lower collision entropy may come from one common byte among many rare ones, and says little.
const RELIABLE_BITS: f32 = 3.0;

/// Matches must save this share, as a block without them is faster at both ends.
const LEAST_GAIN: f32 = 0.005;

/// A low estimate of what plain coding spends on a byte of `block`, which has 256 bytes at least. It
/// is the collision entropy, which comes from how often two bytes that lie far apart are equal, or
/// else the entropy of a small sample.
pub(crate) fn least_bits_per_byte(cpu: Cpu, block: &[u8]) -> f32 {
    const PLACES: usize = 16;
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
    mean_bits(cpu, &sample).max(1.0)
}

/// The length from which a match costs less than its bytes would as literals.
pub(crate) fn shortest_match(bits_per_byte: f32) -> usize {
    (MATCH_BITS / bits_per_byte.max(1.0)) as usize + 1
}

/// Whether a large block has so few symbols that the framing of the split form would show.
pub(crate) fn prefers_compact(parse: &Parse<'_>) -> bool {
    parse.sequences().len() <= 48 && parse.literals().len() <= 160
}

/// Whether `parse`, whose sequences take `fields` bytes, beats coding `block` without matches, and
/// any `rival` size.
pub(crate) fn pays(
    cpu: Cpu,
    block: &[u8],
    parse: &Parse<'_>,
    fields: usize,
    least_bits_per_byte: f32,
    rival: Option<usize>,
) -> bool {
    let matched = block.len() - parse.literals().len();
    if rival.is_none() && (8 * fields) as f32 <= 0.7 * least_bits_per_byte * matched as f32 {
        return true;
    }
    let others = rival.map_or_else(|| coded_size(cpu, block), |size| size as f32);
    fields as f32 + coded_size(cpu, parse.literals()) < others * (1.0 - LEAST_GAIN)
}

/// About how many bytes plain coding makes of `bytes`.
fn coded_size(cpu: Cpu, bytes: &[u8]) -> f32 {
    let sample =
        if bytes.len() < 16_384 { Histogram::of(bytes) } else { Histogram::sample::<8>(bytes) };
    mean_bits(cpu, &sample).min(8.0) * bytes.len() as f32 / 8.0
}

/// About how many bits a code for `counts` would spend on each byte.
pub(super) fn mean_bits(cpu: Cpu, counts: &Histogram) -> f32 {
    tuned(
        cpu,
        #[inline(always)]
        || counts.estimated_cost() / counts.total().max(1) as f32,
    )
}
