//! The way between user mode and the kernel.
//!
//! A trap does not change `satp`, so the kernel's first instructions run in the space of the
//! process. They lie in the trampoline, a page that has the same address in every space: when
//! they write `satp`, the next instruction is still there.

use core::arch::global_asm;
use core::mem::{offset_of, transmute};

use riscv::register::{satp, sscratch};

use super::kernel_space::STACK_BIT;
use crate::error::Result;
use crate::hart::{self, MAX_HARTS};
use crate::memory::{AddressSpace, Flags, PAGE_SIZE, symbol};
use crate::trap::{self, TrapFrame, frame::SP};

pub const TRAMPOLINE: usize = 0usize.wrapping_sub(PAGE_SIZE);
pub const TRAP_CONTEXT: usize = TRAMPOLINE - PAGE_SIZE;

/// Where the registers of a process are saved, and all that the trampoline needs to know to reach
/// the kernel. The frame comes first, so that a pointer to it is a pointer to the whole.
#[repr(C)]
pub struct TrapContext {
    frame: TrapFrame,
    user_satp: usize,
    kernel_satp: usize,
    pub kernel_sp: usize,
    /// The hart that runs the process. The kernel wants it in `tp`, which a process may change.
    hart: usize,
    /// The address of this page in the kernel's space.
    itself: usize,
}

impl TrapContext {
    /// # Safety
    /// `page` is a page that nothing else uses.
    pub unsafe fn create(page: usize, frame: TrapFrame, user_satp: usize, kernel_sp: usize) {
        let kernel_satp = satp::read().bits();
        let context = TrapContext {
            frame,
            user_satp,
            kernel_satp,
            kernel_sp,
            hart: 0,
            itself: page,
        };
        // SAFETY: the caller gives us the page.
        unsafe { (page as *mut TrapContext).write(context) };
    }
}

/// From now on every trap of this hart goes through the trampoline.
pub fn init() {
    // SAFETY: zero tells the trampoline that a trap comes from the kernel, where we are.
    unsafe { sscratch::write(0) };
    trap::set_vector(TRAMPOLINE);
}

pub fn map_into(space: &mut AddressSpace) -> Result<()> {
    space.share_page(
        TRAMPOLINE,
        symbol!(trampoline),
        Flags::READ | Flags::EXECUTE,
    )
}

/// # Safety
/// `frame` is the frame of a `TrapContext`, and interrupts are off.
pub unsafe extern "C" fn return_to_user(frame: *mut TrapFrame) -> ! {
    let address = TRAMPOLINE + (symbol!(trampoline_return) - symbol!(trampoline));
    // SAFETY: the caller vouches for the context.
    let context = unsafe { &mut *frame.cast::<TrapContext>() };
    context.hart = hart::id();
    // SAFETY: this is `trampoline_return` at the address that survives the change of space.
    let leave: extern "C" fn(usize, usize) -> ! = unsafe { transmute(address) };
    leave(TRAP_CONTEXT, context.user_satp)
}

global_asm!(
    ".macro each_user_register operation",
    ".irp n, 1,3,4,5,6,7,8,9,10,11,12,13,14,15,16,17,18,19,20,21,22,23,24,25,26,27,28,29,30,31",
    r"  \operation x\n, {x} + 8 * \n(sp)",
    ".endr",
    ".endm",

    // This code does not run at the address that it is linked at. It can jump within its page,
    // but has to load the addresses of the kernel's functions from the end of that page.
    ".pushsection .trampoline, \"ax\"",
    ".globl trampoline, trampoline_return",
    "trampoline:",
    // sscratch is zero in the kernel. In user mode it holds the address of the trap context.
    "   csrrw sp, sscratch, sp",
    "   bnez  sp, 1f",
    "   ld    sp, 3f",
    "   jr    sp",

    "1: each_user_register sd",
    "   csrrw t0, sscratch, zero",
    "   sd    t0, {sp}(sp)",
    "   csrr  t0, sepc",
    "   sd    t0, {sepc}(sp)",
    "   csrr  t0, sstatus",
    "   sd    t0, {sstatus}(sp)",
    "   ld    a0, {itself}(sp)",
    "   ld    tp, {hart}(sp)",
    "   ld    t0, {kernel_satp}(sp)",
    "   ld    sp, {kernel_sp}(sp)",
    "   csrw  satp, t0",
    "   sfence.vma",
    "   ld    t0, 2f",
    "   jr    t0",

    // a0 is the address of the trap context, a1 the satp of the process.
    "trampoline_return:",
    "   csrw  satp, a1",
    "   sfence.vma",
    "   mv    sp, a0",
    "   csrw  sscratch, sp",
    "   ld    t0, {sepc}(sp)",
    "   csrw  sepc, t0",
    "   ld    t0, {sstatus}(sp)",
    "   csrw  sstatus, t0",
    "   each_user_register ld",
    "   ld    sp, {sp}(sp)",
    "   sret",

    ".balign 8",
    "2: .dword {trap_dispatch}",
    "3: .dword trap_from_kernel",
    ".popsection",

    // The kernel's sp waits in sscratch. If a frame pushed there would land in a guard page, the
    // push would trap too, and so on for ever. Then we take this hart's spare stack, to say so and stop.
    ".text",
    "trap_from_kernel:",
    "   csrr  sp, sscratch",
    "   addi  sp, sp, -{size}",
    "   bgez  sp, 1f", // only guarded stacks lie in the upper half
    "   slli  sp, sp, 63 - {STACK_BIT}",
    "   bltz  sp, 1f",
    "   la    sp, 2f + {PAGE_SIZE}",
    "   slli  tp, tp, {PAGE_BITS}",
    "   add   sp, sp, tp",
    "   srli  tp, tp, {PAGE_BITS}",
    "   csrw  sscratch, sp",
    "1: csrrw sp, sscratch, zero",
    "   j     {trap_entry}",

    ".pushsection .bss",
    ".balign 16",
    "2: .space {PAGE_SIZE} * {MAX_HARTS}",
    ".popsection",

    size = const size_of::<TrapFrame>(),
    x = const offset_of!(TrapContext, frame.x),
    sp = const offset_of!(TrapContext, frame.x) + 8 * SP,
    sepc = const offset_of!(TrapContext, frame.sepc),
    sstatus = const offset_of!(TrapContext, frame.sstatus),
    kernel_satp = const offset_of!(TrapContext, kernel_satp),
    kernel_sp = const offset_of!(TrapContext, kernel_sp),
    hart = const offset_of!(TrapContext, hart),
    itself = const offset_of!(TrapContext, itself),
    STACK_BIT = const STACK_BIT,
    PAGE_SIZE = const PAGE_SIZE,
    PAGE_BITS = const PAGE_SIZE.ilog2(),
    MAX_HARTS = const MAX_HARTS,
    trap_dispatch = sym trap::trap_dispatch,
    trap_entry = sym trap::trap_entry,
);
