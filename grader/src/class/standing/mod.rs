//! Where each student stands: the result, the roster's row and the teacher's override together.

mod overruling;
mod seating;

use std::collections::BTreeMap;

use super::manifest::{Listed, Manifest, Outcome, Terms};
use super::some_of;
use super::store::Store;
use crate::error::Result;
use crate::points::Points;
use crate::report::class::{Row, Status, notice};
use crate::report::for_student;
use crate::score::{Graded, Verdict};
use crate::text::clip;
pub use overruling::overrule;
pub use seating::seat;

#[derive(Clone)]
pub struct Standing {
    /// For a student who is only on the roster, this has a name and no files.
    pub listed: Listed,
    /// Whose folder has the report. For a member of a team, that is the team's.
    pub reported_as: Option<String>,
    pub status: Status,
    pub id: String,
    /// How late the hand-in was. It is empty where it was in time, or where nothing tells.
    pub late: String,
    pub max_score: Points,
    /// The points of each testcase that was judged.
    pub points: BTreeMap<String, Points>,
    /// The first cause, or why there is no result.
    pub cause: String,
    /// The same without what a hidden testcase would give away.
    pub own_cause: String,
    /// The reason for the override.
    pub reason: String,
    /// Its rows on the roster.
    pub rows: Vec<usize>,
    /// What the class page shows of the result.
    pub summary: Row,
}

impl Standing {
    /// Holds one result in memory at a time.
    pub fn all(store: &Store, manifest: &Manifest) -> Result<Vec<Standing>> {
        let of = |listed| Standing::of(listed, store, &manifest.terms);
        let mut all = manifest
            .students
            .iter()
            .map(of)
            .collect::<Result<Vec<_>>>()?;
        note_identical(&mut all);
        Ok(all)
    }

    fn of(listed: &Listed, store: &Store, terms: &Terms) -> Result<Standing> {
        let mut standing = match &listed.outcome {
            Outcome::Graded => Standing::graded(listed, &store.load(&listed.student)?),
            Outcome::Unclear(why) => {
                Standing::bare(listed, Status::Inconclusive, why, terms.max_score)
            }
            Outcome::Ungraded(why) => {
                Standing::bare(listed, Status::Ungraded, why, terms.max_score)
            }
        };
        let (theirs, ours) = (&listed.basis, terms.basis());
        if listed.outcome == Outcome::Graded
            && (theirs.suite != ours.suite || theirs.cases != ours.cases)
        {
            standing.listed.doubts.push(
                "was graded with other testcases; run again on the download with this hand-in"
                    .into(),
            );
        }
        Ok(standing)
    }

    /// A student without a result.
    fn bare(listed: &Listed, status: Status, why: &str, max_score: Points) -> Standing {
        let cause = why.replace('\n', " ");
        Standing {
            listed: Listed {
                earned: None,
                overridden: None,
                ..listed.clone()
            },
            reported_as: (status != Status::Missing).then(|| listed.student.clone()),
            status,
            id: listed.id().into(),
            late: if listed.late { "late" } else { "" }.into(),
            max_score,
            points: BTreeMap::new(),
            summary: Row::without_result(&cause),
            cause,
            own_cause: String::new(),
            reason: String::new(),
            rows: Vec::new(),
        }
    }

    fn graded(listed: &Listed, graded: &Graded) -> Standing {
        let status = match graded.verdict {
            Verdict::Pass => Status::Passed,
            Verdict::Fail => Status::Failed,
            _ => Status::Inconclusive,
        };
        let judged = graded.cases.iter();
        let judged = judged.filter(|it| it.verdict != Verdict::Skipped || it.score > Points::ZERO);
        let mut standing = Standing {
            points: judged.map(|it| (it.name.clone(), it.score)).collect(),
            own_cause: first_cause(&for_student(graded)),
            summary: Row::graded(graded),
            ..Standing::bare(listed, status, &first_cause(graded), graded.max_score)
        };
        standing.listed.earned = Some(graded.score);
        if never_ran(graded) {
            (standing.listed.doubts).push(format!("has no kernel ({})", standing.cause));
        } else if graded.unjudged() > Points::ZERO && status != Status::Inconclusive {
            let unjudged = format!(
                "{} of {} points were not judged",
                graded.unjudged(),
                graded.max_score
            );
            // A failed kernel's skipped testcases are most often those that it never got to.
            let lacks_evidence = graded
                .cases
                .iter()
                .any(|it| it.verdict == Verdict::Inconclusive);
            match status == Status::Failed && !lacks_evidence {
                true => standing.listed.remarks.push(unjudged),
                false => standing.listed.doubts.push(unjudged),
            }
        }
        standing
    }

    /// Why the mark waits for a person. An override is that person's answer.
    pub fn doubts(&self) -> &[String] {
        match self.listed.overridden {
            Some(_) => &[],
            None => &self.listed.doubts,
        }
    }

    /// Why the teacher has set the mark, if they have.
    pub fn override_reason(&self) -> Option<String> {
        let reason = Some(&*self.reason).filter(|it| !it.is_empty());
        (self.listed.overridden).map(|_| reason.unwrap_or("no reason was given").into())
    }

    /// The student's page, with the override on top. A student with no hand-in has none.
    pub fn report(&self, store: &Store) -> Result<Option<String>> {
        let Some(owner) = &self.reported_as else {
            return Ok(None);
        };
        let page = match self.listed.outcome {
            Outcome::Graded => store.load_page(owner)?,
            Outcome::Unclear(_) => notice::no_result(&self.listed.file, Some(&self.cause)),
            Outcome::Ungraded(_) => notice::no_result(&self.listed.file, None),
        };
        let reason = self.override_reason().unwrap_or_default();
        let overridden = self.listed.overridden.map(|mark| notice::Overridden {
            mark,
            max_score: self.max_score,
            earned: self.listed.earned,
            reason: &reason,
        });
        Ok(Some(notice::with_override(&page, overridden)))
    }

    /// The mark that may go to the gradebook.
    pub fn final_mark(&self) -> Option<Points> {
        let is_sure =
            matches!(self.status, Status::Passed | Status::Failed) && self.doubts().is_empty();
        (self.listed.overridden).or(self.listed.earned.filter(|_| is_sure))
    }

    /// All that a person should look at, apart from a missing hand-in and a fault of this machine.
    pub fn concerns(&self) -> Vec<String> {
        let is_open = self.status == Status::Inconclusive && self.listed.overridden.is_none();
        let remarks = self
            .listed
            .remarks
            .iter()
            .chain(is_open.then_some(&self.cause));
        remarks.chain(self.doubts()).cloned().collect()
    }
}

/// Whether the hand-in could not be opened or built.
pub fn never_ran(graded: &Graded) -> bool {
    graded.verdict == Verdict::Fail && graded.runs.is_empty()
}

fn first_cause(graded: &Graded) -> String {
    let mut cases = graded
        .cases
        .iter()
        .filter(|case| case.verdict == graded.verdict);
    let finding = cases.find_map(|case| case.findings.first());
    finding.map_or_else(String::new, |it| {
        clip(&format!("{}: {}", it.rule, it.message), 200)
    })
}

/// Remarks on the hand-ins that are the same, byte for byte.
fn note_identical(all: &mut [Standing]) {
    let mut owners: BTreeMap<String, Vec<String>> = BTreeMap::new();
    for Standing { listed, .. } in all.iter().filter(|it| !it.listed.basis.code.is_empty()) {
        let owners = owners.entry(listed.basis.code.clone()).or_default();
        owners.push(listed.student.clone());
    }
    for Standing { listed, .. } in all {
        let owners = owners.get(&listed.basis.code).into_iter().flatten();
        let others: Vec<_> = owners.filter(|it| **it != listed.student).collect();
        if !others.is_empty() {
            (listed.remarks).push(format!(
                "is identical to the hand-in of {}",
                some_of(&others, 3)
            ));
        }
    }
}
