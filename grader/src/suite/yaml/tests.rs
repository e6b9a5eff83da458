use super::*;
use crate::suite::format::SuiteFile;

const CASE: &str = "version: 1\ncases:\n  - name: a\n";

fn read(text: &str) -> Result<(Yaml, SuiteFile)> {
    let yaml = Yaml::decode("s.yaml".into(), text.as_bytes())?;
    let file = yaml.parse()?;
    Ok((yaml, file))
}

#[track_caller]
fn refused(text: &str, expected: &str) {
    let said = read(text).err().expect(text).to_string();
    assert!(
        said.starts_with(&format!("s.yaml:{expected}")),
        "{text}\n{said}"
    );
    for jargon in [
        "u32",
        "u64",
        "invalid type",
        "sequence",
        "map",
        "struct",
        "scalar",
    ] {
        assert!(!said.contains(jargon), "{said}");
    }
}

#[test]
fn a_version_may_stand_in_quotes() {
    for text in ["version: \"1\"\n", "{description: 调度, 'version': '1'}"] {
        assert_eq!(read(text).unwrap().1.version.unwrap().get(), 1);
    }
    refused("version: '99'\n", "1: this file has version 99");
}

#[test]
fn a_value_of_the_wrong_kind_is_refused_in_plain_words() {
    for (keys, expected) in [
        (
            "rounds: 0",
            "`rounds` must be a whole number above 0, not `0`",
        ),
        (
            "ticks: 2.5",
            "`ticks` must be a whole number above 0, not `2.5`",
        ),
        (
            "rounds: '3'",
            "`rounds` must be a whole number above 0, not the text `3`\nhelp: write",
        ),
        ("memory_mib: 64M", "`memory_mib` must be a whole number"),
        (
            "hidden: yes",
            "`hidden` must be `true` or `false`, not the text `yes`",
        ),
        ("args: [a, b]", "`args` must be a text"),
        (
            "interleave: ab",
            "`interleave` must be a list, not the text `ab`",
        ),
        (
            "expect: [pid: 3]",
            "each item of `expect` must be a text (in quotes",
        ),
        ("expect: 42", "`expect` must be a text"),
        ("policy: fair", "`policy` must hold a policy's keys"),
        (
            "ending: [shutdown]",
            "`ending` must be a single word, not a list",
        ),
    ] {
        refused(&format!("{CASE}    {keys}\n"), &format!("4: {expected}"));
    }
    refused(
        "cases:\n  name: a\n",
        "2: `cases` must be a list, not `key: value`\nhelp: start",
    );
    refused("build: make\n", "1: `build` must hold keys");
    refused("- name: a\n", "1: the file must hold keys such as");
}

#[test]
fn a_slip_is_named_at_its_own_line() {
    refused(
        "version: 1\ndescription: Lab 2: scheduling\ncases: []\n",
        "2: a text that holds a colon needs quotes\nhelp: write description: 'Lab 2: scheduling'",
    );
    for (lines, expected) in [
        (
            "     rounds: 3",
            "4: this line is indented by 5 spaces, but needs 4",
        ),
        (
            "   rounds: 3",
            "4: this line is indented by 3 spaces, but needs 4",
        ),
        (
            "  rounds: 3\n  ticks: 3",
            "4: this line is indented by 2 spaces, but needs 4",
        ),
        (
            "rounds: 3",
            "4: this line is indented by 0 spaces, but needs 4",
        ),
        (
            "    policy:\n    pick: next-pid",
            "5: this line is indented by 4 spaces, but needs 6",
        ),
        (
            "    rounds: 3\n - name: b",
            "5: this line is indented by 1 space, but needs 2",
        ),
        (
            "\u{a0}\u{a0}  rounds: 3",
            "4: this line is indented with a no-break",
        ),
        (
            "    rounds:\u{a0}3\n    ticks: 3",
            "4: this line has a no-break",
        ),
        ("    rounds: 3\u{a0}", "4: this line has a no-break"),
        ("  -\u{a0}name: b", "4: this line has a no-break"),
        (
            "---\nversion: 1",
            "4: a `---` line starts a second document",
        ),
        ("```", "4: this line is a code fence"),
        ("    rounds：3", "4: this line has a full-width colon"),
        (
            "    rounds:3\n    ticks: 3",
            "4: this line needs a space after its colon",
        ),
        (
            "    expect: [PID = 1] runs",
            "4: a text that starts with `[` needs quotes",
        ),
        (
            "    expect: [task #1]\n    ticks: 3",
            "4: the `[` on this line has no `]`",
        ),
        (
            "    expect: 'done\n    ticks: 3",
            "4: the quote that opens on this line",
        ),
        (r#"    expect: "/\d/""#, "4: this text has a backslash"),
        (
            "    args: a\u{a0}b\n    runds: 3",
            "5: cases[0]: unknown key `runds`",
        ),
    ] {
        refused(&format!("{CASE}{lines}\n"), expected);
    }
}

#[test]
fn nesting_and_aliases_have_limits() {
    for opener in ["[", "{a: ", "- ", "[']', "] {
        refused(
            &opener.repeat(150_000),
            "1: lists and keys are nested deeper than the limit of 32",
        );
    }
    let level = |n: u32| format!("a{n}: &a{n} [{}]\n", format!("*a{}, ", n - 1).repeat(9));
    let bomb = "a0: &a0 x\n".to_owned() + &(1..30).map(level).collect::<String>();
    refused(
        &bomb,
        "7: aliases (`*name`) repeat more than the limit of 100000 values",
    );
    refused("cases: &a [*a]\n", "1: aliases");
    let brackets = "      - SET [PID\n".repeat(100);
    let text = format!("{CASE}    expect: &lines\n{brackets}    forbid: *lines\n");
    assert_eq!(
        read(&text).unwrap().1.cases[0]
            .forbid
            .as_ref()
            .unwrap()
            .0
            .len(),
        100
    );
}

#[test]
fn a_text_that_is_not_what_it_looks_like_gets_a_warning() {
    let warnings = |lines: &str| read(&format!("{CASE}    {lines}\n")).unwrap().0.warnings();
    assert_eq!(
        warnings("expect:\n      - 调度 #1 done"),
        [
            "s.yaml:5: `#` starts a comment, so `expect` gets only `调度`\n\
          help: to keep the rest, write '调度 #1 done'"
        ]
    );
    for lines in [
        "expect: #1 done",
        "forbid: task # 2",
        "expect: “done”",
        "expect: ['a\u{a0}b']",
    ] {
        assert!(warnings(lines)[0].starts_with("s.yaml:4: "), "{lines}");
    }
    assert!(
        warnings("expect:\n      - a\n        - b")[0].contains(":6: a text of `expect` takes in")
    );
    for lines in [
        "expect: 'task #1'",
        "expect: task#1",
        "expect: done # the last line",
        "expect: [done] #1",
        "expect: #these\n      - done",
        "rounds: 3 #enough",
    ] {
        assert_eq!(warnings(lines), [""; 0], "{lines}");
    }
}

#[test]
fn a_folders_main_file_may_end_in_yml() {
    let folder = tempfile::tempdir().unwrap();
    for (file, text) in [
        (
            "suite.yml",
            "description: Lab 2\ncases: [{name: a, expect: x}]",
        ),
        ("more.yml", "cases: [{name: b, expect: y}]"),
    ] {
        std::fs::write(folder.path().join(file), text).unwrap();
    }
    let suite = crate::suite::load(folder.path().to_str().unwrap()).unwrap();
    assert_eq!((&*suite.description, suite.cases.len()), ("Lab 2", 2));
}
