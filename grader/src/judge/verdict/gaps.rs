//! What a testcase could not see, and whether it passes all the same.

use super::{Judgement, Standing};
use crate::cause::Cause;
use crate::events::{self, Kind};
use crate::finding::Finding;
use crate::rules::{Outcome, progress};
use crate::score::Verdict;
use crate::suite::{End, Length, RuleName};

impl Judgement<'_> {
    pub(super) fn without_failure(
        &self,
        outcomes: &[(RuleName, Outcome)],
        standing: Standing,
    ) -> (Verdict, Vec<Finding>) {
        let (case, state) = (self.progress.case, &self.pass.schedule.state);
        let open_ended = self.evidence.is_some()
            && (case.ending != End::Running || !self.progress.lines.all_met());
        let reached = !outcomes.is_empty()
            && outcomes
                .iter()
                .all(|(_, outcome)| *outcome == Outcome::Reached);
        let lacking = match standing {
            Standing::Insufficient(why) => Some(*why),
            Standing::Complete if reached => None,
            _ if case.policy.is_some() && state.slices == 0 => Some(progress::too_little(state)),
            Standing::Growing if open_ended || !self.is_enough() => {
                Some(progress::too_little(state))
            }
            // A recording that was stopped sooner, for other testcases, says nothing of late bugs.
            Standing::Growing if matches!(case.length, Some(Length::AtLeast(_))) => {
                return (Verdict::Skipped, Vec::new());
            }
            _ => None,
        };
        let unsure = outcomes.iter().find_map(|(_, outcome)| match outcome {
            Outcome::Unsure(finding) => Some(finding.clone()),
            _ => None,
        });
        let held =
            |(_, outcome): &(_, Outcome)| matches!(outcome, Outcome::Held | Outcome::Reached);
        match self.unused_pattern().or(lacking).or(unsure) {
            Some(finding) => (Verdict::Inconclusive, vec![finding]),
            None if case.judges_lines()
                || case.ending != End::Running
                || outcomes.iter().any(held) =>
            {
                (Verdict::Pass, Vec::new())
            }
            None => (Verdict::Skipped, Vec::new()),
        }
    }

    /// A suite's pattern that matches nothing would hide every line of its kind from the rules.
    fn unused_pattern(&self) -> Option<Finding> {
        let case = self.progress.case;
        let reads_lines = self.pass.machine.is_none() && case.policy.is_some();
        let kinds = [
            (Kind::Set, "set"),
            (Kind::Switch, "switch"),
            (Kind::Running, "running"),
        ];
        let is_unused = |(kind, _): &(Kind, &str)| {
            reads_lines
                && events::has_pattern(&case.patterns, *kind)
                && !self.pass.kinds.contains(kind)
        };
        let (_, key) = kinds.into_iter().find(is_unused)?;
        Some(Finding::new(
            Cause::PatternUnused,
            format!("the suite's pattern `{key}` matches no line"),
        ))
    }

    pub(super) fn notes(&self, outcomes: &[(RuleName, Outcome)], verdict: Verdict) -> Vec<String> {
        let case = self.progress.case;
        if verdict == Verdict::Skipped && matches!(case.length, Some(Length::AtLeast(_))) {
            return vec!["not judged: the recording is too short".into()];
        }
        // Where the machine counts the ticks, a variable that is not printed leaves no gap.
        let is_gap = |name: RuleName| self.pass.machine.is_none() || name != RuleName::Local;
        let not_judged = outcomes.iter().filter_map(|(name, outcome)| match outcome {
            Outcome::NotJudged(why) if is_gap(*name) => Some(format!("`{name}` not judged: {why}")),
            _ => None,
        });
        let unseen_end = (self.evidence.is_none() && case.ending != End::Running)
            .then(|| "`ending` not judged: a saved log does not show it".into());
        let fed = self
            .evidence
            .is_some_and(|it| !it.recording.run.rand.is_empty());
        let seed = case
            .seed
            .filter(|_| fed)
            .map(|seed| format!("`rand` was fed from seed {seed}"));
        let pattern = self
            .unused_pattern()
            .filter(|_| verdict == Verdict::Fail)
            .map(|it| it.message);
        let late = self.pass.schedule.state.sight.starts_late.then(|| {
            "the log begins in mid-run, so it is judged from its first whole refill on".into()
        });
        not_judged
            .chain(unseen_end)
            .chain(seed)
            .chain(pattern)
            .chain(late)
            .collect()
    }
}
