//! Switching by trap frame, as in the threads chapter of the rCore tutorial.
//!
//! Every thread that is not running has been stopped by a trap, and its frame says all there is
//! to say about it. A hart's handler is on no stack but that of the thread that trapped last.

use riscv::register::sip;

use crate::sched;
use crate::trap::TrapFrame;

/// Puts away the frame of the current thread, and returns that of the next.
pub fn schedule(interrupted: *mut TrapFrame) -> *mut TrapFrame {
    let (previous, next) = sched::advance();
    // SAFETY: both records are alive, and no other hart uses their frames before `finish_switch`.
    unsafe {
        (*previous).frame = interrupted;
        (*next).frame
    }
}

/// A thread that wants to leave the CPU needs a trap to do it. `ecall` would go to the firmware,
/// so it sends itself a software interrupt.
pub fn request_trap() {
    // SAFETY: the trap handler expects this interrupt.
    unsafe { sip::set_ssoft() };
}
