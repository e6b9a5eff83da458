//! The puppet. It asks tickmark what to do, does it with the kernel's own functions, and asks again.

use core::sync::atomic::{AtomicIsize, AtomicUsize, Ordering::SeqCst};

use super::kernel::{self, uninterrupted, Handle};

const ACTORS: usize = 16;
const NO_SUCH_CALL: isize = -38;

const NO_THREAD: Option<Handle> = None;
static mut THREADS: [Option<Handle>; ACTORS] = [NO_THREAD; ACTORS];

/// The wakes that each actor has not yet used, or -1 while it sleeps.
static WAKES: [AtomicIsize; ACTORS] = [const { AtomicIsize::new(0) }; ACTORS];

static LAST_TO_RUN: AtomicUsize = AtomicUsize::new(0);

/// Returns an order and its argument.
fn ask(actor: usize, result: isize) -> (usize, usize) {
    let (order, argument);
    // SAFETY: the question changes only these two registers.
    unsafe {
        core::arch::asm!(
            "csrw 0x8c0, zero",
            inlateout("a0") actor => order,
            inlateout("a1") result => argument,
        );
    }
    (order, argument)
}

/// A testcase without a workload answers the first question with the argument 1.
pub fn has_workload() -> bool {
    ask(0, 0).1 != 1
}

pub extern "C" fn obey(actor: usize) {
    let mut result = 0;
    loop {
        let (order, argument) = ask(actor, result);
        LAST_TO_RUN.store(actor, SeqCst);
        result = 0;
        match order {
            0 => {}
            1 => uninterrupted(|| spawn(argument)),
            2 => return,
            4 => block(actor),
            5 => uninterrupted(|| wake(argument)),
            _ => result = NO_SUCH_CALL,
        }
    }
}

fn spawn(actor: usize) {
    WAKES[actor].store(0, SeqCst);
    let thread = kernel::spawn(
        Some(kernel::first_thread()),
        obey as *const () as usize,
        &[actor],
    );
    // SAFETY: interrupts are held back, so no other thread looks.
    unsafe { THREADS[actor] = Some(thread) };
}

fn block(actor: usize) {
    let sleeps = uninterrupted(|| {
        LAST_TO_RUN.store(actor, SeqCst);
        let has_no_wake = WAKES[actor].fetch_sub(1, SeqCst) == 0;
        has_no_wake.then(kernel::sleep).is_some()
    });
    let has_turn = || (LAST_TO_RUN.load(SeqCst) == actor).then(kernel::await_tick);
    while sleeps && uninterrupted(has_turn).is_some() {}
}

fn wake(actor: usize) {
    if WAKES[actor].fetch_add(1, SeqCst) < 0 {
        // SAFETY: as in `spawn`.
        let thread = unsafe { THREADS[actor].clone() };
        kernel::wake(thread.unwrap_or_else(|| kernel::first_thread().clone()));
    }
}
