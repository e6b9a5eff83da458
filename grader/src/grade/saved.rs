//! Judges the runs of a recording file, with no QEMU.

use super::attempt::{self, Attempt};
use crate::events;
use crate::judge::stage_of;
use crate::recording::{self, Recording};
use crate::score::{Judged, RunLog};
use crate::suite::{Case, Suite};

/// A testcase whose run is not among `recordings` is skipped.
pub fn judge_again(suite: &Suite, recordings: Vec<Recording>) -> (Vec<Judged>, Vec<RunLog>) {
    // The run that gave a testcase its result comes first. Else the longer holds more.
    let best = |case: &Case| {
        let fitting = recordings
            .iter()
            .enumerate()
            .filter(|(_, it)| stage_of(case, it).is_some());
        let best = fitting
            .rev()
            .max_by_key(|(_, it)| (it.cases.contains(&case.name), it.reports.len()));
        best.map(|(index, _)| index)
    };
    let chosen: Vec<(&Case, Option<usize>)> = suite
        .to_judge()
        .iter()
        .map(|case| (case, best(case)))
        .collect();
    let cases_of = |run: Option<usize>| {
        chosen
            .iter()
            .filter(move |(_, it)| *it == run)
            .map(|(case, _)| *case)
    };
    let (mut runs, mut logs) = (Vec::new(), Vec::new());
    for (index, recording) in recordings.into_iter().enumerate() {
        let cases: Vec<&Case> = cases_of(Some(index)).collect();
        if cases.is_empty() {
            continue;
        }
        let mut attempt = Attempt::new(cases);
        recording::replay(&recording, |so_far| attempt.look(so_far));
        logs.push(RunLog {
            lines: events::decoded_lines(&recording.serial),
            ..RunLog::default()
        });
        runs.push(attempt.close(recording));
    }
    let mut judged = attempt::results(runs);
    let why = "the recording has no run with this testcase's settings";
    judged.extend(cases_of(None).map(|case| Judged::skipped(case, why)));
    (judged, logs)
}
