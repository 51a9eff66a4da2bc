//! Splits a block into *planes* and joins them again. With elements of `width` bytes, plane `k` is
//! every byte whose position is `k` modulo `width`. These are the columns of the narrowest records, and the
//! plane blocks of formats 2 and 3.

#[cfg(all(target_arch = "aarch64", target_endian = "little"))]
mod neon;
#[cfg(target_arch = "x86_64")]
mod x86;
#[cfg(any(target_arch = "x86_64", all(target_arch = "aarch64", target_endian = "little")))]
mod zip;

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
            Tier::Portable => 0,
            #[cfg(target_arch = "x86_64")]
            Tier::Avx2 => x86::avx2::<SPLIT>(block, length, width, planes),
            #[cfg(target_arch = "x86_64")]
            Tier::Avx512 => x86::avx512::<SPLIT>(block, length, width, planes),
            #[cfg(all(target_arch = "aarch64", target_endian = "little"))]
            Tier::Neon => neon::neon::<SPLIT>(block, length, width, planes),
        };
        for (number, plane) in planes[..width].iter().enumerate() {
            for (row, at) in (done / width..).zip((done + number..length).step_by(width)) {
                keep_rolled();
                let [in_block, in_plane] = [block.add(at), plane.add(row)];
                if SPLIT {
                    in_plane.write(in_block.read())
                } else {
                    in_block.write(in_plane.read())
                }
            }
        }
    }
}
