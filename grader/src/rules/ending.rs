//! The kernel ends in the way that the testcase asks.

use std::rc::Rc;

use super::Evidence;
use super::machine::within;
use crate::cause::Cause;
use crate::events::Line;
use crate::finding::Finding;
use crate::ids::Address;
use crate::recording::{Ending, Place};
use crate::suite::{Case, End};
use crate::text::count;

pub fn is_as_asked(case: &Case, ending: &Ending, witnessed: bool) -> bool {
    match ending {
        Ending::Shutdown { failure } if case.run.setup.board.bare().is_some() => {
            case.ending
                == if *failure {
                    End::Failure
                } else {
                    End::Shutdown
                }
        }
        // OpenSBI 1.1 ends QEMU with success whatever reason the kernel gives.
        Ending::Shutdown { failure: false } if !witnessed => case.ending != End::Running,
        Ending::Shutdown { failure: false } => case.ending == End::Shutdown,
        Ending::Shutdown { failure: true } => case.ending == End::Failure,
        // Streams of characters have no last line, so a board watches them up to its limit.
        Ending::OutOfTime { .. } | Ending::OutputLimit => {
            let is_watched = case.length.is_none() && case.expect.is_empty();
            is_watched && case.ending == End::Running && case.run.setup.board.bare().is_some()
        }
        _ => false,
    }
}

/// What is wrong with an ending that came in place of the one that the testcase asks for.
pub fn wrong(evidence: &Evidence) -> Option<Finding> {
    let message = match (evidence.case.ending, evidence.ending?) {
        // A kernel that is still scheduling may only be slow, and is not failed for it.
        (End::Running, Ending::OutOfTime { .. }) if evidence.state.slices > 1 => return None,
        (_, &Ending::OutOfTime { pc }) => return Some(out_of_time(evidence, pc)),
        (_, &Ending::Restart { pc }) => return Some(restart(evidence, pc)),
        (End::Shutdown, Ending::Shutdown { .. }) => {
            "the kernel shut down with a failure, but should have succeeded"
        }
        (End::Failure, Ending::Shutdown { .. }) => {
            "the kernel shut down with success, but should have reported a failure"
        }
        (End::Shutdown | End::Failure, _) => "the kernel never shut down",
        (End::Running, Ending::Shutdown { .. }) => {
            "the kernel shut down, but should have kept running"
        }
        (End::Running, _) => return None,
    };
    Some(evidence.finding_at(Cause::WrongEnding, usize::MAX, message.into()))
}

fn out_of_time(evidence: &Evidence, pc: Option<Address>) -> Finding {
    let what = match evidence.case.ending {
        End::Running => "got no further",
        End::Shutdown | End::Failure => "did not shut down",
    };
    let time = count(evidence.case.limits.seconds, "second");
    let place = match pc.map(|pc| (pc, evidence.recording.places.get(&pc))) {
        Some((
            _,
            Some(Place {
                function,
                file: Some(file),
                ..
            }),
        )) => format!("; it stays in {function} ({file})"),
        Some((_, Some(Place { function, .. }))) => format!("; it stays in {function}"),
        Some((pc, None)) => format!("; it stays at {pc}"),
        None => String::new(),
    };
    let message = format!("the kernel {what} in {time} on the machine's clock{place}");
    evidence.finding_at(Cause::OutOfTime, usize::MAX, message)
}

fn restart(evidence: &Evidence, pc: Option<Address>) -> Finding {
    let place = |pc| format!(" at {pc}{}", within(evidence.recording.places.get(&pc)));
    let message = format!("the machine was reset{}", pc.map(place).unwrap_or_default());
    let finding = evidence.finding_at(Cause::WrongEnding, usize::MAX, message);
    finding.help("a reset is no shutdown; a PC resets itself when it cannot enter the handler of an exception")
}

/// The handouts' self-test shuts down in mid-slice. That is no fault, and its banner proves nothing.
pub fn self_test(evidence: &Evidence) -> Option<Finding> {
    let run = &evidence.recording.run;
    // It compares with the handout's own priorities, so other ones make it fail.
    let disturbed = !run.rand.is_empty() || run.starts_fresh();
    let is_banner = |line: &Rc<Line>| {
        let text = line.text.to_lowercase();
        text.contains("test passed") || disturbed && text.contains("test failed")
    };
    let stopped =
        matches!(evidence.ending?, Ending::Shutdown { .. }) && evidence.case.ending == End::Running;
    let scheduled = evidence.case.policy.is_some() && evidence.state.slices > 1;
    let message = "the handout's self-test shut the kernel down before enough was seen";
    (stopped && scheduled && evidence.lines.iter().rev().take(8).any(is_banner))
        .then(|| evidence.finding_at(Cause::SelfTest, usize::MAX, message.into()))
}
