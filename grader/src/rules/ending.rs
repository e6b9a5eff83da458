//! The kernel ends in the way that the testcase asks.

use std::rc::Rc;

use super::Evidence;
use crate::cause::Cause;
use crate::events::Line;
use crate::finding::Finding;
use crate::recording::Ending;
use crate::suite::{Case, End};

pub fn is_as_asked(case: &Case, ending: &Ending, witnessed: bool) -> bool {
    match ending {
        // OpenSBI 1.1 ends QEMU with success whatever reason the kernel gives.
        Ending::Shutdown { failure: false } if !witnessed => case.ending != End::Running,
        Ending::Shutdown { failure: false } => case.ending == End::Shutdown,
        Ending::Shutdown { failure: true } => case.ending == End::Failure,
        _ => false,
    }
}

/// What is wrong with an ending that came in place of the one that the testcase asks for.
pub fn wrong(evidence: &Evidence) -> Option<Finding> {
    let message = match (evidence.case.ending, evidence.ending?) {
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
