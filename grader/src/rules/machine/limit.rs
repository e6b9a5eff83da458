//! A run that reached one of its testcase's limits.

use crate::cause::Cause;
use crate::finding::Finding;
use crate::recording::Ending;
use crate::rules::Evidence;
use crate::suite::End;
use crate::text::count;

/// A kernel that was still scheduling may only be slow or talkative, and is not failed for it.
pub fn diagnose(evidence: &Evidence) -> Option<Finding> {
    let was_scheduling = evidence.case.ending == End::Running && evidence.state.slices > 1;
    let fell_silent = !evidence.recording.witnessed && evidence.ending == Some(&Ending::TimeLimit);
    limit_reached(evidence).filter(|_| fell_silent || !was_scheduling)
}

pub fn limit_reached(evidence: &Evidence) -> Option<Finding> {
    let limits = evidence.case.limits;
    let (what, key) = match evidence.ending? {
        Ending::TickLimit => (format!("ran for {}", count(limits.ticks, "tick")), "ticks"),
        Ending::OutputLimit => (
            format!("printed {}", count(limits.output_bytes, "byte")),
            "output_bytes",
        ),
        Ending::TimeLimit if evidence.recording.witnessed => (
            format!("took {} of CPU time", count(limits.seconds, "second")),
            "seconds",
        ),
        Ending::TimeLimit => (
            format!("printed nothing for {}", count(limits.seconds, "second")),
            "seconds",
        ),
        _ => return None,
    };
    let goal = match evidence.case.ending {
        End::Running => "before the testcase had seen enough",
        _ => "and never shut down",
    };
    let help = match evidence.recording.witnessed || !evidence.events.is_empty() {
        true => format!(
            "if the kernel is right to need more, the testcase must raise `limits: {{{key}: \
             ...}}`"
        ),
        false => {
            "OpenSBI before 1.3 has no debug console, so a kernel that uses it prints nothing; \
             tickmark's own firmware has one, and tells why a kernel hangs"
                .into()
        }
    };
    Some(Finding {
        help: Some(help),
        ..evidence.finding_at(
            Cause::LimitReached,
            usize::MAX,
            format!("the kernel {what} {goal}"),
        )
    })
}
