//! Counters are refilled only when all are spent, for each thread once, with the right value.

use super::departure::listing;
use super::{Departure, Outcome, Watch};
use crate::cause::Cause;
use crate::events::{Event, Kind};
use crate::ids::Pid;
use crate::schedule::{Slice, State, Step, Thread};
use crate::suite::{self, Policy, RuleName};
use crate::text::count;

#[derive(Default)]
pub struct Refill {
    /// The first round after round 1 without SET lines. It is a mistake if another has them.
    unprinted: Option<Departure>,
    /// A counter was checked against the formula, or seen to be positive.
    seen_value: bool,
}

impl Watch for Refill {
    fn watch(&mut self, step: &Step, state: &State) -> Option<Departure> {
        match *step {
            Step::RoundEnd { by } => early(by, state),
            Step::Set { by, due } => {
                self.seen_value |=
                    by.counter.is_some() && (due.is_some() || !state.policy.has_formula());
                // A start-up line with counter 0 is judged once the others are in.
                let introduction =
                    !state.sight.exact && state.round == 1 && by.counter() == Some(0);
                let wrong = || {
                    wrong_thread(by, state)
                        .or_else(|| wrong_value(by, due, state).filter(|_| !introduction))
                };
                self.unprinted.take().or_else(wrong)
            }
            Step::SetAgain { by, first } => {
                let message = format!("PID {} was refilled twice in a row", by.pid);
                let departure =
                    Departure::new(Cause::RefilledTwice, state, message).at_pid(by, "again");
                Some(departure.given_pid(Some(first), "refilled here"))
            }
            Step::CounterChanged { pid, from, to } => {
                let message = format!(
                    "the counter of PID {pid} went from {from} to {to} while another thread had the CPU"
                );
                let mut departure = Departure::new(Cause::CounterChanged, state, message);
                departure.finding.pid = Some(pid);
                Some(departure)
            }
            Step::RoundStart { by } if state.sets.is_empty() && !state.sight.exact => {
                self.not_printed(by, state)
            }
            Step::RoundStart { .. } => left_out(state),
            Step::Pick { slice, known } if !state.sight.exact => self.restated(slice, known, state),
            _ => None,
        }
    }

    fn follows(&self) -> &'static [RuleName] {
        &[
            RuleName::Current,
            RuleName::Idle,
            RuleName::Slice,
            RuleName::Pick,
        ]
    }

    fn conclude(&self, state: &State) -> Outcome {
        if self.seen_value || !state.sight.hides_counters {
            return Outcome::Held;
        }
        Outcome::unsure(
            "the log does not show what the counters are refilled with",
            "at each refill, print `SET [PID = 1, PRIORITY = 4, COUNTER = 4]` for every thread",
        )
    }
}

impl Refill {
    fn not_printed(&mut self, by: &Event, state: &State) -> Option<Departure> {
        if state.round == 1 || self.unprinted.is_some() {
            return None;
        }
        let message = format!("PID {} runs again, but no refill was printed", by.pid);
        let departure = Departure::new(Cause::RefillMissing, state, message)
            .at_pid(by, "expected SET lines before this");
        if state.sight.refills {
            return Some(departure);
        }
        self.unprinted = Some(departure);
        None
    }

    /// A switch line's counter must be the one that the refill gave.
    fn restated(
        &mut self,
        slice: &Slice,
        known: Option<&Thread>,
        state: &State,
    ) -> Option<Departure> {
        let (by, pid) = (&slice.begun, slice.pid);
        if state.sets.is_empty() {
            let due = state.policy.refilled(0, state.threads[&pid].priority);
            self.seen_value |= by.counter.is_some();
            // Picking a thread with no ticks left is the pick's mistake.
            let wrong = || wrong_value(by, due, state).filter(|_| by.counter() != Some(0));
            return wrong_thread(by, state).or_else(wrong);
        }
        let Some(known) = known else {
            let message = format!("PID {pid} runs, but the refill left it out");
            return Some(
                Departure::new(Cause::RefillLeftOut, state, message)
                    .at_pid(by, "no SET line names it"),
            );
        };
        let (stated, due) = (by.counter()?, known.counter.filter(|&due| due > 0)?);
        if stated == due {
            return None;
        }
        let message =
            format!("PID {pid} starts with counter {stated}, but the refill gave it {due}");
        let departure = Departure::new(Cause::CounterChanged, state, message)
            .at_counter(by, format!("expected {due}"))
            .given_counter(known.stated.as_ref(), "refilled here");
        Some(departure)
    }
}

fn early(by: &Event, state: &State) -> Option<Departure> {
    let printed = by.kind == Kind::Set;
    if !printed && (state.round_ends_are_guessed() || state.policy.is_round_robin()) {
        return None;
    }
    let (pid, thread) = state.waiting().next()?;
    let left = thread
        .counter
        .map_or("ticks".into(), |left| count(left, "tick"));
    let message = match printed {
        true => format!("the counters were refilled while PID {pid} had {left} left"),
        false => format!(
            "PID {} got a new counter while PID {pid} had {left} left",
            by.pid
        ),
    };
    let mut departure = Departure::new(Cause::EarlyRefill, state, message)
        .at_pid(
            by,
            format!("expected a switch to a thread such as PID {pid}"),
        )
        .given_counter(
            thread.stated.as_ref().filter(|set| set.kind == Kind::Set),
            "not used yet",
        )
        .note(format!(
            "not yet run in this round: {}",
            listing(state.waiting(), |thread| thread.counter)
        ));
    departure.finding.pid = Some(pid);
    Some(departure)
}

/// A thread or a priority that the testcase rules out.
fn wrong_thread(by: &Event, state: &State) -> Option<Departure> {
    let (pid, policy) = (by.pid, &state.policy);
    if state.threads.get(&pid).is_some_and(|thread| thread.spawned) {
        return None;
    }
    if let Some(threads) = policy.threads.filter(|&threads| pid.0 > threads) {
        let message = format!(
            "there is a PID {pid}, but this lab has {}",
            count(threads, "thread")
        );
        let departure = Departure::new(Cause::WrongThreadCount, state, message)
            .at_pid(by, format!("expected PID 1 to {threads}"));
        return Some(departure);
    }
    let stated = by.priority.as_ref()?;
    let due = *policy.priorities.get((pid.0 as usize).checked_sub(1)?)?;
    (stated.value != due).then(|| {
        let message = format!(
            "PID {pid} has priority {}, but should have {due}",
            stated.value
        );
        Departure::new(Cause::WrongPriority, state, message).within(
            by,
            stated.span.clone(),
            format!("expected {due}"),
        )
    })
}

fn wrong_value(by: &Event, due: Option<i64>, state: &State) -> Option<Departure> {
    let (pid, value) = (by.pid, by.counter()?);
    let expected = match due {
        Some(due) if due != value => due.to_string(),
        None if value <= 0 => "a positive value".into(),
        _ => return None,
    };
    let message = format!("PID {pid} was refilled with {value}, but should get {expected}");
    let departure = Departure::new(Cause::WrongRefill, state, message)
        .at_counter(by, format!("expected {expected}"));
    Some(departure.help(formula(&state.policy)))
}

fn formula(policy: &Policy) -> &'static str {
    match (policy.quantum, policy.refill) {
        (Some(_), _) => "every thread gets the same quantum",
        (_, suite::Refill::Priority) => "a refill sets `counter = priority`",
        (_, suite::Refill::HalfPlusPriority) => {
            "a refill sets `counter = (counter >> 1) + priority`; mind the brackets, and start \
             every counter at 0"
        }
        (_, suite::Refill::Any) => "a thread whose counter stays 0 misses the whole round",
    }
}

/// A thread that the SET lines skip, or leave at 0.
fn left_out(state: &State) -> Option<Departure> {
    let sets = &state.sets;
    if state.sight.exact {
        return left_at_zero(state);
    }
    if state.round == 1
        && let Some(zero) = sets.iter().find(|set| set.counter() == Some(0))
    {
        return wrong_value(zero, state.policy.refilled(0, zero.priority()), state);
    }
    let skipped = |pid: &Pid| sets.iter().all(|set| set.pid != *pid);
    let highest = state.threads.keys().next_back()?.0.min(Policy::MAX_THREADS);
    let pid = match sets.len() < state.threads.len() {
        true => state.threads.keys().copied().find(skipped)?,
        false if state.policy.lifecycle || state.policy.is_round_robin() => return None,
        false if sets.len() >= highest as usize => return None,
        false => (1..highest).map(Pid).find(skipped)?,
    };
    let rising = sets[0].pid <= sets[sets.len() - 1].pid;
    let (place, label) = match sets.iter().find(|set| (set.pid > pid) == rising) {
        Some(next) => (next, format!("expected PID {pid} before this")),
        None => (
            &sets[sets.len() - 1],
            format!("expected PID {pid} after this"),
        ),
    };
    let sleeps = state
        .threads
        .get(&pid)
        .is_some_and(|thread| thread.nap.is_some());
    let cause = if sleeps {
        Cause::SleeperNotRefilled
    } else {
        Cause::RefillLeftOut
    };
    let mut departure = Departure::new(cause, state, format!("the refill left out PID {pid}"));
    departure.finding.pid = Some(pid);
    Some(departure.at_pid(place, label))
}

/// A thread whose record the refill did not touch, or that has no record though the lab needs one.
fn left_at_zero(state: &State) -> Option<Departure> {
    let is_set = |pid: &Pid| state.sets.iter().any(|set| set.pid == *pid);
    let needed = (1..=state.policy.threads.unwrap_or(0)).map(Pid);
    let pid = state
        .threads
        .keys()
        .copied()
        .chain(needed)
        .find(|pid| !is_set(pid))?;
    let mut departure = match state.threads.contains_key(&pid) {
        true => Departure::new(
            Cause::RefillLeftOut,
            state,
            format!("the refill left out PID {pid}: its counter is still 0"),
        ),
        false => Departure::new(
            Cause::WrongThreadCount,
            state,
            format!("the task table has no PID {pid}"),
        ),
    };
    departure.finding.pid = Some(pid);
    Some(departure)
}
