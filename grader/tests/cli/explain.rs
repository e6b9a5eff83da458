//! `tickmark explain` shows how lines are read.

use crate::support::{Desk, Exits, repository};

#[test]
fn a_recording_is_explained_run_by_run() {
    let recording = repository("fixtures/recordings/version-1-pass.jsonl");
    let said = Desk::new()
        .tickmark("explain")
        .arg(recording)
        .exits(0)
        .stdout;
    assert!(
        said.starts_with("run 1 of 3\n") && said.contains("\nrun 3 of 3\n"),
        "{said}"
    );
    assert!(
        said.contains("running pid=1 local=1") && !said.contains("{\""),
        "{said}"
    );
}

#[test]
fn a_second_boot_is_pointed_out() {
    let desk = Desk::new();
    let boot = std::fs::read_to_string(repository("fixtures/logs/handout.log")).unwrap();
    desk.write("twice.log", boot.repeat(2));
    let said = desk.tickmark("explain twice.log --events").exits(0).stdout;
    let marked: Vec<_> = said
        .lines()
        .filter(|line| line.contains("another boot"))
        .collect();
    let expected = format!("{:>5}  another boot begins", boot.lines().count() + 1);
    assert!(
        matches!(marked[..], [line] if line.starts_with(&expected)),
        "{said}"
    );
}
