//! Decoding tables, indexed by the next 11 bits.

use std::mem::MaybeUninit;

use crate::code::{Code, MAX_LENGTH};
use crate::kernel::{Cpu, Table, Vectors, is_fallback, keep_rolled, tuned_with};

const ENTRIES: usize = 1 << MAX_LENGTH;

/// One byte a lookup, for short blocks.
#[derive(Clone)]
pub(crate) struct SingleTable {
    /// The word's byte, over its length.
    pub(super) entries: [u16; ENTRIES],
}

impl Table for SingleTable {
    fn blank() -> Self {
        Self { entries: [1; ENTRIES] }
    }

    fn rebuild(&mut self, cpu: Cpu, code: &Code) {
        tuned_with(
            cpu,
            #[inline(always)]
            |vectors| {
                let mut rest = &mut self.entries[..];
                for (length, class) in code.classes() {
                    let span = ENTRIES >> length;
                    let (filled, later) = rest.split_at_mut(class.len() * span);
                    rest = later;
                    spread(vectors, filled, class, &[(); ENTRIES][..span], |byte, ()| {
                        u16::from(byte) << 8 | length as u16
                    });
                }
            },
        );
    }
}

/// As many whole words as fit in the 11 bits, up to four, for long blocks.
#[derive(Clone)]
#[repr(align(64))]
pub(crate) struct MultiTable {
    /// The decoded bytes, the first at the bottom.
    pub(super) bytes: [u32; ENTRIES],
    /// The bytes given (1 to 4), over the bits taken (1 to 11).
    pub(super) steps: [u16; ENTRIES],
    /// Each byte's length, to take the first word alone. Bytes from 128 up have the high four bits.
    lengths: [u8; 128],
    /// No entry gives more bytes than this.
    pub(super) most: usize,
}

impl MultiTable {
    #[inline]
    pub(super) fn length(&self, byte: u8) -> u32 {
        u32::from(self.lengths[usize::from(byte % 128)] >> (byte / 128 * 4) & 0xf)
    }
}

impl Table for MultiTable {
    fn blank() -> Self {
        Self { bytes: [0; ENTRIES], steps: [0x101; ENTRIES], lengths: [0x11; 128], most: 4 }
    }

    /// What follows a word depends only on how many bits are left, so the tables for the fourth,
    /// third and second word are built for each such width, each from the one before.
    fn rebuild(&mut self, cpu: Cpu, code: &Code) {
        tuned_with(
            cpu,
            #[inline(always)]
            |vectors| {
                let shortest = code.shortest();
                let sizes =
                    [1, 2, 3, 4].map(|words| 2 << MAX_LENGTH.saturating_sub(words * shortest));
                let mut scratch = [MaybeUninit::uninit(); 2 * ENTRIES];
                let tails = zeroed(&mut scratch[..sizes.iter().sum()]);
                // The tables for the second word come first, and those for a fifth, which stay empty, last.
                for position in (1..4).rev() {
                    let (tables, later) = tails[sizes[..position - 1].iter().sum()..]
                        .split_at_mut(sizes[position - 1]);
                    fill_tails(vectors, code, std::hint::black_box(position), later, tables);
                }
                let second = &*tails;
                let mut start = 0;
                for (length, class) in code.classes().skip(shortest - 1) {
                    let span = ENTRIES >> length;
                    let (tails, range) =
                        (&second[span..2 * span], start..start + class.len() * span);
                    start = range.end;
                    spread(vectors, &mut self.bytes[range.clone()], class, tails, |byte, tail| {
                        tail & !0xff | u32::from(byte)
                    });
                    spread(vectors, &mut self.steps[range], class, tails, |_, tail| {
                        ((tail & 0xf0) << 4 | tail & 0x0f) as u16 + (0x100 | length as u16)
                    });
                }
                let lengths = code.lengths();
                self.lengths = std::array::from_fn(|byte| lengths[byte] | lengths[byte + 128] << 4);
                self.most = (MAX_LENGTH / shortest).min(4);
            },
        );
    }
}

#[inline]
fn zeroed(scratch: &mut [MaybeUninit<u32>]) -> &mut [u32] {
    scratch.fill(MaybeUninit::new(0));
    // SAFETY: every element was just written, and both types have one layout.
    unsafe { &mut *(std::ptr::from_mut(scratch) as *mut [u32]) }
}

/// Fills the tables for the words from number `position` on. The table for `width` bits is at
/// `1 << width`. An entry has the bytes in their final places, and at the bottom their count and
/// their bits, a nibble each. Zero means that no word fits.
#[inline(always)]
fn fill_tails(
    vectors: Option<Vectors>,
    code: &Code,
    position: usize,
    later: &[u32],
    tables: &mut [u32],
) {
    let shortest = code.shortest();
    for width in shortest..=MAX_LENGTH.saturating_sub(position * shortest) {
        let mut rest = &mut tables[1 << width..2 << width];
        for (length, class) in code.classes().take(width).skip(shortest - 1) {
            let span = 1 << (width - length);
            let tails = &later[span..2 * span];
            let (filled, unfilled) = rest.split_at_mut(class.len() * span);
            rest = unfilled;
            spread(vectors, filled, class, tails, |byte, tail| {
                tail + (u32::from(byte) << (8 * position) | 0x10 | length as u32)
            });
        }
    }
}

/// Gives each byte of `class` an entry for each of `tails`, whose number is a power of two.
#[inline(always)]
fn spread<T, Tail: Copy>(
    vectors: Option<Vectors>,
    entries: &mut [T],
    class: &[u8],
    tails: &[Tail],
    entry: impl Fn(u8, Tail) -> T,
) {
    /// A constant `STEP` unrolls into simple vector stores.
    #[inline(always)]
    fn by<const STEP: usize, T, Tail: Copy>(
        entries: &mut [T],
        class: &[u8],
        tails: &[Tail],
        entry: impl Fn(u8, Tail) -> T,
    ) {
        let tails = tails.as_chunks::<STEP>().0;
        let mut entries = entries.as_chunks_mut::<STEP>().0.iter_mut();
        for &byte in class {
            for (&tails, entries) in tails.iter().zip(&mut entries) {
                if STEP >= 4 {
                    keep_rolled();
                }
                for index in 0..STEP {
                    entries[index] = entry(byte, tails[index]);
                }
            }
        }
    }
    match tails.len() {
        1 => by::<1, _, _>(entries, class, tails, entry),
        2 => by::<2, _, _>(entries, class, tails, entry),
        _ if is_fallback(vectors) => by::<4, _, _>(entries, class, tails, entry),
        4 => by::<4, _, _>(entries, class, tails, entry),
        8 => by::<8, _, _>(entries, class, tails, entry),
        _ => by::<16, _, _>(entries, class, tails, entry),
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::code::Histogram;

    /// The long decoder's memory safety rests on these counts.
    #[test]
    fn each_multi_entry_is_the_single_entries_that_fit() {
        let mut rng = fastrand::Rng::with_seed(5);
        let (mut single, mut multi) = (SingleTable::blank(), MultiTable::blank());
        for _ in 0..200 {
            let (symbols, spread) = (rng.usize(0..=256) >> rng.u32(0..6), rng.u32(0..24));
            let counts = std::array::from_fn(|byte| {
                u32::from(byte * 77 % 256 < symbols) << rng.u32(0..=spread)
            });
            let code = Code::optimal(&Histogram { counts });
            for cpu in Cpu::available() {
                single.rebuild(cpu, &code);
                multi.rebuild(cpu, &code);
                for index in 0..ENTRIES {
                    let (mut bits, mut bytes) = (0, Vec::new());
                    while let [length, byte] =
                        single.entries[(index << bits) % ENTRIES].to_le_bytes()
                        && usize::from(bits + length) <= MAX_LENGTH
                        && bytes.len() < 4
                    {
                        bits += length;
                        bytes.push(byte);
                    }
                    assert_eq!(multi.steps[index].to_le_bytes(), [bits, bytes.len() as u8]);
                    assert!(multi.bytes[index].to_le_bytes().starts_with(&bytes));
                    assert!(bytes.len() <= multi.most);
                }
            }
        }
    }
}
