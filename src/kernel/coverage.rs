//! Finds the bytes that a code lacks, so that the coding loops never have to check.

use super::cpu::Tier;
use super::{Cpu, Table};
use crate::code::Code;

/// The set of bytes that a code has words for.
#[derive(Clone)]
pub(crate) struct Coverage {
    lacks: [bool; 256],
    /// Byte `0bHBBB_LLLL` is covered if bit `B` of `rows[H][L]` is set: a form that shuffles read.
    rows: [[u8; 16]; 2],
}

impl Table for Coverage {
    fn blank() -> Self {
        Self { lacks: [true; 256], rows: [[0; 16]; 2] }
    }

    fn rebuild(&mut self, _: Cpu, code: &Code) {
        self.lacks = code.lengths().map(|length| length == 0);
        for (row, half) in self.rows.iter_mut().zip(self.lacks.as_chunks::<128>().0) {
            // As one number, a line is shifted at once. A loop over its bytes does not always get vectors.
            let lines =
                half.as_chunks::<16>().0.iter().map(|line| u128::from_le_bytes(line.map(u8::from)));
            *row = (!lines.rfold(0, |bits, line| bits << 1 | line)).to_le_bytes();
        }
    }
}

impl Coverage {
    /// The position of the first byte of `data` that the code lacks.
    #[inline(always)]
    pub(crate) fn first_lacking(&self, cpu: Cpu, data: &[u8]) -> Option<usize> {
        if self.rows == [[u8::MAX; 16]; 2] {
            return None;
        }
        match cpu.tier() {
            Tier::Portable => self.scan(data),
            // SAFETY: `cpu` is of this tier.
            #[cfg(target_arch = "x86_64")]
            Tier::Avx512 => unsafe { self.scan_avx512(data) },
            #[cfg(any(
                target_arch = "x86_64",
                all(target_arch = "aarch64", target_endian = "little")
            ))]
            _ => super::tuned(
                cpu,
                // SAFETY: the tiers left are AVX2 and NEON.
                #[inline(always)]
                || unsafe {
                    if self.rows[1] == [0; 16] {
                        self.scan_vectors::<true>(data)
                    } else {
                        self.scan_vectors::<false>(data)
                    }
                },
            ),
        }
    }

    fn scan(&self, data: &[u8]) -> Option<usize> {
        let lacks = |&byte: &u8| self.lacks[usize::from(byte)];
        let is_clean = |group: &&[u8; 8]| !group.iter().fold(false, |any, byte| any | lacks(byte));
        let clean = 8 * data.as_chunks::<8>().0.iter().take_while(is_clean).count();
        data[clean..].iter().position(lacks).map(|offset| clean + offset)
    }

    /// With `ASCII`, every byte from 128 up counts as lacking.
    ///
    /// # Safety
    ///
    /// The CPU must be of the AVX2 or NEON tier.
    #[cfg(any(target_arch = "x86_64", all(target_arch = "aarch64", target_endian = "little")))]
    #[inline(always)]
    unsafe fn scan_vectors<const ASCII: bool>(&self, data: &[u8]) -> Option<usize> {
        debug_assert!(Cpu::has_vectors() && (!ASCII || self.rows[1] == [0; 16]));
        use super::vector::{Vector, WIDE, Wide, WideVector};

        /// Not zero in the place of each byte that is lacking.
        #[inline(always)]
        unsafe fn marks<const ASCII: bool>(rows: &[[u8; 16]; 2], from: *const u8) -> Wide {
            debug_assert!(Cpu::has_vectors());
            // SAFETY: the caller vouches for the CPU, and for a vector at `from`.
            unsafe {
                let bytes = Wide::load(from);
                let mut row = Wide::repeat(&rows[0]).look_up_low(bytes);
                if !ASCII {
                    row = row.or(Wide::repeat(&rows[1]).look_up_low(bytes.xor(Wide::splat(0x80))));
                }
                let high = bytes.shift_right_u64(4).and(Wide::splat(0x0f));
                Wide::splat_u64(0x8040_2010_0804_0201).shuffle(high).and(row.xor(Wide::splat(0xff)))
            }
        }

        let Some(last) = data.len().checked_sub(WIDE) else { return self.scan(data) };
        let (rows, data, mut start) = (&self.rows, data.as_ptr(), 0);
        // SAFETY: the caller vouches for the CPU, and no load starts after `last`.
        unsafe {
            while start + 4 * WIDE <= last {
                let mut any = Wide::splat(0);
                for part in 0..4 {
                    any = any.or(marks::<ASCII>(rows, data.add(start + part * WIDE)));
                }
                if any.at_least(Wide::splat(1)) != 0 {
                    break;
                }
                start += 4 * WIDE;
            }
            loop {
                let lacking = marks::<ASCII>(rows, data.add(start)).at_least(Wide::splat(1));
                if lacking != 0 {
                    return Some(start + lacking.trailing_zeros() as usize);
                }
                if start == last {
                    return None;
                }
                start = last.min(start + WIDE);
            }
        }
    }

    #[cfg(target_arch = "x86_64")]
    super::cpu::for_avx512! {
        fn scan_avx512(&self, data: &[u8]) -> Option<usize> {
            use std::arch::x86_64::*;

            use super::avx512::{bytes, load, load_partial, low_bits};

            let rows = load_partial(self.rows.as_flattened());
            let rows = _mm512_broadcast_i64x4(_mm512_castsi512_si256(rows));
            let lacking = |bytes: __m512i| {
                // The low four bits from `bytes`, and its top bit above them.
                let (low, top) = (_mm512_set1_epi8(0x0f), _mm512_srli_epi16::<3>(bytes));
                let index = _mm512_ternarylogic_epi32::<0xca>(low, bytes, top);
                let bit = _mm512_permutexvar_epi8(
                    _mm512_srli_epi16::<4>(bytes),
                    bytes!(|i| 1 << (i % 8)),
                );
                _mm512_testn_epi8_mask(_mm512_permutexvar_epi8(index, rows), bit)
            };
            let (chunks, rest) = data.as_chunks::<64>();
            for (index, chunk) in chunks.iter().enumerate() {
                let found = lacking(load(chunk));
                if found != 0 {
                    return Some(64 * index + found.trailing_zeros() as usize);
                }
            }
            let found = lacking(load_partial(rest)) & low_bits(rest.len());
            (found != 0).then(|| 64 * chunks.len() + found.trailing_zeros() as usize)
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::code::Histogram;

    #[test]
    fn every_lacking_byte_is_found_at_every_position() {
        for (lacking, top) in (0..=255_u8).flat_map(|lacking| [(lacking, 127), (lacking, 255)]) {
            let others: Vec<u8> = (0..=top).filter(|&byte| byte != lacking).collect();
            let mut coverage = Coverage::blank();
            coverage.rebuild(Cpu::best(), &Code::optimal(&Histogram::of(&others)));
            for cpu in Cpu::available() {
                let mut data = others.repeat(3)[..usize::from(lacking)].to_vec();
                assert_eq!(coverage.first_lacking(cpu, &others), None);
                assert_eq!(coverage.first_lacking(cpu, &data), None);
                for position in (0..data.len()).rev() {
                    data[position] = lacking;
                    assert_eq!(coverage.first_lacking(cpu, &data), Some(position), "{cpu:?}");
                }
            }
        }
    }
}
