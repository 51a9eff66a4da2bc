//! Writes sequences and literals as bit strings, which fill bytes from the top.

use bytes::BytesMut;

use super::values::{ESCAPE, FIELDS, VALUE_BITS};
use super::{EncodeTables, Parse};
use crate::kernel::{Cpu, tuned};

/// No value takes more than this, with its word, and no literal more than this with an escape.
const VALUE_BYTES: usize = 4;
const LITERAL_BYTES: usize = 3;

/// Appends the one bit string of a compact block: the sequences, an end, and the literals.
#[inline]
pub(crate) fn write_compact(
    cpu: Cpu,
    tables: &EncodeTables,
    parse: &Parse<'_>,
    out: &mut BytesMut,
) {
    let literals = parse.literals();
    let most = 3 * VALUE_BYTES * (parse.sequences.len() + 1) + LITERAL_BYTES * literals.len();
    tuned(
        cpu,
        // SAFETY: there is room for the longest words, and at most 57 bits go between two flushes.
        #[inline(always)]
        || unsafe {
            let mut bits = Writer::new(out, most);
            for &[run, length, distance] in parse.sequences {
                bits.put_value::<0>(tables, run);
                bits.put_value::<1>(tables, length);
                bits.flush();
                bits.put_value::<2>(tables, distance);
                bits.flush();
            }
            bits.put_value::<0>(tables, parse.trailing as u32);
            bits.put_value::<1>(tables, 0);
            bits.flush();
            // The last group is filled up with empty words, which spares a loop for the rest.
            for start in (0..literals.len()).step_by(3) {
                let (mut group, mut group_len) = (0, 0);
                for at in start..start + 3 {
                    let entry =
                        tables.literals[usize::from(*parse.padded_literals.get_unchecked(at))];
                    let entry = std::hint::select_unpredictable(at < literals.len(), entry, 0);
                    group = group << (entry & 31) | u64::from(entry >> 8);
                    group_len += entry & 31;
                }
                bits.put(group, group_len);
                bits.flush();
            }
            bits.finish();
        },
    );
}

/// Appends a bit string of one field of each sequence.
pub(crate) fn write_field<const FIELD: usize>(
    cpu: Cpu,
    tables: &EncodeTables,
    parse: &Parse<'_>,
    out: &mut BytesMut,
) {
    tuned(
        cpu,
        // SAFETY: there is room for the longest words, and at most 54 bits go between two flushes.
        #[inline(always)]
        || unsafe {
            let mut bits = Writer::new(out, VALUE_BYTES * parse.sequences.len());
            let (pairs, rest) = parse.sequences.as_chunks::<2>();
            for [first, second] in pairs {
                bits.put_value::<FIELD>(tables, first[FIELD]);
                bits.put_value::<FIELD>(tables, second[FIELD]);
                bits.flush();
            }
            if let [last] = rest {
                bits.put_value::<FIELD>(tables, last[FIELD]);
                bits.flush();
            }
            bits.finish();
        },
    );
}

struct Writer<'a> {
    out: &'a mut BytesMut,
    start: *mut u8,
    /// Whole bytes written.
    written: usize,
    /// Its low `used` bits come after those bytes.
    pending: u64,
    used: u32,
}

impl<'a> Writer<'a> {
    /// For a bit string of up to `most` bytes.
    #[inline(always)]
    fn new(out: &'a mut BytesMut, most: usize) -> Self {
        out.reserve(most + 8);
        let start = out.spare_capacity_mut().as_mut_ptr().cast();
        Self { out, start, written: 0, pending: 0, used: 0 }
    }

    #[inline(always)]
    fn put(&mut self, bits: u64, len: u32) {
        self.pending = self.pending << len | bits;
        self.used += len;
    }

    /// Takes 27 bits at most.
    #[inline(always)]
    fn put_value<const FIELD: usize>(&mut self, tables: &EncodeTables, value: u32) {
        let (symbol, mut extra) = FIELDS[FIELD].split(value);
        let mut entry = tables.fields[FIELD][symbol];
        if entry == 0 {
            (entry, extra) = (escape_entry(tables, FIELD), VALUE_BITS);
        }
        let entry = u32::from(entry);
        self.put((entry >> 4 << extra | value & ((1 << extra) - 1)).into(), (entry & 15) + extra);
    }

    /// # Safety
    ///
    /// The bit string must be within the size given to `new`, and `used` must not be over 64.
    #[inline(always)]
    unsafe fn flush(&mut self) {
        let bytes = self.pending.wrapping_shl(self.used.wrapping_neg()).to_be_bytes();
        // SAFETY: `written` is within the bit string, and 8 more bytes are reserved.
        unsafe { self.start.add(self.written).cast::<[u8; 8]>().write(bytes) };
        self.written += self.used as usize / 8;
        self.used %= 8;
    }

    /// # Safety
    ///
    /// Every bit must have been flushed.
    #[inline(always)]
    unsafe fn finish(self) {
        // SAFETY: a flush stores the last, part-filled byte too, with zeros after its bits.
        unsafe { self.out.set_len(self.out.len() + self.written + usize::from(self.used > 0)) };
    }
}

#[cold]
fn escape_entry(tables: &EncodeTables, field: usize) -> u16 {
    tables.fields[field][usize::from(ESCAPE)]
}
