//! A sleeper wakes at the tick that it asked for.

use super::{Departure, Outcome, Watch};
use crate::cause::Cause;
use crate::events::{Event, Life};
use crate::schedule::{Nap, State, Step};

#[derive(Default)]
pub struct Wake {
    untimed: bool,
}

impl Watch for Wake {
    fn watch(&mut self, step: &Step, state: &State) -> Option<Departure> {
        match *step {
            Step::Life {
                by,
                what: Life::Wake,
            } => {
                let nap = state.threads.get(&by.pid)?.nap.as_ref()?;
                self.untimed |= nap.until.is_none();
                (nap.until? != state.interrupts?).then(|| missed(nap, by, "woke", state))
            }
            Step::Running { by } | Step::SliceEnd { by, .. } => {
                let overdue = |nap: &&Nap| nap.until.is_some() && nap.until < state.interrupts;
                let mut naps = state
                    .threads
                    .values()
                    .filter_map(|thread| thread.nap.as_ref());
                Some(missed(naps.find(overdue)?, by, "is still asleep", state))
            }
            _ => None,
        }
    }

    fn conclude(&self, _state: &State) -> Outcome {
        match self.untimed {
            true => {
                Outcome::NotJudged("it needs a live run, and sleep lines that say how long".into())
            }
            false => Outcome::Held,
        }
    }
}

fn missed(nap: &Nap, by: &Event, what: &str, state: &State) -> Departure {
    let (pid, now, due) = (nap.begun.pid, state.tick(), nap.until.unwrap_or_default());
    Departure::new(
        Cause::WrongWakeUp,
        state,
        format!("PID {pid} {what} at tick {now}, but was due at tick {due}"),
    )
    .at_pid(by, format!("tick {now}"))
    .given_pid(Some(&nap.begun), format!("until tick {due}"))
}
