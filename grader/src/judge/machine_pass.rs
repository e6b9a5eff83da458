//! Takes testcases through the schedule that the machine shows.

use super::pass::{self, Extent, Pass};
use super::{Output, stage_of};
use crate::recording::Recording;
use crate::rules::Decisions;
use crate::schedule::Reach;
use crate::suite::{Case, End, grouped};
use crate::witness::machine::{Observed, Part};

pub fn run<'a>(
    cases: &[&'a Case],
    recording: &Recording,
    observed: &'a Observed,
    output: &Output,
) -> Vec<Pass<'a>> {
    let part = |case: &'a Case| {
        Some(Part {
            policy: case.policy.as_ref()?,
            stage: stage_of(case, recording)?,
            length: case.length,
        })
    };
    let offsets: Vec<usize> = output.events.iter().map(|event| event.offset()).collect();
    let groups = grouped(cases.iter().copied(), |case| {
        (part(case), case.wants_snapshot)
    });
    let pass = |cases: &Vec<&'a Case>| {
        let (mut rules, mut cases) = pass::begin(cases, &pass::OF_ROUNDS, true);
        let (schedule, taken) =
            observed.replay(part(cases[0].case)?, &output.events, &offsets, &mut rules);
        let all = &observed.decisions[taken];
        let is_over = !matches!(schedule.reach, Reach::Open | Reach::NotBegun);
        let (bytes, reports) = match all.last().filter(|_| is_over) {
            Some(last) => (last.bytes.end, last.reports.end),
            None => (usize::MAX, recording.reports.len()),
        };
        let extent = Extent {
            lines: output.lines.partition_point(|line| line.raw.start < bytes),
            events: offsets.partition_point(|&offset| offset < bytes),
            reports,
        };
        for progress in &mut cases {
            let awaits_ending =
                schedule.reach.is_complete() && progress.case.ending != End::Running;
            progress.closed = (is_over && !awaits_ending).then_some(extent);
            if progress.case.judges_lines() {
                let lines = progress
                    .closed
                    .map_or(output.lines.len(), |extent| extent.lines);
                output.lines[..lines]
                    .iter()
                    .for_each(|line| progress.lines.see(line));
            }
        }
        let whole = Extent {
            lines: output.lines.len(),
            events: offsets.len(),
            reports: recording.reports.len(),
        };
        let machine = Some(Decisions { observed, all });
        Some(Pass {
            schedule,
            rules,
            cases,
            extent: whole,
            machine,
            kinds: Vec::new(),
        })
    };
    groups.iter().filter_map(pass).collect()
}
