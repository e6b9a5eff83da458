//! Switching by context, as in the lab and in Linux.
//!
//! Every thread that is not running stands in the middle of a call to `switch`, on its own stack.

use core::arch::naked_asm;
use core::mem::offset_of;

use crate::sched;
use crate::trap::{TrapFrame, trap_return};

/// The registers that a function call must keep. The compiler expects the others to be lost in
/// `switch` as in any call, and those of interrupted code are safe in its trap frame.
#[derive(Default)]
#[repr(C)]
pub struct Context {
    ra: usize,
    sp: usize,
    s: [usize; 12],
}

impl Context {
    /// A new thread has never called `switch`, so we make up a place for it to return to.
    pub fn first(frame: *mut TrapFrame) -> Context {
        Context {
            ra: first_return as *const () as usize,
            sp: frame as usize,
            s: [0; 12],
        }
    }
}

/// Runs other threads, and returns when the caller has its turn again, perhaps on another hart.
/// Interrupts must be off.
pub fn schedule() {
    let (previous, next) = sched::advance();
    // SAFETY: neither record is freed before the switch is over, and the context of `next` was
    // written by `switch` or by `Context::first`.
    unsafe { switch(&raw mut (*previous).context, &raw const (*next).context) };
    sched::finish_switch();
}

/// Called by one thread, returns in another.
#[unsafe(naked)]
unsafe extern "C" fn switch(save: *mut Context, load: *const Context) {
    naked_asm!(
        "sd ra, {ra}(a0)",
        "sd sp, {sp}(a0)",
        ".irp n, 0,1,2,3,4,5,6,7,8,9,10,11",
        r"  sd s\n, {s} + 8 * \n(a0)",
        ".endr",

        "ld ra, {ra}(a1)",
        "ld sp, {sp}(a1)",
        ".irp n, 0,1,2,3,4,5,6,7,8,9,10,11",
        r"  ld s\n, {s} + 8 * \n(a1)",
        ".endr",
        "ret",
        ra = const offset_of!(Context, ra),
        sp = const offset_of!(Context, sp),
        s = const offset_of!(Context, s),
    )
}

/// Where `switch` returns to in a new thread. Interrupts are still off, so a plain jump to the
/// thread's function would keep the CPU for ever. It leaves through its made-up frame and `sret`.
#[unsafe(naked)]
unsafe extern "C" fn first_return() -> ! {
    naked_asm!("mv a0, sp", "tail {}", sym trap_return)
}
