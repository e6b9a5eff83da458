//! The first steps of a kernel: it boots, its timer ticks, and a thread starts.
//!
//! A kernel that misses one is stopped by a crash or a hang, and that finding says why.

use super::history::{Handled, History};
use crate::cause::Cause;
use crate::events::Kind;
use crate::finding::Finding;
use crate::ids::Pid;
use crate::recording::{Ending, Hang, Seen};
use crate::rules::{Decisions, Evidence, Outcome};
use crate::witness::machine::Decision;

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
    if let Some(finding) = starts_in_idle_loop(evidence, first) {
        return Some(Outcome::Broken(finding));
    }
    let later = &evidence.recording.reports[first.reports.end..];
    Some(entered(
        later
            .iter()
            .any(|report| matches!(report.seen, Seen::Tick(_))),
    ))
}

/// The thread went on where the idle thread was, or it began that function anew and shows no sign of
/// life. A kernel whose idle thread calls the threads' own function is right, and its threads print.
fn starts_in_idle_loop(evidence: &Evidence, first: &Decision) -> Option<Finding> {
    let (idle, pc) = (first.interrupt?.interrupted.pc, first.entered?.pc);
    let function = |pc| Some(&evidence.recording.places.get(pc)?.function);
    let is_silent = || evidence.events.iter().all(|it| it.kind != Kind::Running);
    let note = match function(&pc) {
        _ if pc == idle => "where the tick had interrupted the idle thread".into(),
        Some(name) if Some(name) == function(&idle) && evidence.is_over() && is_silent() => {
            format!("in `{name}`, where the idle thread waits")
        }
        _ => return None,
    };
    let message = format!(
        "PID {} started in the idle thread's loop, not in its own function",
        first.next
    );
    Some(Finding {
        notes: vec![format!("its first `sret` went to {pc}, {note}")],
        ..evidence.finding_in(first, first.next, Cause::StartsInIdleLoop, message)
    })
}
