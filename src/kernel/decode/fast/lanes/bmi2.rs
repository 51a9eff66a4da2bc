//! The long decoder's six-lane loop, in x86-64 assembly.
//!
//! Six windows, six output addresses, the table and two temporaries take every register. The
//! compiler spills some of them, which costs a seventh of the speed on Zen 4.
//!
//! ```text
//! rdx: the table, plus the index shift    rax, rcx: temporaries
//! stack: | six positions | rounds left | prefetch pace | two prefetch addresses |
//! ```

use std::arch::asm;
use std::mem::offset_of;

use super::MAX_LANES;
use super::lookup::ROUND;
use super::tables::MultiTable;
use crate::code::MAX_LENGTH;
use crate::kernel::decode::fast::ahead::Ahead;
use crate::kernel::decode::fast::padded::PaddedBits;

/// A shift count is the low six bits of a register, so the table's address can carry this one.
const INDEX_SHIFT: usize = 64 - MAX_LENGTH;
const _: () = assert!(align_of::<MultiTable>().is_multiple_of(64));

/// Writes out the given pieces for each lane in turn.
macro_rules! each_lane {
    ($($piece:ident),*) => {
        concat!(
            $($piece!("r8", "rbx", "[rsp]"),)*
            $($piece!("r9", "rbp", "[rsp + 8]"),)*
            $($piece!("r10", "rsi", "[rsp + 16]"),)*
            $($piece!("r11", "rdi", "[rsp + 24]"),)*
            $($piece!("r12", "r14", "[rsp + 32]"),)*
            $($piece!("r13", "r15", "[rsp + 40]"),)*
        )
    };
}

macro_rules! lines {
    ($([$($part:expr),*])*) => { concat!($($($part,)* "\n",)*) };
}

/// Loads the window. It must hold the lane's position.
macro_rules! refill {
    ($window:literal, $next:literal, $position:literal) => {
        lines! {
            ["mov rax, ", $window]
            ["shr rax, 3"]
            ["movbe rax, [rax]"]
            ["and ", $window, ", 7"]
            ["shlx ", $window, ", rax, ", $window]
            ["or ", $window, ", 1"]
        }
    };
}

macro_rules! step {
    ($window:literal, $next:literal, $position:literal) => {
        lines! {
            ["shrx rax, ", $window, ", rdx"]
            ["movzx ecx, word ptr [rdx + 2 * rax + {steps}]"]
            ["shlx ", $window, ", ", $window, ", rcx"]
            ["mov eax, [rdx + 4 * rax + {bytes}]"]
            ["mov [", $next, "], eax"]
            ["movzx eax, ch"]
            ["add ", $next, ", rax"]
        }
    };
}

/// Adds the bits taken to the position, and leaves that in the window.
macro_rules! advance {
    ($window:literal, $next:literal, $position:literal) => {
        lines! {
            ["tzcnt ", $window, ", ", $window]
            ["add ", $window, ", ", $position]
            ["mov ", $position, ", ", $window]
        }
    };
}

macro_rules! load_position {
    ($window:literal, $next:literal, $position:literal) => {
        lines!(["mov ", $window, ", ", $position])
    };
}

/// Does `rounds` rounds of [`ROUND`] steps in each lane, and moves `positions` and `next` on.
///
/// # Safety
///
/// The CPU must have BMI1, BMI2 and MOVBE. `rounds`, at least one, must stay in each lane's output,
/// and leave no position beyond the source's last word.
#[inline(always)]
pub(super) unsafe fn run(
    table: &MultiTable,
    source: PaddedBits<'_>,
    positions: &mut [usize; MAX_LANES],
    next: &mut [usize; MAX_LANES],
    rounds: usize,
    ahead: Ahead,
) {
    debug_assert!(crate::kernel::Cpu::has_vectors() && rounds > 0);
    debug_assert!(positions.iter().all(|position| position / 8 <= source.last_word()));
    // Positions become bit addresses, which spares a register. A process has 57-bit addresses.
    let origin = source.start().expose_provenance() << 3;
    let mut stack = [0; 10];
    stack[..MAX_LANES].copy_from_slice(&positions.map(|position| origin + position));
    stack[MAX_LANES..].copy_from_slice(&[
        rounds,
        ahead.pace,
        ahead.addresses[0],
        ahead.addresses[1],
    ]);

    // SAFETY: the caller vouches for the CPU, the loads and the stores. An index has 11 bits, like
    // the table. `rbx`, `rbp` and `rsp` are restored.
    unsafe {
        asm!(
            "push rbx",
            "push rbp",
            "mov rbx, rax",
            "mov rbp, rcx",
            ".irp slot, 9, 8, 7, 6, 5, 4, 3, 2, 1, 0",
            "push qword ptr [r8 + 8 * \\slot]",
            ".endr",
            each_lane!(load_position, refill),

            ".p2align 6",
            "2:",
            "mov rax, [rsp + 56]",
            "test rax, rax",
            "jz 3f",
            ".irp address, 64, 72",
            "mov rcx, [rsp + \\address]",
            "prefetcht1 [rcx]",
            "add [rsp + \\address], rax",
            ".endr",
            "3:",
            ".rept {round} - 1",
            each_lane!(step),
            ".endr",
            each_lane!(step, advance, refill),
            "dec qword ptr [rsp + 48]",
            "jnz 2b",

            each_lane!(load_position),
            "add rsp, 80",
            "mov rax, rbx",
            "mov rcx, rbp",
            "pop rbp",
            "pop rbx",

            round = const ROUND,
            bytes = const offset_of!(MultiTable, bytes) as isize - INDEX_SHIFT as isize,
            steps = const offset_of!(MultiTable, steps) as isize - INDEX_SHIFT as isize,
            in("rdx") std::ptr::from_ref(table).byte_add(INDEX_SHIFT),
            inout("r8") stack.as_ptr() => positions[0],
            out("r9") positions[1],
            out("r10") positions[2],
            out("r11") positions[3],
            out("r12") positions[4],
            out("r13") positions[5],
            inout("rax") next[0],
            inout("rcx") next[1],
            inout("rsi") next[2],
            inout("rdi") next[3],
            inout("r14") next[4],
            inout("r15") next[5],
        );
    }
    *positions = positions.map(|position| position - origin);
}
