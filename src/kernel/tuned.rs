//! Compiles portable code for the CPU's vector instructions.

#[cfg(target_arch = "x86_64")]
use super::cpu::for_avx2;
use super::cpu::{Cpu, Tier};

impl Cpu {
    #[inline(always)]
    pub(crate) fn vectors(self) -> Option<Vectors> {
        (self.tier() != Tier::Portable).then_some(Vectors(()))
    }
}

/// Proof that this CPU has AVX2 or NEON.
#[derive(Clone, Copy)]
pub(crate) struct Vectors(());

impl Vectors {
    /// # Safety
    ///
    /// The CPU must be of the AVX2 or NEON tier.
    #[inline(always)]
    pub(crate) unsafe fn new_unchecked() -> Self {
        debug_assert!(Cpu::has_vectors());
        Self(())
    }

    /// Runs `work`, compiled for those instructions. That reaches only the code that is inlined
    /// into it, so mark `work` and its callees `#[inline(always)]`.
    #[inline(always)]
    pub(crate) fn run<R>(self, work: impl FnOnce() -> R) -> R {
        #[cfg(target_arch = "x86_64")]
        for_avx2! {
            fn with_avx2<R>(work: impl FnOnce() -> R) -> R {
                work()
            }
        }
        // SAFETY: every tier that gives this proof includes the AVX2 set.
        #[cfg(target_arch = "x86_64")]
        return unsafe { with_avx2(work) };
        #[cfg(not(target_arch = "x86_64"))]
        work()
    }
}

/// Runs `work` with [`Vectors`] where `cpu` has them. On x86-64 that compiles it twice, so it is only
/// for loops that gain from it.
#[inline(always)]
pub(crate) fn tuned<R>(cpu: Cpu, work: impl FnOnce() -> R) -> R {
    match cpu.vectors() {
        _ if cfg!(not(target_arch = "x86_64")) => work(),
        Some(vectors) => vectors.run(work),
        None => apart(work),
    }
}

/// The same, and tells each copy of `work` which it is. The portable one can then be kept short.
#[inline(always)]
pub(crate) fn tuned_with<R>(cpu: Cpu, work: impl FnOnce(Option<Vectors>) -> R) -> R {
    match cpu.vectors() {
        Some(vectors) => vectors.run(
            #[inline(always)]
            move || work(Some(vectors)),
        ),
        None => apart(move || work(None)),
    }
}

/// Keeps `work` out of its caller's machine code and stack frame.
#[inline(never)]
pub(crate) fn apart<R>(work: impl FnOnce() -> R) -> R {
    work()
}
