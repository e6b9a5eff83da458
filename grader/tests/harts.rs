//! Several harts, with the kernel in `fixtures/machine-mode`.

#[path = "workloads/lab.rs"]
mod lab;
#[expect(dead_code, reason = "the tests of the command use the rest")]
#[path = "cli/support.rs"]
mod support;

use support::{Desk, Exits, assert_repeats_on_loaded_cores, first_cause};

/// A desk whose suite has only xv6's testcase on three harts, with these keys changed.
fn desk(choices: &str, keys: &str) -> Desk {
    let desk = lab::lab(choices);
    let dropped = "boots, timer, registers, children, sleeper, wake, sleep, reuse, orphans, turns, hand-over, clean-slot, hog";
    let case = format!("{{name: three-harts, {keys}}}");
    desk.write(
        "suite/suite.yaml",
        format!("{{version: 3, include: [xv6-round-robin], build: {{others: []}}, drop: [{dropped}], cases: [{case}]}}"),
    );
    desk
}

#[test]
fn each_kind_of_lock_and_of_timer_passes() {
    for (choices, harts) in [
        ("TIMER=RELAY", 3),
        ("VARIANT=TICKET_LOCK", 8),
        ("VARIANT=RESERVING_LOCK", 2),
    ] {
        let desk = desk(choices, &format!("harts: {harts}, interleavings: 4"));
        desk.result("grade lab -s suite", 0);
    }
}

#[test]
fn a_race_is_cut_down_to_its_line_and_its_seed_replays_it() {
    let desk = desk("FAULT=TAKES_AFTER_UNLOCK", "");
    let result = desk.result("grade lab -s suite -o first", 1);
    let case = &result["cases"][0];
    let finding = &case["findings"][0];
    assert_eq!(finding["rule"], "race", "{finding}");
    let held = finding["race"][0]["what"].as_str().unwrap();
    assert!(held.contains("in enter (kernel/proc.c:"), "{finding}");
    let table = finding["notes"].as_array().unwrap().last().unwrap();
    assert!(table.as_str().unwrap().contains("  > "), "{table}");

    let seed = format!("--seed {}", finding["seed"]);
    assert!(case["repeat"].as_str().unwrap().ends_with(&seed));
    desk.result(&format!("grade lab -s suite -o again {seed}"), 1);
    assert!(desk.read("first/recording.jsonl") == desk.read("again/recording.jsonl"));
    let checked = desk.result("check first/recording.jsonl -s suite", 1);
    assert_eq!(first_cause(&checked), first_cause(&result));
}

#[test]
fn a_lock_that_is_not_atomic_is_found() {
    let result = desk("FAULT=TESTS_THEN_SETS", "").result("grade lab -s suite", 1);
    assert_eq!(
        result["cases"][0]["findings"][0]["rule"], "race",
        "{result}"
    );
}

#[test]
fn a_deadlock_says_where_each_hart_spins() {
    let result = desk("FAULT=KEEPS_LOCK_WHILE_IDLE", "").result("grade lab -s suite", 1);
    let cause = first_cause(&result);
    assert!(
        cause.starts_with("deadlock: deadlock: harts 0, 1 and 2"),
        "{cause}"
    );
    for hart in 0..3 {
        let note = result["cases"][0]["findings"][0]["notes"][hart].as_str();
        let place = format!("hart {hart} spins, in lock (kernel/lock.c:");
        assert!(note.unwrap().starts_with(&place), "{note:?}");
    }
}

#[test]
fn a_hart_that_never_works_is_named_and_has_a_row() {
    let desk = desk("FAULT=PARKS_HARTS", "");
    let said = desk
        .tickmark("grade lab -s suite --html page.html")
        .exits(1)
        .stdout;
    for text in ["error[idle]: hart 1 idles while", "hart 0 |", "hart 2 |"] {
        assert!(said.contains(text), "{said}");
    }
    assert!(desk.read("page.html").contains("hart 2"));
}

#[test]
fn keys_that_cannot_work_on_several_harts_are_refused() {
    for (keys, complaint) in [
        ("harts: 9", "must be from 1 to 8"),
        ("interleavings: 0", "must be from 1 to"),
        ("harts: null", "needs several harts"),
        ("cpu_shift: 3", "cannot have"),
        (
            "rules: [policy], policy: {pick: round-robin}",
            "judged on one hart",
        ),
    ] {
        let said = desk("", keys).tickmark("list suite").exits(2).stderr;
        assert!(said.contains(complaint), "{said}");
    }
}

#[test]
#[ignore = "takes minutes"]
fn a_failing_seed_gives_the_same_recording_on_loaded_cores() {
    assert_repeats_on_loaded_cores(|| {
        let desk = desk("FAULT=TAKES_AFTER_UNLOCK", "");
        desk.result("grade lab -s suite -o out", 1);
        desk.read("out/recording.jsonl")
    });
}
