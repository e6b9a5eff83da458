//! Timer interrupts drive the schedule: no thread hands the CPU over by itself.

mod by_lines;

use crate::cause::Cause;
use crate::ids::Pid;
use crate::rules::{Decisions, Evidence, Outcome};

pub fn inspect(evidence: &Evidence) -> Outcome {
    let outcome = match evidence.machine {
        Some(machine) => by_records(evidence, machine),
        None => by_lines::inspect(evidence),
    };
    outcome.unwrap_or_else(|| {
        Outcome::unsure(
            "no timer interrupt was seen to preempt a thread",
            "let the threads run for longer than a slice",
        )
    })
}

/// The boot code may start the first thread itself.
fn by_records(evidence: &Evidence, machine: Decisions) -> Option<Outcome> {
    let mut of_threads = machine.all.iter().filter(|it| it.holder != Pid::IDLE);
    let Some(unforced) = of_threads
        .clone()
        .find(|it| it.interrupt.is_none() && it.next != it.holder)
    else {
        return of_threads.any(|it| it.acted()).then_some(Outcome::Held);
    };
    let (from, to) = (unforced.holder, unforced.next);
    let message =
        format!("the switch from PID {from} to PID {to} was made outside the timer interrupt");
    Some(Outcome::Broken(evidence.finding_in(
        unforced,
        from,
        Cause::UnforcedSwitch,
        message,
    )))
}
