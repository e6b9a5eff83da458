//! The machine rules, on runs that no fixture kernel makes.

use super::script::record;
use super::*;
use crate::judge::judge;
use crate::recording::{Ending, Recording};

fn verdict(keys: &str, run: &Recording) -> String {
    let suite = suite_of(keys);
    summary(&grade(
        &suite,
        "run",
        judge(&Vec::from_iter(&suite.cases), run),
        Vec::new(),
    ))
}

#[track_caller]
fn check(rule: &str, script: &str, expected: &str) {
    let policy = "policy: {pick: round-robin, quantum: 1, lifecycle: true}";
    let keys = format!("{policy}, rules: [{rule}], ending: shutdown");
    assert_eq!(verdict(&keys, &record(script)), expected, "{script}");
}

#[test]
fn preempted() {
    check("preempted", "T0 >1 R1 1 T1 >2 R2 2 2.yields >1 1", "Pass");
    check("preempted", "T0 >1 R1 1 T1 >2 2.yields >1 R1 1", "Pass");
    check(
        "preempted",
        "T0 >1 R1 1 >2 2",
        "preempted@3: PID 2 took over from PID 1 with no timer interrupt between",
    );
    check(
        "preempted",
        "T0 >1 R1 1 1",
        "preempted@3: PID 1 printed a running line with no timer interrupt since the last",
    );
    check(
        "preempted",
        "T0 >1 R1 1 T1 >2 R1 2",
        "preempted@3: the switch from PID 1 to PID 2 was made outside the timer interrupt",
    );
}

#[test]
fn a_stack_is_shared_only_by_threads_that_are_both_alive() {
    check(
        "own-stack",
        "T0 >1 R1 1 T1 >2 R1 2 T1 >1 R1 1",
        "own-stack@6: PID 2 and PID 1 run on the same stack",
    );
    check(
        "own-stack",
        "T0 >1 R1 1 1.exits >2 R1 2 2.exits >1 R1 1",
        "Pass",
    );
    check("own-stack", "T0 >1 R1 1 T1 >2 2.yields >1 R1 1", "Pass");
    check("own-stack", "T0 >1 U1 >2 U2 >1 U1 >2 U2", "Pass");
}

#[test]
fn user_mode() {
    check("user-mode", "T0 >1 U1 >2 U2 >1 T1 1.exits >3 U1", "Pass");
    check(
        "user-mode",
        "T0 >1 U1 >2 T2",
        "user-mode@2: PID 2 never ran in user mode",
    );
    check(
        "user-mode",
        "T0 >1 U1 >2 U1",
        "user-mode@2: PID 1 and PID 2 run under the same page table",
    );
    check(
        "user-mode",
        "T0 >1 U0 >2 U2",
        "user-mode@1: PID 1 runs with paging off",
    );
}

#[test]
fn without_paging_processes_are_told_apart_by_their_stacks() {
    let even = format!("T0 {} >1", ">1 F1 >2 F2 ".repeat(3));
    check("share, user-mode", &even, "Pass");
    check(
        "share",
        "T0 >1 F1 >2 F2 >1 F1 >2 F1 >1",
        "share@0: PID 2 got 25% of the CPU, but its due is 50%",
    );
    check(
        "user-mode",
        "T0 >1 F1 >2 T2",
        "user-mode@2: PID 2 never ran in user mode",
    );
}

#[test]
fn share_goes_by_what_the_firmware_saw() {
    check(
        "share",
        &format!("T0 {} >1", ">1 U1 >2 U2 ".repeat(3)),
        "Pass",
    );
    check(
        "share",
        "T0 >1 U1 >2 U2 >1 U1 >2 U1 >1",
        "share@0: PID 2 got 25% of the CPU, but its due is 50%",
    );
}

#[test]
fn a_sleeper_wakes_on_time() {
    let nap = "T0 >1 1.sleeps_for_2_ticks >2 2 T2";
    check("wake", &format!("{nap} 2 T2 1.wakes >1 1"), "Pass");
    check(
        "wake",
        &format!("{nap} 1.wakes"),
        "wake@5: PID 1 woke at tick 2, but was due at tick 3",
    );
    check(
        "wake",
        &format!("{nap} 2 T2 2 T2 2"),
        "wake@7: PID 1 is still asleep at tick 4, but was due at tick 3",
    );
}

#[test]
fn a_limit_fails_only_a_kernel_that_was_not_scheduling() {
    let cut = |script| Recording {
        ending: Some(Ending::OutputLimit),
        ..record(script)
    };
    let keys = "policy: {pick: round-robin, quantum: 1}, limits: {output_bytes: 99}";
    let said = "the kernel printed 99 bytes before the testcase had seen enough";
    assert_eq!(
        verdict(keys, &cut("T0 >1 1 T1 >2 2 T2 >1 1")),
        format!("Inconclusive: {said}")
    );
    assert_eq!(verdict(keys, &cut("'noise")), format!("limit@1: {said}"));
}

#[test]
fn the_way_of_ending() {
    let run = record("'done");
    assert_eq!(verdict("ending: shutdown", &run), "Pass");
    assert_eq!(
        verdict("ending: failure", &run),
        "ending@1: the kernel shut down with success, but should have reported a failure"
    );
    let on_other_firmware = Recording {
        witnessed: false,
        ..run
    };
    assert_eq!(verdict("ending: failure", &on_other_firmware), "Pass");
}
