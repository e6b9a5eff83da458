//! Each thread's local variable goes up by one per line, across every switch.

use std::collections::BTreeMap;

use super::{Departure, Outcome, Watch};
use crate::cause::Cause;
use crate::events::{Event, Life};
use crate::ids::Pid;
use crate::schedule::{State, Step};
use crate::suite::RuleName;

/// The handouts count modulo this.
const MODULUS: i64 = 1_000_000_007;

/// Where the machine shows the schedule, a kernel may print less often, and so in larger steps.
const LARGEST_STEP: i64 = 1_000_000;
/// Where the machine shows the schedule, it takes this many lines in a row to show that the threads
/// share the variable.
const SHARED_LINES: u32 = 3;

#[derive(Default)]
pub struct Local {
    /// Each thread's last line.
    last: BTreeMap<Pid, Event>,
    /// The value on the last line of any thread.
    latest: Option<i64>,
    /// Lines in a row that did not go on from their thread's last value, but from another thread's.
    borrowed: u32,
}

impl Watch for Local {
    fn watch(&mut self, step: &Step, state: &State) -> Option<Departure> {
        if let Step::Life {
            by,
            what: Life::Exit,
        } = step
        {
            self.last.remove(&by.pid);
        }
        let (Step::Running { by } | Step::Printed { by }) = step else {
            return None;
        };
        let local = by.local.as_ref()?;
        let (pid, value) = (by.pid, local.value);
        let latest = self.latest.replace(value);
        let last = self.last.insert(pid, (*by).clone());
        let previous = last.as_ref().and_then(|last| last.local.as_ref());
        let before = previous.map_or(0, |previous| previous.value);
        let due = before.saturating_add(1);
        if value == due
            || value == due % MODULUS
            || previous.is_none() && (value == 0 || state.sight.starts_late)
        {
            return None;
        }
        let borrowed = latest.is_some_and(|latest| latest.saturating_add(1) == value);
        self.borrowed = if borrowed { self.borrowed + 1 } else { 0 };
        let rises =
            previous.is_none() || (0..=LARGEST_STEP).contains(&value.saturating_sub(before));
        if state.sight.exact && rises && self.borrowed < SHARED_LINES {
            return None;
        }
        let cause = match value {
            _ if borrowed => Cause::LocalShared,
            1 => Cause::LocalRestarted,
            _ if value > due && value - due < 4 => Cause::LocalSkipped,
            _ => Cause::LocalCorrupted,
        };
        let message = match previous {
            Some(_) => format!("the local variable of PID {pid} went from {before} to {value}"),
            None => format!("the local variable of PID {pid} starts at {value}"),
        };
        let mut departure = Departure::new(cause, state, message).within(
            by,
            local.span.clone(),
            format!("expected {due}"),
        );
        if let (Some(last), Some(previous)) = (&last, previous) {
            departure = departure.given_within(last, previous.span.clone(), "its last value");
        }
        Some(departure)
    }

    fn follows(&self) -> &'static [RuleName] {
        &[RuleName::Current]
    }

    fn conclude(&self, _state: &State) -> Outcome {
        match self.latest {
            Some(_) => Outcome::Held,
            None => Outcome::NotJudged("no running line shows a local variable".into()),
        }
    }
}
