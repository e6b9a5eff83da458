//! JUnit XML, which most CI systems can show.

use std::time::Duration;

use quick_junit::{NonSuccessKind, Report, TestCase, TestCaseStatus, TestSuite};

use super::{Format, terminal, words};
use crate::score::{CaseResult, Graded, Verdict};
use crate::text::{block, plain};

pub const FORMAT: Format = Format::new("junit", "Write JUnit XML, for a CI system", render);

fn render(graded: &Graded, took: Duration) -> String {
    let mut suite = TestSuite::new(plain(&graded.suite));
    suite.set_time(took);
    suite.add_property(("submission", plain(&graded.submission).as_str()));
    suite.add_property((
        "score",
        format!("{}/{}", graded.score, graded.max_score).as_str(),
    ));
    suite.add_property(("judged_score", graded.judged().to_string().as_str()));
    if !graded.notes.is_empty() {
        suite.set_system_out(block(&graded.notes.join("\n")));
    }
    for case in &graded.cases {
        let mut test = TestCase::new(plain(&case.name), status(graded, case));
        // Testcases share runs, and runs overlap, so each gets an equal part of the time.
        test.set_classname(plain(&graded.suite))
            .set_time(took / graded.cases.len() as u32);
        suite.add_test_case(test);
    }
    let mut report = Report::new("tickmark");
    report.set_time(took).add_test_suite(suite);
    report.to_string().expect("writing to memory cannot fail")
}

fn status(graded: &Graded, case: &CaseResult) -> TestCaseStatus {
    let mut status = match case.verdict {
        Verdict::Pass => return TestCaseStatus::success(),
        Verdict::Skipped => TestCaseStatus::skipped(),
        Verdict::Fail => TestCaseStatus::non_success(NonSuccessKind::Failure),
        // Not "skipped", which a gate would let through.
        Verdict::Inconclusive => TestCaseStatus::non_success(NonSuccessKind::Error),
    };
    // GitHub's reporters read the attribute, GitLab only the text.
    status.set_message(words::reason(case));
    if let Some(finding) = case.findings.first() {
        status
            .set_type(plain(&finding.rule))
            .set_description(terminal::case_text(graded, case));
    }
    status
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::report::samples;

    #[test]
    fn every_verdict() {
        insta::assert_snapshot!(render(&samples::failing(), Duration::from_millis(600)));
    }

    #[test]
    fn inconclusive_is_no_success() {
        assert!(render(&samples::inconclusive(), Duration::ZERO).contains(r#"errors="1""#));
    }

    #[test]
    fn foreign_text_is_no_markup() {
        let xml = render(&samples::saying(samples::HOSTILE), Duration::ZERO);
        samples::assert_inert(&xml);
        assert!(xml.contains("&lt;script&gt;") && !xml.contains("<script"));
    }
}
