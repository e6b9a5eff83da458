//! Whether a testcase has seen enough, and what ended it if it has not.

use super::Judgement;
use crate::finding::Finding;
use crate::rules::{Departure, Outcome, ending, machine, progress};
use crate::schedule::Stall;
use crate::suite::{End, RuleName};

/// Where the evidence for one testcase stands.
pub(super) enum Standing {
    /// More may come, or a log simply ends here.
    Growing,
    /// The testcase has seen all that it asks for.
    Complete,
    /// The kernel's own fault ended it.
    Stopped(Box<Departure>),
    /// It ended too early, for this reason, and that may not be the kernel's fault.
    Insufficient(Box<Finding>),
}

impl Judgement<'_> {
    pub(super) fn standing(&self, outcomes: &[(RuleName, Outcome)]) -> Standing {
        let (case, schedule) = (self.progress.case, &self.pass.schedule);
        let only_milestones =
            !outcomes.is_empty() && !case.judges_lines() && case.ending == End::Running;
        if only_milestones
            && outcomes
                .iter()
                .all(|(_, outcome)| *outcome == Outcome::Reached)
        {
            return Standing::Complete;
        }
        let self_test = self.evidence.as_ref().and_then(ending::self_test);
        let live = self.evidence.as_ref().filter(|_| self_test.is_none());
        if let Some(finding) =
            live.and_then(|it| machine::diagnose(it).or_else(|| ending::wrong(it)))
        {
            return Standing::Stopped(Box::new(finding.into()));
        }
        match schedule
            .reach
            .stall()
            .map(|stall| progress::stalled(stall, &schedule.state))
        {
            Some(Outcome::Broken(finding)) => {
                Standing::Stopped(self.overrun().unwrap_or(finding.into()).into())
            }
            Some(Outcome::Unsure(finding)) => Standing::Insufficient(finding.into()),
            _ if self.is_complete() => Standing::Complete,
            _ if self.evidence.is_some_and(|it| it.ending.is_some()) => {
                let limit = || self.evidence.as_ref().and_then(machine::limit_reached);
                Standing::Insufficient(
                    self_test
                        .or_else(limit)
                        .unwrap_or_else(|| progress::too_little(&schedule.state))
                        .into(),
                )
            }
            _ => Standing::Growing,
        }
    }

    /// The `slice` rule's finding about a slice that never ends, which explains the stall best.
    fn overrun(&self) -> Option<Departure> {
        let Some(Stall::Stuck(stuck)) = self.pass.schedule.reach.stall() else {
            return None;
        };
        let (departure, _) = self.pass.rules.departures(&[RuleName::Slice]).pop()?;
        let current = self.pass.schedule.state.current.as_ref().unwrap_or(stuck);
        (departure.instead?.0 == current.index).then_some(departure)
    }

    /// Whether evidence that stops short of the testcase's length is enough to pass on.
    pub(super) fn is_enough(&self) -> bool {
        let (case, state) = (self.progress.case, &self.pass.schedule.state);
        let reached = case.length.is_some_and(|length| state.has_reached(length));
        match (self.transcript(), &case.policy) {
            (Some(transcript), _) => transcript.complete || self.is_whole_log(),
            (None, Some(_)) => reached || state.shows_enough(),
            (None, None) => {
                let saved = self.evidence.is_none();
                reached
                    || saved && !case.interleave.is_empty()
                    || !case.expect.is_empty() && (saved || self.progress.lines.all_met())
            }
        }
    }
}
