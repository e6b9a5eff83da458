//! Shares out the points, and gives the submission its verdict.

use super::{CaseResult, Finding, Graded, Judged, RunLog, Verdict};
use crate::points::Points;
use crate::rules::snapshot;
use crate::suite::{Case, RuleName, Suite};

/// Puts the testcases' results together, in the suite's order.
pub fn grade(
    suite: &Suite,
    submission: &str,
    mut judged: Vec<Judged>,
    runs: Vec<RunLog>,
) -> Graded {
    let place = |judged: &Judged| {
        suite
            .cases
            .iter()
            .position(|case| case.name == judged.result.name)
    };
    judged.sort_by_key(place);
    let works = judged
        .iter()
        .any(|judged| shows_life(judged, place(judged).map(|at| &suite.cases[at])));
    award(&mut judged, works);
    let cases: Vec<CaseResult> = judged.into_iter().map(|judged| judged.result).collect();
    let any = |verdict| cases.iter().any(|case| case.verdict == verdict);
    let worst = [Verdict::Fail, Verdict::Inconclusive, Verdict::Pass]
        .into_iter()
        .find(|&verdict| any(verdict));
    let nothing_judged = worst
        .is_none()
        .then(|| "no testcase could be judged".to_owned());
    Graded {
        suite: suite.name.clone(),
        submission: submission.into(),
        verdict: worst.unwrap_or(Verdict::Inconclusive),
        score: cases.iter().map(|case| case.score).sum(),
        max_score: cases.iter().map(|case| case.max_score).sum(),
        notes: nothing_judged.into_iter().collect(),
        cases,
        runs,
    }
}

/// The result of a submission that failed before any run, as by not building.
pub fn failed_before_run(suite: &Suite, submission: &str, finding: Finding) -> Graded {
    let failed = |case| {
        let mut judged = Judged::new(case, Verdict::Fail);
        judged.result.findings.push(finding.clone());
        judged
    };
    grade(
        suite,
        submission,
        suite.cases.iter().map(failed).collect(),
        Vec::new(),
    )
}

/// Whether this result shows a kernel that schedules. A run with marked registers cannot.
fn shows_life(judged: &Judged, case: Option<&Case>) -> bool {
    let sound = judged.result.verdict == Verdict::Pass || judged.cut_short && judged.got_far;
    sound && case.is_some_and(|case| !case.run.mark_registers)
}

/// A testcase earns its points by passing. In a kernel that `works`, it also keeps them if it was
/// not judged, or if it failed for a cause that another testcase has paid for.
fn award(judged: &mut [Judged], works: bool) {
    let mut order: Vec<&mut Judged> = judged.iter_mut().collect();
    // A rule pays before a snapshot does, and before the testcases that it only cut short.
    order.sort_by_key(|judged| (cause(judged) == snapshot::RULE, judged.cut_short));
    let mut paid: Vec<(String, String)> = Vec::new();
    for judged in order {
        let rule = cause(judged).to_owned();
        let excusable = works && (!judged.cut_short || judged.got_far);
        let payer = paid
            .iter()
            .find(|(paid, _)| explains(paid, &rule))
            .filter(|_| excusable);
        let result = &mut judged.result;
        let keeps = match (result.verdict, payer) {
            (Verdict::Pass, _) => true,
            (Verdict::Skipped, _) => works,
            (Verdict::Inconclusive, _) => false,
            (Verdict::Fail, Some((_, payer))) => {
                result.notes.push(format!(
                    "costs no further points: `{payer}` failed for the same cause"
                ));
                true
            }
            (Verdict::Fail, None) => {
                paid.extend((result.max_score > Points::ZERO).then(|| (rule, result.name.clone())));
                false
            }
        };
        result.score = if keeps {
            result.max_score
        } else {
            Points::ZERO
        };
    }
}

fn cause(judged: &Judged) -> &str {
    judged
        .result
        .findings
        .first()
        .map_or("", |finding| &finding.rule)
}

/// Two testcases that look for different lines or endings may well have found different bugs.
fn explains(paid: &str, rule: &str) -> bool {
    match rule {
        snapshot::RULE => RuleName::SCHEDULE
            .iter()
            .any(|name| name.to_string() == paid),
        "expect" | "forbid" | "ending" => false,
        rule => rule == paid,
    }
}
