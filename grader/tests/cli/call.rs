//! The command's manners: wrong calls, colour, pipes and hidden testcases.

use std::process::Stdio;

use crate::support::{Desk, Exits, repository};

fn desk_with_log() -> Desk {
    let desk = Desk::new();
    std::fs::copy(
        repository("fixtures/logs/wrong-pick.log"),
        desk.path("serial.log"),
    )
    .unwrap();
    desk
}

#[test]
fn a_wrong_call_is_exit_2_with_the_cause() {
    let desk = desk_with_log();
    desk.shell("truncate -s 2G huge.log");
    for (call, cause) in [
        ("check serial.log -s os-2042", "did you mean `os-2024`"),
        ("check serial.log -s os-2024 -c pik", "did you mean `pick`"),
        ("check nothing.log -s os-2024", "cannot read nothing.log"),
        ("check huge.log -s os-2024", "over the limit of 1 GiB"),
        ("check . -s os-2024", "a folder, not a log"),
        (
            "check serial.log -s os-2024 --json serial.log",
            "that is the input",
        ),
        ("grade nothing -s os-2024", "cannot read nothing"),
    ] {
        let said = desk.tickmark(call).exits(2).stderr;
        assert!(said.contains(cause), "{call}: {said}");
    }
}

#[test]
fn the_json_has_the_promised_keys() {
    let desk = desk_with_log();
    let log = std::fs::File::open(desk.path("serial.log")).unwrap();
    desk.tickmark("check - -s sys2-2023 -c pick,registers --json out.json")
        .stdin(log)
        .exits(1);
    let result = desk.json("out.json");
    let keys = "/version /verdict /score /max_score /cases/0/name /cases/0/verdict \
                /cases/0/findings/0/rule /cases/0/findings/0/line /cases/1/verdict";
    let values: Vec<_> = keys
        .split(' ')
        .map(|key| result.pointer(key).unwrap().to_string())
        .collect();
    assert_eq!(
        values.join(" "),
        r#"1 "fail" 0 26 "pick" "fail" "pick" 6 "skipped""#
    );
}

#[test]
fn colour_is_for_terminals_that_want_it() {
    let desk = desk_with_log();
    let check = || desk.tickmark("check serial.log -s sys2-2023");
    assert!(!check().exits(1).stdout.contains('\x1b'));
    for (no_colour, coloured) in [("", true), ("1", false)] {
        let mut command = check();
        command.env("TERM", "xterm").env("NO_COLOR", no_colour);
        let mut session = rexpect::session::spawn_command(command, Some(60_000)).unwrap();
        assert_eq!(session.exp_eof().unwrap().contains('\x1b'), coloured);
    }
}

#[test]
fn a_closed_pipe_changes_no_verdict() {
    let desk = desk_with_log();
    for (call, code) in [
        ("check serial.log -s sys2-2023", 1),
        ("explain serial.log", 0),
        ("list", 0),
        ("schema", 0),
    ] {
        let (_, closed) = std::io::pipe().unwrap();
        assert_eq!(
            desk.tickmark(call)
                .stdout(Stdio::from(closed))
                .exits(code)
                .stderr,
            ""
        );
    }
}

#[test]
fn a_new_suite_and_a_copied_one_grade_at_once() {
    let desk = Desk::new();
    desk.kernel("none POLICY=largest");
    for (folder, from) in [("new", ""), ("copy", "--from os-2024")] {
        desk.tickmark(&format!("init {folder} {from}")).exits(0);
        assert_eq!(
            desk.result(&format!("grade vmlinux -s {folder}"), 0)["score"],
            100
        );
    }
    assert!(desk.json("new/schema.json")["properties"]["cases"].is_object());
    assert!(
        desk.tickmark("init new")
            .exits(2)
            .stderr
            .contains("exists already")
    );
}

#[test]
fn nothing_for_the_student_reveals_a_hidden_testcase() {
    let desk = Desk::new();
    desk.kernel("none");
    let case = "{name: extra, hidden: true, args: SECRET, expect: [SECRET], ticks: 3}";
    desk.write("hidden.yaml", format!("{{version: 1, cases: [{case}]}}"));
    let grade = "grade vmlinux -s hidden.yaml -o out --json out/a --html out/b --junit out/c --gradescope out/d";
    std::fs::create_dir(desk.path("out")).unwrap();
    let said = desk
        .tickmark(grade)
        .env("GITHUB_ACTIONS", "true")
        .env("GITHUB_STEP_SUMMARY", "out/e")
        .exits(1);
    assert!(!said.stdout.contains("SECRET"));
    desk.command("grep").args(["-r", "SECRET", "out"]).exits(1);
    assert!(
        desk.tickmark(&format!("{grade} --show-hidden"))
            .exits(1)
            .stdout
            .contains("SECRET")
    );
}
