//! Thirty ticks of one kernel, graded in each way.

use std::path::Path;
use std::process::Command;
use std::time::Duration;

use anyhow::Result;

use super::Stage;
use super::measure::{median, peak_megabytes, to_lines, to_the_end};

const TICKS: usize = 30;
const REPEATS: usize = 31;

struct Lab {
    title: &'static str,
    settings: &'static [&'static str],
    pick: &'static str,
    suite: &'static str,
}

const LABS: [Lab; 2] = [
    Lab {
        title: "3 threads, -O2",
        settings: &[],
        pick: "smallest-counter",
        suite: "sys2-2023",
    },
    Lab {
        title: "31 threads, -O0, clears 128 MiB at boot",
        settings: &[
            "POLICY=largest",
            "THREADS=31",
            "OPT=-O0",
            "STYLE=clears-ram",
        ],
        pick: "largest-counter",
        suite: "os-2024",
    },
];

pub fn compare(stage: &Stage, quick: bool) -> Result<()> {
    let empty = stage.build_lab("empty", &["FAULT=shuts-down-at-once"])?;
    LABS.iter()
        .try_for_each(|lab| compare_on(stage, lab, &empty, quick))
}

fn compare_on(stage: &Stage, lab: &Lab, empty: &Path, quick: bool) -> Result<()> {
    let kernel = stage.build_lab(lab.suite, lab.settings)?;
    let one_case = stage.folder.join("one-case/suite.yaml");
    let case = format!(
        "version: 2\ntasks: {{current: current, pid: pid, counter: counter, priority: priority}}\n\
         cases:\n  - name: thirty\n    ticks: {TICKS}\n    policy: {{pick: {}}}\n    \
         rules: [pick, refill, slice, current, local, starvation, idle, preempted, own-stack]\n",
        lab.pick
    );
    stage.sh.write_file(&one_case, case)?;
    let grade = || stage.tickmark("grade", &kernel, &one_case);
    let matching = |options| to_lines(&mut qemu(&kernel, options), "is running", TICKS);

    // They take turns, so that a change in the machine's load falls on all alike.
    let mut times = [const { Vec::new() }; 6];
    for repeat in 0..REPEATS {
        times[0].push(to_the_end(&mut qemu(empty, &[]))?);
        times[1].push(to_the_end(&mut grade())?);
        if repeat % 7 == 0 {
            times[2].push(matching(&["-icount", "shift=10,sleep=off"])?);
            times[4].push(to_lines(&mut qemu(&kernel, &[]), "lab kernel", 1)?);
            let source = stage.folder.join(lab.suite);
            times[3].push(to_the_end(&mut on_one_core(
                &stage.tickmark("grade", &source, lab.suite),
            ))?);
            let mut make = Command::new("make");
            times[5].push(to_the_end(&mut on_one_core(
                make.args(["--silent", "-C"]).arg(&source),
            ))?);
        }
    }
    let [bare, ours, icount, whole, start_up, build] = times.map(median);
    let row = |name: &str, time: Duration| {
        let (to_bare, to_ours) = (time.div_duration_f64(bare), time.div_duration_f64(ours));
        println!(
            "  {name:<48}{:>9.3}{to_bare:>11.2}{to_ours:>13.2}",
            time.as_secs_f64()
        );
    };
    println!(
        "\n{:<50}{:>9}{:>11}{:>13}",
        lab.title, "seconds", "/ bare", "/ tickmark"
    );
    row("bare QEMU boot and shutdown", bare);
    row("its start-up alone, stock firmware", start_up);
    if !quick {
        row("30 ticks, stock firmware in real time", matching(&[])?);
    }
    row("30 ticks, stock firmware, -icount shift=10", icount);
    row("30 ticks, tickmark", ours);
    row("its build alone, one core", build);
    row(
        &format!("all of {}, one core, build included", lab.suite),
        whole,
    );
    row("the same without the build", whole.saturating_sub(build));
    let peak = peak_megabytes(&mut stage.tickmark("grade", &kernel, lab.suite))?;
    println!("  the grader's own peak memory on that suite: {peak:.1} MB");
    Ok(())
}

fn on_one_core(command: &Command) -> Command {
    let mut pinned = Command::new("taskset");
    pinned
        .args(["--cpu-list", "0"])
        .arg(command.get_program())
        .args(command.get_args());
    pinned.envs(
        command
            .get_envs()
            .filter_map(|(name, value)| Some((name, value?))),
    );
    pinned
}

/// QEMU as the course's Makefile starts it.
fn qemu(kernel: &Path, options: &[&str]) -> Command {
    let mut command = Command::new("qemu-system-riscv64");
    command.args(["-nographic", "-machine", "virt", "-bios", "default"]);
    command.args(options).arg("-kernel").arg(kernel);
    command
}
