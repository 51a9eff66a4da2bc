//! Splits a block into *planes* and joins them again. With elements of `width` bytes, plane `k` is
//! every byte whose position is `k` modulo `width`. These are the columns of the narrowest records, and the
//! plane blocks of formats 2 and 3.
//!
//! The vector kernels are one algorithm. Separating even from odd bytes halves the width, so doing
//! it once, twice or three times over gives two, four or eight planes. Joining is the reverse.

#[cfg(all(target_arch = "aarch64", target_endian = "little"))]
mod neon;
#[cfg(target_arch = "x86_64")]
mod x86;

use super::cpu::Tier;
use super::{Cpu, keep_rolled};
use crate::format::MAX_WIDTH;

type Planes = [*mut u8; MAX_WIDTH];

/// Copies from the block to the planes if `SPLIT`, and otherwise from the planes to the block.
///
/// # Safety
///
/// `width` must be 2, 4 or 8. The block and its planes must be valid for their lengths, and
/// writable where they are copied to.
pub(super) unsafe fn transpose<const SPLIT: bool>(
    cpu: Cpu,
    block: *mut u8,
    length: usize,
    width: usize,
    planes: Planes,
) {
    debug_assert!(matches!(width, 2 | 4 | 8));
    // SAFETY: the kernels are those of `cpu`, and the caller vouches for the rest.
    unsafe {
        let done = match cpu.tier() {
            Tier::Portable => by_width::<SPLIT, u64>(block, length, width, planes),
            #[cfg(target_arch = "x86_64")]
            Tier::Avx2 => x86::avx2::<SPLIT>(block, length, width, planes),
            #[cfg(target_arch = "x86_64")]
            Tier::Avx512 => x86::avx512::<SPLIT>(block, length, width, planes),
            #[cfg(all(target_arch = "aarch64", target_endian = "little"))]
            Tier::Neon => neon::neon::<SPLIT>(block, length, width, planes),
        };
        for at in done..length {
            keep_rolled();
            let in_plane = planes[at & (width - 1)].add(at >> width.ilog2());
            if SPLIT {
                in_plane.write(block.add(at).read())
            } else {
                block.add(at).write(in_plane.read())
            }
        }
    }
}

/// A vector of bytes.
///
/// # Safety
///
/// Both methods need a CPU that has the vector.
trait Zip: Copy {
    /// The even and the odd bytes of two vectors in a row.
    unsafe fn unzip(first: Self, second: Self) -> [Self; 2];
    /// The reverse of `unzip`.
    unsafe fn zip(even: Self, odd: Self) -> [Self; 2];
}

/// Does as much of [`transpose`] as makes whole vectors, and returns the bytes done.
///
/// # Safety
///
/// As for [`transpose`], on a CPU that has `V`.
#[inline(always)]
unsafe fn by_width<const SPLIT: bool, V: Zip>(
    block: *mut u8,
    length: usize,
    width: usize,
    planes: Planes,
) -> usize {
    debug_assert!(matches!(width, 2 | 4 | 8));
    // SAFETY: the caller vouches for all of it.
    unsafe {
        match width {
            2 => whole_vectors::<SPLIT, V, 2>(block, length, planes),
            4 => whole_vectors::<SPLIT, V, 4>(block, length, planes),
            _ => whole_vectors::<SPLIT, V, 8>(block, length, planes),
        }
    }
}

/// # Safety
///
/// As for [`by_width`].
#[inline(always)]
unsafe fn whole_vectors<const SPLIT: bool, V: Zip, const WIDTH: usize>(
    block: *mut u8,
    length: usize,
    planes: Planes,
) -> usize {
    const { assert!(matches!(WIDTH, 2 | 4 | 8)) };
    let steps = length / (WIDTH * size_of::<V>());
    for step in 0..steps {
        if size_of::<V>() == size_of::<u64>() {
            keep_rolled();
        }
        // SAFETY: a step covers `WIDTH` whole vectors of the block, and one of each plane.
        unsafe {
            let in_block = |index: usize| block.cast::<V>().add(step * WIDTH + index);
            let in_plane = |index: usize| planes[index].cast::<V>().add(step);
            let mut vectors: [V; WIDTH] = std::array::from_fn(|index| {
                if SPLIT { in_block(index) } else { in_plane(index) }.read_unaligned()
            });
            for _ in 0..WIDTH.ilog2() {
                let old = vectors;
                for pair in 0..WIDTH / 2 {
                    if SPLIT {
                        let [even, odd] = V::unzip(old[2 * pair], old[2 * pair + 1]);
                        vectors[pair] = even;
                        vectors[WIDTH / 2 + pair] = odd;
                    } else {
                        let [first, second] = V::zip(old[pair], old[WIDTH / 2 + pair]);
                        vectors[2 * pair] = first;
                        vectors[2 * pair + 1] = second;
                    }
                }
            }
            for (index, vector) in vectors.into_iter().enumerate() {
                if SPLIT { in_plane(index) } else { in_block(index) }.write_unaligned(vector);
            }
        }
    }
    steps * WIDTH * size_of::<V>()
}

/// The portable vector.
impl Zip for u64 {
    #[inline(always)]
    unsafe fn unzip(first: Self, second: Self) -> [Self; 2] {
        let both = [first.to_ne_bytes(), second.to_ne_bytes()];
        [0, 1].map(|odd| {
            Self::from_ne_bytes(std::array::from_fn(|at| both.as_flattened()[2 * at + odd]))
        })
    }

    #[inline(always)]
    unsafe fn zip(even: Self, odd: Self) -> [Self; 2] {
        let both = [even.to_ne_bytes(), odd.to_ne_bytes()];
        [0, 4].map(|start| {
            Self::from_ne_bytes(std::array::from_fn(|at| both[at % 2][start + at / 2]))
        })
    }
}
