//! The scheduler decides when a hart changes hands, and to whom. `switch` carries that out.
//!
//! All harts pick from one table, under one lock.

mod policy;
mod stride;
mod table;
mod task;

use crate::error::Result;
use crate::hart::{self, MAX_HARTS};
use crate::lock::Lock;
pub use policy::Policy;
pub use table::MAX_THREADS;
use table::Table;
pub use task::{Pid, State, Task, TaskPage};

struct Scheduler {
    tasks: Table,
    /// For each hart, the thread that it runs.
    current: [Pid; MAX_HARTS],
    /// For each hart in the middle of a switch, the thread whose stack it has yet to leave.
    leaving: [Option<Pid>; MAX_HARTS],
    /// The thread that the policy picked last, for whichever hart.
    last: Pid,
    policy: Policy,
}

static SCHEDULER: Lock<Scheduler> = Lock::new(Scheduler {
    tasks: Table::new(),
    current: [Pid::IDLE; MAX_HARTS],
    leaving: [None; MAX_HARTS],
    last: Pid::IDLE,
    policy: Policy::Shortest,
});

/// Makes the caller the idle thread. It gets a record like any other, but keeps the boot stack.
pub fn init(policy: Policy) {
    SCHEDULER.with(|s| s.policy = policy);
    add_idle(hart::id());
}

/// Gives a hart its idle thread, and returns the top of that thread's stack.
pub fn add_idle(hart: usize) -> usize {
    let task = TaskPage::new(1).expect("there is no memory for an idle thread");
    let stack_top = task.stack_top();
    SCHEDULER.with(|s| s.tasks.insert_idle(hart, task));
    stack_top
}

/// Lets a new thread compete. Its counter is zero, so it first runs in the next round. If it is
/// the child of a thread, that is said before any hart can run it.
pub fn add(task: TaskPage) -> Result<Pid> {
    reap();
    SCHEDULER.with(|s| {
        let (parent, priority) = (s.current(), task.priority);
        let pid = s.tasks.insert(task)?;
        if parent != Pid::IDLE {
            trace!("{parent} spawns [PID = {}, PRIORITY = {priority}]", pid.0);
        }
        s.call_idle_harts();
        Ok(pid)
    })
}

/// Charges this hart's tick to its current thread, and wakes the sleepers whose time has come.
pub fn tick(now: u64) {
    SCHEDULER.with(|s| {
        let current = s.current_task();
        if current.state == State::Ready {
            // With preemption off, ticks go on after the counter has reached zero.
            current.counter = current.counter.saturating_sub(1);
        }
        let mut has_woken = false;
        for task in s.tasks.living() {
            if matches!(task.state, State::Sleeping { until } if until <= now) {
                task.state = State::Ready;
                trace!("{} wakes", task.pid);
                has_woken = true;
            }
        }
        if has_woken {
            s.call_idle_harts();
        }
    })
}

pub fn unblock(pid: Pid) {
    SCHEDULER.with(|s| {
        s.tasks[pid].state = State::Ready;
        s.call_idle_harts();
    });
}

/// An idle thread's counter is always zero, so it looks for work after every interrupt.
pub fn must_switch() -> bool {
    with_current(|it| {
        it.preempt_count == 0 && (it.counter == 0 || it.has_yielded || it.state != State::Ready)
    })
}

/// Makes the next thread the current one, and returns the records of the old and the new, which
/// may be the same. The caller has interrupts off. It must now switch from the one to the other,
/// and then call `finish_switch`. Until then no other hart picks either, or frees it.
pub fn advance() -> (*mut Task, *mut Task) {
    reap();
    SCHEDULER.with(|s| {
        let previous = s.current();
        s.tasks[previous].has_yielded = false;
        // The pick and the claim are under one lock, or two harts could pick the same thread.
        let next = s.policy.pick(&mut s.tasks, s.last).unwrap_or(Pid::IDLE);
        s.tasks[next].hart = Some(hart::id());
        if next != previous {
            s.current[hart::id()] = next;
            s.leaving[hart::id()] = Some(previous);
            s.announce(next);
        }
        if next != Pid::IDLE {
            s.last = next;
        }
        (s.tasks[previous].as_ptr(), s.tasks[next].as_ptr())
    })
}

/// Lets go of the thread that this hart has switched away from, if any. Its registers must be
/// saved and its stack left: another hart may go on with it, or free it, at once.
pub extern "C" fn finish_switch() {
    SCHEDULER.with(|s| {
        let Some(previous) = s.leaving[hart::id()].take() else {
            return;
        };
        s.tasks[previous].hart = None;
        if previous != Pid::IDLE && s.tasks[previous].state == State::Ready {
            // This hart may be among the idle ones, if the thread was woken during the switch.
            hart::interrupt(|hart| s.current[hart] == Pid::IDLE);
        }
    })
}

pub fn with_current<R>(action: impl FnOnce(&mut Task) -> R) -> R {
    SCHEDULER.with(|s| action(s.current_task()))
}

/// Whether any thread is left, or the memory of one.
pub fn has_threads() -> bool {
    reap();
    SCHEDULER.with(|s| !s.tasks.is_empty())
}

pub fn reap() {
    SCHEDULER.with(|s| s.tasks.reap());
}

/// Stops the kernel before it trusts a record that the current thread's stack has overwritten.
/// An exception can come while this hart uses the scheduler, or before it exists: that is not
/// checked.
pub fn check_stack(sp: usize) {
    SCHEDULER.try_with(|s| {
        let overflowed = s
            .tasks
            .get(s.current())
            .is_some_and(|task| task.has_overflowed(sp));
        assert!(!overflowed, "the stack of {} has overflowed", s.current());
    });
}

impl Scheduler {
    fn current(&self) -> Pid {
        self.current[hart::id()]
    }

    fn current_task(&mut self) -> &mut Task {
        let current = self.current();
        &mut self.tasks[current]
    }

    /// Has the other idle harts look for a thread that has become ready. A hart turns idle under
    /// the lock that we hold. So either it will see that thread, or we see that it is idle.
    fn call_idle_harts(&self) {
        hart::interrupt(|hart| hart != hart::id() && self.current[hart] == Pid::IDLE);
    }

    /// Idle threads are not named. So to a lone hart, the thread that it ran last is no news.
    fn announce(&self, next: Pid) {
        if next == Pid::IDLE {
            return;
        }
        if !hart::is_alone() {
            trace!("switch to {} on hart {}", *self.tasks[next], hart::id());
        } else if next != self.last {
            trace!("switch to {}", *self.tasks[next]);
        }
    }
}
