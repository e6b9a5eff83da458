//! `tickmark debug`.

use std::io::{BufRead, BufReader};
use std::process::Stdio;

use crate::support::{Desk, Exits};

#[test]
fn the_printed_command_attaches_and_stops_at_a_breakpoint() {
    let desk = Desk::new();
    desk.lab("lab", "none OPT=-O0");
    let mut debug = desk.tickmark("debug lab -s sys2-2023 -c fresh-falling");
    let mut debug = debug.stdout(Stdio::piped()).spawn().unwrap();
    let mut lines = BufReader::new(debug.stdout.take().unwrap())
        .lines()
        .map_while(Result::ok);
    let gdb = lines.find(|line| line.contains("target remote")).unwrap();
    let steps = "-ex 'break print_switch' -ex continue -ex continue -ex continue -ex 'print *next' -ex list -ex kill";
    let said = desk
        .command("sh")
        .args(["-c", &format!("timeout 60 {gdb} --batch {steps}")])
        .output();
    debug.kill().unwrap();
    debug.wait().unwrap();
    let said = String::from_utf8(said.unwrap().stdout).unwrap();
    assert!(said.contains("pid = 1, priority = 5"), "{said}");
    assert!(said.contains("cpu goes to worker"), "{said}");
}

#[test]
fn a_kernel_that_does_not_build_is_not_started() {
    let desk = Desk::new();
    desk.write("lab/Makefile", "all:\n\tfalse\n");
    assert!(
        desk.tickmark("debug lab -s sys2-2023")
            .exits(1)
            .stderr
            .contains("error[build]")
    );
}
