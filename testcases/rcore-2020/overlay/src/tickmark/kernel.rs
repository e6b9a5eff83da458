//! All that the suite uses of the kernel. The suite's `adjust` entries fit this file to a kernel
//! whose functions take a priority too.

use alloc::sync::Arc;
use core::arch::asm;

use crate::process::{Process, Thread, PROCESSOR};

pub type Handle = Arc<Thread>;
pub type Body = extern "C" fn(usize);

/// The bit of `sstatus` that lets interrupts in.
const SIE: usize = 2;

/// The kernel's heap and most of its locks must not be held when a tick comes.
pub fn uninterrupted<T>(work: impl FnOnce() -> T) -> T {
    let status: usize;
    // SAFETY: this only holds interrupts back, and then restores what was.
    unsafe { asm!("csrrc {}, sstatus, {}", out(reg) status, in(reg) SIE) };
    let result = work();
    // SAFETY: as above.
    unsafe { asm!("csrs sstatus, {}", in(reg) status & SIE) };
    result
}

/// Keeps the CPU until an interrupt is due.
pub fn await_tick() {
    // SAFETY: it only waits.
    unsafe { asm!("wfi") }
}

/// Starts a thread in the process of `sibling`, or else in a new one.
pub fn spawn(sibling: Option<&Handle>, entry: usize, arguments: &[usize]) -> Handle {
    uninterrupted(|| {
        let process = match sibling {
            Some(sibling) => sibling.process.clone(),
            None => Process::new_kernel().unwrap(),
        };
        let thread = crate::create_kernel_thread(process, entry, Some(arguments));
        PROCESSOR.lock().add_thread(thread.clone());
        thread
    })
}

static mut FIRST: Option<Handle> = None;

pub fn first_thread() -> &'static Handle {
    // SAFETY: it was written before any thread ran.
    let first = unsafe { &*core::ptr::addr_of!(FIRST) };
    first.as_ref().unwrap()
}

/// Leaves the kernel's start-up for a first thread.
pub fn start(body: Body) {
    extern "C" {
        fn __restore(context: usize);
    }
    uninterrupted(|| {
        // SAFETY: no thread runs yet.
        unsafe { FIRST = Some(spawn(None, body as usize, &[0])) };
        let context = PROCESSOR.lock().prepare_next_thread();
        // SAFETY: this is how the lab starts its first thread.
        unsafe { __restore(context as usize) }
    })
}

/// The thread keeps the CPU until its turn is over, since the kernel switches only at a tick.
pub fn sleep() {
    PROCESSOR.lock().sleep_current_thread();
}

pub fn wake(thread: Handle) {
    PROCESSOR.lock().wake_thread(thread);
}
