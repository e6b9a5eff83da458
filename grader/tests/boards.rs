//! Each board without our firmware, on the kernel in `fixtures/boards`.

#[expect(dead_code, reason = "the tests of the command use the rest")]
#[path = "cli/support.rs"]
mod support;

use support::{Desk, Exits, causes, repository};

const TO_THE_END: &str = "{name: a, expect: [hello, done], forbid: still on, ending: shutdown}";

fn desk() -> Desk {
    let desk = Desk::new();
    desk.shell(&format!(
        "cp -r '{}' lab",
        repository("fixtures/boards").display()
    ));
    desk
}

fn write_suite(desk: &Desk, board: &str, build: &str, cases: &str) {
    let defaults = format!("{{board: {board}, limits: {{seconds: 2}}}}");
    let suite =
        format!("{{version: 3, build: {{{build}}}, defaults: {defaults}, cases: [{cases}]}}");
    desk.write("suite/suite.yaml", suite);
}

/// Builds the kernel with `fault`, and returns all the findings of its first testcase.
fn findings(desk: &Desk, board: &str, fault: &str, cases: &str) -> String {
    let build = format!("variables: {{BOARD: {board}, FAULT: {fault}}}");
    write_suite(desk, board, &build, cases);
    let result = desk.result("grade lab -s suite -o out", 1);
    assert_eq!(
        desk.result("check out/recording.jsonl -s suite", 1)["cases"][0]["findings"][0]["message"],
        result["cases"][0]["findings"][0]["message"]
    );
    let findings = result["cases"][0]["findings"].as_array().unwrap().iter();
    let messages = findings.map(|finding| finding["message"].as_str().unwrap());
    Vec::from_iter(messages).join("; ")
}

fn passes_repeats_and_fails(board: &str, after_crash: &str) {
    let desk = desk();
    write_suite(
        &desk,
        board,
        &format!("variables: {{BOARD: {board}}}"),
        TO_THE_END,
    );
    desk.tickmark("grade lab -s suite -o first").exits(0);
    desk.tickmark("grade lab -s suite -o second").exits(0);
    assert_eq!(
        desk.read("first/recording.jsonl"),
        desk.read("second/recording.jsonl")
    );
    let said = desk.tickmark("doctor -s suite").exits(0).stdout;
    assert!(said.contains("ok    C compiler"), "{said}");

    let missing = "no line has `done`";
    let late = "the kernel did not shut down in 2 seconds on the machine's clock";
    for (fault, expected) in [
        (
            "SPINS",
            format!("{missing}; {late}; it stays in spin (main.c)"),
        ),
        (
            "HALTS",
            format!("{missing}; {late}; it stays in halt ({board}.S)"),
        ),
    ] {
        assert_eq!(findings(&desk, board, fault, TO_THE_END), expected);
    }
    let found = findings(&desk, board, "CRASHES", TO_THE_END);
    assert!(found.contains(after_crash), "{found}");
}

#[test]
fn raspi3b() {
    passes_repeats_and_fails("raspi3b", "one exception after another");
}

#[test]
fn virt32() {
    passes_repeats_and_fails("virt32", "one exception after another");
}

#[test]
fn pc() {
    passes_repeats_and_fails("pc", ", in crash (pc.S:");
}

#[test]
fn a_failure_is_no_success() {
    for board in ["virt32", "pc"] {
        let cases = "{name: a, ending: shutdown}, {name: b, ending: failure}";
        let desk = desk();
        let found = findings(&desk, board, "GIVES_UP", cases);
        assert!(found.contains("shut down with a failure"), "{found}");
        assert_eq!(desk.json("result.json")["cases"][1]["verdict"], "pass");
    }
}

#[test]
fn streams_are_watched_up_to_the_limit_and_a_line_can_word_its_finding() {
    let desk = desk();
    let cases = "{name: a, interleave: [xyz, PQR]}, {name: b, interleave: [xzy, PQR]}, \
                 {name: c, expect: done, forbid: '/^h(?<message>.*)/'}";
    write_suite(
        &desk,
        "virt32",
        "variables: {BOARD: virt32, FAULT: HALTS}",
        cases,
    );
    insta::assert_snapshot!(causes(&desk.result("grade lab -s suite", 1)).join("\n"), @r"
    b [interleave] the stream `xzy` is out of order
    c [forbid] ello
    ");
}

#[test]
fn a_raw_image_is_a_kernel_and_no_other_file_is() {
    let desk = desk();
    for (board, build) in [
        ("raspi3b", "kernel: kernel.img"),
        ("virt32", "kernel: kernel.img"),
        ("pc", "kernel: sector.img, args: [sector.img]"),
    ] {
        let build = format!("{build}, variables: {{BOARD: {board}}}");
        write_suite(&desk, board, &build, "{name: a, expect: done}");
        desk.tickmark("grade lab -s suite").exits(0);
    }
    desk.write("report.pdf", "%PDF-1.7");
    desk.write("text.img", "no boot sector");
    desk.shell("make -s -C lab BOARD=raspi3b CROSS=aarch64-linux-gnu-");
    for (board, file, complaint) in [
        ("virt", "report.pdf", "not an ELF file"),
        ("raspi3b", "report.pdf", "not an ELF file"),
        ("pc", "text.img", "nor a boot sector"),
        ("virt32", "lab/kernel.elf", "not built for 32-bit RISC-V"),
    ] {
        write_suite(&desk, board, "", "{name: a, expect: done}");
        let found = causes(&desk.result(&format!("grade {file} -s suite"), 1));
        assert!(found[0].contains(complaint), "{found:?}");
    }

    // Only the testcase that starts one of the overlay's tests is excused.
    let cases = "{name: a, expect: done}, {name: b, args: test, expect: c}, {name: c, expect: c}";
    write_suite(
        &desk,
        "raspi3b",
        "",
        &cases.replace("expect: c", "expect: absent"),
    );
    desk.write("suite/overlay/test.c", "");
    let result = desk.result("grade lab/kernel.img -s suite", 1);
    let verdicts = [0, 1, 2].map(|case| result["cases"][case]["verdict"].clone());
    assert_eq!(verdicts, ["pass", "skipped", "fail"]);
}

#[test]
fn what_needs_our_firmware_is_refused() {
    let desk = Desk::new();
    let firmware = "needs tickmark's own firmware";
    for (case, complaint) in [
        ("expect: a, rules: [timer]", firmware),
        ("expect: a, harts: 2", firmware),
        ("expect: a, disk: fs.img", firmware),
        ("expect: a, starts_in: machine-mode", firmware),
        ("expect: a, ticks: 5", firmware),
        ("prompt: $, commands: [{type: ls}]", firmware),
        ("workload: {main: [run 1]}", firmware),
        ("expect: a, memory_mib: 64", "cannot change the memory"),
        ("expect: a, limits: {seconds: 3601}", "at most 3600"),
        ("forbid: a", "does nothing would pass"),
        (
            "expect: a}, {name: b, expect: a, board: pc",
            "the same in every",
        ),
        ("expect: a, board: raspi4", "raspi3b"),
    ] {
        write_suite(&desk, "raspi3b", "", &format!("{{name: a, {case}}}"));
        let said = desk.tickmark("list suite").exits(2).stderr;
        assert!(said.contains(complaint), "{case}: {said}");
    }
}
