//! Reads sequences and literals from bit strings.
//!
//! Any bits decode to something, and loads stay inside the input. So the loops check only their
//! counts, and at the end each string must have been used up exactly.

use std::slice;

use bytes::BytesMut;

use super::copy::Copier;
use super::tables::{LONG_ENTRIES, SHORT_BITS};
use super::values::{VALUE_BITS, WORD_LIMIT};
use super::{
    COMPACT_LITERALS, COMPACT_SEQUENCES, DecodeTables, LENGTH_BIAS, Parse, Past, Recent, STRIDE,
    Scratch, Sequence, scratch_len,
};
use crate::code::MAX_LENGTH;
use crate::error::Error;
use crate::kernel::source::Source;
use crate::kernel::{Cpu, Fault, tuned};

/// Literals that one refill serves.
const ROUND: usize = 6;

/// Reads the bit string of a compact block, which is the first `size` bytes of `input`. `scratch`
/// must have the [`scratch_len`] for [`COMPACT_LITERALS`].
#[inline]
pub(crate) fn read_compact<'a>(
    cpu: Cpu,
    tables: &DecodeTables,
    input: &[u8],
    size: usize,
    scratch: &'a mut Scratch,
) -> Result<Parse<'a>, Error> {
    assert!(scratch.len() >= scratch_len(COMPACT_LITERALS));
    let sequences = scratch.as_mut_ptr().cast::<Sequence>();
    tuned(
        cpu,
        #[inline(always)]
        || {
            let too_many = Fault("a compact block has too many literals or sequences");
            let mut spare = [0; 8];
            let mut bits = Reader::new(Source::new(input, &mut spare), 0);
            let (mut count, mut literal_count, mut matched) = (0, 0, 0);
            let trailing = loop {
                let (run, length) = (bits.value(tables, 0), bits.value(tables, 1));
                literal_count += run as usize;
                if length == 0 {
                    break run as usize;
                } else if count == COMPACT_SEQUENCES {
                    return Err(too_many);
                } else if bits.taken > 30 {
                    bits.refill();
                }
                // SAFETY: the scratch space starts with room for `COMPACT_SEQUENCES`.
                unsafe { sequences.add(count).write([run, length, bits.value(tables, 2)]) };
                bits.refill();
                (count, matched) = (count + 1, matched + length as usize + LENGTH_BIAS);
            };
            if literal_count > COMPACT_LITERALS {
                return Err(too_many);
            }
            // SAFETY: the literals and their padding fit after the sequences, and all are written.
            unsafe {
                let literals = sequences.add(count).cast::<u8>();
                let whole = literal_count - literal_count % ROUND;
                bits.refill();
                for start in (0..whole).step_by(ROUND) {
                    for at in start..start + ROUND {
                        literals.add(at).write(bits.literal(tables));
                    }
                    bits.refill();
                }
                for at in whole..literal_count {
                    literals.add(at).write(bits.literal(tables));
                }
                bits.check_end(size)?;
                literals.add(literal_count).write_bytes(0, STRIDE);
                Ok(Parse {
                    padded_literals: slice::from_raw_parts(literals, literal_count + STRIDE),
                    sequences: slice::from_raw_parts(sequences, count),
                    trailing,
                    length: literal_count + matched,
                })
            }
        },
    )
    .map_err(Error::from)
}

/// The parts of a block whose three fields have a bit string each.
pub(crate) struct Split<'a> {
    pub(crate) length: usize,
    pub(crate) sequences: usize,
    /// The three strings start this, one after another, and end at `ends`.
    pub(crate) input: &'a [u8],
    pub(crate) ends: [usize; 3],
    /// The literals, and then [`STRIDE`] more bytes.
    pub(crate) padded_literals: &'a [u8],
}

/// Appends a block. The three strings are read side by side, and each sequence is copied at once.
pub(crate) fn read_split(
    cpu: Cpu,
    tables: &DecodeTables,
    split: &Split<'_>,
    past: &Past<'_>,
    recent: &mut Recent,
    out: &mut BytesMut,
) -> Result<(), Error> {
    tuned(
        cpu,
        #[inline(always)]
        || {
            let mut spare = [0; 8];
            let source = Source::new(split.input, &mut spare);
            let mut copier = Copier::new(split.padded_literals, split.length, past, *recent, out);
            let mut positions = [0, 8 * split.ends[0], 8 * split.ends[1]];
            let mut batch = [[0; 3]; 64];
            for done in (0..split.sequences).step_by(batch.len()) {
                let batch = &mut batch[..(split.sequences - done).min(64)];
                for pair in batch.chunks_mut(2) {
                    for field in 0..3 {
                        let mut window = source.window(positions[field]);
                        for sequence in pair.iter_mut() {
                            let (value, len) = value(tables, field, window);
                            (sequence[field], window) = (value, window << len);
                            positions[field] += len as usize;
                        }
                    }
                }
                for &sequence in &*batch {
                    copier.step(sequence)?;
                }
            }
            for (position, end) in positions.into_iter().zip(split.ends) {
                check_end(source, position, end)?;
            }
            copier.finish().map(|distances| *recent = distances)
        },
    )
    .map_err(Error::from)
}

/// The value at the top of `window`, and the bits that it takes: 27 at most.
#[inline(always)]
fn value(tables: &DecodeTables, field: usize, window: u64) -> (u32, u32) {
    let entry = tables.fields[field][(window >> (64 - WORD_LIMIT)) as usize];
    let bits = window.wrapping_shr(entry.wrapping_neg()) as u32;
    (bits.wrapping_add(entry >> 8) % (1 << VALUE_BITS), entry & 63)
}

/// Checks that only a byte's padding lies between the bit `position` and the byte `end`.
#[inline(always)]
fn check_end(source: Source<'_>, position: usize, end: usize) -> Result<(), Fault> {
    let padding = (8 * end).wrapping_sub(position);
    if padding < 8 && source.window(position) >> 56 >> (8 - padding) == 0 {
        Ok(())
    } else {
        Err(Fault("a matched block's bits do not end where their string does"))
    }
}

/// The time of a short block is one long chain of lookups. The load for a refill depends only on
/// where the refill before it was, which keeps it off that chain.
struct Reader<'a> {
    source: Source<'a>,
    /// The 64 bits from `position` on, less the `taken` ones at the top: 57 at most.
    window: u64,
    position: usize,
    taken: u32,
}

impl<'a> Reader<'a> {
    #[inline(always)]
    fn new(source: Source<'a>, position: usize) -> Self {
        let window = source.window(position) & !0xff | source.window(position + 56) >> 56;
        Self { source, window, position, taken: 0 }
    }

    #[inline(always)]
    fn skip(&mut self, len: u32) {
        self.window = self.window.wrapping_shl(len);
        self.taken += len;
    }

    #[inline(always)]
    fn refill(&mut self) {
        self.window |= (self.source.window(self.position + 64) >> 1).wrapping_shr(!self.taken);
        self.position += self.taken as usize;
        self.taken = 0;
    }

    #[inline(always)]
    fn value(&mut self, tables: &DecodeTables, field: usize) -> u32 {
        let (value, len) = value(tables, field, self.window);
        self.skip(len);
        value
    }

    /// Takes 9 bits at most, or else refills.
    #[inline(always)]
    fn literal(&mut self, tables: &DecodeTables) -> u8 {
        let entry = tables.short_literals[(self.window >> (64 - SHORT_BITS)) as usize];
        let [mut len, mut byte] = entry.to_le_bytes();
        if len != 0 {
            self.skip(len.into());
            return byte;
        }
        cold();
        // At most 45 bits are taken, which leaves the 19 of the longest word and an escaped byte.
        let (escape, escape_len) = tables.escape;
        if byte != escape {
            let index = (self.window >> (64 - MAX_LENGTH)) as usize % LONG_ENTRIES;
            [len, byte] = tables.long_literals[index].to_le_bytes();
        }
        if len == 0 {
            (len, byte) = (escape_len + 8, (self.window << escape_len >> 56) as u8);
        }
        *self = Self::new(self.source, self.position + (self.taken + u32::from(len)) as usize);
        byte
    }

    #[inline(always)]
    fn check_end(&self, end: usize) -> Result<(), Fault> {
        check_end(self.source, self.position + self.taken as usize, end)
    }
}

/// Tells the compiler that the path through here is rare.
#[cold]
#[inline(always)]
fn cold() {}
