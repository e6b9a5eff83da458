//! What a teacher may get wrong in a suite, and logs that were not taken from one whole boot.

use super::script::record;
use super::*;

const POLICY: &str = "policy: {pick: smallest-counter, refill: priority}";
const RIGHT: &str = "1=2 2=3 >1:2 1 1 >2:3 2 2 2 ";
const WRONG: &str = "1=2 2=3 >2:3 2 2 2 >1:2 1 1 ";

fn graded(yaml: &str, script: &str) -> Graded {
    check_log(&from_yaml(yaml).unwrap(), &record(script).serial)
}

#[test]
fn a_pattern_that_matches_no_line_is_named_and_never_passes() {
    for key in ["set", "switch", "running"] {
        let patterns = format!("patterns: {{{key}: 'no such line (?<pid>[0-9]+)'}}");
        let yaml = format!("{{version: 1, {patterns}, cases: [{{name: it, {POLICY}}}]}}");
        assert_eq!(
            summary(&graded(&yaml, &RIGHT.repeat(3))),
            format!("Inconclusive: the suite's pattern `{key}` matches no line")
        );
        let wrong = graded(&yaml, &WRONG.repeat(3));
        assert_eq!(wrong.score, 0.into(), "{key}");
    }
}

#[test]
fn an_unmet_expect_earns_nothing_though_another_testcase_has_paid_for_the_bug() {
    let yaml = format!(
        "{{version: 1, defaults: {{{POLICY}}}, cases: [{{name: a}}, {{name: b, expect: [banner]}}]}}"
    );
    assert_eq!(graded(&yaml, &WRONG.repeat(3)).score, 0.into());
    assert_eq!(graded(&yaml, &RIGHT.repeat(3)).score, 1.into());
    let with_banner = format!("'banner {}", RIGHT.repeat(3));
    assert_eq!(graded(&yaml, &with_banner).score, 2.into());
}

#[test]
fn half_points_add_up() {
    let cases = "[{name: a, expect: [one], points: 2.5}, {name: b, expect: [two], points: 0.25}]";
    let result = graded(&format!("{{version: 2, cases: {cases}}}"), "'one");
    assert_eq!(
        format!("{} of {}", result.score, result.judged()),
        "2.5 of 2.75"
    );
}

#[test]
fn an_expect_that_looks_like_a_regular_expression_is_told_about_slashes() {
    let result = check_log(&suite_of("expect: ['a.*b']"), b"a to b\n");
    let help = result.cases[0].findings[0].help.as_deref();
    assert!(help.is_some_and(|help| help.contains("/a.*b/")), "{help:?}");
}

#[test]
fn each_boot_of_a_log_is_judged_by_itself() {
    let boot = |script: &str| record(&format!("'OpenSBI_v1.1 'Platform_Name {script}")).serial;
    let (right, wrong) = (
        boot(&(RIGHT.repeat(3) + "1=2 2=3 >1:2 1")),
        boot(&WRONG.repeat(3)),
    );
    let verdict =
        |boots: [&[u8]; 2]| check_log(&suite_of(POLICY), &boots.concat()).cases[0].verdict;
    assert_eq!(verdict([&right, &right]), Verdict::Pass);
    assert_eq!(verdict([&right, &wrong]), Verdict::Fail);
    assert_eq!(verdict([&wrong, &right]), Verdict::Fail);
}

#[test]
fn a_log_that_starts_in_mid_run_is_judged_from_wherever_it_was_cut() {
    for (round, expected) in [(RIGHT, Verdict::Pass), (WRONG, Verdict::Fail)] {
        let log = record(&round.repeat(6)).serial;
        let lines: Vec<&[u8]> = log.split_inclusive(|&byte| byte == b'\n').collect();
        for cut in 9..18 {
            let result = check_log(&suite_of(POLICY), &lines[cut..].concat());
            assert_eq!(
                result.cases[0].verdict,
                expected,
                "{cut}: {}",
                summary(&result)
            );
        }
    }
}

#[test]
fn a_testcase_can_need_only_an_earlier_one() {
    for key in ["needs", "extends"] {
        for name in ["a", "b", "nobody"] {
            let cases =
                format!("[{{name: a, expect: [x], {key}: {name}}}, {{name: b, expect: [x]}}]");
            let said = from_yaml(format!("{{version: 2, cases: {cases}}}")).unwrap_err();
            assert!(said.to_string().contains(&format!("`{name}`")), "{said}");
        }
    }
}

#[test]
fn a_missing_line_comes_before_the_failures_of_testcases_that_need_it() {
    let cases = format!("[{{name: a, expect: [banner]}}, {{name: b, needs: a, {POLICY}}}]");
    let result = graded(&format!("{{version: 2, cases: {cases}}}"), &WRONG.repeat(3));
    assert_eq!(result.first_cause.as_deref(), Some("a"));
}
