//! What the kernel says of who runs is true: its `current`, its PIDs and its lines.

mod lines;

use super::resume::thread;
use crate::cause::Cause;
use crate::finding::Finding;
use crate::ids::Pid;
use crate::rules::{Decisions, Evidence, Outcome};

/// Without the task table, the rule has only the lines to compare with each other.
pub fn inspect(evidence: &Evidence) -> Outcome {
    let Some(machine) = evidence.machine else {
        return Outcome::Held;
    };
    let finding = duplicate_pid(machine).or_else(|| {
        let mistakes = [
            wrong_current(evidence, machine),
            overwritten_pid(evidence, machine),
        ];
        mistakes
            .into_iter()
            .flatten()
            .min_by_key(|finding| finding.tick)
    });
    let finding = finding.or_else(|| lines::first_false(evidence, machine));
    finding.map_or(Outcome::Held, Outcome::Broken)
}

fn duplicate_pid(machine: Decisions) -> Option<Finding> {
    let [one, other] = machine.observed.names.duplicate?;
    let message = format!(
        "tasks {} and {} of the task table both have the PID {}",
        one.slot, other.slot, one.pid
    );
    Some(Finding {
        tick: Some(machine.all.first()?.tick),
        ..Finding::new(Cause::DuplicatePid, message)
    })
}

/// Until the first thread starts, a record may still be half made.
pub(super) fn overwritten_pid(evidence: &Evidence, machine: Decisions) -> Option<Finding> {
    machine
        .all
        .iter()
        .filter(|it| it.holder != Pid::IDLE)
        .find_map(|decision| {
            let (pid, stored) = machine.observed.overwritten_pid(decision)?;
            let message = format!("the `pid` in the task record of PID {pid} changed to {stored}");
            Some(evidence.finding_in(decision, pid, Cause::PidOverwritten, message))
        })
}

/// A thread may set `current` itself as it starts, so only the next tick shows that nobody did.
fn wrong_current(evidence: &Evidence, machine: Decisions) -> Option<Finding> {
    machine.all.array_windows().find_map(|[switch, tick]| {
        let (pid, (claimed, _)) = (switch.next, tick.claims?);
        let is_wrong = pid != switch.holder && tick.interrupt.is_some() && claimed != pid;
        let still = if switch.claims?.0 == claimed {
            "still"
        } else {
            "then"
        };
        is_wrong.then(|| {
            let message = format!(
                "{} got the CPU, but `current` was {still} {}",
                thread(pid),
                thread(claimed)
            );
            evidence.finding_in(switch, pid, Cause::CurrentStale, message)
        })
    })
}
