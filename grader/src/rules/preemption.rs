//! No tick switches while a thread has preemption off.

use super::{Departure, Watch};
use crate::cause::Cause;
use crate::events::{Event, Life};
use crate::schedule::{State, Step};

#[derive(Default)]
pub struct Preemption {
    /// The line that began the outermost section.
    entered: Option<Event>,
}

impl Watch for Preemption {
    fn watch(&mut self, step: &Step, state: &State) -> Option<Departure> {
        match *step {
            Step::Life {
                by,
                what: Life::PreemptOff,
            } if state.threads.get(&by.pid)?.holds == 0 => {
                self.entered = Some(by.clone());
                None
            }
            Step::SliceEnd { slice, by } if !slice.given_up => {
                let pid = slice.pid;
                (state.threads.get(&pid)?.holds > 0).then(|| {
                    Departure::new(
                        Cause::PreemptedWhileOff,
                        state,
                        format!("PID {pid} lost the CPU while it had preemption off"),
                    )
                    .at_pid(by, format!("expected PID {pid} to go on"))
                    .given_pid(self.entered.as_ref(), "preemption is off from here")
                })
            }
            _ => None,
        }
    }
}
