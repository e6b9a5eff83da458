//! What a witness tells the rules.

use super::{Slice, State, Thread};
use crate::events::{Event, Life};
use crate::ids::Pid;

pub trait Observer {
    fn see(&mut self, step: &Step, state: &State);

    /// Whether it needs the witness to go a little past its length, as to the end of a slice.
    fn wants_more(&self) -> bool;
}

/// One thing that the kernel did. `by` is the event that shows it.
pub enum Step<'a> {
    /// A refill begins. The counters are still those of the round that ends.
    RoundEnd {
        by: &'a Event,
    },
    /// A SET line, and the counter that the policy's formula gives.
    Set {
        by: &'a Event,
        due: Option<i64>,
    },
    /// A second SET line for one thread in one refill.
    SetAgain {
        by: &'a Event,
        first: &'a Event,
    },
    /// The refill is over, and the round's first pick comes next.
    RoundStart {
        by: &'a Event,
    },
    /// A slice begins. The thread still has its counter, and `known` is what the witness knew of
    /// it before.
    Pick {
        slice: &'a Slice,
        known: Option<&'a Thread>,
    },
    /// A tick of the current thread: a running line, or a tick that the machine counted.
    Running {
        by: &'a Event,
    },
    /// A running line, where the machine counts the ticks.
    Printed {
        by: &'a Event,
    },
    /// The counter of a thread that did not have the CPU changed, and not by a refill.
    CounterChanged {
        pid: Pid,
        from: i64,
        to: i64,
    },
    /// A line from a thread that was not switched to.
    Stray {
        by: &'a Event,
    },
    /// The slice has just outlasted its counter: by a running line, or else by an interrupt.
    Overrun {
        slice: &'a Slice,
        by: Option<&'a Event>,
    },
    SliceEnd {
        slice: &'a Slice,
        by: &'a Event,
    },
    /// The idle thread has the CPU, after scheduling began.
    Idle {
        by: &'a Event,
    },
    /// A thread spawns, yields and so on. The state is still as it was before.
    Life {
        by: &'a Event,
        what: Life,
    },
    /// An event that changes nothing in the schedule.
    Aside {
        by: &'a Event,
    },
}
