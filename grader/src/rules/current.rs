//! In a log, only the thread that was switched to prints.

use super::{Departure, Watch};
use crate::cause::Cause;
use crate::schedule::{State, Step};

#[derive(Default)]
pub struct Current;

impl Watch for Current {
    fn watch(&mut self, step: &Step, state: &State) -> Option<Departure> {
        let Step::Stray { by } = step else {
            return None;
        };
        let (pid, current) = (by.pid, state.on_cpu()?);
        let just_switched = state
            .current
            .as_ref()
            .is_some_and(|slice| slice.ticks_shown == 0);
        let cause = if just_switched {
            Cause::OtherThanAnnounced
        } else {
            Cause::UnannouncedSwitch
        };
        let message = format!("PID {pid} is running, but the last switch was to PID {current}");
        let departure = Departure::new(cause, state, message)
            .at_pid(by, format!("expected PID {current}"))
            .given_pid(
                state.last_pick.as_ref(),
                format!("PID {current} gets the CPU"),
            );
        Some(departure)
    }
}
