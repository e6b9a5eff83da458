//! Machine mode, the disk, typed input and the xv6 suites, on the kernel in `fixtures/machine-mode`.

#[path = "workloads/lab.rs"]
mod lab;
#[expect(dead_code, reason = "the tests of the command use the rest")]
#[path = "cli/support.rs"]
mod support;

use lab::lab;
use support::{Desk, Exits, assert_repeats_on_loaded_cores, causes, repository};

/// A copy of a built-in suite in `suite`, with each first text replaced by the second.
fn edit_suite(desk: &Desk, name: &str, changes: &[(&str, &str)]) {
    desk.tickmark(&format!("init suite --from {name}")).exits(0);
    let mut text = desk.read("suite/suite.yaml");
    for (old, new) in changes {
        assert!(text.contains(old), "{old}");
        text = text.replace(old, new);
    }
    desk.write("suite/suite.yaml", text);
}

#[track_caller]
fn passes(desk: &Desk, suite: &str) {
    assert_eq!(
        desk.result(&format!("grade lab -s {suite}"), 0)["score"],
        100
    );
}

/// Asserts that the first testcase that fails has all of `words` in its cause. Returns the report.
#[track_caller]
fn fails(desk: &Desk, suite: &str, words: &[&str]) -> String {
    let grade = format!("grade lab -s {suite} --json result.json");
    let report = desk.tickmark(&grade).exits(1).stdout;
    let cause = causes(&desk.json("result.json")).remove(0);
    assert!(words.iter().all(|word| cause.contains(word)), "{report}");
    report
}

/// "kernel/proc.c:N" for the line of the fixture that has `text`.
fn line_of(text: &str) -> String {
    let source = std::fs::read_to_string(repository("fixtures/machine-mode/kernel/proc.c"));
    let index = source.unwrap().lines().position(|line| line.contains(text));
    format!("kernel/proc.c:{}", index.unwrap() + 1)
}

#[test]
fn each_policy_passes_its_suite_with_either_timer_and_either_disk() {
    passes(&lab("TIMER=SSTC VIRTIO=MODERN"), "xv6-round-robin");
    passes(&lab("TIMER=RELAY VIRTIO=MODERN"), "xv6-stride");
    passes(&lab("TIMER=RELAY VIRTIO=LEGACY"), "xv6-lottery");
}

#[test]
fn a_kernel_on_the_sbi_gets_the_disk_and_the_input_too() {
    let desk = lab("ADDRESS=0x80200000");
    fails(
        &desk,
        "xv6-round-robin",
        &["machine mode starts at 0x80000000"],
    );
    edit_suite(
        &desk,
        "xv6-round-robin",
        // On the SBI it starts no other hart.
        &[
            ("machine-mode", "supervisor-mode"),
            ("harts: 3", "harts: 1"),
        ],
    );
    passes(&desk, "./suite");
}

#[test]
fn a_testcase_overrules_the_makefile_on_the_kind_of_disk() {
    let desk = lab("VIRTIO=MODERN");
    edit_suite(
        &desk,
        "xv6-round-robin",
        &[("  disk:", "  virtio: legacy\n  disk:")],
    );
    let report = fails(&desk, "./suite", &["panicked, in start_disk"]);
    assert!(report.contains("the disk is not modern"), "{report}");
}

#[test]
fn a_line_is_typed_only_after_its_prompt() {
    let desk = lab("");
    let changes = [
        ("input: \"1 1 1 1\"", "input: [1 1 1 1, never typed]"),
        (
            "    rules: [turns]",
            "    expect: [tickets? 1 1 1 1]\n    forbid: [never]",
        ),
    ];
    edit_suite(&desk, "xv6-round-robin", &changes);
    passes(&desk, "./suite");
}

#[test]
fn a_sleeper_that_runs_and_a_lost_register_are_named() {
    for (choices, words) in [
        ("FAULT=WAKES_SLEEPER", ["[asleep]", "should be asleep"]),
        ("FAULT=RUNS_SLEEPERS", ["[asleep]", "slept again"]),
        (
            "FAULT=LOSES_REGISTER TIMER=RELAY",
            ["[registers]", "loses t3"],
        ),
    ] {
        fails(
            &lab(choices),
            "xv6-round-robin -c registers -c sleeper",
            &words,
        );
    }
}

#[test]
fn a_panic_a_crash_and_a_hang_are_named_with_their_lines() {
    let caller = line_of("  go_wrong();");
    for (choices, what, line) in [
        ("FAULT=PANICS", "panicked, in go_wrong", "on purpose"),
        (
            "FAULT=SPINS TIMER=RELAY",
            "stuck in the timer handler",
            "== SPINS",
        ),
    ] {
        let report = fails(&lab(choices), "xv6-round-robin", &[what]);
        assert!(
            report.contains(&line_of(line)) && report.contains(&caller),
            "{report}"
        );
    }
    let crash = ["crashed", &line_of("(volatile u64 *)8")];
    fails(&lab("FAULT=NULL_POINTER"), "xv6-round-robin", &crash);
    let idle = ["no tick finds a process running", "kernel/trampoline.S:"];
    fails(&lab("FAULT=RUNS_NOTHING"), "xv6-round-robin", &idle);
}

#[test]
fn a_timer_that_is_not_set_again_is_named_in_either_design() {
    for timer in ["SSTC", "RELAY"] {
        let desk = lab(&format!("FAULT=TIMER_NOT_SET_AGAIN TIMER={timer}"));
        fails(&desk, "xv6-round-robin", &["hangs", "timer"]);
    }
}

#[test]
fn a_tick_of_a_few_microseconds_is_named() {
    let desk = lab("");
    desk.shell("sed -i -E 's/(TICK = )[0-9]+/\\12/' lab/kernel/*.[ch]");
    fails(&desk, "xv6-round-robin", &["a tick lasts only"]);
}

#[test]
fn a_tree_that_has_only_other_policies_is_told_which_suites_fit() {
    let desk = lab("FAULT=PANICS");
    let switches = "#ifdef STRIDE\n#endif\n#ifdef LOTTERY\n#endif\n";
    desk.write(
        "lab/kernel/proc.c",
        desk.read("lab/kernel/proc.c")
            .replace("LATE = 8", "LATE = 0")
            + switches,
    );
    desk.write(
        "lab/user/usys.S",
        desk.read("lab/user/usys.S")
            .replace("stub write, 4", "stub write, 8"),
    );
    let said = desk
        .tickmark("grade lab -s xv6-round-robin")
        .exits(4)
        .stdout;
    assert!(
        said.contains("a lab for xv6-stride, or a lab for xv6-lottery"),
        "{said}"
    );
}

#[test]
fn a_missing_tickets_call_is_the_cause_of_even_shares() {
    let desk = lab("");
    desk.write(
        "lab/user/usys.S",
        desk.read("lab/user/usys.S").replace("settickets", "buy"),
    );
    desk.write(
        "own.yaml",
        "{version: 3, include: [xv6-stride], cases: [{name: shares, needs: timer}]}",
    );
    assert_eq!(
        desk.result("grade lab -s own.yaml", 1)["first_cause"],
        "tickets"
    );
}

#[test]
fn a_teacher_can_name_the_tickets_call() {
    let desk = lab("");
    desk.write(
        "lab/user/usys.S",
        desk.read("lab/user/usys.S").replace("settickets", "buy"),
    );
    fails(
        &desk,
        "xv6-stride",
        &["tickets [forbid]", "no system call that sets tickets"],
    );
    edit_suite(&desk, "xv6-stride", &[("CALL: settickets", "CALL: buy")]);
    passes(&desk, "./suite");
}

#[test]
fn an_x86_tree_is_told_what_it_is() {
    let desk = Desk::new();
    desk.write("lab/Makefile", "xv6.img:\n");
    desk.write("lab/bootasm.S", ".code16\n");
    fails(&desk, "xv6-lottery", &["this is xv6 for x86"]);
}

#[test]
fn a_disk_image_that_leads_out_of_the_lab_is_not_read() {
    let desk = lab("");
    desk.write("secret", "not for the kernel");
    let link = format!(
        "#!/bin/sh\nln -s {} \"$1\"\n",
        desk.path("secret").display()
    );
    desk.write("lab/mkfs/mkfs.sh", link);
    fails(
        &desk,
        "xv6-round-robin",
        &["tickmark/disk.img was not built"],
    );
}

#[test]
fn every_run_gives_the_same_recording() {
    let desk = lab("TIMER=RELAY");
    for folder in ["one", "two"] {
        let grade = format!("grade lab -s xv6-round-robin -o {folder}");
        desk.tickmark(&grade).exits(0);
    }
    assert!(desk.entries("one") > 1);
    let compare = ["-r", "--exclude=build.log", "one", "two"];
    desk.command("diff").args(compare).exits(0);
}

#[test]
#[ignore = "takes minutes"]
fn a_hundred_runs_on_loaded_cores_are_the_same() {
    let desk = lab("TIMER=RELAY");
    assert_repeats_on_loaded_cores(|| {
        desk.tickmark("grade lab -s xv6-round-robin -o out")
            .exits(0);
        desk.read("out/recording.jsonl")
    });
}
