//! Judges testcases against a recording or a saved log. Nothing here touches the outside world.

use std::io::{self, Read};
use std::ops::ControlFlow;

use super::hearing::Hearing;
use super::verdict::{Heard, decide};
use super::{CaseResult, Verdict};
use crate::events;
use crate::points::Points;
use crate::recording::Recording;
use crate::rules::{Rule, rule};
use crate::suite::{Case, End};

/// A report shows a saved log up to this many bytes.
const SHOWN_BYTES: usize = 1 << 20;

/// A testcase's result, before the points are shared out.
#[derive(Clone, Debug)]
pub struct Judged {
    pub result: CaseResult,
    /// More of the run would not change the result.
    pub settled: bool,
    /// The kernel scheduled for long enough to show what it can do.
    pub got_far: bool,
    /// The cause stopped the run, and is not this testcase's own rule.
    pub cut_short: bool,
    /// The normalised events, where they are not the accepted snapshot.
    pub new_snapshot: Option<String>,
}

impl Judged {
    pub(super) fn new(case: &Case, verdict: Verdict) -> Judged {
        let result = CaseResult {
            name: case.name.clone(),
            verdict,
            score: Points::ZERO,
            mark: String::new(),
            max_score: case.points,
            hidden: case.hidden,
            findings: Vec::new(),
            notes: Vec::new(),
            timeline: Vec::new(),
            run: None,
            repeat: None,
        };
        Judged {
            result,
            settled: true,
            got_far: false,
            cut_short: false,
            new_snapshot: None,
        }
    }

    pub fn skipped(case: &Case, why: &str) -> Judged {
        let mut judged = Judged::new(case, Verdict::Skipped);
        judged.result.notes.push(format!("not judged: {why}"));
        judged
    }
}

/// Judges testcases of one suite against their run, or against as much of it as there is yet.
pub fn judge(cases: &[&Case], recording: &Recording) -> Vec<Judged> {
    let heard: Vec<&Case> = cases
        .iter()
        .copied()
        .filter(|case| unjudgeable(case, Some(recording)).is_none())
        .collect();
    let mut hearings = Hearing::for_cases(&heard, Some(recording));
    let (mut lines, mut all_events) = (Vec::new(), Vec::new());
    if let Some(first) = heard.first() {
        events::read_serial(&recording.serial, &first.patterns, |line, events| {
            let unfinished = line.cut && line.raw.end == recording.serial.len();
            if unfinished && recording.ending.is_none() {
                hearings
                    .iter_mut()
                    .for_each(|hearing| hearing.glimpse(line));
                return ControlFlow::Break(());
            } else if hearings.iter().all(Hearing::is_closed) {
                return ControlFlow::Break(());
            }
            lines.push(line.clone());
            all_events.extend_from_slice(events);
            hearings
                .iter_mut()
                .for_each(|hearing| hearing.hear(line, events));
            ControlFlow::Continue(())
        });
    }
    conclude(
        cases,
        hearings,
        Some(recording),
        Heard {
            lines: &lines,
            events: &all_events,
        },
    )
}

/// Judges testcases of one suite against the whole of a saved log. Also returns its first lines.
pub fn judge_log(cases: &[&Case], log: impl Read) -> io::Result<(Vec<Judged>, Vec<String>)> {
    let heard: Vec<&Case> = cases
        .iter()
        .copied()
        .filter(|case| unjudgeable(case, None).is_none())
        .collect();
    let mut hearings = Hearing::for_cases(&heard, None);
    let mut shown = Vec::new();
    if let Some(first) = cases.first() {
        events::read_log(log, &first.patterns, |line, events| {
            if line.raw.start < SHOWN_BYTES && line.number < SHOWN_BYTES / 16 {
                line.append_to(&mut shown);
            }
            hearings
                .iter_mut()
                .for_each(|hearing| hearing.hear(line, events));
            match hearings.iter().all(Hearing::is_closed) {
                true => ControlFlow::Break(()),
                false => ControlFlow::Continue(()),
            }
        })?;
    }
    Ok((conclude(cases, hearings, None, Heard::default()), shown))
}

/// Why this kind of evidence cannot show anything that the testcase asks.
fn unjudgeable(case: &Case, recording: Option<&Recording>) -> Option<&'static str> {
    let by_machine = case
        .rules
        .iter()
        .all(|&name| matches!(rule(name), Rule::Machine(_)));
    let needs_run = by_machine && !case.judges_lines();
    match recording {
        None if case.own_run || case.run.mark_registers || needs_run => {
            Some("it needs a live run, with `tickmark grade`")
        }
        Some(recording) if !recording.witnessed => {
            let needs_firmware =
                needs_run && case.ending == End::Running || !case.run.rand.is_empty();
            needs_firmware.then_some("it needs tickmark's own firmware")
        }
        _ => None,
    }
}

fn conclude(
    cases: &[&Case],
    mut hearings: Vec<Hearing>,
    recording: Option<&Recording>,
    heard: Heard,
) -> Vec<Judged> {
    hearings.iter_mut().for_each(Hearing::finish);
    let mut decided: Vec<Judged> = hearings
        .iter()
        .flat_map(|hearing| decide(hearing, heard))
        .collect();
    let judged = |case: &&Case| match decided
        .iter()
        .position(|judged| judged.result.name == case.name)
    {
        Some(at) => decided.swap_remove(at),
        None => Judged::skipped(case, unjudgeable(case, recording).unwrap_or_default()),
    };
    cases.iter().map(judged).collect()
}
