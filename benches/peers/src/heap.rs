//! Allocated memory, as the C library counts it, which covers the peers that are written in C.

/// The bytes in use, or NaN where the C library does not tell.
pub fn allocated() -> f64 {
    #[cfg(all(target_os = "linux", target_env = "gnu"))]
    {
        // SAFETY: the call has no preconditions.
        let info = unsafe { libc::mallinfo2() };
        (info.uordblks + info.hblkhd) as f64
    }
    #[cfg(not(all(target_os = "linux", target_env = "gnu")))]
    f64::NAN
}
