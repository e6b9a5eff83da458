//! Which failures one of the firmware's shortcuts could have caused.

use super::attempt::Finished;
use crate::cause::{Cause, Check};
use crate::finding::Finding;
use crate::ids::Tick;
use crate::recording::{Guess, Seen};
use crate::suite::RuleName;

/// The causes that this run has found, each with a guess of the firmware's that could be behind it.
pub fn doubtful(run: &Finished) -> Vec<(Option<Cause>, Guess)> {
    let guesses = (run.recording.reports.iter()).filter_map(|report| match report.seen {
        Seen::Guess(guess) => Some(guess),
        _ => None,
    });
    let has_table = run.recording.table.is_some();
    let doubted_by = |guess| {
        let findings = run.judged.iter().flat_map(|judged| &judged.result.findings);
        let doubted = findings.filter(move |finding| could_cause(guess, finding, has_table));
        doubted.map(move |finding| (finding.cause, guess))
    };
    guesses.flat_map(doubted_by).collect()
}

fn could_cause(guess: Guess, finding: &Finding, has_table: bool) -> bool {
    use RuleName::{OwnStack, Pick, Registers, Resume, Slice, Start};
    let rule = match finding.check() {
        // What the trap does to registers and stacks does not depend on when it comes.
        Some(Check::Rule(Registers | OwnStack)) => return false,
        // Filling memory prints nothing.
        Some(Check::Forbid) if guess == Guess::Fill => return false,
        // Each tick that is brought forward leaves the kernel a million instructions to run a
        // process.
        _ if finding.cause == Some(Cause::RunsNoProcess) => return false,
        Some(Check::Rule(rule)) => Some(rule),
        Some(Check::Snapshot) => Some(Slice),
        _ => None,
    };
    // What the scheduler makes of the task records does not depend on when a tick comes.
    let is_read_from_records = has_table
        && (matches!(rule, Some(Pick | Start | Resume))
            || finding.cause == Some(Cause::WrongRefill));
    match guess {
        // Filling leaves the same bytes, so all that it can change is a race in start-up.
        Guess::Fill => rule.is_none() && finding.tick <= Some(Tick(1)),
        Guess::StartUp => {
            rule.is_none() || !has_table || !is_read_from_records && finding.tick <= Some(Tick(1))
        }
        Guess::Loop | Guess::Tired => !is_read_from_records,
    }
}
