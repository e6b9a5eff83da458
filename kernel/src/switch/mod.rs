//! Two ways to move the CPU from one thread to another. Both ask the same scheduler, so they give
//! the same schedule.

mod context;
mod frame;

use crate::lock::Lock;
use crate::sched::TaskPage;
use crate::trap::TrapFrame;
pub use context::Context;

#[derive(Clone, Copy)]
pub enum Mechanism {
    /// Swap stacks in the middle of a function call.
    Context,
    /// Leave the trap handler through another thread's frame.
    TrapFrame,
}

static MECHANISM: Lock<Mechanism> = Lock::new(Mechanism::Context);

pub fn init(mechanism: Mechanism) {
    MECHANISM.with(|chosen| *chosen = mechanism);
}

/// Makes a new thread look like one that was switched away, so that neither mechanism needs a
/// special case for it: `first` goes on top of its stack, as if a trap had pushed it.
pub fn prepare(task: &mut TaskPage, first: TrapFrame) {
    task.frame = (task.stack_top() - size_of::<TrapFrame>()) as *mut TrapFrame;
    // SAFETY: this is the thread's own stack, which nothing uses yet.
    unsafe { task.frame.write(first) };
    task.context = Context::first(task.frame);
}

/// Switches at the end of the trap handler. Returns the frame to restore.
pub fn from_trap(interrupted: *mut TrapFrame) -> *mut TrapFrame {
    match MECHANISM.with(|it| *it) {
        Mechanism::Context => {
            context::schedule();
            interrupted
        }
        Mechanism::TrapFrame => frame::schedule(interrupted),
    }
}

/// Switches at the wish of the current thread, which has turned interrupts off for it. The switch
/// has happened by the time they are on again.
pub fn from_thread() {
    match MECHANISM.with(|it| *it) {
        Mechanism::Context => context::schedule(),
        Mechanism::TrapFrame => frame::request_trap(),
    }
}
