//! The `Pivot` layout: a block stored by tree node, so that coding is byte shuffles.
//!
//! The idea is PivCo-Huffman's (Marcin Żukowski, arXiv 2606.05765). A branch holds one bit for
//! each byte that passes through it, and a complete subtree holds packed indices.
//!
//! ```text
//! encode(branch, bytes):  write the bitmap; partition bytes by it; encode left, then right
//! decode(branch, count):  read the bitmap; decode left, then right; merge them by the bitmap
//! ```

#[cfg(target_arch = "x86_64")]
pub(super) mod avx512;
mod encode;
pub(super) mod kernels;
pub(super) mod portable;
#[forbid(unsafe_code)]
pub(super) mod shape;
#[cfg(any(target_arch = "x86_64", all(target_arch = "aarch64", target_endian = "little")))]
pub(super) mod shuffle;
#[cfg(any(target_arch = "x86_64", all(target_arch = "aarch64", target_endian = "little")))]
pub(super) mod shuffle_tables;

use std::mem::MaybeUninit;

pub(crate) use encode::encode;
pub(crate) use shape::Shape;

use super::SLACK;
use crate::code::MAX_LENGTH;
use crate::format::PAGE;

/// The room that a walk needs past its page: `2 * SLACK` a level, for padding and alignment.
pub(crate) const OVERHANG: usize = 2 * SLACK * (MAX_LENGTH + 1);

/// Stack space for a page.
#[repr(align(64))]
pub(super) struct Scratch(MaybeUninit<[u8; PAGE + OVERHANG]>);

impl Scratch {
    #[inline]
    pub(super) fn new() -> Self {
        Self(MaybeUninit::uninit())
    }

    pub(super) fn start(&mut self) -> *mut u8 {
        self.0.as_mut_ptr().cast()
    }
}

/// Where the next run starts, after one of `count` bytes and its padding.
pub(super) fn stride(count: usize) -> usize {
    (count + SLACK).next_multiple_of(SLACK)
}

/// Runs `$body` with `$kernels` naming the kernels of `$cpu`.
macro_rules! with_kernels {
    ($cpu:expr, |$kernels:ident| $body:expr) => {
        match $cpu.tier() {
            crate::kernel::cpu::Tier::Portable => {
                type $kernels = crate::kernel::pivot::portable::Portable;
                $body
            }
            #[cfg(target_arch = "x86_64")]
            crate::kernel::cpu::Tier::Avx512 => {
                type $kernels = crate::kernel::pivot::avx512::Avx512;
                $body
            }
            #[cfg(any(
                target_arch = "x86_64",
                all(target_arch = "aarch64", target_endian = "little")
            ))]
            _ => {
                type $kernels = crate::kernel::pivot::shuffle::Shuffle;
                $body
            }
        }
    };
}
pub(super) use with_kernels;
