//! Which kernels this CPU can run. All detection is here.

use std::sync::OnceLock;

/// A set of kernels. Holding one is proof that this CPU can run it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Cpu(Tier);

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Tier {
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
        *BEST.get_or_init(|| Self::available().last().unwrap_or(Self(Tier::Portable)))
    }

    /// Every set of kernels that runs here, from the portable one to the fastest.
    pub fn available() -> impl Iterator<Item = Self> {
        [
            (Tier::Portable, true),
            #[cfg(target_arch = "x86_64")]
            (Tier::Avx2, has_avx2()),
            #[cfg(target_arch = "x86_64")]
            (Tier::Avx512, has_avx2() && has_avx512()),
            #[cfg(all(target_arch = "aarch64", target_endian = "little"))]
            (Tier::Neon, std::arch::is_aarch64_feature_detected!("neon")),
        ]
        .into_iter()
        .filter_map(|(tier, runs)| runs.then_some(Self(tier)))
    }

    /// For debug assertions: whether this CPU is of the AVX2 or NEON tier, or above.
    pub(crate) fn has_vectors() -> bool {
        Self::best().0 != Tier::Portable
    }

    /// For debug assertions.
    #[cfg(target_arch = "x86_64")]
    pub(super) fn has_avx512() -> bool {
        Self::best().0 == Tier::Avx512
    }

    pub(super) fn tier(self) -> Tier {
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

/// Compiles functions for [`Tier::Avx2`].
#[cfg(target_arch = "x86_64")]
macro_rules! for_avx2 {
    ($($function:item)*) => {$(
        #[target_feature(enable = "avx2,bmi1,bmi2,lzcnt,movbe,popcnt")]
        $function
    )*};
}

/// Compiles functions for [`Tier::Avx512`].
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

/// Compiles functions for the tier that gives [`Vectors`].
#[cfg(all(target_arch = "aarch64", target_endian = "little"))]
macro_rules! for_vectors {
    ($($function:item)*) => {$(#[target_feature(enable = "neon")] $function)*};
}

#[cfg(target_arch = "x86_64")]
pub(super) use for_avx2 as for_vectors;
#[cfg(all(target_arch = "aarch64", target_endian = "little"))]
pub(super) use for_vectors;
