//! The CPU does not idle while a task is ready. Where it does, why that task was ready names the bug.

use std::ops::Range;

use super::{about, why_ready};
use crate::cause::Cause;
use crate::finding::Finding;
use crate::ids::Tick;
use crate::recording::Seen;
use crate::rules::Evidence;
use crate::suite::Order;
use crate::text::count;
use crate::trace::{Arrival, Fact, Holder, Standing, Status, TaskId};

/// A task that has been left waiting for so many idle ticks is taken to wait for good.
const PATIENCE: u64 = 64;
/// A sleep may last one tick longer than was asked.
const SLEEP_SLACK: u64 = 1;
/// One of several harts may idle for fewer ticks, as a kernel may balance its queues only now and then.
const WASTED_TICKS: u64 = 16;

/// A task that was ready in a tick in which the CPU idled.
#[derive(Clone, Copy)]
struct Neglect {
    first: Tick,
    status: Status,
    idle_ticks: u64,
    last: Tick,
    hart: u8,
}

/// Ticks in a row in each of which a hart idled while a task, which ran later, was ready.
#[derive(Default)]
struct Waste(Range<u64>);

impl Waste {
    /// Returns whether there are now too many.
    fn add(&mut self, neglect: Neglect) -> bool {
        let is_fresh = neglect.status.standing != Standing::Ready(Arrival::AfterTurn);
        // A hart that sleeps need not notice a newcomer before its next tick.
        let ticks = neglect.first.0 + u64::from(is_fresh)..neglect.last.0 + 1;
        if ticks.start > self.0.end {
            self.0 = ticks;
        } else {
            self.0.end = self.0.end.max(ticks.end);
        }
        self.0.end.saturating_sub(self.0.start) >= WASTED_TICKS
    }
}

/// The first task that was left waiting and then ran, and the first that never did.
pub fn left_waiting(evidence: &Evidence) -> Vec<Finding> {
    let mut neglects: Vec<Option<Neglect>> = vec![None; evidence.trace.tasks.len()];
    let (mut late, mut waste) = (None, Waste::default());
    let has_one_hart = evidence.recording.run.harts() == 1;
    let patience = if has_one_hart {
        PATIENCE
    } else {
        2 * WASTED_TICKS
    };
    let for_good = evidence.trace.find(|entry, roster| match entry.fact {
        Fact::Runs(task, _) => {
            match neglects[task].take() {
                Some(neglect) if has_one_hart => {
                    late.get_or_insert_with(|| ran_late(evidence, task, neglect, entry.tick));
                }
                Some(neglect) if waste.add(neglect) => {
                    late.get_or_insert_with(|| hart_idled(evidence, task, neglect, &waste));
                }
                _ => {}
            }
            None
        }
        Fact::Tick(Holder::Idle) => roster.tasks.iter().enumerate().find_map(|(task, &status)| {
            let may_sleep_on = status.standing == Standing::Ready(Arrival::EndOfSleep)
                && entry.tick.0 - status.since.0 <= SLEEP_SLACK;
            let runs_elsewhere = status.standing == Standing::Running
                && roster.running[usize::from(entry.hart)] != Some(task);
            (status.competes() && !may_sleep_on && !runs_elsewhere).then_some(())?;
            let neglect = neglects[task].get_or_insert(Neglect {
                first: entry.tick,
                status,
                idle_ticks: 1,
                last: entry.tick,
                hart: entry.hart,
            });
            neglect.idle_ticks +=
                u64::from(std::mem::replace(&mut neglect.last, entry.tick) != entry.tick);
            (neglect.idle_ticks == patience).then_some((task, *neglect))
        }),
        _ => None,
    });
    let waiting = neglects
        .iter()
        .enumerate()
        .filter_map(|(task, it)| Some((task, (*it)?)));
    let at_the_end = waiting
        .filter(|(_, it)| has_one_hart || it.idle_ticks >= WASTED_TICKS)
        .min_by_key(|(_, it)| it.first)
        .filter(|_| evidence.complete);
    let never = for_good
        .or(at_the_end)
        .map(|(task, neglect)| never_ran(evidence, task, neglect));
    never.into_iter().chain(late).collect()
}

fn hart_idled(evidence: &Evidence, task: TaskId, neglect: Neglect, waste: &Waste) -> Finding {
    let (trace, ticks) = (evidence.trace, &waste.0);
    let message = format!(
        "hart {} idles while {} is ready: {}",
        neglect.hart,
        trace.at_step(task, neglect.status.step),
        why_ready(trace, &neglect.status)
    );
    let (first, last) = (ticks.start, ticks.end - 1);
    Finding {
        notes: vec![format!(
            "a hart idled while a task was ready in every tick from {first} to {last}"
        )],
        ..about(task, neglect.first, Cause::HartIdles, message)
    }
}

fn ran_late(evidence: &Evidence, task: TaskId, neglect: Neglect, now: Tick) -> Finding {
    let (trace, status) = (evidence.trace, neglect.status);
    let who = trace.at_step(task, status.step);
    let (cause, message) = match status.standing {
        Standing::Ready(Arrival::EndOfSleep) => (
            Cause::SleepTooLong,
            format!(
                "{who} was due at tick {}, but slept on until tick {now} while the CPU idled",
                status.since
            ),
        ),
        _ => (
            Cause::IdleWhileReady,
            format!(
                "the CPU idled for {} while {who} was ready: {}",
                count(neglect.idle_ticks, "tick"),
                why_ready(trace, &status)
            ),
        ),
    };
    about(task, neglect.first, cause, message)
}

fn never_ran(evidence: &Evidence, task: TaskId, neglect: Neglect) -> Finding {
    let (trace, status) = (evidence.trace, neglect.status);
    let (who, why) = (trace.at_step(task, status.step), why_ready(trace, &status));
    let order = status
        .step
        .and_then(|step| Some(trace.tasks[task].script.get(step)?.0));
    let arrival = match status.standing {
        Standing::Ready(arrival) => arrival,
        _ => Arrival::AfterTurn,
    };
    let tick = neglect.first.0.saturating_sub(1);
    let (cause, message) = match (arrival, order) {
        (Arrival::SpawnedBy(_), _) => (
            Cause::ChildNeverRuns,
            format!("{who} never runs, though {why}"),
        ),
        (Arrival::WokenBy(_), _) => (Cause::WakeLost, format!("{who} stays asleep, though {why}")),
        (Arrival::EndOfChild(_), _) => (
            Cause::ParentNotWoken,
            format!("{who} waits on, though {why}"),
        ),
        (Arrival::EndOfSleep, _) => (
            Cause::SleepNeverEnds,
            format!("{who} stays asleep, though {why}"),
        ),
        (_, Some(Order::Block)) => (
            Cause::WakeLost,
            format!("{who} blocks from tick {tick} on, though a wake had come before"),
        ),
        (_, Some(Order::Wait)) => (
            Cause::WaitsInVain,
            format!(
                "{who} waits from tick {tick} on, though a child had ended before, or it has none"
            ),
        ),
        (_, None | Some(Order::Run | Order::Yield)) => (
            Cause::DroppedWhileReady,
            format!("{who} is still ready, but from tick {tick} on it never gets the CPU back"),
        ),
        _ => (
            Cause::CallNeverReturns,
            format!("{who} never comes back from its call at tick {tick}"),
        ),
    };
    let crash = evidence.seen().find_map(|seen| match seen {
        Seen::Fault(fault) if fault.at.user => {
            Some(format!("a process crashed at {}", fault.at.pc))
        }
        _ => None,
    });
    let idled = format!(
        "meanwhile the CPU idled for {}",
        count(neglect.idle_ticks, "tick")
    );
    Finding {
        notes: [idled].into_iter().chain(crash).collect(),
        ..about(task, neglect.first, cause, message)
    }
}
