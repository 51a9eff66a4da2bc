//! The one algorithm of the vector kernels. Separating even from odd bytes halves the width, so doing it once, twice
//! or three times over gives two, four or eight planes. Joining is the reverse.

use super::Planes;

/// A vector of bytes.
///
/// # Safety
///
/// Both methods need a CPU that has the vector.
pub(super) trait Zip: Copy {
    /// The even and the odd bytes of two vectors in a row.
    unsafe fn unzip(first: Self, second: Self) -> [Self; 2];
    /// The reverse of `unzip`.
    unsafe fn zip(even: Self, odd: Self) -> [Self; 2];
}

/// Does as much of [`transpose`](super::transpose) as makes whole vectors, and returns the bytes done.
///
/// # Safety
///
/// As for [`transpose`](super::transpose), on a CPU that has `V`.
#[inline(always)]
pub(super) unsafe fn by_width<const SPLIT: bool, V: Zip>(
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
