//! A whole class on one page, for the teacher.

use std::collections::BTreeMap;

use askama::Template;

use super::cause::Cause;
use super::words;
use crate::points::Points;
use crate::score::{Finding, Graded, Verdict};
use crate::text::{clip, count, plain};

const MOST_FAILURES: usize = 6;

/// All that the page needs to know of one student: about a kilobyte at most.
#[derive(Clone, Debug)]
pub struct Row {
    student: String,
    /// `None` if this machine could not grade the submission.
    verdict: Option<Verdict>,
    score: Points,
    max_score: Points,
    /// The rules that the submission broke, each with the hint that it got.
    broken: BTreeMap<String, String>,
    /// The first cause, or why there is no verdict.
    reason: String,
    /// The student's own report, relative to the page.
    pub page: Option<String>,
    /// Whatever else a person should look at.
    pub remarks: Vec<String>,
}

impl Row {
    pub fn graded(student: &str, graded: &Graded) -> Row {
        let causes = Cause::all(graded);
        let (failed, unsure): (Vec<_>, Vec<_>) = causes.iter().partition(|cause| cause.failed());
        let hint = |finding: &Finding| clip(finding.help.as_ref().unwrap_or(&finding.message), 160);
        let broken = failed
            .iter()
            .rev()
            .map(|cause| (plain(&cause.finding.rule), plain(&hint(cause.finding))))
            .collect();
        let headline = |cause: &Cause| clip(&words::headline(cause.finding), 200);
        let mut reason = causes.first().map(headline).unwrap_or_default();
        if let (Some(_), Some(open)) = (failed.first(), unsure.first()) {
            reason += &format!(" (and inconclusive: {})", headline(open));
        }
        Row {
            verdict: Some(graded.verdict),
            score: graded.score,
            max_score: graded.max_score,
            broken,
            ..Row::ungraded(student, &reason)
        }
    }

    pub fn ungraded(student: &str, why: &str) -> Row {
        Row {
            student: words::line(student),
            verdict: None,
            score: Points::ZERO,
            max_score: Points::ZERO,
            broken: BTreeMap::new(),
            reason: words::line(why),
            page: None,
            remarks: Vec::new(),
        }
    }

    /// A submission in which a person has to choose what is graded.
    pub fn unclear(student: &str, why: &str) -> Row {
        Row {
            verdict: Some(Verdict::Inconclusive),
            ..Row::ungraded(student, why)
        }
    }

    fn standing(&self) -> &'static str {
        self.verdict.map_or("ungraded", words::verdict)
    }

    fn has_score(&self) -> bool {
        self.is_settled() || self.max_score > Points::ZERO
    }

    fn is_settled(&self) -> bool {
        matches!(self.verdict, Some(Verdict::Pass | Verdict::Fail))
    }

    fn needs_a_look(&self) -> bool {
        !self.is_settled() || !self.remarks.is_empty()
    }

    fn percent(&self) -> u64 {
        (self.score.hundredths() * 100)
            .checked_div(self.max_score.hundredths())
            .unwrap_or(0)
            .min(100)
    }
}

pub fn render(suite: &str, rows: &[Row]) -> String {
    Page { suite, rows }.to_string()
}

#[derive(Template)]
#[template(path = "class.html")]
struct Page<'a> {
    suite: &'a str,
    rows: &'a [Row],
}

/// One bar of a chart.
#[derive(Debug, PartialEq)]
struct Bar {
    label: String,
    students: usize,
    /// Of the longest bar.
    percent: usize,
}

impl Page<'_> {
    fn with(&self, standing: &str) -> usize {
        self.rows
            .iter()
            .filter(|row| row.standing() == standing)
            .count()
    }

    fn to_look_at(&self) -> Vec<&Row> {
        self.rows.iter().filter(|row| row.needs_a_look()).collect()
    }

    /// An ungraded submission has no score, so it is in no statistic.
    fn scored(&self) -> impl Iterator<Item = &Row> {
        self.rows.iter().filter(|row| row.has_score())
    }

    fn median(&self) -> Option<f64> {
        let mut scores: Vec<_> = self.scored().map(|row| f64::from(row.score)).collect();
        scores.sort_by(f64::total_cmp);
        let last = scores.len().checked_sub(1)?;
        Some(scores[last / 2].midpoint(scores[last.div_ceil(2)]))
    }

    /// By tenths of the points, with full marks apart.
    fn spread(&self) -> Vec<Bar> {
        let tenth = |tenth: u64| {
            let label = if tenth == 10 {
                "100".into()
            } else {
                format!("{}+", tenth * 10)
            };
            (
                label,
                self.scored()
                    .filter(|row| row.percent() / 10 == tenth)
                    .count(),
            )
        };
        bars((0..=10).map(tenth).collect())
    }

    fn failures(&self) -> Vec<Bar> {
        let mut commonest = by_frequency(self.rows.iter().flat_map(|row| row.broken.keys()));
        commonest.truncate(MOST_FAILURES);
        bars(commonest)
    }

    /// The hint that most of those who broke `rule` got.
    fn usual_hint(&self, rule: &str) -> String {
        let hints = by_frequency(self.rows.iter().filter_map(|row| row.broken.get(rule)));
        hints
            .into_iter()
            .next()
            .map(|(hint, _)| hint)
            .unwrap_or_default()
    }
}

/// Each different text and how often it occurs, commonest first.
fn by_frequency<'a>(texts: impl Iterator<Item = &'a String>) -> Vec<(String, usize)> {
    let mut counts = BTreeMap::new();
    for text in texts {
        *counts.entry(text.clone()).or_insert(0) += 1;
    }
    let mut counts: Vec<_> = counts.into_iter().collect();
    counts.sort_by_key(|&(_, count)| std::cmp::Reverse(count));
    counts
}

fn bars(counts: Vec<(String, usize)>) -> Vec<Bar> {
    let most = counts
        .iter()
        .map(|&(_, students)| students)
        .max()
        .unwrap_or(0)
        .max(1);
    let bar = |(label, students)| Bar {
        label,
        students,
        percent: students * 100 / most,
    };
    counts.into_iter().map(bar).collect()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::report::samples;

    fn class() -> Vec<Row> {
        let mut twice = Row::graded("dan", &samples::passing());
        twice.remarks.push("two hand-ins".into());
        vec![
            Row::graded("ann", &samples::passing()),
            Row::graded("bo", &samples::failing()),
            Row::graded("cy", &samples::large()),
            twice,
            Row::graded("eve", &samples::inconclusive()),
            Row::ungraded("fay", "the disk is full"),
        ]
    }

    #[test]
    fn an_ungraded_submission_is_no_zero() {
        let page = Page {
            suite: "s",
            rows: &class(),
        };
        let spread: Vec<_> = page.spread().iter().map(|bar| bar.students).collect();
        assert_eq!(spread, [0, 0, 0, 0, 3, 0, 0, 0, 0, 0, 2]);
        assert_eq!(page.median(), Some(40.0));
    }

    #[test]
    fn failures_count_students_and_not_testcases() {
        let failures = Page {
            suite: "s",
            rows: &class(),
        }
        .failures();
        let counts: Vec<_> = failures
            .iter()
            .map(|bar| (bar.label.as_str(), bar.students))
            .collect();
        assert_eq!(counts, [("pick", 2), ("registers", 1)]);
    }

    #[test]
    fn who_needs_a_look() {
        let page = Page {
            suite: "s",
            rows: &class(),
        };
        let students: Vec<_> = page
            .to_look_at()
            .iter()
            .map(|row| row.student.as_str())
            .collect();
        assert_eq!(students, ["dan", "eve", "fay"]);
    }

    #[test]
    fn an_empty_class_has_a_page() {
        assert!(render("s", &[]).contains("0 submissions"));
    }

    #[test]
    fn foreign_text_is_no_markup_and_no_scheme() {
        let mut row = Row::graded(samples::HOSTILE, &samples::saying(samples::HOSTILE));
        row.remarks.push(samples::HOSTILE.into());
        row.page = Some("javascript:a#b?/张.html".into());
        let page = render(samples::HOSTILE, &[row]);
        samples::assert_inert(&page);
        assert_eq!(page.matches("<script").count(), 1);
        assert!(page.contains(r#"href="./javascript%3Aa%23b%3F/%E5%BC%A0.html""#));
    }
}
