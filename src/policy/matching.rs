//! How hard to search a block, and whether its matches are worth their price.

use std::ops::Range;

use crate::code::{Histogram, log2};
use crate::format::MAX_BLOCK;
use crate::format::matched::Form;
use crate::kernel::matched::{Effort, MIN_MATCH, Parse};
use crate::kernel::{Cpu, tuned};

/// About what a match at a new distance costs, in bits.
const MATCH_BITS: f32 = 24.0;

/// A lower collision entropy may come from one common byte among many rare ones, and says little.
const RELIABLE_BITS: f32 = 3.0;

/// Matches must save this share, as a block without them is faster at both ends.
const LEAST_MATCH_GAIN: f32 = 0.005;

/// Sequences that cost at most this share of the bytes that they replace pay beyond doubt, so no
/// bytes need counting. The rest is a margin for the estimate of those bytes' cost.
const CLEAR_WIN: f32 = 0.7;

/// With no more sequences and literals than these, the split form's 12 or so bytes of framing cost
/// more than its speed is worth.
const FEW_SEQUENCES: usize = 48;
const FEW_LITERALS: usize = 160;

/// A shorter match at the last distance saves too little for the time that it takes. Where bytes
/// are cheap it must be longer, though not as long as one that also sends a distance.
const SHORTEST_REPEAT: usize = 5;

/// Blocks of these lengths are searched at every position, and others at every second one. Shorter
/// ones are messages, and longer ones bulk data, and both have more use for the time.
const FINE_SEARCH: Range<usize> = 2048..16_384;

/// Entries in the hash table. Halving the first makes small messages 1% larger. Only large blocks
/// get the second, and only if their window is large enough to fill it.
const MESSAGE_SLOTS: usize = 4096;
const BULK_SLOTS: usize = 8192;

/// How far back matches may start.
#[derive(Clone, Copy)]
pub(super) struct Reach {
    pub(super) window: usize,
    /// In a stream without a window: the limit inside a block, or zero for none.
    pub(super) in_block: usize,
}

impl Reach {
    #[inline]
    pub(super) fn effort(self, block: &[u8], shortest: usize) -> Effort {
        let slots = match (self.window, block.len()) {
            // A lone block's table is cleared for it, so it is no larger than it needs.
            (0, ..256) => 128,
            (0, ..2048) => 1024,
            (0, _) => BULK_SLOTS,
            (window, 4096..) if window >= 4 * BULK_SLOTS && block.len() > window / 16 => BULK_SLOTS,
            (window, _) => MESSAGE_SLOTS.min(window / 2),
        };
        Effort {
            shortest,
            shortest_repeat: SHORTEST_REPEAT.max(shortest - shortest / 3),
            step: if FINE_SEARCH.contains(&block.len()) { 1 } else { 2 },
            slots,
            reach: if self.in_block == 0 { MAX_BLOCK } else { self.in_block },
        }
    }
}

/// The effort with which a lone message will be searched.
pub(crate) fn training_effort(sample: &[u8]) -> Effort {
    Reach { window: 0, in_block: 0 }.effort(sample, MIN_MATCH)
}

/// What a block takes in its matched form, in bytes.
#[derive(Clone, Copy)]
pub(crate) struct Cost {
    pub(crate) form: Form,
    /// The sequences and the literals.
    pub(crate) payload: usize,
    /// A full head, the flags and any new codes.
    pub(crate) preamble: usize,
}

/// The choices for one block.
pub(crate) struct MatchPlan {
    pub(crate) effort: Effort,
    /// The least bits that plain coding spends on a byte, if the block is weighed against that.
    pub(super) byte_cost: Option<f32>,
    /// The block's size in planes, if they suit it.
    pub(super) rival: Option<usize>,
}

impl MatchPlan {
    /// The form for `parse`, unless it is not worth writing.
    #[inline]
    pub(crate) fn form(&self, parse: &Parse<'_>) -> Option<Form> {
        match (parse.sequences().len(), parse.literals().len()) {
            _ if self.byte_cost.is_none() => Some(Form::Compact),
            (0, _) => None,
            (..=FEW_SEQUENCES, ..=FEW_LITERALS) => Some(Form::Compact),
            _ => Some(Form::Split),
        }
    }

    /// Whether `parse`, whose sequences take `fields` bytes, beats plain coding and planes.
    pub(crate) fn split_pays(
        &self,
        cpu: Cpu,
        block: &[u8],
        parse: &Parse<'_>,
        fields: usize,
    ) -> bool {
        let replaced =
            self.byte_cost.unwrap_or(0.0) * (block.len() - parse.literals().len()) as f32;
        if self.rival.is_none() && (8 * fields) as f32 <= CLEAR_WIN * replaced {
            return true;
        }
        let others = self.rival.map_or_else(|| coded_size(cpu, block), |size| size as f32);
        fields as f32 + coded_size(cpu, parse.literals()) < others * (1.0 - LEAST_MATCH_GAIN)
    }
}

/// A low estimate of what plain coding spends on a byte of `block`, which has 256 bytes at least. It
/// is the collision entropy, which comes from how often two bytes that lie far apart are equal, or
/// else the entropy of a small sample.
pub(super) fn least_bits_per_byte(cpu: Cpu, block: &[u8]) -> f32 {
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
pub(super) fn shortest_match(bits_per_byte: f32) -> usize {
    (MATCH_BITS / bits_per_byte.max(1.0)) as usize + 1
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
