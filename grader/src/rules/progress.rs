//! Says why a schedule did not get far enough to be judged.

use super::{Departure, Outcome};
use crate::cause::Cause;
use crate::finding::Finding;
use crate::schedule::{Stall, State};
use crate::suite::Policy;
use crate::text::count;

const LINES_TO_PRINT: &str = "\
    print `switch to [PID = 1, PRIORITY = 4, COUNTER = 4]` at each switch, and `[PID = 1] is \
    running` once per tick in each thread; `tickmark explain` shows how each line is read, and a \
    suite's `patterns` teach it other wordings";

/// [`Outcome::Broken`] where the stall is the kernel's fault, and else [`Outcome::Unsure`].
pub fn stalled(stall: &Stall, state: &State) -> Outcome {
    let departure = match stall {
        Stall::Stuck(slice) => {
            let ticks = count(slice.ticks_shown.max(slice.interrupts), "tick");
            Departure::new(
                Cause::NeverLeaves,
                state,
                format!("PID {} does not leave the CPU", slice.pid),
            )
            .at_pid(&slice.begun, format!("still running {ticks} later"))
        }
        Stall::EndlessRound => {
            let message = format!(
                "the threads go on taking turns, but round {} never ends in a refill",
                state.round
            );
            Departure::new(Cause::EndlessRound, state, message)
        }
        Stall::Unticked(event) => {
            let lines = count(state.ticks_shown, "running line");
            let interrupts = count(state.interrupts.unwrap_or(0), "timer interrupt");
            Departure::new(
                Cause::LinesWithoutTicks,
                state,
                format!("the kernel printed {lines} in {interrupts}"),
            )
            .at_pid(event, "no tick came before this line")
        }
        Stall::Storm => Departure::new(
            Cause::TimerNotRearmed,
            state,
            "the same timer interrupt comes again and again".into(),
        ),
        Stall::OnlyIdle => Departure::new(
            Cause::StaysIdle,
            state,
            "ticks keep coming, but the idle thread no longer leaves the CPU".into(),
        ),
        Stall::Silent => {
            return Outcome::unsure(
                "timer interrupts keep coming, but no line shows a thread running",
                LINES_TO_PRINT,
            );
        }
        Stall::TooManyThreads => {
            let message = format!(
                "the log has more threads than the limit of {}",
                Policy::MAX_THREADS
            );
            return Outcome::unsure(
                &message,
                "check that the lines print the PID, or run fewer threads",
            );
        }
        Stall::OwnNumbers => {
            let message = "the kernel wrote its own priorities over this testcase's, so its numbers did not take effect";
            return Outcome::unsure(message, "set each priority once, when its thread is made");
        }
    };
    Outcome::Broken(departure.finding)
}

/// What is missing from evidence that simply stops.
pub fn too_little(state: &State) -> Finding {
    if state.slices == 0 {
        return Finding::new(Cause::TooLittleEvidence, "no line shows a thread running")
            .help(LINES_TO_PRINT);
    }
    let message = format!(
        "the log ends in round {}, after {}: too early to judge",
        state.round,
        count(state.slices, "slice")
    );
    Finding::new(Cause::TooLittleEvidence, message)
        .help("let the kernel run for two rounds or more; if it stops by itself, `tickmark grade` says why")
}
