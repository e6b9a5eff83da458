//! A saved run is judged again without QEMU.

use crate::support::{Desk, causes, first_cause, repository};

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

/// A desk with the files of `fixtures/recordings/runs.tar.xz`.
fn with_stored_runs() -> Desk {
    let desk = Desk::new();
    desk.shell(&format!(
        "tar -xf {}",
        repository("fixtures/recordings/runs.tar.xz").display()
    ));
    desk
}

#[test]
fn stored_runs_of_our_own_kernels_get_their_marks_and_causes() {
    let desk = with_stored_runs();
    let own = |name| {
        repository(&format!("fixtures/recordings/{name}.yaml"))
            .display()
            .to_string()
    };
    for (run, suite, score, cause) in [
        ("version-2-sys2-pass", "sys2-2023", 100, ""),
        (
            "version-2-sys2-late-wrong-pick",
            "sys2-2023",
            69,
            "wrong-pick",
        ),
        ("version-2-xv6-stride-pass", "version-2-xv6-stride", 100, ""),
        // The testcases that have been added since were not run.
        ("version-2-xv6-stride-pass", "xv6-stride", 75, ""),
        ("xv6-round-robin-pass", "xv6-round-robin", 95, ""),
        (
            "xv6-round-robin-wake-lost",
            "xv6-round-robin",
            68,
            "wake-lost",
        ),
        ("xv6-mlfq-pass", "xv6-mlfq", 95, ""),
        ("xv6-mlfq-odd-quantum", "xv6-mlfq", 80, "wrong-quantum"),
        ("rcore-ch3-pass", &own("rcore-ch3"), 70, ""),
        ("rcore-ch3-skips", &own("rcore-ch3"), 30, "no-turn"),
        ("rcore-ch5-pass", &own("rcore-ch5"), 60, ""),
        (
            "rcore-ch5-inverted",
            &own("rcore-ch5"),
            5,
            "priority-inverted",
        ),
    ] {
        let result = desk.result(
            &format!("check {run}.jsonl -s {suite}"),
            (!cause.is_empty()).into(),
        );
        assert_eq!(result["score"], score, "{run}");
        let found = (!cause.is_empty()).then(|| first_cause(&result));
        assert_eq!(
            found.unwrap_or_default().split(':').next(),
            Some(cause),
            "{run}"
        );
    }
}

#[test]
fn a_suite_that_version_2_copied_still_builds_and_grades() {
    let desk = with_stored_runs();
    desk.shell(&format!(
        "cp -R {} lab",
        repository("fixtures/machine-mode").display()
    ));
    desk.write(
        "lab/choices.mk",
        "QEMU_OPTIONS = -global virtio-mmio.force-legacy=false\n",
    );
    assert_eq!(
        desk.result("grade lab -s version-2-xv6-stride", 0)["score"],
        100
    );
}
