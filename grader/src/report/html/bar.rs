//! The bar under the score. It shows which points were earned, lost or not judged.

use crate::points::Points;
use crate::score::{CaseResult, Verdict};

#[derive(Clone, Copy, PartialEq)]
pub enum Fate {
    Earned,
    Lost,
    Unjudged,
}

impl Fate {
    pub fn class(self) -> &'static str {
        match self {
            Fate::Earned => "earned",
            Fate::Lost => "lost",
            Fate::Unjudged => "unjudged",
        }
    }

    pub fn words(self) -> &'static str {
        match self {
            Fate::Unjudged => "not judged",
            _ => self.class(),
        }
    }
}

/// What became of a testcase's points. No part is empty.
pub fn parts(case: &CaseResult) -> Vec<(Fate, Points)> {
    let parts = match case.verdict {
        Verdict::Pass | Verdict::Fail => vec![
            (Fate::Earned, case.score),
            (Fate::Lost, case.max_score - case.score),
        ],
        Verdict::Skipped | Verdict::Inconclusive => vec![(Fate::Unjudged, case.max_score)],
    };
    parts
        .into_iter()
        .filter(|part| part.1 > Points::ZERO)
        .collect()
}

/// The parts of all testcases, added up.
pub fn totals(cases: &[CaseResult]) -> Vec<(Fate, Points)> {
    let total = |fate| {
        let all = cases.iter().flat_map(parts).filter(|part| part.0 == fate);
        (fate, all.map(|part| part.1).sum())
    };
    let totals = [Fate::Earned, Fate::Lost, Fate::Unjudged].map(total);
    totals
        .into_iter()
        .filter(|part| part.1 > Points::ZERO)
        .collect()
}
