//! Threads take turns, and each goes on where it was preempted.
//!
//! A thread that comes back to its own stack with a wrong pc or `sp` is the business of `registers`.

use super::history::History;
use crate::cause::Cause;
use crate::finding::Finding;
use crate::ids::Pid;
use crate::rules::{Decisions, Evidence, Outcome};
use crate::witness::machine::{Arrival, Decision};

pub fn inspect(evidence: &Evidence) -> Outcome {
    let resumed = match evidence.machine {
        Some(machine) => match first_mistake(evidence, machine) {
            Some(finding) => return Outcome::Broken(finding),
            None => machine.all.iter().any(is_comeback) || has_one_thread(evidence),
        },
        None => has_comeback(&History::of(evidence)) || has_one_thread(evidence),
    };
    match (resumed, evidence.complete) {
        (true, _) => Outcome::Held,
        (false, true) => Outcome::Broken(Finding::new(
            Cause::NeverResumed,
            "no thread went on where a tick had preempted it",
        )),
        (false, false) => Outcome::unsure(
            "no preempted thread was seen to go on",
            "let the threads run for two rounds",
        ),
    }
}

/// A lone thread never has to leave the CPU.
fn has_one_thread(evidence: &Evidence) -> bool {
    evidence.state.threads.len() == 1 && evidence.state.round > 1
}

fn is_comeback(decision: &Decision) -> bool {
    decision.next != decision.holder && decision.arrival != Arrival::Started
}

/// Whether some tick returned to a stack that an earlier one had left for another.
fn has_comeback(history: &History) -> bool {
    let mut left = Vec::new();
    history
        .ticks
        .iter()
        .filter(|tick| tick.switched())
        .any(|tick| {
            let back = tick
                .returned
                .is_some_and(|(_, to)| left.contains(&(to.sp.stack_page(), to.space(), to.pc)));
            let from = tick.interrupt.interrupted;
            left.push((from.sp.stack_page(), from.space(), from.pc));
            back
        })
}

fn first_mistake(evidence: &Evidence, machine: Decisions) -> Option<Finding> {
    machine.all.iter().find_map(|decision| {
        let pid = decision.next;
        let finding = |cause, message| Some(evidence.finding_in(decision, pid, cause, message));
        match (decision.arrival, decision.claims) {
            (_, Some((before, after))) if before != after && after != pid && pid == decision.holder => finding(
                Cause::NoSwitch,
                format!("`current` became PID {after}, but the CPU stayed with {}", thread(pid)),
            ),
            (Arrival::Restarted, _) => finding(
                Cause::Restarted,
                format!("PID {pid} started again from its first instruction, not from where it was preempted"),
            ),
            (Arrival::Strayed(parked), _) => Some(Finding {
                notes: vec![format!("it left with sp {}, and came back with sp {}", parked.sp, decision.entered?.sp)],
                ..finding(Cause::ResumedElsewhere, format!("{} came back on another stack than its own", thread(pid)))?
            }),
            _ => None,
        }
    })
}

pub(super) fn thread(pid: Pid) -> String {
    match pid {
        Pid::IDLE => "the idle thread".into(),
        pid => format!("PID {pid}"),
    }
}
