//! One bug often fails many testcases. Reports explain it once.

use crate::score::{CaseResult, Finding, Graded, Verdict};

/// Testcases that went wrong for the same reason.
pub struct Cause<'a> {
    /// The testcase that stands for them all.
    pub case: &'a CaseResult,
    /// Its first finding.
    pub finding: &'a Finding,
    pub others: Vec<&'a CaseResult>,
}

impl<'a> Cause<'a> {
    /// The cause of `case` alone, if it failed or was inconclusive.
    pub fn of(case: &'a CaseResult) -> Option<Cause<'a>> {
        let finding = case.findings.first()?;
        let wrong = matches!(case.verdict, Verdict::Fail | Verdict::Inconclusive);
        wrong.then_some(Cause {
            case,
            finding,
            others: Vec::new(),
        })
    }

    /// Every cause that can be explained: the first cause, then failures, then the rest.
    pub fn all(graded: &'a Graded) -> Vec<Cause<'a>> {
        let explained = |cause: &Cause| cause.finding.rule != super::hidden::RULE;
        let mut each: Vec<Cause> = graded
            .cases
            .iter()
            .filter_map(Cause::of)
            .filter(explained)
            .collect();
        each.sort_by_key(|it| {
            (
                it.case.follows.is_some(),
                graded.first_cause.as_ref() != Some(&it.case.name),
                !it.failed(),
            )
        });
        let mut causes: Vec<Cause> = Vec::new();
        for new in each {
            match causes.iter_mut().find(|known| known.explains(&new)) {
                Some(known) => known.others.push(new.case),
                None => causes.push(new),
            }
        }
        causes
    }

    pub fn failed(&self) -> bool {
        self.case.verdict == Verdict::Fail
    }

    pub fn cases(&self) -> impl Iterator<Item = &'a CaseResult> {
        std::iter::once(self.case).chain(self.others.iter().copied())
    }

    /// Goes by `follows` where that is set, and else compares the findings. Hidden testcases and
    /// older stored results have no `follows`.
    fn explains(&self, other: &Cause) -> bool {
        match &other.case.follows {
            Some(name) => *name == self.case.name,
            None => self.failed() == other.failed() && self.finding.is_same_bug(other.finding),
        }
    }
}
