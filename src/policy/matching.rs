//! Whether a block's matches are worth their price.

use super::{Chooser, PlainPolicy};
use crate::code::{Histogram, log2};
use crate::format::matched::Form;
use crate::kernel::matched::Parse;
use crate::kernel::{Cpu, tuned};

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

/// From this length up, counting all of a block's literals is a small part of its time.
const BULKY_BLOCK: usize = 16 << 10;

/// What a block takes in its matched form, in bytes.
#[derive(Clone, Copy)]
pub(crate) struct Cost {
    pub(crate) form: Form,
    /// The sequences and the literals.
    pub(crate) payload: usize,
    /// A full head, the flags and any new codes.
    pub(crate) preamble: usize,
}

/// What one block's matches are weighed against.
pub(crate) struct MatchPlan {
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

    /// What picks the code for the literals of `block` in the split form.
    pub(crate) fn literal_chooser(&self, block: &[u8]) -> Chooser {
        if block.len() >= BULKY_BLOCK {
            PlainPolicy::choose_for_literals
        } else {
            PlainPolicy::choose
        }
    }

    /// Whether `parse`, whose sequences and their new codes take `fields` bytes, beats plain coding and planes.
    pub(crate) fn split_pays(
        &self,
        cpu: Cpu,
        block: &[u8],
        parse: &Parse<'_>,
        fields: usize,
    ) -> bool {
        // Where one value is most of the block, matches replace that one, and it takes only a bit.
        let byte_cost = self.byte_cost.filter(|&bits| bits >= RELIABLE_BITS).unwrap_or(1.0);
        let replaced = byte_cost * (block.len() - parse.literals().len()) as f32;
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
