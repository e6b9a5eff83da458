//! Generated workloads find what the written ones miss, and lead the student to it.

use crate::lab::lab;
use crate::support::{Exits, causes};

#[test]
fn a_rare_fault_is_found_made_small_and_can_be_repeated() {
    let desk = lab("FAULT=RARE_DEMOTION");
    let cases = "[{name: generated, generate: {workloads: 300}}]";
    desk.write(
        "more.yaml",
        format!("{{version: 3, include: [xv6-mlfq], cases: {cases}}}"),
    );
    let result = desk.result("grade lab -s more.yaml -o out", 1);
    let [cause] = &causes(&result)[..] else {
        panic!("{result}")
    };
    assert!(cause.starts_with("generated [policy]"), "{cause}");

    let case = result["cases"].as_array().unwrap().last().unwrap();
    let finding = &case["findings"][0];
    let (_, workload) = finding["notes"][0]
        .as_str()
        .unwrap()
        .split_once('\n')
        .unwrap();
    let scripts: Vec<&str> = workload.lines().skip(1).collect();
    let steps: usize = scripts.iter().map(|it| it.split(',').count()).sum();
    assert!(scripts.len() <= 4 && steps <= 10, "{workload}");

    let repeat = case["repeat"]
        .as_str()
        .unwrap()
        .strip_prefix("tickmark ")
        .unwrap();
    assert!(
        repeat.ends_with(&format!("--seed {}", finding["seed"])),
        "{repeat}"
    );
    assert_eq!(causes(&desk.result(repeat, 1)), causes(&result));
    assert_eq!(
        causes(&desk.result("check out/recording.jsonl -s more.yaml", 1)),
        causes(&result)
    );

    let pasted = workload.replace('\n', "\n    ");
    desk.write(
        "pasted.yaml",
        format!("version: 3\ninclude: [xv6-mlfq]\ncases:\n  - name: pasted\n    {pasted}\n"),
    );
    let again = causes(&desk.result("grade lab -s pasted.yaml -c pasted", 1));
    assert_eq!(
        again[0].split_once(" at tick").unwrap().0,
        "pasted [policy]"
    );
    desk.write(
        "lab/choices.mk",
        desk.read("lab/choices.mk").replace("RARE_DEMOTION", "NONE"),
    );
    desk.tickmark("grade lab -s pasted.yaml -c pasted").exits(0);
}

#[test]
fn a_seed_needs_a_generated_testcase() {
    let said = lab("")
        .tickmark("grade lab -s xv6-round-robin -c turns --seed 3")
        .exits(2);
    assert!(
        said.stderr
            .contains("--seed needs a testcase with `generate`")
    );
}

#[test]
fn a_bug_that_a_written_workload_has_paid_for_fails_here_too_and_costs_no_more() {
    let result = lab("FAULT=ODD_QUANTUM").result("grade lab -s xv6-mlfq -c generated", 1);
    assert_eq!(result["score"], result["max_score"]);
}
