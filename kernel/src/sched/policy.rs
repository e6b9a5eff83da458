//! Who runs next.

use core::cmp::Reverse;

use super::stride;
use super::table::Table;
use super::task::Pid;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Policy {
    /// The smallest counter that is not zero: the lab's rule.
    Shortest,
    /// The largest counter: the rule of early Linux.
    Largest,
    /// One tick each, in order of PID.
    RoundRobin,
    /// One tick each, as often as is in proportion to the priority.
    Stride,
}

impl Policy {
    /// The thread to run after `last`, its counter above zero. `None` if no thread is ready.
    /// Of equals, the one with the lowest PID wins.
    pub fn pick(self, tasks: &mut Table, last: Pid) -> Option<Pid> {
        tasks.ready().next()?;
        if self.has_rounds() && tasks.ready().all(|task| task.counter == 0) {
            refill(tasks);
        }
        let ready = tasks.ready();
        let next = match self {
            Policy::Shortest => ready
                .filter(|it| it.counter > 0)
                .min_by_key(|it| it.counter)?,
            Policy::Largest => ready.min_by_key(|it| Reverse(it.counter))?,
            Policy::RoundRobin => {
                // Those after the last thread come first; then the order wraps around.
                let next = ready.min_by_key(|it| it.pid.0 <= last.0)?;
                next.counter = 1;
                next
            }
            Policy::Stride => {
                let next = ready.min_by_key(|it| it.pass)?.pid;
                stride::take_turn(tasks, next);
                &mut tasks[next]
            }
        };
        Some(next.pid)
    }

    /// Whether counters are refilled once a round. Under the other policies a slice is one tick.
    pub fn has_rounds(self) -> bool {
        matches!(self, Policy::Shortest | Policy::Largest)
    }
}

/// Starts a new round.
///
/// A thread that has used up its slice gets its priority. A sleeper keeps half of what it has not
/// used on top of that, so its counter approaches twice its priority and never passes it.
fn refill(tasks: &mut Table) {
    for task in tasks.living() {
        task.counter = (task.counter >> 1) + task.priority;
        trace!("SET {}", **task);
    }
}
