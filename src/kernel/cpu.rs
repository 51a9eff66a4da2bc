//! Which kernels this CPU can run. All detection is here.

use std::sync::OnceLock;

/// A set of kernels. Holding one is proof that this CPU can run it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Cpu(Level);

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Level {
    Portable,
    /// AVX2, BMI1, BMI2, LZCNT, MOVBE and POPCNT.
    #[cfg(target_arch = "x86_64")]
    Avx2,
    /// All of `Avx2`, and AVX-512 F, BW, VBMI, VBMI2 and VPOPCNTDQ.
    #[cfg(target_arch = "x86_64")]
    Avx512,
    #[cfg(all(target_arch = "aarch64", target_endian = "little"))]
    Neon,
}

impl Cpu {
    /// The fastest kernels that run here.
    pub fn best() -> Self {
        static BEST: OnceLock<Cpu> = OnceLock::new();
        *BEST.get_or_init(|| Self::available().last().unwrap_or(Self(Level::Portable)))
    }

    /// Every set of kernels that runs here, from the portable one to the fastest.
    pub fn available() -> impl Iterator<Item = Self> {
        [
            (Level::Portable, true),
            #[cfg(target_arch = "x86_64")]
            (Level::Avx2, has_avx2()),
            #[cfg(target_arch = "x86_64")]
            (Level::Avx512, has_avx2() && has_avx512()),
            #[cfg(all(target_arch = "aarch64", target_endian = "little"))]
            (Level::Neon, std::arch::is_aarch64_feature_detected!("neon")),
        ]
        .into_iter()
        .filter_map(|(level, runs)| runs.then_some(Self(level)))
    }

    /// For debug assertions: whether this CPU is of the AVX2 or NEON level, or above.
    pub(super) fn has_vectors() -> bool {
        Self::best().0 != Level::Portable
    }

    /// For debug assertions.
    #[cfg(target_arch = "x86_64")]
    pub(super) fn has_avx512() -> bool {
        Self::best().0 == Level::Avx512
    }

    pub(super) fn level(self) -> Level {
        self.0
    }
}

#[cfg(target_arch = "x86_64")]
fn has_avx2() -> bool {
    is_x86_feature_detected!("avx2")
        && is_x86_feature_detected!("bmi1")
        && is_x86_feature_detected!("bmi2")
        && is_x86_feature_detected!("lzcnt")
        && is_x86_feature_detected!("movbe")
        && is_x86_feature_detected!("popcnt")
}

#[cfg(target_arch = "x86_64")]
fn has_avx512() -> bool {
    is_x86_feature_detected!("avx512f")
        && is_x86_feature_detected!("avx512bw")
        && is_x86_feature_detected!("avx512vbmi")
        && is_x86_feature_detected!("avx512vbmi2")
        && is_x86_feature_detected!("avx512vpopcntdq")
}

/// Compiles functions for [`Level::Avx2`].
#[cfg(target_arch = "x86_64")]
macro_rules! for_avx2 {
    ($($function:item)*) => {$(
        #[target_feature(enable = "avx2,bmi1,bmi2,lzcnt,movbe,popcnt")]
        $function
    )*};
}

/// Compiles functions for [`Level::Avx512`].
#[cfg(target_arch = "x86_64")]
macro_rules! for_avx512 {
    ($($function:item)*) => {$(
        #[target_feature(enable = "avx2,bmi1,bmi2,lzcnt,movbe,popcnt")]
        #[target_feature(enable = "avx512f,avx512bw,avx512vbmi,avx512vbmi2,avx512vpopcntdq")]
        $function
    )*};
}

#[cfg(target_arch = "x86_64")]
pub(super) use {for_avx2, for_avx512};

/// Runs `work`, compiled with BMI2 and AVX2 where `cpu` has them. That reaches only the code that
/// is inlined into it, so mark `work` and its callees `#[inline(always)]`.
#[inline(always)]
pub(crate) fn tuned<R>(cpu: Cpu, work: impl FnOnce() -> R) -> R {
    #[cfg(target_arch = "x86_64")]
    for_avx2! {
        fn with_avx2<R>(work: impl FnOnce() -> R) -> R {
            work()
        }
    }
    match cpu.level() {
        // SAFETY: both levels include the AVX2 set.
        #[cfg(target_arch = "x86_64")]
        Level::Avx2 | Level::Avx512 => unsafe { with_avx2(work) },
        #[cfg(target_arch = "x86_64")]
        Level::Portable => apart(work),
        #[cfg(not(target_arch = "x86_64"))]
        _ => work(),
    }
}

/// Keeps `work` out of its caller's machine code and stack frame.
#[inline(never)]
pub(super) fn apart<R>(work: impl FnOnce() -> R) -> R {
    work()
}
