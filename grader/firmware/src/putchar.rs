//! The short way for a byte that the kernel prints through the SBI.
//!
//! A whole trap into the firmware costs the host as much as a thousand instructions. So once a line
//! has begun, the trap vector itself appends each further byte to the channel. A line's first byte,
//! its newline, and a call from deeper in the stack than any before it in the line all take the
//! long way.

use core::mem::offset_of;
use core::ops::Range;

use sbi_spec::{dbcn, legacy};

use crate::hart::cause;
use crate::wire::MARK;

#[repr(C)]
struct Window {
    /// Where the next byte goes, and where the room ends. They are equal while the way is closed.
    next: u64,
    end: u64,
    lowest_sp: u64,
    saved: [u64; 2],
}

// Subtracting a call's number from its register leaves that register free if the two were equal,
// which spares the swap with `mscratch`. `zero_a1` is for calls that return a value too.
core::arch::global_asm!(
    ".macro append window, number, zero_a1",
    "  la \\window, WINDOW",
    "  sd t0, {saved}(\\window)",
    "  sd t1, {saved} + 8(\\window)",
    "  .if \\zero_a1",
    "    li t0, {console}",
    "    bne a7, t0, 2f",
    "  .endif",
    "  ld t0, {lowest_sp}(\\window)",
    "  bltu sp, t0, 2f",
    "  andi t1, a0, 0xff",
    "  addi t0, t1, -{newline}",
    "  beqz t0, 2f",
    "  addi t0, t1, -{mark}",
    "  beqz t0, 2f",
    "  ld t0, {next}(\\window)",
    "  ld t1, {end}(\\window)",
    "  beq t0, t1, 2f",
    "  csrr t1, mcause",
    "  addi t1, t1, -{call}",
    "  bnez t1, 2f",
    "  sb a0, (t0)",
    "  addi t0, t0, 1",
    "  sd t0, {next}(\\window)",
    "  csrr t0, mepc",
    "  addi t0, t0, 4",
    "  csrw mepc, t0",
    "  ld t0, {saved}(\\window)",
    "  ld t1, {saved} + 8(\\window)",
    "  li \\window, \\number",
    "  li a0, 0",
    "  .if \\zero_a1",
    "    li a1, 0",
    "  .endif",
    "  mret",
    "2:",
    "  ld t0, {saved}(\\window)",
    "  ld t1, {saved} + 8(\\window)",
    "  li \\window, 0",
    ".endm",
    ".text",
    ".balign 4",
    ".globl putchar_vector",
    "putchar_vector:",
    "  addi a7, a7, -{putchar}",
    "  bnez a7, 1f",
    "  append a7, {putchar}, 0",
    "1:",
    "  addi a7, a7, {putchar}",
    "  addi a6, a6, -{write_byte}",
    "  bnez a6, 1f",
    "  append a6, {write_byte}, 1",
    "1:",
    "  addi a6, a6, {write_byte}",
    "  j trap_vector",
    next = const offset_of!(Window, next),
    end = const offset_of!(Window, end),
    lowest_sp = const offset_of!(Window, lowest_sp),
    saved = const offset_of!(Window, saved),
    putchar = const legacy::LEGACY_CONSOLE_PUTCHAR,
    console = const dbcn::EID_DBCN,
    write_byte = const dbcn::CONSOLE_WRITE_BYTE,
    call = const cause::SUPERVISOR_CALL,
    newline = const b'\n',
    mark = const MARK,
);

// SAFETY: the linker script reserves `WINDOW`, and the machine's memory starts as zeros, which is a
// closed window. The vector keeps every register that the SBI does not let a call change.
unsafe extern "C" {
    static mut WINDOW: Window;
    pub fn putchar_vector();
}

/// Lets calls with at least this `sp` append to `room`, until [`close`].
pub fn open(room: Range<*mut u8>, sp: u64) {
    // SAFETY: only the trap vector uses the window besides, and it never runs while we do.
    unsafe {
        (WINDOW.next, WINDOW.end, WINDOW.lowest_sp) = (room.start as u64, room.end as u64, sp)
    }
}

/// Returns how much of the room is left, if the way was open.
pub fn close() -> Option<usize> {
    // SAFETY: as in `open`.
    unsafe {
        let (next, end) = (WINDOW.next, WINDOW.end);
        (WINDOW.next, WINDOW.end) = (0, 0);
        (end != 0).then(|| (end - next) as usize)
    }
}
