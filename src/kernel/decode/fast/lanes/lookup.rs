//! What both decoders share: looking words up.
//!
//! Any bits decode to something, so the loops check nothing. Loads stay inside the input, and
//! at the end each lane must stand where the next one began.

use crate::code::MAX_LENGTH;

/// Lookups that one window of 57 bits serves.
pub(super) const ROUND: usize = 5;

#[inline]
pub(super) fn index(window: u64) -> usize {
    (window >> (64 - MAX_LENGTH)) as usize
}

/// The low and the high byte of a table entry, for two loads instead of a load and a shift: the
/// shifters are the busiest units in these loops.
#[inline]
pub(super) fn halves(entry: &u16) -> (&u8, &u8) {
    // SAFETY: a `u16` is two initialised bytes.
    let [first, second] = unsafe { &*std::ptr::from_ref(entry).cast::<[u8; 2]>() };
    if cfg!(target_endian = "little") { (first, second) } else { (second, first) }
}

/// Makes the compiler finish `window` and `other` here. Left to itself, it puts off every lane's
/// last step, runs out of registers, and loses a third of the speed.
#[inline(always)]
#[rustfmt::skip]
pub(super) fn pin_in_registers(window: &mut u64, other: &mut usize) {
    #[cfg(all(target_arch = "x86_64", not(miri)))]
    // SAFETY: there is no instruction.
    unsafe {
        std::arch::asm!(
            "/* {} {} */",
            inout(reg) *window,
            inout(reg) *other,
            options(nomem, nostack, preserves_flags)
        );
    }
    let _ = (window, other);
}
