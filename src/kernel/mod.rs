//! The hot loops: a block of bytes and a code in, a payload out, and back.
//!
//! Every kernel for a job writes the same bytes; [`Cpu`] picks among them. What this exports is safe for
//! any input, except for the parts of `matched` that the match finders build on.
//!
//! The rule for inlining, here and in `search`: only code that is inlined into [`Vectors::run`] is compiled
//! with vector instructions, so all that a hot loop calls is `#[inline(always)]`. Elsewhere that attribute
//! marks the short way of a small message, and `#[inline(never)]` keeps rare work off that way.

#![allow(unsafe_code)]
#![cfg_attr(
    feature = "safe-decode",
    allow(dead_code, unused_imports, reason = "some shared parts serve only the fast decoder")
)]

#[cfg(target_arch = "x86_64")]
mod avx512;
pub(crate) mod columns;
mod coverage;
#[forbid(unsafe_code)]
mod cpu;
pub(crate) mod decode;
pub(crate) mod lanes;
pub(crate) mod matched;
pub(crate) mod pivot;
mod planes;
mod prefetch;
mod tuned;
#[cfg(any(target_arch = "x86_64", all(target_arch = "aarch64", target_endian = "little")))]
mod vector;

pub(crate) use coverage::Coverage;
pub use cpu::Cpu;
pub(crate) use prefetch::{CACHE_LINE, may_be_uncached, prefetch};
pub(crate) use tuned::{Vectors, apart, tuned, tuned_with};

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

/// Keeps the loop that calls this from being unrolled, vectorised or made a call of `memcpy`. For a short or
/// rare loop, those cost kilobytes in every program and gain nothing.
#[inline(always)]
pub(crate) fn keep_rolled() {
    std::hint::black_box(());
}

/// Whether this is the portable copy of a loop, on an architecture where nearly every CPU runs another. Every program
/// carries that copy, so its size matters more than its speed.
#[inline(always)]
fn is_fallback(vectors: Option<Vectors>) -> bool {
    cfg!(any(target_arch = "x86_64", target_arch = "aarch64")) && vectors.is_none()
}
