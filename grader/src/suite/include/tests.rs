use std::fs;

use crate::error::Result;
use crate::suite::{Length, Suite, built_in_names, load};

/// Loads the folder `own` from among these files.
fn from_files(files: &[(&str, &str)]) -> Result<Suite> {
    let root = tempfile::tempdir().unwrap();
    for (path, text) in files {
        let path = root.path().join(path);
        fs::create_dir_all(path.parent().unwrap()).unwrap();
        fs::write(path, text).unwrap();
    }
    load(root.path().join("own").to_str().unwrap())
}

const BASE: &str = "\
defaults:
  policy: {pick: round-robin, quantum: 2}
  rounds: 3
cases:
  - {name: one, points: 5}
  - {name: two, points: 7}
";

fn on_base(own: &str) -> Result<Suite> {
    from_files(&[
        ("base/suite.yaml", BASE),
        ("base/overlay/kept", "base"),
        ("base/overlay/replaced", "base"),
        ("own/overlay/replaced", "own"),
        ("own/suite.yaml", &format!("include: [../base]\n{own}")),
    ])
}

fn rubric(suite: &Suite) -> String {
    let cases = suite.cases.iter();
    Vec::from_iter(cases.map(|it| format!("{} {}", it.name, it.points))).join(", ")
}

#[test]
fn testcases_are_changed_added_placed_and_dropped() {
    let check = |own, expected| assert_eq!(rubric(&on_base(own).unwrap()), expected);
    check("", "one 5, two 7");
    check("cases: [{name: one, points: 1}]", "one 1, two 7");
    check("cases: [{name: new}]", "one 5, two 7, new 1");
    check("cases: [{name: new, after: one}]", "one 5, new 1, two 7");
    check("cases: [{name: one, after: two}]", "two 7, one 5");
    check("drop: [one]", "two 7");
}

#[test]
fn a_dropped_testcase_is_no_longer_needed() {
    let base = format!("{BASE}  - {{name: three, needs: [one, two], extends: one}}\n");
    let own = "{include: [../base], drop: [one]}";
    let suite = from_files(&[("base/suite.yaml", &base), ("own/suite.yaml", own)]).unwrap();
    assert_eq!(Vec::from_iter(suite.cases[1].prerequisites()), ["two"]);
}

#[test]
fn keys_and_overlay_files_are_overridden_one_by_one() {
    let suite = on_base("defaults: {policy: {quantum: 4}, ticks: 50}").unwrap();
    let policy = suite.cases[0].policy.as_ref().unwrap();
    assert!(policy.is_round_robin());
    assert_eq!(policy.quantum, Some(4));
    assert_eq!(suite.cases[0].length, Some(Length::Ticks(50)));
    let overlay = [("kept", "base"), ("replaced", "own")];
    assert_eq!(
        suite.build.overlay,
        overlay.map(|(path, text)| (path.into(), text.into()))
    );
}

#[test]
fn a_mistake_is_reported_in_the_file_that_has_it() {
    let check = |suite: Result<Suite>, place: &str, words: &str| {
        let said = suite.unwrap_err().to_string();
        assert!(said.contains(place) && said.contains(words), "{said}");
    };
    check(
        on_base("drop: [ome]"),
        "own/suite.yaml:2",
        "did you mean `one`",
    );
    check(
        on_base("cases:\n  - name: one\n    pionts: 1"),
        "own/suite.yaml:4",
        "`points`",
    );
    check(
        on_base("cases: [{name: one}, {name: one}]"),
        "own/suite.yaml:2",
        "has this name",
    );
    let own = ("own/suite.yaml", "\ninclude: [../base]");
    check(from_files(&[own]), "own/suite.yaml:2", "neither a path nor");
    let base = |text| from_files(&[own, ("base/suite.yaml", text)]);
    check(
        base("cases:\n  - name: a\n    rules: [pik]"),
        "base/suite.yaml:3",
        "`pick`",
    );
    check(
        base("include: [../own]"),
        "base/suite.yaml:1",
        "includes itself",
    );
}

#[test]
fn a_built_in_suite_can_be_included_by_its_name() {
    for name in built_in_names() {
        let own = from_files(&[("own/suite.yaml", &format!("include: [{name}]"))]).unwrap();
        let built_in = load(name).unwrap();
        assert_eq!(format!("{:?}", own.cases), format!("{:?}", built_in.cases));
        assert_eq!(own.build.overlay, built_in.build.overlay);
    }
}
