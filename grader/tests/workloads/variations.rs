//! Each correct way to write a policy passes.

use crate::ONE_SEED;
use crate::lab::lab;

/// A suite, and the variations of the kernel that must pass it.
const ALL: [(&str, &[&str]); 7] = [
    (
        "xv6-round-robin",
        &[
            "NONE",
            "RING",
            "BACKWARDS",
            "KEEPS_USED QUANTUM=7",
            "BY_THE_CLOCK QUANTUM=10",
            "CHILD_FIRST",
            "NONE QUANTUM=100",
        ],
    ),
    (
        "xv6-mlfq",
        &[
            "NONE",
            "RING",
            "BACKWARDS",
            "KEEPS_USED",
            "PREEMPTS_AT_ONCE",
            "BOOSTS_AT_PICK",
            "BOOSTS_FIRST",
            "PREEMPTED_STARTS_ANEW",
            "CHILD_FIRST",
        ],
    ),
    (
        "xv6-priority",
        &[
            "NONE",
            "RING",
            "LOWEST_SLOT",
            "INHERITS_PRIORITY",
            "BEST_BY_DEFAULT",
            "PREEMPTS_AT_ONCE",
            "CHILD_FIRST",
        ],
    ),
    (
        "xv6-fcfs",
        &[
            "NONE",
            "CHILD_FIRST",
            "BACKWARDS",
            "LOWEST_SLOT",
            "BY_PID",
            "BY_READINESS",
        ],
    ),
    (
        "xv6-cfs",
        &[
            "NONE",
            "LOWEST_SLOT",
            "STARTS_AT_0",
            "WEIGHTED_SLICES",
            "ROUNDS_UP",
            "LEAVES_RUNNER_OUT",
            "CHILD_FIRST",
        ],
    ),
    (
        "xv6-stride",
        &[
            "NONE",
            "BACKWARDS",
            "LOWEST_SLOT",
            "STARTS_AT_0",
            "INHERITS_PRIORITY",
            "CHILD_FIRST",
        ],
    ),
    (
        "xv6-lottery",
        &[
            "NONE",
            "INHERITS_PRIORITY",
            "CHILD_FIRST",
            "SHIFT_REGISTER",
            "DRAWS_BACKWARDS",
            "DRAWS_AGAIN",
        ],
    ),
];

/// Grades each variation on its suite, with `cases` laid over that.
fn all_pass(cases: impl Fn(&str) -> String) {
    for (suite, variations) in ALL {
        for variation in variations {
            let desk = lab(&format!("VARIANT={variation}"));
            desk.write(
                "own.yaml",
                format!(
                    "{{version: 3, include: [{suite}], cases: [{ONE_SEED}, {}]}}",
                    cases(suite)
                ),
            );
            eprintln!("{suite} {variation}");
            desk.result("grade lab -s own.yaml", 0);
        }
    }
}

#[test]
fn each_gets_full_marks() {
    all_pass(|_| String::new());
}

#[test]
#[ignore = "takes minutes"]
fn a_thousand_generated_workloads_give_no_false_alarm() {
    all_pass(|suite| {
        let (policy, priorities) = match suite {
            "xv6-round-robin" => ("policy: {pick: round-robin},", ""),
            "xv6-mlfq" | "xv6-fcfs" => ("", ""),
            _ => ("", ", priorities: [1, 5]"),
        };
        format!("{{name: many, {policy} generate: {{workloads: 1000, seed: 1000{priorities}}}}}")
    });
}
