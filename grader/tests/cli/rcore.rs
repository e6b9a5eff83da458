//! The trials of the rCore suites, on a small kernel of our own.

use std::process::Command;

use crate::support::{Desk, Exits, repository};

/// The kernel needs no crates.
const SUITE: &str = "include: [rcore-ch4-full]\nbuild: {handout: {crates: []}}\n";

/// Each trial, and what it must say of the bug that the kernel has for it.
const BUGS: [(&str, &str); 17] = [
    ("apart", "so the two share a frame"),
    ("bad-access", "could write to its own code"),
    ("get-time", "% of real time"),
    ("get-time-split", "lies on the next page"),
    ("mmap", "no line has `ok: a page from mmap can be written`"),
    ("mmap-length", "a length of 0 maps nothing"),
    ("mmap-errors", "4096, 259) returned 0"),
    ("mmap-overlap", "its last byte lies in a page"),
    ("mmap-permissions", "could read a page with prot 4"),
    ("mmap-apart", "another process mapped the same address"),
    ("munmap", "munmap has freed these pages"),
    ("munmap-part", "any mapped page may be unmapped"),
    ("munmap-errors", "Panicked at"),
    ("counts", "for its own task alone"),
    ("inspect", "returned -56, but must return 200"),
    ("inspect-pages", "this page lacks W"),
    ("sbrk", "could read a page that sbrk took back"),
];

fn grade(cases: &str, code: i32) -> serde_json::Value {
    let desk = Desk::new();
    desk.write("suite.yaml", format!("{SUITE}{cases}"));
    let mut command: Command = desk.tickmark("grade -s suite.yaml -o out --json result.json");
    // The user's cache has `core` compiled already.
    command.env_remove("XDG_CACHE_HOME");
    command.arg(repository("fixtures/rcore")).exits(code);
    desk.json("result.json")
}

#[test]
fn a_correct_kernel_passes_every_trial() {
    assert_eq!(grade("", 0)["score"], 100);
}

#[test]
fn each_trial_names_the_bug_that_it_is_there_for() {
    let broken =
        |(name, _)| format!("- {{name: {name}, needs: boots, args: trial={name} broken}}\n");
    let result = grade(&format!("cases:\n{}", BUGS.map(broken).concat()), 1);
    for (name, words) in BUGS {
        let mut cases = result["cases"].as_array().unwrap().iter();
        let case = cases.find(|case| case["name"] == name).unwrap();
        let finding = case["findings"][0].to_string();
        assert!(
            case["score"] == 0 && finding.contains(words),
            "{name}: {finding}"
        );
    }
}
