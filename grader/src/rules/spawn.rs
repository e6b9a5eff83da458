//! A child has a free PID and its parent's priority, and a thread that has exited stays gone.

use std::collections::BTreeMap;

use super::{Departure, Watch};
use crate::cause::Cause;
use crate::events::{Event, Life};
use crate::ids::Pid;
use crate::schedule::{State, Step};

#[derive(Default)]
pub struct Spawn {
    /// The exit line of each PID that has not been given out again.
    gone: BTreeMap<Pid, Event>,
}

impl Watch for Spawn {
    fn watch(&mut self, step: &Step, state: &State) -> Option<Departure> {
        match *step {
            Step::Life {
                by,
                what: Life::Exit,
            } => {
                self.gone.insert(by.pid, by.clone());
                None
            }
            Step::Life {
                by,
                what: Life::Spawn,
            } => {
                self.gone.remove(&by.child()?);
                taken(by, state).or_else(|| not_inherited(by, by.child()?, state))
            }
            Step::Set { by, .. } if state.threads.get(&by.pid)?.spawned => {
                not_inherited(by, by.pid, state)
            }
            Step::Set { by, .. } => self.returned(by, state),
            Step::Pick { slice, .. } => self.returned(&slice.begun, state),
            _ => None,
        }
    }
}

impl Spawn {
    fn returned(&mut self, by: &Event, state: &State) -> Option<Departure> {
        let exit = self.gone.remove(&by.pid)?;
        let departure = Departure::new(
            Cause::RunsAfterExit,
            state,
            format!("PID {} is scheduled after its exit", by.pid),
        );
        let departure = departure
            .at_pid(by, "back again")
            .given_pid(Some(&exit), "exits here");
        Some(departure)
    }
}

fn taken(by: &Event, state: &State) -> Option<Departure> {
    let pid = by.child().filter(|pid| state.threads.contains_key(pid))?;
    let departure = Departure::new(
        Cause::PidInUse,
        state,
        format!("the child got PID {pid}, which is in use"),
    );
    let departure = departure.within(by, by.object.clone()?.span, "expected a free PID");
    Some(departure)
}

/// `by` is the parent's spawn line, or the child's own SET line.
fn not_inherited(by: &Event, child: Pid, state: &State) -> Option<Departure> {
    let (stated, due) = (by.priority.as_ref()?, state.threads.get(&by.pid)?.priority?);
    (stated.value != due).then(|| {
        let message = format!(
            "PID {child} has priority {}, but its parent's is {due}",
            stated.value
        );
        Departure::new(Cause::PriorityNotInherited, state, message).within(
            by,
            stated.span.clone(),
            format!("expected {due}"),
        )
    })
}
