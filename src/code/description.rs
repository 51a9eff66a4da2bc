//! The compact form in which a code travels. `docs/format.md` specifies it.
//!
//! ```text
//! | runs of absent and present bytes | a small code for lengths | each length, in it | zeros |
//! ```

use std::hint::black_box;

use bytes::BufMut;

use super::bits::{BitReader, BitWriter};
use super::canonical::{check_complete, nonzero_mask};
use super::lengths::Ranking;
use super::{Code, MAX_LENGTH, Profile};
use crate::error::Error;

/// The longest word of the small code: what a 3-bit field can state.
const SMALL_LIMIT: usize = 7;

/// For each code length, the size of its word in the small code.
type SmallSizes = [u8; MAX_LENGTH + 1];

/// About how many bits describe a code of `symbols` symbols.
#[inline]
pub(crate) fn estimated_bits(symbols: u32) -> u32 {
    64 + (symbols * 4).min(192 + symbols * 2)
}

/// The same, but closer, for symbols that stand in this many `runs` of neighbouring bytes.
#[inline]
pub(crate) fn estimated_bits_in_runs(symbols: u32, runs: u32) -> u32 {
    estimated_bits(symbols).min(60 + 6 * runs + 3 * symbols / 2)
}

pub(crate) fn write(code: &Code, out: &mut impl BufMut) {
    let mut bits = BitWriter::new(out);
    let mut put_run = |run: usize| bits.put(run as u32, 2 * run.ilog2() + 1);
    // Only the first run can be empty, so it is sent one longer.
    let (mut run_start, mut last_present) = (0, 0);
    for (group, lengths) in black_box(code.lengths().as_chunks::<64>().0).iter().enumerate() {
        let present = nonzero_mask(lengths);
        let mut edges = present ^ (present << 1 | last_present);
        last_present = present >> 63;
        while edges != 0 {
            let edge = 1 + group * 64 + edges.trailing_zeros() as usize;
            put_run(edge - run_start);
            run_start = edge;
            edges &= edges - 1;
        }
    }
    put_run(257 - run_start);

    let mut ranking = Ranking::EMPTY;
    ranking.rank(&code.profile().map(u32::from));
    let assigned = ranking.assign(&ranking.quick_profile(SMALL_LIMIT));
    let sizes: SmallSizes = std::array::from_fn(|length| assigned[length]);
    for &size in &sizes[1..] {
        bits.put(size.into(), 3);
    }
    if ranking.weights().len() > 1 {
        let words = small_words(&sizes);
        // Four words fit in one `put`, and an absent byte's word is empty.
        for four in code.lengths().as_chunks::<4>().0.iter().filter(|&&four| four != [0; 4]) {
            let (joined, size) = four.iter().fold((0, 0), |(joined, size), &length| {
                let (word, word_size) = (words[usize::from(length)], sizes[usize::from(length)]);
                (joined << word_size | u32::from(word), size + u32::from(word_size))
            });
            bits.put(joined, size);
        }
    }
    bits.finish();
}

/// Reads a description off the front of `input`.
pub(crate) fn read(input: &mut &[u8]) -> Result<Code, Error> {
    let mut bits = BitReader::new(input);
    let code = read_bits(&mut bits).map_err(|error| match error {
        Error::Truncated => Error::malformed("a code description is incomplete"),
        other => other,
    })?;
    *input = bits.finish()?;
    Ok(code)
}

#[inline(always)]
fn read_bits(bits: &mut BitReader<'_>) -> Result<Code, Error> {
    let mut present = [0; 256 + 16];
    let present = read_present(bits, &mut present)?;
    let table = read_small_code(bits)?;
    let mut lengths = [0; 256];
    let mut profile = Profile::default();
    // One peek holds four words.
    for symbols in present.chunks(4) {
        let (window, mut used) = (bits.peek(32), 0);
        for &symbol in symbols {
            let (length, size) = table[(window << used >> (32 - SMALL_LIMIT)) as usize];
            used += u32::from(size);
            lengths[usize::from(symbol)] = length;
            profile[usize::from(length)] += 1;
        }
        bits.skip(used)?;
    }
    Code::checked(lengths, profile)
}

#[inline(always)]
fn read_present<'a>(
    bits: &mut BitReader<'_>,
    present: &'a mut [u8; 256 + 16],
) -> Result<&'a [u8], Error> {
    let (mut run_start, mut count, mut is_present) = (0, 0, false);
    while run_start < 257 {
        let window = bits.peek(32);
        let zeros = (window | 1 << 22).leading_zeros();
        let run = (window >> (31 - 2 * zeros)) as usize;
        bits.skip(2 * zeros + 1)?;
        if zeros > 8 || run_start + run > 257 {
            return Err(Error::malformed("a code description lists more than 256 bytes"));
        }
        if is_present {
            // Sixteen at a time: most runs then take one step, and what is too much is overwritten.
            for offset in (0..run).step_by(16) {
                let first = (run_start - 1 + offset) as u8;
                let sixteen: [u8; 16] =
                    std::array::from_fn(|index| first.wrapping_add(index as u8));
                present[count + offset..][..16].copy_from_slice(&sixteen);
            }
            count += run;
        }
        run_start += run;
        is_present = !is_present;
    }
    Ok(&present[..count])
}

/// Returns a table from the next seven bits to a code length and the size of its word.
#[inline(always)]
fn read_small_code(bits: &mut BitReader<'_>) -> Result<[(u8, u8); 1 << SMALL_LIMIT], Error> {
    let mut sizes = SmallSizes::default();
    let mut profile = Profile::default();
    for size in black_box(&mut sizes[1..]) {
        *size = bits.take(3)? as u8;
        profile[usize::from(*size)] += u16::from(*size > 0);
    }
    let mut used = (1..=MAX_LENGTH).filter(|&length| sizes[length] > 0);
    if let (Some(only), None) = (used.next(), used.next())
        && sizes[only] == 1
    {
        return Ok([(only as u8, 0); 1 << SMALL_LIMIT]);
    }
    check_complete(&profile)?;
    let mut table = [(0, 0); 1 << SMALL_LIMIT];
    // With their number hidden, one copy of the loop serves all sizes.
    let words = small_words(&sizes);
    for (length, (&size, word)) in black_box(&sizes[..]).iter().zip(words).enumerate() {
        if size > 0 {
            let span = 1 << (SMALL_LIMIT - usize::from(size));
            table[usize::from(word) * span..][..span].fill((length as u8, size));
        }
    }
    Ok(table)
}

/// The canonical words of a complete small code.
fn small_words(sizes: &SmallSizes) -> [u8; MAX_LENGTH + 1] {
    let mut counts = [0_u8; SMALL_LIMIT + 1];
    for &size in sizes {
        counts[usize::from(size)] += 1;
    }
    let mut next = [0_u8; SMALL_LIMIT + 1];
    for size in 1..SMALL_LIMIT {
        next[size + 1] = (next[size] + counts[size]) * 2;
    }
    sizes.map(|size| {
        let word = next[usize::from(size)];
        next[usize::from(size)] += u8::from(size > 0);
        word
    })
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::code::Histogram;

    #[test]
    fn codes_round_trip_and_every_cut_is_refused() {
        let mut rng = fastrand::Rng::with_seed(3);
        for _ in 0..300 {
            let (density, spread) = (rng.u32(1..=300), rng.u32(0..20));
            let counts = std::array::from_fn(|_| {
                u32::from(rng.u32(0..256) < density) << rng.u32(0..=spread)
            });
            let code = Code::optimal(&Histogram { counts });
            let mut bytes = Vec::new();
            write(&code, &mut bytes);
            assert!(bytes.len() <= 192);
            for cut in 0..bytes.len() {
                assert!(read(&mut &bytes[..cut]).is_err());
            }
            bytes.push(0xaa);
            let mut input = &bytes[..];
            assert_eq!(read(&mut input), Ok(code));
            assert_eq!(input, [0xaa]);
        }
    }

    /// Describes bytes `0..symbols`, with a small code of the given sizes and no words.
    fn read_forged(symbols: u32, sizes: [u32; MAX_LENGTH]) -> Result<Code, Error> {
        let mut bytes = Vec::new();
        let mut bits = BitWriter::new(&mut bytes);
        for run in [1, symbols, 256 - symbols] {
            bits.put(run, 2 * run.ilog2() + 1);
        }
        sizes.into_iter().for_each(|size| bits.put(size, 3));
        bits.finish();
        read(&mut &bytes[..])
    }

    #[test]
    fn incomplete_codes_are_named() {
        let all_two_bits = [0, 1, 0, 0, 0, 0, 0, 0, 0, 0, 0];
        assert_eq!(read_forged(4, all_two_bits).unwrap().profile()[2], 4);
        assert_eq!(
            read_forged(3, all_two_bits),
            Err(Error::malformed("a code is under-subscribed"))
        );
        assert_eq!(
            read_forged(5, all_two_bits),
            Err(Error::malformed("a code is over-subscribed"))
        );
        assert_eq!(
            read_forged(4, [1; MAX_LENGTH]),
            Err(Error::malformed("a code is over-subscribed"))
        );
        assert_eq!(
            read_forged(4, [0; MAX_LENGTH]),
            Err(Error::malformed("a code is under-subscribed"))
        );
    }
}
