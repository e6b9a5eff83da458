//! The testcases that share one run, and their verdicts as the run grows.

use std::ops::ControlFlow;

use crate::judge;
use crate::recording::Recording;
use crate::rules::machine::race;
use crate::score::{Judged, Progress, Verdict};
use crate::suite::Case;

/// Each testcase keeps the first result that is settled, so that result does not depend on which
/// other testcases kept the run going.
pub struct Attempt<'a> {
    /// The settled ones go on being judged: their rules may explain what another rule sees.
    cases: Vec<&'a Case>,
    latest: Vec<Judged>,
    /// No testcase got its verdict between the last two checkpoints.
    at_standstill: bool,
}

/// A run that has ended, with the result of each of its testcases.
pub struct Finished {
    pub recording: Recording,
    pub judged: Vec<Judged>,
}

impl<'a> Attempt<'a> {
    pub fn new(cases: Vec<&'a Case>) -> Self {
        Attempt {
            cases,
            latest: Vec::new(),
            at_standstill: false,
        }
    }

    /// Breaks once more of the run would change no verdict.
    pub fn look(&mut self, so_far: &Recording) -> ControlFlow<()> {
        let mut fresh = judge::judge(&self.cases, so_far);
        let waiting = |all: &[Judged]| {
            all.iter()
                .filter(|it| matches!(it.progress, Progress::Growing | Progress::NotBegun))
                .count()
        };
        let waited = waiting(&self.latest);
        for (fresh, earlier) in fresh.iter_mut().zip(self.latest.drain(..)) {
            if !matches!(earlier.progress, Progress::Growing | Progress::NotBegun) {
                *fresh = earlier;
            }
        }
        self.at_standstill = waiting(&fresh) == waited;
        self.latest = fresh;
        match self.is_done() {
            true => ControlFlow::Break(()),
            false => ControlFlow::Continue(()),
        }
    }

    pub fn close(mut self, recording: Recording) -> Finished {
        if !self.is_done() {
            let _ = self.look(&recording);
        }
        for finding in self
            .latest
            .iter_mut()
            .flat_map(|it| &mut it.result.findings)
        {
            race::explain(finding, &recording);
        }
        Finished {
            recording,
            judged: self.latest,
        }
    }

    pub fn has_passed(&self) -> bool {
        let passes = |it: &Judged| it.result.verdict == Verdict::Pass;
        self.is_done() && self.latest.iter().all(passes)
    }

    pub fn has_failed(&self) -> bool {
        self.latest.iter().any(Judged::failed)
    }

    /// A stage is not waited for once the kernel has come to a halt in an earlier one.
    fn is_done(&self) -> bool {
        let any = |progress| self.latest.iter().any(|it| it.progress == progress);
        let gave_up = self
            .latest
            .iter()
            .any(|it| it.result.verdict == Verdict::Inconclusive);
        let halted =
            any(Progress::CutShort) || any(Progress::Stopped) || gave_up || self.at_standstill;
        !self.latest.is_empty() && !any(Progress::Growing) && (halted || !any(Progress::NotBegun))
    }
}

/// Every testcase's result, each pointing to its run by that run's index.
pub fn results(runs: Vec<Finished>) -> Vec<Judged> {
    let mut results = Vec::new();
    for (index, run) in runs.into_iter().enumerate() {
        for mut judged in run.judged {
            judged.result.run = Some(index);
            results.push(judged);
        }
    }
    results
}
