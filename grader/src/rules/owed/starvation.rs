//! A ready task runs in the end, however long the quantum.
//!
//! So a wait is measured in the turns that others have had. Only where one task keeps the CPU is
//! there nothing to go by but time.

use super::{about, why_ready};
use crate::cause::Cause;
use crate::finding::Finding;
use crate::recording::wire::MAX_HARTS;
use crate::rules::Evidence;
use crate::suite::{Case, Order, Pick, RuleName};
use crate::trace::{Fact, Holder};

/// A fair draw leads to a result that is called too unlikely with a chance of `exp(-SURPRISE)`.
pub const SURPRISE: f64 = 20.0;
/// Ten times the longest quantum that a course is known to use.
const LONGEST_TURN: u64 = 1000;

/// How unlikely it is that a lottery passes over a task with this part of the tickets so often.
pub fn surprise(turns: f64, due: f64) -> f64 {
    -turns * (1.0 - due).ln()
}

/// Whether the testcase's policy, if it has one, lets no task wait for ever.
pub fn is_judged(case: &Case) -> bool {
    let picks = case.drive.iter().flat_map(|it| &it.picks);
    let mut steps = case.run.workloads.iter().flat_map(|it| it.steps());
    let is_weighted = steps.any(|it| it.order == Order::Priority);
    let is_fair = |pick: &Pick| match pick {
        Pick::Cfs | Pick::Stride | Pick::Lottery => !is_weighted,
        pick => *pick == Pick::RoundRobin,
    };
    let has_policy = picks.clone().next().is_some();
    case.rules.contains(&RuleName::Starvation)
        && picks.clone().all(is_fair)
        && (has_policy || !is_weighted)
}

/// What has happened since a task last had the CPU.
#[derive(Clone, Copy, Default)]
struct Wait {
    turns: u64,
    /// The ticks of the turn that is under way.
    ticks_of_turn: u64,
    most_rivals: usize,
}

pub fn first_starved(evidence: &Evidence) -> Option<Finding> {
    let (trace, drive) = (evidence.trace, evidence.case.drive.as_ref()?);
    is_judged(evidence.case).then_some(())?;
    let longest = LONGEST_TURN.max(2 * u64::from(drive.terms.quantum.unwrap_or(0)));
    // Under these, newcomers may catch up with a task that has run for long.
    let counts_turns = !drive
        .picks
        .iter()
        .any(|it| matches!(it, Pick::Cfs | Pick::Stride));
    let (mut waits, mut last) = (vec![Wait::default(); trace.tasks.len()], [None; MAX_HARTS]);
    trace.find(|entry, roster| {
        if let Fact::Runs(task, _) = entry.fact {
            waits[task] = Wait::default();
        }
        let Fact::Tick(Holder::Task(holder)) = entry.fact else {
            return None;
        };
        let is_new_turn = last[usize::from(entry.hart)].replace(holder) != Some(holder);
        let rivals = roster.ready().count();
        roster.ready().find_map(|(task, _)| {
            let wait = &mut waits[task];
            wait.turns += u64::from(is_new_turn);
            wait.ticks_of_turn = if is_new_turn {
                1
            } else {
                wait.ticks_of_turn + u64::from(entry.hart == 0)
            };
            wait.most_rivals = wait.most_rivals.max(rivals);
            let due = (wait.most_rivals as f64 + 1.0).recip();
            let what = if wait.ticks_of_turn > longest {
                format!(
                    "{} has kept the CPU for {longest} ticks",
                    trace.name(holder)
                )
            } else if counts_turns && surprise(wait.turns as f64, due) > SURPRISE {
                format!("others have had {} turns since", wait.turns)
            } else {
                return None;
            };
            let status = &roster.tasks[task];
            let (who, why) = (trace.at_step(task, status.step), why_ready(trace, status));
            Some(about(
                task,
                entry.tick,
                Cause::PassedOver,
                format!("{who} is starved: {why}, and {what}"),
            ))
        })
    })
}
