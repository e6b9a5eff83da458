//! Gradescope's `results.json`.

use std::time::Duration;

use serde_json::{Value, json};

use super::json::pretty;
use super::{Format, terminal};
use crate::points::Points;
use crate::score::{CaseResult, Graded, Verdict};
use crate::text::{block, plain};

pub const FORMAT: Format = Format {
    reaches_students: true,
    // This gives the student a reason if the grader crashes, or is stopped by `run_autograder`.
    unfinished: Some(unfinished),
    ..Format::new("gradescope", "Write Gradescope's results.json", render)
};

fn render(graded: &Graded, took: Duration) -> String {
    let mut lines = graded.notes.clone();
    if graded
        .cases
        .iter()
        .any(|case| case.verdict == Verdict::Inconclusive)
    {
        lines.push("There was too little evidence to judge everything: a person must look.".into());
    }
    lines.extend(visible_points(graded));
    let tests = graded
        .cases
        .iter()
        .enumerate()
        .map(|(index, case)| test(graded, index + 1, case));
    let mut results = results(graded.score, &lines.join("\n"));
    results["execution_time"] = took.as_secs().into();
    results["tests"] = tests.collect();
    pretty(&results)
}

/// While any testcase is hidden, Gradescope hides the total too.
fn visible_points(graded: &Graded) -> Option<String> {
    let visible = || graded.cases.iter().filter(|case| !case.hidden);
    let score: Points = visible().map(|case| case.score).sum();
    let most: Points = visible().map(|case| case.max_score).sum();
    (visible().count() < graded.cases.len()).then(|| {
        format!(
            "The visible testcases give {score} of {most} points. The others and the total are \
             shown once grades are published."
        )
    })
}

fn unfinished(why: &str) -> String {
    pretty(&results(
        Points::ZERO,
        &format!("This submission has not been graded: {why}"),
    ))
}

fn results(score: Points, output: &str) -> Value {
    json!({
        "score": score,
        "output": block(output),
        // Without this, the output is taken for HTML.
        "output_format": "text",
        "visibility": "visible",
        // Standard output is the staff's copy of the report.
        "stdout_visibility": "hidden",
    })
}

fn test(graded: &Graded, number: usize, case: &CaseResult) -> Value {
    let mut test = json!({
        "name": plain(&case.name),
        "name_format": "text",
        "number": number.to_string(),
        "score": case.score,
        "max_score": case.max_score,
        "output": terminal::case_text(graded, case),
        "output_format": "text",
        "visibility": if case.hidden { "after_published" } else { "visible" },
    });
    match case.verdict {
        Verdict::Pass => test["status"] = "passed".into(),
        Verdict::Fail | Verdict::Inconclusive => test["status"] = "failed".into(),
        Verdict::Skipped => {}
    }
    test
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::report::{for_student, samples};

    #[test]
    fn with_a_hidden_testcase() {
        let graded = for_student(&samples::with_hidden("SECRET"));
        insta::assert_snapshot!(render(&graded, Duration::from_secs(2)));
    }

    #[test]
    fn before_there_is_a_result() {
        insta::assert_snapshot!(unfinished("it ran out of time"));
    }
}
