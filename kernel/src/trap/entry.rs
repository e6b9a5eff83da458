//! The way into the trap handler and out again.

use core::arch::global_asm;
use core::mem::offset_of;

use super::frame::{SP, SPP, TrapFrame};
use crate::process::TrapContext;

unsafe extern "C" {
    /// Where the CPU goes when it traps in the kernel.
    pub fn trap_entry();
    /// Handles a trap whose frame has been saved, and restores the frame that the handler returns.
    pub fn trap_dispatch(frame: *mut TrapFrame) -> !;
    /// Goes on with the code that `frame` describes. Interrupts must be off.
    pub fn trap_return(frame: *mut TrapFrame) -> !;
}

global_asm!(
    // Stores or loads every register but x0, which is zero, and sp, which points to the frame.
    // Nor tp: it names the hart, and the thread may go on on another.
    ".macro each_register operation, x",
    ".irp n, 1,3,5,6,7,8,9,10,11,12,13,14,15,16,17,18,19,20,21,22,23,24,25,26,27,28,29,30,31",
    r"  \operation x\n, \x + 8 * \n(sp)",
    ".endr",
    ".endm",

    ".text",
    ".globl trap_entry, trap_dispatch, trap_return",
    ".balign 4",
    "trap_entry:",
    "   addi sp, sp, -{size}",
    "   each_register sd, {x}",
    // Only now is there a register to spare.
    "   addi t0, sp, {size}",
    "   sd   t0, {sp}(sp)",
    "   csrr t0, sepc",
    "   sd   t0, {sepc}(sp)",
    "   csrr t0, sstatus",
    "   sd   t0, {sstatus}(sp)",
    "   mv   a0, sp",

    "trap_dispatch:",
    "   call {handle}",

    // We may still stand on the stack of another thread. Only once we have moved to that of the
    // frame's own thread may other harts have it.
    "trap_return:",
    "   mv   s0, a0",
    "   ld   s1, {sstatus}(s0)",
    "   andi t0, s1, {SPP}",
    "   beqz t0, 1f",
    "   mv   sp, s0",
    "   call {finish_switch}",
    "   csrw sstatus, s1",
    "   ld   t0, {sepc}(sp)",
    "   csrw sepc, t0",
    "   each_register ld, {x}",
    "   ld   sp, {sp}(sp)",
    "   sret",

    // A frame of user mode lies on no stack, and is restored in the address space of its process.
    "1: ld   sp, {kernel_sp}(s0)",
    "   call {finish_switch}",
    "   mv   a0, s0",
    "   tail {return_to_user}",

    size = const size_of::<TrapFrame>(),
    x = const offset_of!(TrapFrame, x),
    sp = const offset_of!(TrapFrame, x) + 8 * SP,
    sepc = const offset_of!(TrapFrame, sepc),
    sstatus = const offset_of!(TrapFrame, sstatus),
    kernel_sp = const offset_of!(TrapContext, kernel_sp),
    SPP = const SPP,
    handle = sym super::handle,
    finish_switch = sym crate::sched::finish_switch,
    return_to_user = sym crate::process::return_to_user,
);
