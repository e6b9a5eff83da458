//! A saved run is judged again without QEMU.

use crate::support::{Desk, causes, repository};

/// The recording lacks the runs of four testcases, whose 12 points the first release paid unjudged.
const OLD_PASS: u32 = 88;

#[test]
fn a_recording_gets_the_verdicts_of_its_live_run() {
    let desk = Desk::new();
    for fault in [
        "loses-saved",
        "late-wrong-pick",
        "wild-store",
        "timer-not-rearmed",
        "handout-only",
        "very-late-wrong-pick",
    ] {
        desk.kernel(fault);
        let live = desk.result("grade vmlinux -s sys2-2023 -o out", 1);
        let saved = desk.result("check out/recording.jsonl -s sys2-2023", 1);
        assert_eq!(
            (causes(&saved), &saved["score"]),
            (causes(&live), &live["score"])
        );
    }
}

#[test]
fn version_1_gives_its_old_results() {
    let (desk, suite) = (Desk::new(), repository("fixtures/suites/version-1"));
    for (name, code, score) in [("pass", 0, OLD_PASS), ("crash", 1, 0)] {
        let file = repository(&format!("fixtures/recordings/version-1-{name}.jsonl"));
        desk.result(&format!("check {} -s sys2-2023", file.display()), code);
        let result = desk.result(
            &format!("check {} -s {}", file.display(), suite.display()),
            code,
        );
        assert_eq!(result["score"], score, "{name}");
    }
}

#[test]
fn version_1_opens_also_under_another_suite() {
    let desk = Desk::new();
    let check = |name: &str, arguments: &str, code| {
        let file = repository(&format!("fixtures/recordings/version-1-{name}.jsonl"));
        causes(&desk.result(&format!("check {} {arguments}", file.display()), code))
    };
    assert_eq!(
        check(
            "pass",
            "-s sys2-2023 -c handout,registers,fresh-one-tick",
            0
        ),
        [""; 0]
    );
    assert_eq!(
        check("pass", "-s os-2024 -c pick,fresh-ties", 1),
        [
            "pick [pick] switched to PID 1, but PID 3 has the largest counter",
            "fresh-ties [skipped] skipped"
        ]
    );
    assert_eq!(
        check("crash", "-s sys2-2023 -c pick", 1),
        ["pick [crash] the kernel crashed: a store to the bad address 0x8, in dummy (proc.c:52)"]
    );
}
