//! What happens to a class after its first grading: overrides, late hand-ins and regrades.

use super::column;
use super::platforms::{SUITE, feedback};
use crate::support::{Desk, Exits, repository};

fn desk() -> Desk {
    let desk = Desk::new();
    desk.write("suite.yaml", SUITE);
    desk
}

/// Grades `class` into `out`, and gives all that was printed.
fn grade(desk: &Desk, class: &str) -> String {
    let said = desk
        .tickmark(&format!("class {class} -s suite.yaml -o out"))
        .exits(0);
    said.stdout + &said.stderr
}

#[track_caller]
fn assert_has(text: &str, part: &str) {
    assert!(text.contains(part), "`{part}` is not in:\n{text}");
}

#[test]
fn an_override_survives_a_regrade_and_leaves_no_trace_when_it_goes() {
    let desk = desk();
    desk.lab("in/000042_ann", "wrong-pick");
    desk.write("list.csv", "学号,姓名\n000042,Ann\n000043,Bo\n");
    grade(&desk, "in --roster list.csv");
    let overrides = "student,score,reason\n42,8.5,appeal\n000043,1,on paper\nanne,2,slip\n";
    desk.write("out/overrides.csv", overrides);
    let said = grade(&desk, "in");
    assert_has(&said, "kept 1 result");
    assert_has(
        &said,
        "000042_ann went from 0 to 8.5, because overrides.csv changed",
    );
    assert_has(&said, "the override for `anne` is not used");
    assert_has(
        &desk.read("out/upload.csv"),
        "000042,Ann,8.5\r\n000043,Bo,1\r\n",
    );

    desk.lab("in/000042_ann", "none");
    assert_has(
        &grade(&desk, "in"),
        "keeps the override of 8.5; the testcases went from 0 to 7.5, because the hand-in changed",
    );
    let cells = ["score", "earned", "override", "id"]
        .map(|it| column(&desk, "out", it)["000042_ann"].clone());
    assert_eq!(cells, ["8.5", "7.5", "appeal", "000042"]);
    let page = || desk.read("out/reports/000042_ann/report.html");
    assert_has(&page(), "Your mark is 8.5 / 10");
    assert_eq!(
        feedback(&desk, "out")["000042_ann/report.html"],
        page().as_bytes()
    );
    assert_has(&desk.read("out/index.html"), "appeal");
    assert_eq!(desk.read("out/overrides.csv"), overrides);

    desk.write("out/overrides.csv", "student,score,reason\n42,85,appeal\n");
    let refused = desk
        .tickmark("class in -s suite.yaml -o out")
        .exits(2)
        .stderr;
    assert_has(
        &refused,
        "overrides.csv: line 2: the score 85 is above the suite's 10 points",
    );
    desk.shell("test -e out/class.json; rm out/overrides.csv");
    assert_has(&grade(&desk, "in"), "went from 8.5 to 7.5");
    assert!(!page().contains("Your mark is"));
    assert_has(
        &desk.read("out/upload.csv"),
        "000042,Ann,7.5\r\n000043,Bo,\r\n",
    );
}

#[test]
fn an_edited_table_is_copied_before_it_is_replaced() {
    let desk = desk();
    desk.write("in/ann.zip", "");
    grade(&desk, "in");
    for copy in ["out/grades.edited-1.csv", "out/grades.edited-2.csv"] {
        let edited = desk.read("out/grades.csv").replace("fail,0", copy);
        desk.write("out/grades.csv", &edited);
        assert_has(
            &grade(&desk, "in"),
            &format!("was edited, so it is kept as {copy}"),
        );
        assert_eq!(desk.read(copy), edited);
    }
    desk.write("in/bo.zip", "x");
    assert!(!grade(&desk, "in").contains("edited"));
}

#[test]
fn a_later_download_adds_to_the_class() {
    let desk = desk();
    desk.lab("first/section-a/ann", "none");
    desk.lab("first/section-a/bo", "wrong-pick");
    desk.lab("first/section-a/3220100003_cy", "none OPT=-O1");
    grade(&desk, "first");
    desk.lab("later/section-b/ann", "wrong-pick");
    desk.lab("later/section-a/bo", "none");
    desk.write("later/3220100003-report.pdf", "");
    let said = grade(&desk, "later");
    assert_has(
        &said,
        "added 1 student\nkept 2 students from earlier downloads\n",
    );
    assert_has(&said, "bo went from 0 to 7.5, because the hand-in changed");
    assert_has(&said, "is identical to the hand-in of ann");
    let scores = column(&desk, "out", "score");
    let due = r#"{"3220100003_cy": "7.5", "ann": "7.5", "bo": "7.5", "section-b/ann": "0"}"#;
    assert_eq!(format!("{scores:?}"), due);
    assert_has(
        &column(&desk, "out", "remarks")["3220100003_cy"],
        "3220100003-report.pdf",
    );

    desk.write("suite.yaml", SUITE.replace("7.5", "17.5"));
    let said = grade(&desk, "later");
    assert_has(&said, "graded 2 students again, because the suite changed");
    assert_has(
        &said,
        "look at ann: is identical to the hand-in of bo; was graded with other",
    );
}

#[test]
fn revealed_names_replace_the_anonymous_ones() {
    let desk = desk();
    desk.write("first/anon_x7Yq2_9001_lab.zip", "");
    desk.write("later/leeann_101_9001_lab.zip", "");
    grade(&desk, "first");
    grade(&desk, "later");
    assert_eq!(Vec::from_iter(column(&desk, "out", "id").values()), ["101"]);
}

#[test]
fn an_old_download_does_not_undo_a_later_attempt() {
    let desk = desk();
    desk.write("first/leeann_101_9001_lab.zip", "");
    desk.write("later/leeann_101_9002_lab.zip", "");
    grade(&desk, "first");
    grade(&desk, "later");
    assert_has(
        &grade(&desk, "first"),
        "kept the later attempt of leeann_101",
    );
    assert_has(&column(&desk, "out", "file")["leeann_101"], "9002");
}

#[test]
fn points_that_were_not_judged_are_listed_and_may_hold_the_mark_back() {
    let desk = desk();
    desk.lab("in/ann", "none");
    desk.write("list.csv", "Name\nAnn\n");
    grade(&desk, "in --roster list.csv");
    let mut result = desk.json("out/results/ann.json");
    for (verdict, case, marks) in [
        ("pass", "skipped", 0),
        ("fail", "inconclusive", 0),
        ("fail", "skipped", 1),
    ] {
        result["verdict"] = verdict.into();
        result["cases"][1]["verdict"] = case.into();
        desk.write("out/results/ann.json", result.to_string());
        let said = grade(&desk, "in");
        assert_has(&said, "look at ann: 2.5 of 10 points were not judged");
        assert_has(&said, &format!("upload.csv has a mark in {marks} of 1 row"));
    }
}

#[test]
fn a_folder_of_the_first_release_still_opens_and_merges() {
    let desk = desk();
    let stored = repository("fixtures/class/version-1.tar.xz");
    desk.shell(&format!("tar -xf '{}'", stored.display()));
    desk.write(
        "gradebook.csv",
        "Student,ID,Section,Lab\nPoints Possible,,,30\n\"Lee, Ann\",101,,\n",
    );
    desk.tickmark("merge shard-1 shard-2 -o merged --roster gradebook.csv")
        .exits(0);
    for name in [
        "verdict",
        "score",
        "max_score",
        "pick",
        "file",
        "first_cause",
    ] {
        assert_eq!(column(&desk, "merged", name), column(&desk, "whole", name));
    }
    assert_has(&desk.read("merged/upload.csv"), "101,,30\r\n");
    assert_eq!(column(&desk, "merged", "late")["chenbo_102"], "late");
    assert!(feedback(&desk, "merged").contains_key("leeann_101_9001_report.zip"));
    let page = "reports/chenbo_102/report.html";
    assert_eq!(
        desk.read(&format!("merged/{page}")),
        desk.read(&format!("whole/{page}"))
    );

    desk.lab("lab", "none");
    desk.shell(
        "mkdir in; bsdtar -acf in/chenbo_102_9003_lab.zip lab; echo > in/diazcy_103_text.html",
    );
    desk.write(
        "whole/overrides.csv",
        "student,score,reason\n101,1,copied\n",
    );
    let said = desk
        .tickmark("class in -s sys2-2023 -c pick -o whole")
        .exits(0)
        .stdout;
    assert_has(&said, "chenbo_102 went from 0 to ");
    assert_has(&said, "may have been edited");
    let students: Vec<_> = column(&desk, "whole", "id").into_keys().collect();
    assert_eq!(students, ["chenbo_102", "diazcy_103", "leeann_101"]);
    assert_has(
        &desk.read("whole/reports/leeann_101/report.html"),
        "Reason: copied",
    );
}
