//! What a testcase has found wrong, in the order in which it happened.

use super::{Judgement, Standing};
use crate::cause::{Cause, Check};
use crate::finding::Finding;
use crate::rules::{Departure, Outcome};
use crate::score::Progress;
use crate::suite::{End, RuleName};

impl Judgement<'_> {
    /// What is wrong by the testcase's own rules, the earliest first, and whether that one is
    /// final.
    pub(super) fn own_failures(
        &self,
        outcomes: &[(RuleName, Outcome)],
        standing: &Standing,
    ) -> (Vec<Departure>, bool) {
        let lines = &self.progress.lines;
        let broken = outcomes.iter().filter_map(|(_, outcome)| match outcome {
            Outcome::Broken(finding) => Some(finding.clone()),
            _ => None,
        });
        let certain = broken
            .chain(lines.forbidden())
            .chain(lines.streams.disorder());
        let mut watched = self.pass.rules.departures(&self.progress.case.rules);
        // In a log, what goes wrong later may be the replay's own confusion.
        watched.truncate(if self.pass.machine.is_some() {
            usize::MAX
        } else {
            1
        });
        let mut all: Vec<_> = watched
            .into_iter()
            .chain(certain.map(|it| (it.into(), true)))
            .collect();
        let is_symptom = |it: &Departure| {
            self.pass.machine.is_some() && it.finding.check().is_some_and(Check::finds_symptoms)
        };
        all.sort_by_key(|(departure, _)| (is_symptom(departure), self.position(departure)));
        // The machine goes on being judged by every rule, since each broken one has its own price.
        let is_final =
            self.pass.machine.is_none() && all.first().is_some_and(|(_, is_final)| *is_final);
        let mut causes: Vec<Departure> = all.into_iter().map(|(departure, _)| departure).collect();
        if causes.is_empty() {
            // A broken rule explains a snapshot's diff better than the diff does.
            let at_the_end = self
                .snapshot_mismatch()
                .or_else(|| self.missing_line(standing))
                .or_else(|| self.ended_short());
            causes.extend(at_the_end.map(Departure::from));
        }
        (causes, is_final)
    }

    /// Orders causes by their moment in the run. One without a moment comes last.
    pub(super) fn position(&self, departure: &Departure) -> u64 {
        let finding = &departure.finding;
        let moment = match self.pass.machine {
            Some(_) => finding.tick.map(|tick| tick.0),
            None => finding.line.map(|line| line as u64),
        };
        moment.unwrap_or(u64::MAX)
    }

    pub(super) fn snapshot_mismatch(&self) -> Option<Finding> {
        let transcript = self.transcript()?;
        let whole = self.is_complete() || transcript.complete || self.is_whole_log();
        transcript.mismatch(self.progress.case.snapshot.as_deref(), whole)
    }

    fn missing_line(&self, standing: &Standing) -> Option<Finding> {
        let ended = self.evidence.is_some_and(|it| it.ending.is_some());
        let overdue = match standing {
            _ if self.evidence.is_none() => self.is_enough(),
            _ if self.is_complete() => true,
            Standing::Stopped(stop) => ended && stop.finding.check() == Some(Check::Ending),
            Standing::Insufficient(why) => ended && why.cause != Some(Cause::SelfTest),
            Standing::Growing | Standing::Complete => false,
        };
        let lines = &self.progress.lines;
        lines
            .missing()
            .or_else(|| lines.streams.unmixed())
            .filter(|_| overdue)
    }

    /// The kernel shut down as asked, but before the testcase's length.
    fn ended_short(&self) -> Option<Finding> {
        let case = self.progress.case;
        let is_short = case.ending != End::Running
            && self.is_complete()
            && !self.pass.schedule.reach.is_complete();
        let length = case.length.filter(|_| is_short)?;
        Some(Finding::new(
            Cause::WrongEnding,
            format!("the kernel shut down before {length} had passed"),
        ))
    }

    /// Adds the failure that ended the run, first or last as it happened, and names each bug once.
    pub(super) fn add_stop(&self, causes: &mut Vec<Departure>, stop: &Departure) -> Progress {
        let is_same = |own: &Departure| own.finding.is_same_bug(&stop.finding);
        let is_later = |own: &Departure| self.position(stop) < self.position(own);
        if causes.first().is_none_or(is_later) {
            causes.retain(|own| !is_same(own));
            causes.insert(0, stop.clone());
            return Progress::CutShort;
        }
        if !causes.iter().any(is_same) {
            causes.push(stop.clone());
        }
        Progress::Stopped
    }
}
