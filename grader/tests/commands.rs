//! `commands`, on the kernel in `fixtures/machine-mode` with a small shell of its own.

#[path = "workloads/lab.rs"]
mod lab;
#[expect(dead_code, reason = "the tests of the command use the rest")]
#[path = "cli/support.rs"]
mod support;

use support::{Desk, Exits, causes, repository};

/// A desk with a suite whose testcases are `a`, `b` and so on, with these commands.
fn desk(choices: &str, commands: &[&str]) -> Desk {
    let desk = lab::lab(choices);
    let shell = std::fs::read(repository("fixtures/machine-mode/user/shell.c")).unwrap();
    desk.write("suite/overlay/tickmark/spinners.c", shell);
    let case = |(name, commands)| format!("{{name: {name}, commands: [{commands}]}}");
    let cases: Vec<String> = ('a'..).zip(commands).map(case).collect();
    let dropped = "boots, timer, registers, children, sleeper, wake, sleep, reuse, orphans, turns, hand-over, clean-slot, hog, three-harts";
    desk.write(
        "suite/suite.yaml",
        format!(
            "{{version: 3, include: [xv6-round-robin], build: {{others: []}}, drop: [{dropped}], defaults: {{prompt: '$ ', spinners: []}}, cases: [{}]}}",
            cases.join(", ")
        ),
    );
    desk
}

#[test]
fn each_command_is_judged_by_its_own_output() {
    let desk = desk(
        "",
        &[
            "{type: words x y, expect: [x, y], forbid: z}, {type: words z, forbid: x}",
            "{type: words ab a, any_order: [a, ab], count: [{lines: a, times: 2}]}",
            "{type: doze, least_seconds: 1, seconds: 2}",
            "{type: nothing, expect: nothing}",
            "{type: words x}, {type: words y, expect: x}",
            "{type: words y x, expect: [x, y]}",
            "{type: words x, any_order: [x, x]}",
            "{type: words x x x, count: [{lines: x, times: 2}]}",
            "{type: words x, count: [{lines: x, times: 2}]}",
            "{type: words z, forbid: z}",
            "{type: doze, least_seconds: 3}",
            "{type: doze, seconds: 0.5}",
        ],
    );
    let found = causes(&desk.result("grade lab -s suite -o out", 1));
    insta::assert_snapshot!(found.join("\n"), @r"
    d [expect] `nothing`: no line has `nothing`
    e [expect] `words y`: no line has `x`
    f [expect] `words y x`: `y` came out of order
    g [expect] `words x`: no further line has `x`
    h [forbid] `words x x x`: `x` is in 3 lines, but must be in 2
    i [expect] `words x`: `x` is in 1 line, but must be in 2
    j [forbid] `words z`: a line has `z`, which must not appear
    k [expect] `doze`: it ended in less than 3 s
    l [hang] `doze`: no prompt came in 0.5 s on the machine's clock
    ");
    assert_eq!(
        causes(&desk.result("check out/recording.jsonl -s suite", 1)),
        found
    );
}

#[test]
fn a_hang_or_a_panic_is_placed_and_costs_no_other_testcase() {
    let hangs = desk(
        "",
        &[
            "{type: loop, seconds: 3}",
            "{type: block, seconds: 3}",
            "{type: words x, expect: x}",
        ],
    );
    let result = hangs.result("grade lab -s suite", 1);
    let note = |case: usize| {
        result["cases"][case]["findings"][0]["notes"][0]
            .as_str()
            .unwrap()
    };
    assert!(
        note(0).starts_with("a program was still running"),
        "{result}"
    );
    assert!(note(1).contains("kernel/trampoline.S:"), "{result}");
    assert_eq!(result["cases"][2]["verdict"], "pass");

    let found = causes(&desk("FAULT=PANICS", &["{type: doze}"]).result("grade lab -s suite", 1));
    assert!(
        found[0].contains("`doze`: the kernel panicked, in go_wrong"),
        "{found:?}"
    );
}

#[test]
fn testcases_that_share_a_boot_each_find_the_machine_as_a_fresh_boot_leaves_it() {
    let counts = "{type: 'words # % # %', expect: ['/^1$/', '/^1$/', '/^2$/', '/^2$/']}";
    let desk = desk(
        "",
        &[
            counts,
            &format!("{counts}, {{type: doze}}"),
            "{type: loop, seconds: 1}",
            &format!("{{type: words x}}, {counts}, {{type: doze}}"),
            &format!("{{type: doze}}, {counts}"),
        ],
    );
    let found = causes(&desk.result("grade lab -s suite -o shared", 1));
    assert_eq!(
        found,
        ["c [hang] `loop`: no prompt came in 1 s on the machine's clock"]
    );
    desk.result("grade lab -s suite -c e -o alone", 0);
    let last_run = |folder: &str| {
        let recording = desk.read(&format!("{folder}/recording.jsonl"));
        recording.lines().last().unwrap().to_owned()
    };
    assert!(last_run("shared") == last_run("alone"));
}

#[test]
fn a_reboot_keeps_the_disk_and_nothing_else() {
    let commands = [
        "{type: 'words # %', reboot: true}, {type: 'words # %', expect: ['/^2$/', '/^1$/']}",
        "{type: 'words #'}, {type: loop, reboot_after: 0.5}, {type: block, reboot_after: 2}, \
         {type: 'words #', expect: '/^2$/', reboot: true}",
    ];
    let right = desk("", &commands);
    right.result("grade lab -s suite -o out", 0);
    right.result("check out/recording.jsonl -s suite", 0);
    let found = causes(&desk("FAULT=FORGETS_TO_WRITE", &commands).result("grade lab -s suite", 1));
    insta::assert_snapshot!(found.join("\n"), @r"
    a [expect] `words # %`: /^1$/ came out of order
    b [expect] `words #`: no line has /^2$/
    ");
}

#[test]
fn commands_that_cannot_work_are_refused() {
    for (commands, complaint) in [
        ("{type: a, seconds: 0}", "must be above 0"),
        ("{type: a, least_seconds: 61}", "above `least_seconds`"),
        ("{type: a, reboot_after: 60}", "below `seconds`"),
        (
            &["{type: a, reboot: true}"; 17].join(", "),
            "at most 16 times",
        ),
        ("{expect: a}", "type"),
        ("{type: \"a\\nb\"}", "one line"),
    ] {
        let said = desk("", &[commands]).tickmark("list suite").exits(2).stderr;
        assert!(said.contains(complaint), "{said}");
    }
}
