//! The autograder zip, unpacked as Gradescope does.

use crate::support::{Desk, Exits};

/// A desk on which the zip that these options make is unpacked and set up.
fn set_up(desk: Desk, options: &str) -> Desk {
    desk.tickmark(&format!("gradescope {options}")).exits(0);
    desk.shell(
        "chmod 755 . tmp; mkdir source; bsdtar -xf autograder.zip -C source; source/setup.sh",
    );
    desk
}

fn run_autograder(desk: &Desk) -> serde_json::Value {
    let mut run = desk.command("source/run_autograder");
    run.env("AUTOGRADER_ROOT", desk.path("")).exits(0);
    desk.json("results/results.json")
}

#[test]
fn the_zip_grades_a_passing_and_a_failing_submission() {
    let desk = set_up(Desk::new(), "--suite sys2-2023");
    for (fault, score, status) in [("none", 100, "passed"), ("wrong-pick", 68, "failed")] {
        desk.lab("submission", fault);
        let results = run_autograder(&desk);
        let tests = results["tests"].as_array().unwrap();
        assert_eq!(results["score"], score);
        assert_eq!(
            tests
                .iter()
                .map(|test| test["score"].as_u64().unwrap())
                .sum::<u64>(),
            score
        );
        assert_eq!(
            [&tests[5]["name"], &tests[5]["status"], &tests[5]["number"]],
            ["pick", status, "6"]
        );
    }
}

#[test]
fn the_zip_brings_its_own_opensbi_and_an_unpacker() {
    let desk = Desk::new();
    desk.write(
        "boots.yaml",
        "version: 1\ncases: [{name: boots, points: 7, ending: shutdown}]\n",
    );
    let desk = set_up(desk, "--suite boots.yaml -- --firmware stock");
    assert!(desk.read("source/setup.sh").contains("libarchive-tools"));
    desk.lab("lab", "shuts-down-at-once");
    desk.shell("mkdir submission; bsdtar --zstd -cf submission/lab.tar.zst lab");
    assert_eq!(run_autograder(&desk)["score"], 7);

    // This machine's own image must not have been the one that booted.
    desk.shell("for image in source/programs/lib/qemu*/opensbi*; do : > $image; done");
    let mut run = desk.command("source/run_autograder");
    run.env("AUTOGRADER_ROOT", desk.path("")).exits(3);
}

#[test]
fn a_time_out_leaves_the_student_a_reason() {
    let desk = set_up(Desk::new(), "--suite sys2-2023 --timeout 10");
    let script = desk.read("source/run_autograder");
    let hurried = script.replace("timeout 570 ", "timeout 2 ");
    assert_ne!(script, hurried);
    desk.write("source/run_autograder", hurried);
    desk.write("submission/Makefile", "all:\n\tsleep 100\n");
    desk.write("submission/main.c", "");
    let results = run_autograder(&desk);
    assert!(results["output"].as_str().unwrap().contains("time limit"));
}
