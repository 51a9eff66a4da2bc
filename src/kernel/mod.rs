//! The hot loops: a block of bytes and a code in, a payload out, and back.
//!
//! This is the only place with `unsafe`, and everything that it exports is safe for any input.
//! Every kernel for a job writes the same bytes; [`Cpu`] picks among them.

#![allow(unsafe_code)]

#[cfg(not(feature = "safe-decode"))]
mod ahead;
#[cfg(target_arch = "x86_64")]
mod avx512;
mod coverage;
mod cpu;
pub(crate) mod decode;
pub(crate) mod lanes;
pub(crate) mod matched;
pub(crate) mod pivot;
pub(crate) mod planes;
mod prefetch;
#[forbid(unsafe_code)]
#[cfg(feature = "safe-decode")]
mod safe;
#[cfg(not(feature = "safe-decode"))]
mod source;
#[cfg(any(target_arch = "x86_64", all(target_arch = "aarch64", target_endian = "little")))]
#[cfg_attr(feature = "safe-decode", expect(dead_code, reason = "some serve only decoding"))]
mod vector;

pub(crate) use coverage::Coverage;
pub use cpu::Cpu;
pub(crate) use cpu::{Vectors, tuned};
pub(crate) use prefetch::{CACHE_LINE, may_be_uncached, prefetch};

use crate::code::Code;
use crate::error::Error;

/// Kernels store whole vectors, so they need this much spare capacity after their output.
pub(crate) const SLACK: usize = 64;

/// Something that a kernel needs to know about a code, worked out once.
pub(crate) trait Table: Clone {
    /// Harmless to use, and of no use until rebuilt.
    fn blank() -> Self;

    fn rebuild(&mut self, cpu: Cpu, code: &Code);
}

/// The rule that some input breaks. It is smaller than an [`Error`], to be returned in registers.
struct Fault(&'static str);

impl From<Fault> for Error {
    fn from(Fault(reason): Fault) -> Self {
        Self::malformed(reason)
    }
}
