//! A count of events that one thread can wait for.

use riscv::interrupt::supervisor as interrupts;

use crate::lock::Lock;
use crate::sched::{self, Pid};
use crate::{switch, thread};

pub struct Semaphore(Lock<Counted>);

struct Counted {
    events: u64,
    waiter: Option<Pid>,
}

impl Semaphore {
    pub const fn new() -> Semaphore {
        Semaphore(Lock::new(Counted {
            events: 0,
            waiter: None,
        }))
    }

    /// The event is counted, so it is not lost if nobody waits for it yet.
    pub fn signal(&self) {
        self.0.with(|it| {
            it.events += 1;
            if let Some(waiter) = it.waiter.take() {
                sched::unblock(waiter);
            }
        });
    }

    /// The lock is held from the look at the count until the thread is marked as blocked. A signal
    /// in between would unblock a thread that is not blocked yet, and it would then sleep for good.
    /// One between the mark and the switch does no harm: it only makes the thread ready again.
    pub fn wait(&self) {
        // By trap frame, the switch comes only once interrupts are on again.
        interrupts::free(|| {
            let must_wait = self.0.with(|it| {
                if it.events == 0 {
                    it.waiter = Some(thread::id());
                    thread::mark_blocked();
                }
                it.events == 0
            });
            if must_wait {
                switch::from_thread();
            }
        });
        self.0.with(|it| it.events -= 1);
    }
}
