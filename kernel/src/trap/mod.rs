//! Interrupts and exceptions.
//!
//! The CPU turns interrupts off when it traps, and no handler turns them on: interrupts do not
//! nest.

mod entry;
pub mod frame;

use riscv::interrupt::Trap;
use riscv::interrupt::supervisor::{self as interrupts, Exception, Interrupt};
use riscv::register::stvec::{self, Stvec, TrapMode};
use riscv::register::{sie, sip, stval};

use crate::{process, sched, switch, timer};
pub use entry::{trap_dispatch, trap_entry, trap_return};
pub use frame::TrapFrame;

/// Each hart calls this for itself.
pub fn init() {
    set_vector(trap_entry as *const () as usize);
    // SAFETY: the handler expects this interrupt.
    unsafe { sie::set_ssoft() };
}

pub fn set_vector(address: usize) {
    // SAFETY: both callers name trap entry code.
    unsafe { stvec::write(Stvec::new(address, TrapMode::Direct)) };
}

/// Returns the frame to restore. It may return much later, or the frame of another thread.
extern "C" fn handle(frame: &mut TrapFrame) -> *mut TrapFrame {
    sched::check_stack(frame as *mut TrapFrame as usize);
    match interrupts::cause() {
        Trap::Interrupt(Interrupt::SupervisorTimer) => {
            timer::tick();
            sched::tick(timer::ticks());
        }
        // SAFETY: a thread or another hart raised this only to get us to the end of this function.
        Trap::Interrupt(Interrupt::SupervisorSoft) => unsafe { sip::clear_ssoft() },
        Trap::Interrupt(Interrupt::SupervisorExternal) => unreachable!("no device is enabled"),
        Trap::Exception(cause) if frame.is_user() => process::exception(frame, cause),
        Trap::Exception(Exception::Breakpoint) => step_over_breakpoint(frame),
        Trap::Exception(cause) => {
            let address = stval::read();
            let place = process::kernel_guard_note(address);
            panic!(
                "{} at {address:#x}{place}, pc {:#x}",
                describe(cause),
                frame.sepc
            )
        }
    }
    if sched::must_switch() {
        switch::from_trap(frame)
    } else {
        frame
    }
}

/// `sepc` points to the `ebreak` itself, so to return there would trap again.
fn step_over_breakpoint(frame: &mut TrapFrame) {
    // SAFETY: the CPU has just fetched this instruction, and the kernel may read its own text.
    let first_half = unsafe { (frame.sepc as *const u16).read() };
    // Only instructions that are not compressed have both low bits set.
    let length = if first_half & 0b11 == 0b11 { 4 } else { 2 };
    println!("breakpoint of {length} bytes at {:#x}", frame.sepc);
    frame.sepc += length;
}

/// Rests the CPU until an interrupt comes, and lets it be handled. Interrupts must be off.
///
/// `wfi` wakes up even so. With them on, the interrupt that the caller waits for could come just
/// before the `wfi`, which would then sleep until the one after.
pub fn wait_for_interrupt() {
    riscv::asm::wfi();
    // SAFETY: no lock is held, as an action under a lock never waits.
    unsafe { interrupts::enable() };
    interrupts::disable();
}

pub fn describe(cause: Exception) -> &'static str {
    match cause {
        Exception::InstructionPageFault => "instruction page fault",
        Exception::LoadPageFault => "load page fault",
        Exception::StorePageFault => "store page fault",
        Exception::InstructionFault | Exception::LoadFault | Exception::StoreFault => {
            "access fault"
        }
        Exception::InstructionMisaligned
        | Exception::LoadMisaligned
        | Exception::StoreMisaligned => "misaligned access",
        Exception::IllegalInstruction => "illegal instruction",
        Exception::Breakpoint => "breakpoint",
        Exception::UserEnvCall | Exception::SupervisorEnvCall => "environment call",
    }
}
