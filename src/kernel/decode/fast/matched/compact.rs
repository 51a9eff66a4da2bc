//! Reads a block that is one bit string.

use std::mem::MaybeUninit;

use bytes::BytesMut;

use super::copy::Copier;
use super::{DecodeTables, Past, STRIDE, cold};
use crate::code::MAX_LENGTH;
use crate::code::bits::first_padded;
use crate::error::Error;
use crate::format::head::Body;
use crate::format::matched::{
    COMPACT_LITERALS, COMPACT_SEQUENCES, Distances, LENGTH_BIAS, Recent, Sequence,
};
use crate::format::values::most_bits;
use crate::kernel::matched::read::{BAD_END, is_padding, value_after};
use crate::kernel::matched::tables::{LONG_ENTRIES, SHORT_BITS};
use crate::kernel::{Cpu, Fault, Vectors, is_fallback, tuned_with};

/// Literals that one refill serves.
const ROUND: usize = 6;

/// The reader loads up to this far past the end of the string.
const OVERREAD: usize = 16;

/// Appends a compact block, whose bit string is `body`. Only that string tells the block's length,
/// so `admit` gets to check it, and to make room, before anything is copied.
#[inline(always)]
pub(crate) fn read_compact(
    cpu: Cpu,
    tables: &DecodeTables,
    body: Body<'_>,
    past: Past<'_>,
    recent: &mut Recent,
    out: &mut BytesMut,
    admit: impl FnOnce(usize, &mut BytesMut) -> Result<(), Error>,
) -> Result<(), Error> {
    let (input, size) = (body.onward, body.bytes.len());
    let (mut small, large);
    let padded = if input.len() >= size + OVERREAD {
        input
    } else if size <= 256 - OVERREAD {
        small = [0; 256];
        small[..size].copy_from_slice(&input[..size]);
        &small
    } else {
        large = [&input[..size], &[0; OVERREAD]].concat();
        &large[..]
    };
    let bits = Reader::new(padded, size);
    match tables.distances {
        Distances::Near => tuned_with(
            cpu,
            #[inline(always)]
            move |vectors| read::<false>(vectors, bits, tables, past, recent, out, admit),
        ),
        Distances::Far => tuned_with(
            cpu,
            #[inline(always)]
            move |vectors| read::<true>(vectors, bits, tables, past, recent, out, admit),
        ),
    }
}

#[inline(always)]
fn read<const FAR: bool>(
    vectors: Option<Vectors>,
    mut bits: Reader<'_>,
    tables: &DecodeTables,
    past: Past<'_>,
    recent: &mut Recent,
    out: &mut BytesMut,
    admit: impl FnOnce(usize, &mut BytesMut) -> Result<(), Error>,
) -> Result<(), Error> {
    let mut sequences = [MaybeUninit::<Sequence>::uninit(); COMPACT_SEQUENCES];
    let mut literals = [MaybeUninit::<u8>::uninit(); COMPACT_LITERALS + STRIDE];
    let Totals { count, literal_count, matched } = bits.sequences::<FAR>(tables, &mut sequences)?;
    bits.literals(vectors, tables, &mut literals[..literal_count])?;
    admit(literal_count + matched, out)?;
    let first = literals.as_ptr().cast::<u8>();
    let literals = first..first.wrapping_add(literal_count);
    let mut copier = Copier::new(literals, literal_count + matched, past, *recent, out);
    // SAFETY: the sequences and literals were read, and their totals are the block's.
    unsafe {
        for sequence in &sequences[..count] {
            copier.step::<STRIDE, FAR>(sequence.assume_init())?;
        }
        *recent = copier.finish();
    }
    Ok(())
}

/// What the sequences of a block come to.
struct Totals {
    count: usize,
    literal_count: usize,
    matched: usize,
}

/// The time of a compact block is one long chain of lookups. The load for a refill depends only on
/// where the refill before it was, which keeps it off that chain.
struct Reader<'a> {
    /// The bit string, and `OVERREAD` bytes more.
    padded: &'a [u8],
    /// The string's length in bits, which `position` is never over.
    end: usize,
    /// The 64 bits from `position` on, less those that have been taken off the top.
    window: u64,
    /// The window as it was before any refill, which has the bits of the next word sooner.
    early: u64,
    position: usize,
    /// The low byte is the number taken: 55 at most before a refill, so 9 are left.
    taken: u32,
}

impl<'a> Reader<'a> {
    #[inline]
    fn new(padded: &'a [u8], size: usize) -> Self {
        let window = u64::from_be_bytes(first_padded(&padded[..size + OVERREAD][..8]));
        Self { padded, end: 8 * size, window, early: window, position: 0, taken: 0 }
    }

    #[inline(always)]
    fn sequences<const FAR: bool>(
        &mut self,
        tables: &DecodeTables,
        sequences: &mut [MaybeUninit<Sequence>; COMPACT_SEQUENCES],
    ) -> Result<Totals, Fault> {
        let too_many = Fault("a compact block has too many literals or sequences");
        let (mut count, mut literal_count, mut matched) = (0, 0, 0);
        loop {
            let (run, length) = (self.value::<FAR>(tables, 0), self.value::<FAR>(tables, 1));
            literal_count += run;
            if length == 0 {
                self.refill()?;
                let (literal_count, matched) =
                    (literal_count as usize, matched as usize + LENGTH_BIAS * count);
                let totals = Totals { count, literal_count, matched };
                return if literal_count <= COMPACT_LITERALS { Ok(totals) } else { Err(too_many) };
            } else if u32::from(self.taken as u8) > 55 - most_bits(2, Distances::far_if(FAR)) {
                cold();
                self.refill()?;
            }
            let Some(sequence) = sequences.get_mut(count) else { return Err(too_many) };
            sequence.write(Sequence { run, length, distance: self.value::<FAR>(tables, 2) });
            self.refill()?;
            count += 1;
            matched += length;
        }
    }

    /// Fills `literals`, which must use the string up.
    #[inline(always)]
    fn literals(
        &mut self,
        vectors: Option<Vectors>,
        tables: &DecodeTables,
        literals: &mut [MaybeUninit<u8>],
    ) -> Result<(), Fault> {
        let (rounds, rest) = literals.as_chunks_mut::<ROUND>();
        for round in rounds {
            if is_fallback(vectors) {
                for literal in std::hint::black_box(&mut round[..]) {
                    literal.write(self.literal(tables)?);
                }
            } else {
                // Written out, as the compiler would keep a loop.
                let [a, b, c, d, e, f] = round;
                a.write(self.literal(tables)?);
                b.write(self.literal(tables)?);
                c.write(self.literal(tables)?);
                d.write(self.literal(tables)?);
                e.write(self.literal(tables)?);
                f.write(self.literal(tables)?);
            }
            self.refill()?;
        }
        for literal in rest {
            literal.write(self.literal(tables)?);
        }
        let position = self.position + usize::from(self.taken as u8);
        if is_padding(self.padded, position, self.end / 8) { Ok(()) } else { Err(BAD_END) }
    }

    /// Takes as many bits as the low byte of `entry` says.
    #[inline]
    fn skip(&mut self, entry: u32) {
        self.window = self.window.wrapping_shl(entry);
        self.early = self.window;
        self.taken = self.taken.wrapping_add(entry);
    }

    #[inline(always)]
    fn refill(&mut self) -> Result<(), Fault> {
        debug_assert!(self.position / 8 + OVERREAD <= self.padded.len());
        // SAFETY: `position` is within the string or at its end, and `OVERREAD` bytes follow that.
        let bytes =
            unsafe { self.padded.as_ptr().add(self.position / 8 + 8).cast::<[u8; 8]>().read() };
        let next = u64::from_be_bytes(bytes) << (self.position % 8);
        self.window |= (next >> 1).wrapping_shr(!self.taken);
        let position = self.position + usize::from(std::mem::take(&mut self.taken) as u8);
        if position > self.end {
            return Err(BAD_END);
        }
        self.position = position;
        Ok(())
    }

    #[inline(always)]
    fn value<const FAR: bool>(&mut self, tables: &DecodeTables, field: usize) -> u32 {
        let (value, entry) = value_after::<FAR>(tables, field, self.early, self.window);
        self.skip(entry);
        value
    }

    /// Takes 9 bits at most, or else refills.
    #[inline(always)]
    fn literal(&mut self, tables: &DecodeTables) -> Result<u8, Fault> {
        let index = (self.early >> (64 - SHORT_BITS)) as usize;
        let (mut len, mut byte) = (tables.short_lengths[index], tables.short_literals[index]);
        if len != 0 {
            self.skip(len.into());
            return Ok(byte);
        }
        cold();
        self.refill()?;
        let (escape, escape_len) = (tables.escape, tables.escape_len);
        if byte != escape {
            let index = (self.window >> (64 - MAX_LENGTH)) as usize % LONG_ENTRIES;
            len = tables.long_literals[index][0];
            byte = tables.long_literals[index][1];
        }
        if len == 0 {
            len = escape_len + 8;
            byte = (self.window << escape_len >> 56) as u8;
        }
        self.skip(len.into());
        self.refill()?;
        Ok(byte)
    }
}
