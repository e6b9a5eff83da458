//! `tickmark doctor`.

use std::os::unix::fs::PermissionsExt;

use crate::support::{Desk, Exits};

fn write_program(desk: &Desk, name: &str, script: &str) {
    let path = format!("bin/{name}");
    desk.write(&path, format!("#!/bin/sh\n{script}\n"));
    std::fs::set_permissions(desk.path(&path), PermissionsExt::from_mode(0o755)).unwrap();
}

/// What the doctor says of a machine that has only these programs, each a shell script.
fn diagnosis(programs: &[(&str, &str)]) -> String {
    let desk = Desk::new();
    for (name, script) in programs {
        write_program(&desk, name, script);
    }
    desk.tickmark("doctor --rust")
        .env("PATH", desk.path("bin"))
        .exits(3)
        .stdout
}

#[test]
fn a_machine_that_can_grade_is_told_so() {
    let said = Desk::new().tickmark("doctor").exits(0).stdout;
    assert!(said.contains("ok    QEMU: QEMU emulator version"), "{said}");
    assert!(
        said.contains("note  Rust: needed only for cargo submissions: add --rust"),
        "{said}"
    );
}

#[test]
fn a_suite_says_which_compiler_is_needed() {
    let desk = Desk::new();
    desk.shell("mkdir bin; ln -s $(which bwrap qemu-system-riscv64) bin");
    desk.write(
        "rust.yaml",
        "version: 1\nbuild: {tool: cargo}\ncases: [{name: boots, ending: shutdown}]\n",
    );
    for (suite, lines) in [
        ("rust.yaml", ["FAIL  Rust", "note  C compiler"]),
        ("os-2024", ["note  Rust", "FAIL  C compiler"]),
    ] {
        let mut doctor = desk.tickmark(&format!("doctor --suite {suite}"));
        let said = doctor.env("PATH", desk.path("bin")).exits(3).stdout;
        assert!(lines.iter().all(|line| said.contains(line)), "{said}");
    }
}

#[test]
fn each_check_is_printed_before_the_next_is_made() {
    let desk = Desk::new();
    let script = format!(
        "/bin/grep temporary {}; exit 1",
        desk.path("said").display()
    );
    write_program(&desk, "qemu-system-riscv64", &script);
    let mut doctor = desk.tickmark("doctor --no-sandbox");
    doctor.stdout(std::fs::File::create(desk.path("said")).unwrap());
    doctor.env("PATH", desk.path("bin")).exits(3);
    let said = desk.read("said");
    assert!(said.contains("QEMU: ok    temporary files"), "{said}");
}

#[test]
fn a_sandbox_that_has_to_stay_root_says_so() {
    if !rustix::process::geteuid().is_root() {
        return;
    }
    let no_capabilities = r#"case "$*" in *--cap-add*) exit 1; esac"#;
    let only_root = format!("{no_capabilities}; test $(id -u) = 0 || exit 1");
    for (refusal, stays_root) in [(no_capabilities, false), (&only_root, true)] {
        let desk = Desk::new();
        write_program(&desk, "bwrap", &format!("{refusal}\nexec bwrap \"$@\""));
        desk.shell("chmod 755 . bin tmp");
        let printed = desk
            .tickmark("doctor")
            .env("PATH", desk.path("bin"))
            .exits(3);
        let (said, warned) = (printed.stdout, printed.stderr);
        assert!(said.contains("ok    sandbox: bubblewrap"), "{said}");
        assert_eq!(said.contains("as root"), stays_root, "{said}");
        assert_eq!(warned.contains("as root"), stays_root, "{warned}");
    }
}

#[test]
fn each_missing_thing_comes_with_its_remedy() {
    let said = diagnosis(&[]);
    for remedy in [
        "--no-sandbox",
        "qemu-system-misc",
        "`make`",
        "gcc-riscv64-linux-gnu",
        "rustup",
    ] {
        assert!(said.contains(remedy), "{said}");
    }
}

#[test]
fn being_installed_is_not_enough() {
    let said = diagnosis(&[
        ("bwrap", "echo bwrap: no permission; exit 1"),
        ("qemu-system-riscv64", "echo QEMU emulator version 6.2.0"),
        ("riscv64-elf-gcc", "echo cannot find cc1; exit 1"),
    ]);
    for problem in [
        "(bwrap: no permission)",
        "6.2.0 is too old",
        "does not work: cannot find cc1",
    ] {
        assert!(said.contains(problem), "{said}");
    }
}
