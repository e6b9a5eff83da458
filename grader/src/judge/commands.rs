//! Gives a testcase with `commands` its verdict.

use super::Output;
use crate::cause::Cause;
use crate::finding::Finding;
use crate::recording::Recording;
use crate::rules::lines::Lines;
use crate::rules::{Evidence, command, ending, machine};
use crate::schedule::State;
use crate::score::{Judged, Progress, Verdict};
use crate::suite::Case;
use crate::trace::Trace;
use crate::witness::shell::{self, Reply};

/// The first prompt must come within so many seconds on the machine's clock.
const START_UP_SECONDS: f64 = 60.0;

pub fn judge(case: &Case, recording: &Recording, output: &Output) -> Judged {
    let replies = shell::replies(recording);
    let last = &replies[replies.len() - 1];
    let end = if last.has_ended {
        last.bytes.end
    } else {
        usize::MAX
    };
    let evidence = Evidence {
        case,
        recording,
        lines: &output.lines[..output.lines.partition_point(|line| line.raw.start < end)],
        events: &[],
        reports: &recording.reports[..recording.reports.partition_point(|it| it.offset <= end)],
        machine: None,
        trace: &Trace::default(),
        slices: &[],
        state: &State::default(),
        complete: last.has_ended,
        stall: None,
        ending: recording.ending.as_ref().filter(|_| !last.has_ended),
    };
    let mut judged = Judged::new(case, Verdict::Pass);
    if let Some(finding) = first_wrong(&evidence, &replies) {
        // The host's limits say nothing about the kernel.
        let is_unsure = finding.cause == Some(Cause::LimitReached);
        judged.result.verdict = if is_unsure {
            Verdict::Inconclusive
        } else {
            Verdict::Fail
        };
        judged.result.findings.push(finding);
    } else if !last.has_ended {
        let message = "the recording ends before the last command does";
        judged
            .result
            .findings
            .push(Finding::new(Cause::TooLittleEvidence, message));
        (judged.result.verdict, judged.progress) = (Verdict::Inconclusive, Progress::Growing);
    }
    judged
}

fn first_wrong(evidence: &Evidence, replies: &[Reply]) -> Option<Finding> {
    let (case, last) = (evidence.case, replies.last()?);
    let blame = |reply: &Reply, mut finding: Finding| {
        let earlier = replies.iter().take_while(|it| !std::ptr::eq(*it, reply));
        match (reply.command, earlier.last().and_then(|it| it.command)) {
            (Some(place), _) => finding
                .message
                .insert_str(0, &format!("`{}`: ", case.commands[place].text)),
            (None, Some(place)) => {
                let when = format!("at the reboot after `{}`: ", case.commands[place].text);
                finding.message.insert_str(0, &when);
            }
            (None, None) => {}
        }
        finding
    };
    let inspect = |reply: &Reply| {
        let finding = match reply.command {
            Some(place) => command::inspect(evidence, &case.commands[place], reply),
            None => command::overdue(evidence, reply, START_UP_SECONDS),
        };
        Some(blame(reply, finding?))
    };
    let stop = || {
        let finding = machine::diagnose(evidence).or_else(|| ending::wrong(evidence))?;
        Some(blame(last, finding))
    };
    let mut lines = Lines::new(case);
    evidence.lines.iter().for_each(|line| lines.see(line));
    // A panic names its place, which says more than the line that it prints. A line that the whole
    // testcase forbids says more than one that is missing because of it.
    (lines.forbidden().filter(|_| evidence.ending.is_none()))
        .or_else(|| replies.iter().filter(|it| it.has_ended).find_map(inspect))
        .or_else(|| stop().filter(|_| evidence.ending.is_some()))
        .or_else(|| inspect(last).filter(|_| !last.has_ended))
        .or_else(|| lines.forbidden())
        .or_else(|| lines.missing().filter(|_| evidence.complete))
}
