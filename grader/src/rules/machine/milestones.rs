//! The first steps of a kernel: it boots, its timer ticks, and a thread starts.
//!
//! A kernel that misses one is stopped by a crash or a hang, and that finding says why.

use super::history::{Handled, History};
use crate::cause::Cause;
use crate::finding::Finding;
use crate::ids::Pid;
use crate::recording::{Ending, Hang, Seen};
use crate::rules::{Decisions, Evidence, Outcome};

/// Start-up is over once the kernel takes a tick, waits for one, or prints a schedule.
pub fn boot(evidence: &Evidence) -> Outcome {
    let waits = matches!(
        evidence.ending,
        Some(Ending::Hang {
            kind: Hang::TimerNeverSet | Hang::TimerMasked | Hang::InterruptsOff,
            ..
        })
    );
    let ticked = evidence.seen().any(|seen| matches!(seen, Seen::Tick(_)));
    match ticked || evidence.state.slices > 0 || waits && !super::crash::has_crashed(evidence) {
        true => Outcome::Reached,
        false => Outcome::unsure(
            "the kernel did not get to the end of its start-up",
            "set the timer, and wait for it",
        ),
    }
}

pub fn timer(evidence: &Evidence) -> Outcome {
    let mut since_first = evidence
        .seen()
        .skip_while(|seen| !matches!(seen, Seen::Tick(_)));
    if since_first.next().is_none() {
        return Outcome::unsure(
            "no timer interrupt came",
            "set the timer, and enable its interrupt",
        );
    }
    let set_again = |seen: &Seen| match seen {
        Seen::Tick(tick) => !tick.stale,
        Seen::Timer(setting) => setting.ahead,
        _ => false,
    };
    if since_first.any(set_again) {
        Outcome::Reached
    } else {
        Outcome::Held
    }
}

pub fn start(evidence: &Evidence) -> Outcome {
    let outcome = match evidence.machine {
        Some(machine) => start_by_records(evidence, machine),
        None => {
            let history = History::of(evidence);
            let returned = |tick: &Handled| {
                tick.returned.is_some() || tick.number.0 < history.ticks.len() as u64
            };
            let first = history
                .ticks
                .iter()
                .position(|tick| tick.switched() && returned(tick));
            first.map(|first| entered(first + 1 < history.ticks.len()))
        }
    };
    outcome.unwrap_or_else(|| {
        Outcome::unsure(
            "no tick started a thread",
            "switch to a thread at the first tick",
        )
    })
}

/// A thread has started once a tick finds it running.
fn entered(lasted: bool) -> Outcome {
    if lasted {
        Outcome::Reached
    } else {
        Outcome::Held
    }
}

fn start_by_records(evidence: &Evidence, machine: Decisions) -> Option<Outcome> {
    let Some(first) = machine.all.iter().find(|it| it.next != Pid::IDLE) else {
        let (decision, claimed) = machine
            .all
            .iter()
            .find_map(|it| Some((it, it.claims?.1)).filter(|(_, pid)| *pid != Pid::IDLE))?;
        let message = format!(
            "`current` became PID {claimed}, but the CPU stayed on the idle thread's stack"
        );
        return evidence.is_over().then(|| {
            Outcome::Broken(evidence.finding_in(decision, claimed, Cause::NeverLeavesIdle, message))
        });
    };
    let idle_pc = first.interrupt.map(|it| it.interrupted.pc);
    if let Some(pc) = first
        .entered
        .map(|it| it.pc)
        .filter(|&pc| Some(pc) == idle_pc)
    {
        let message = format!(
            "PID {} started in the idle thread's loop, not in its own function",
            first.next
        );
        return Some(Outcome::Broken(Finding {
            notes: vec![format!(
                "its first `sret` went to {pc}, where the tick had interrupted the idle thread"
            )],
            ..evidence.finding_in(first, first.next, Cause::StartsInIdleLoop, message)
        }));
    }
    let later = &evidence.recording.reports[first.reports.end..];
    Some(entered(
        later
            .iter()
            .any(|report| matches!(report.seen, Seen::Tick(_))),
    ))
}
