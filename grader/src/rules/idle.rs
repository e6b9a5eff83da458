//! The idle thread never takes the CPU from a runnable one.

use super::{Departure, Watch};
use crate::cause::Cause;
use crate::schedule::{State, Step};

#[derive(Default)]
pub struct Idle;

impl Watch for Idle {
    fn watch(&mut self, step: &Step, state: &State) -> Option<Departure> {
        let Step::Idle { by } = step else { return None };
        let (message, cause) = match state.waiting().next() {
            Some((pid, _)) => (
                format!("the idle thread got the CPU while PID {pid} had ticks left"),
                Cause::IdleCompetes,
            ),
            None if state.policy.lifecycle && state.awake().next().is_none() => return None,
            None => (
                "the idle thread got the CPU in place of a refill".into(),
                Cause::IdleInPlaceOfRefill,
            ),
        };
        Some(Departure::new(cause, state, message).at_pid(by, "the idle thread"))
    }
}
