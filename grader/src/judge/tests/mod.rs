//! The rules and the points, tried on made-up evidence. `tests/cli` tries them on real kernels.

mod logs;
mod machine;
mod properties;
mod script;
mod slips;

use super::judge_log;
use crate::score::{Graded, Verdict, grade};
use crate::suite::Suite;
use crate::suite::tests::from_yaml;

/// A suite of one testcase with these keys.
fn suite_of(keys: &str) -> Suite {
    from_yaml(format!("{{version: 1, cases: [{{name: it, {keys}}}]}}")).unwrap()
}

fn check_log(suite: &Suite, log: &[u8]) -> Graded {
    let (judged, _) = judge_log(&Vec::from_iter(&suite.cases), log).unwrap();
    grade(suite, "log", judged, Vec::new())
}

/// The first testcase's verdict, or its first finding, in one line.
fn summary(graded: &Graded) -> String {
    let case = &graded.cases[0];
    match (case.verdict, case.findings.first()) {
        (Verdict::Fail, Some(it)) => {
            format!("{}@{}: {}", it.rule, it.line.unwrap_or(0), it.message)
        }
        (verdict, Some(it)) => format!("{verdict:?}: {}", it.message),
        (verdict, None) => format!("{verdict:?}"),
    }
}
