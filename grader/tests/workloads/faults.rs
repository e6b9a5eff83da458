//! Each fault fails with its cause, and costs what it should.

use crate::ONE_SEED;
use crate::lab::lab;
use crate::support::first_cause;

/// The fault, the first cause, and the whole points that are left.
type Expected = (&'static str, &'static str, u64);

#[track_caller]
fn check(suite: &str, faults: &[Expected]) {
    let wrong = faults.iter().filter_map(|&(fault, cause, points)| {
        let desk = lab(&format!("FAULT={fault}"));
        let text = format!("{{version: 3, include: [{suite}], cases: [{ONE_SEED}]}}");
        desk.write("own.yaml", text);
        let result = desk.result("grade lab -s own.yaml", 1);
        let (found, score) = (
            first_cause(&result),
            result["score"].as_f64().unwrap() as u64,
        );
        let is_right = found.starts_with(&format!("{cause}: ")) && score == points;
        (!is_right).then(|| format!("{fault}: {score} points, {found}"))
    });
    assert_eq!(Vec::from_iter(wrong), [""; 0]);
}

#[test]
fn round_robin() {
    check(
        "xv6-round-robin",
        &[
            ("NO_PREEMPTION", "no-turn", 45),
            ("STARTS_AT_SLOT_0", "no-turn", 45),
            ("STALE_SLOT QUANTUM=5", "turn-too-short", 95),
            ("SKIPS_LAST", "child-never-runs", 20),
        ],
    );
}

#[test]
fn a_process_s_life() {
    check(
        "xv6-round-robin",
        &[
            ("CHILD_NOT_READY", "child-never-runs", 55),
            ("SLOT_LEAKS", "spawn-fails", 85),
            ("ORPHAN_LEAKS", "spawn-fails", 93),
            ("EXIT_RETURNS", "runs-after-exit", 55),
            ("PARENT_NOT_WOKEN", "parent-not-woken", 55),
            ("WAIT_RETURNS_AT_ONCE", "wrong-child-reaped", 50),
            ("WAIT_SLEEPS_FIRST", "waits-in-vain", 55),
            ("WRONG_STATUS", "wrong-child-reaped", 55),
            ("SAME_PID", "wrong-child-pid", 55),
            ("WAKE_LOST", "wake-lost", 68),
            ("SLEEP_NEVER_ENDS", "sleep-never-ends", 83),
            ("SLEEP_SHORT", "sleep-too-short", 83),
            ("SLEEP_LONG", "sleep-too-long", 83),
            ("IDLES_AFTER_BLOCK", "idle-while-ready", 55),
        ],
    );
}

#[test]
fn mlfq() {
    check(
        "xv6-mlfq",
        &[
            ("LONG_TURNS", "wrong-quantum", 85),
            ("ODD_QUANTUM", "wrong-quantum", 85),
            ("STARTS_AT_SLOT_0", "wrong-quantum", 85),
            ("DEMOTES_TO_BOTTOM", "wrong-quantum", 75),
            ("ARRIVAL_WAITS", "wrong-preemption", 90),
            ("WAKE_RESETS", "wrong-after-sleep", 90),
            ("SLEEP_DEMOTES", "wrong-after-sleep", 90),
            ("NO_BOOST", "wrong-boost", 85),
            ("LATE_BOOST", "wrong-boost", 85),
            ("BOOSTS_BY_ONE", "wrong-boost", 85),
            ("NO_DEMOTION", "turn-too-short", 30),
            ("INHERITS_LEVEL", "turn-too-long", 30),
        ],
    );
}

#[test]
fn strict_priority() {
    check(
        "xv6-priority",
        &[
            ("IGNORES_PRIORITY", "another-policy", 40),
            ("REVERSED", "priority-reversed", 40),
            ("FIRST_BETTER", "outranked", 40),
            ("ARRIVAL_WAITS", "wrong-preemption", 85),
            ("LONG_QUANTUM", "not-preempted", 85),
            ("WAKE_RESETS", "another-policy", 40),
            ("SETS_PARENT", "outranked", 40),
            ("SETS_ONCE", "outranked", 90),
            ("HALVES_PRIORITY", "outranked", 40),
            ("NO_PREEMPTION", "wrong-preemption", 85),
            ("AGING", "wrong-aging", 90),
        ],
    );
}

#[test]
fn fcfs() {
    check(
        "xv6-fcfs",
        &[
            ("REVERSED", "outranked", 55),
            ("BY_SLOT", "outranked", 55),
            ("SWITCHES_EVERY_TICK", "another-policy", 30),
            ("LONG_QUANTUM", "another-policy", 30),
            ("STALE_SLOT", "outranked", 80),
            ("OVERFLOWS", "outranked", 90),
            ("WAKES_TO_FRONT", "outranked", 80),
            ("WAKES_BEHIND", "outranked", 55),
            ("PREEMPTS_AT_ONCE", "turn-too-short", 80),
            ("INHERITS_TIME VARIANT=RING", "outranked", 55),
        ],
    );
}

#[test]
fn cfs() {
    check(
        "xv6-cfs",
        &[
            ("IGNORES_PRIORITY", "nice-ignored", 75),
            ("REVERSED", "nice-inverted", 75),
            ("LINEAR_WEIGHTS", "not-by-weight", 75),
            ("COARSE_STEPS", "not-by-weight", 75),
            ("FIXED_SLICE", "another-policy", 85),
            ("LONG_TURNS", "wrong-slice", 85),
            ("COUNTS_SLEEPERS", "wrong-slice", 85),
            ("BY_SLOT", "another-policy", 35),
            ("OVERFLOWS", "not-by-weight", 35),
            ("WAKES_BEHIND", "cfs-starves", 75),
            ("STALE_SLOT", "cfs-starves", 90),
        ],
    );
}

#[test]
fn stride() {
    check(
        "xv6-stride",
        &[
            ("IGNORES_PRIORITY", "priority-ignored", 40),
            ("REVERSED", "stride-starves", 40),
            ("COARSE_STEPS", "out-of-proportion", 40),
            ("OVERFLOWS", "right-until-overflow", 40),
            ("WAKE_RESETS", "out-of-proportion", 90),
            ("WAKES_BEHIND", "stride-starves", 90),
            ("STALE_SLOT VARIANT=STARTS_AT_0", "stride-starves", 90),
            ("SETS_PARENT", "priority-ignored", 40),
            ("HALVES_PRIORITY", "out-of-proportion", 50),
            ("NO_PREEMPTION", "stride-starves", 40),
        ],
    );
}

#[test]
fn lottery() {
    check(
        "xv6-lottery",
        &[
            ("IGNORES_PRIORITY", "tickets-ignored", 40),
            ("OFF_BY_ONE", "unfair-draw", 85),
            ("WAKE_RESETS", "unfair-draw", 90),
            ("SETS_PARENT", "tickets-ignored", 40),
            ("HALVES_PRIORITY", "lottery-starves", 85),
            ("NO_PREEMPTION", "lottery-starves", 50),
            ("COUNTS_SLEEPERS", "idle-while-ready", 55),
            ("DRAWS_BY_CLOCK", "not-drawn", 50),
            ("SMALL_DRAWS", "unfair-draw", 40),
            ("DRAWS_TWICE", "unfair-draw", 50),
        ],
    );
}

#[test]
fn aging_that_a_handout_asks_for() {
    for (suite, policy) in [
        ("priority", "aging: 20"),
        ("mlfq", "boost: null, aging: 30"),
    ] {
        for fault in ["NONE", "NO_AGING", "SLOW_AGING"] {
            let desk = lab(&format!("FAULT={fault} VARIANT=AGING"));
            let text = format!(
                "{{version: 3, include: [xv6-{suite}], defaults: {{policy: {{{policy}}}}}}}"
            );
            desk.write("own.yaml", text);
            let result = desk.result("grade lab -s own.yaml", (fault != "NONE").into());
            assert!(
                fault == "NONE" || first_cause(&result).starts_with("wrong-aging"),
                "{result}"
            );
        }
    }
}

#[test]
fn a_stale_pass_that_keeps_a_child_from_its_first_turn() {
    let workload = "main: [spawn old, wait, spawn a, spawn b, wait, wait], \
        old: [priority 1, run 50], a: [run 1], b: [priority 20, run 600]";
    let suite = format!(
        "{{version: 3, include: [xv6-stride], cases: [{{name: stale, workload: {{{workload}}}}}]}}"
    );
    let grade = |fault: &str, code| {
        let desk = lab(&format!("FAULT={fault} VARIANT=STARTS_AT_0"));
        desk.write("own.yaml", &suite);
        desk.result("grade lab -s own.yaml -c stale", code)
    };
    grade("NONE", 0);
    let found = first_cause(&grade("STALE_SLOT", 1));
    assert!(
        found.starts_with("stale-account: `a` is starved"),
        "{found}"
    );
}
