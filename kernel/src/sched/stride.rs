//! Stride scheduling: each thread's share of the CPU is in proportion to its priority.
//!
//! Think of the threads as walking along one road. The one that is furthest behind takes the next
//! step, and runs for a tick. A higher priority means a shorter step, and so more of them.
//!
//! A thread's `pass` is its place on the road. Measured from the road's start it would overflow in
//! the end, and a newcomer at zero would hold the CPU until it had caught up. So it is measured
//! from the thread that ran last.

use super::table::Table;
use super::task::Pid;

/// The step of priority 1. It is large so that dividing it loses next to nothing.
const LONGEST_STEP: u64 = 1 << 60;

/// Gives a tick to `next`, which has the smallest pass of the ready threads, and moves it on.
pub fn take_turn(tasks: &mut Table, next: Pid) {
    let origin = tasks[next].pass;
    for task in tasks.living() {
        // A sleeper is pulled along, so that it cannot save up turns.
        task.pass = task.pass.saturating_sub(origin);
    }
    let task = &mut tasks[next];
    // With a step of zero, the thread would never give way.
    task.pass = (LONGEST_STEP / task.priority).max(1);
    task.counter = 1;
}
