//! Takes testcases through the schedule that the lines show.

use std::rc::Rc;

use super::Output;
use super::pass::{self, CaseProgress, Extent, Pass};
use crate::events::{Event, Kind, Line};
use crate::recording::{Recording, Seen};
use crate::rules::RuleSet;
use crate::suite::{Case, End, grouped};
use crate::witness::log::Replay;

pub struct LogPass<'a> {
    recording: Option<&'a Recording>,
    replay: Replay<RuleSet>,
    cases: Vec<CaseProgress<'a>>,
    extent: Extent,
    kinds: Vec<Kind>,
}

impl<'a> LogPass<'a> {
    pub(super) fn run(
        cases: &[&'a Case],
        recording: &'a Recording,
        output: &Output,
    ) -> Vec<Pass<'a>> {
        let run = |mut pass: LogPass<'a>| {
            for (line, events) in output.each_line() {
                if pass.is_closed() {
                    break;
                }
                pass.read(line, events);
            }
            output.unfinished.iter().for_each(|line| pass.glimpse(line));
            pass.finish()
        };
        LogPass::for_cases(cases, Some(recording))
            .into_iter()
            .map(run)
            .collect()
    }

    /// A recording is replayed up to each testcase's length, and a saved log to its end.
    pub fn for_cases(cases: &[&'a Case], recording: Option<&'a Recording>) -> Vec<LogPass<'a>> {
        let key = |case: &'a Case| {
            let until_expected = case.length.is_none().then_some(&case.name);
            (
                &case.policy,
                recording.map(|_| (case.length, case.wants_snapshot, until_expected)),
            )
        };
        let groups = grouped(cases.iter().copied(), key);
        groups
            .iter()
            .map(|group| LogPass::new(group, recording))
            .collect()
    }

    fn new(cases: &[&'a Case], recording: Option<&'a Recording>) -> LogPass<'a> {
        let (rules, progress) = pass::begin(cases, &[], recording.is_some());
        let length = recording.and(cases[0].length);
        let witnessed = recording.is_some_and(|recording| recording.witnessed);
        LogPass {
            recording,
            replay: Replay::new(cases[0].policy.as_ref(), length, witnessed, rules),
            cases: progress,
            extent: Extent::default(),
            kinds: Vec::new(),
        }
    }

    pub fn is_closed(&self) -> bool {
        self.cases.iter().all(|case| case.closed.is_some())
    }

    /// The log begins in mid-run, so the threads' variables have begun to count before it.
    pub fn start_in_mid_run(&mut self) {
        self.replay.state.sight.starts_late = true;
    }

    pub fn read(&mut self, line: &Rc<Line>, events: &[Event]) {
        self.read_reports(line.raw.start);
        if self.is_closed() {
            return;
        }
        self.extent.lines += 1;
        self.open().for_each(|case| case.lines.see(line));
        for event in events {
            self.read_reports(event.offset());
            self.replay.event(event);
            self.extent.events += 1;
            if !self.kinds.contains(&event.kind) {
                self.kinds.push(event.kind);
            }
            self.close_cases();
        }
        self.close_cases();
    }

    /// A line that is still being printed. Streams of characters may never end theirs.
    fn glimpse(&mut self, line: &Line) {
        self.read_reports(line.raw.start);
        self.open().for_each(|case| case.lines.streams.see(line));
    }

    pub fn finish(mut self) -> Pass<'a> {
        self.read_reports(usize::MAX);
        if !self.is_closed()
            && self
                .recording
                .is_none_or(|recording| recording.ending.is_some())
        {
            self.replay.flush();
            self.close_cases();
        }
        let (schedule, rules) = self.replay.finish();
        Pass {
            schedule,
            rules,
            cases: self.cases,
            extent: self.extent,
            machine: None,
            kinds: self.kinds,
        }
    }

    fn open(&mut self) -> impl Iterator<Item = &mut CaseProgress<'a>> {
        self.cases.iter_mut().filter(|case| case.closed.is_none())
    }

    /// Reads the reports that came before the byte at `offset`.
    fn read_reports(&mut self, offset: usize) {
        let Some(recording) = self.recording else {
            return;
        };
        while let Some(report) = recording.reports.get(self.extent.reports) {
            if report.offset > offset || self.is_closed() {
                return;
            }
            self.extent.reports += 1;
            if let Seen::Tick(interrupt) = &report.seen {
                self.replay.tick(interrupt);
                self.close_cases();
            }
        }
    }

    fn close_cases(&mut self) {
        let reach = &self.replay.reach;
        for progress in self.cases.iter_mut().filter(|case| case.closed.is_none()) {
            let case = progress.case;
            let enough = self.recording.is_some_and(|recording| {
                // Without a policy or our firmware there is nothing to count ticks by.
                let countable =
                    case.length.is_some() && (case.policy.is_some() || recording.witnessed);
                let expected = !countable && !case.expect.is_empty() && progress.lines.all_met();
                case.ending == End::Running && (reach.is_complete() || expected)
            });
            if enough || reach.stall().is_some() {
                progress.closed = Some(self.extent);
            }
        }
    }
}
