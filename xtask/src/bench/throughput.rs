//! How fast a long run and a class are graded, and a log checked.

use std::fmt::Write;
use std::time::Instant;

use anyhow::Result;

use super::Stage;
use super::measure::{peak_megabytes, to_the_end};

const STUDENTS: u32 = 20;

/// Shows that time grows no faster than the run does.
pub fn long_runs(stage: &Stage) -> Result<()> {
    let kernel = stage.build_lab("long", &["POLICY=largest", "THREADS=31", "OPT=-O0"])?;
    let (suite, mut last) = (stage.folder.join("long.yaml"), None);
    println!();
    for ticks in [3_000, 30_000] {
        let yaml = format!(
            "version: 2\n\
             tasks: {{current: current, pid: pid, counter: counter, priority: priority}}\n\
             defaults: {{policy: {{pick: largest-counter}}, limits: {{ticks: 40000}}}}\n\
             cases: [{{name: long, ticks: {ticks}}}]\n"
        );
        stage.sh.write_file(&suite, yaml)?;
        let took = to_the_end(&mut stage.tickmark("grade", &kernel, &suite))?;
        let peak = peak_megabytes(&mut stage.tickmark("grade", &kernel, &suite))?;
        let ratio = last
            .replace(took)
            .map(|last| format!(", {:.1} times the last", took.div_duration_f64(last)));
        println!(
            "A run of {ticks} ticks: {took:.2?}{}; peak memory {peak:.1} MB",
            ratio.unwrap_or_default()
        );
    }
    Ok(())
}

pub fn class(stage: &Stage) -> Result<()> {
    let mut alone = None;
    for student in 0..STUDENTS {
        alone = Some(stage.copy_lab(&format!("class/{student}"), &[&format!("# {student}")])?);
    }
    let alone = to_the_end(&mut stage.tickmark("grade", &alone.unwrap_or_default(), "sys2-2023"))?;
    let mut class = stage.tickmark("class", &stage.folder.join("class"), "sys2-2023");
    class.arg("--out").arg(stage.folder.join("grades"));
    let each = to_the_end(class.stderr(std::process::Stdio::null()))? / STUDENTS;
    println!(
        "\nA class of {STUDENTS}: {:.0} submissions a minute; each takes {:.2} of one graded alone",
        60.0 / each.as_secs_f64(),
        each.div_duration_f64(alone)
    );
    Ok(())
}

pub fn logs(stage: &Stage) -> Result<()> {
    let path = stage.folder.join("serial.log");
    for megabytes in [10, 100] {
        stage
            .sh
            .write_file(&path, correct_log(megabytes * 1_000_000)?)?;
        let began = Instant::now();
        std::fs::read(&path)?;
        let reading = began.elapsed();
        let check = || stage.tickmark("check", &path, "os-sjf");
        let took = to_the_end(&mut check())?;
        println!(
            "A log of {megabytes} MB: {:.1} MB a second, {:.0} times as long as reading it; \
             peak memory {:.1} MB",
            megabytes as f64 / took.as_secs_f64(),
            took.div_duration_f64(reading),
            peak_megabytes(&mut check())?
        );
    }
    Ok(())
}

/// Three threads with counters 2, 4 and 6, shortest first.
fn correct_log(bytes: usize) -> Result<String> {
    let mut log = String::new();
    for round in 0.. {
        for pid in 1..=3 {
            writeln!(log, "SET [PID = {pid} COUNTER = {}]", 2 * pid)?;
        }
        for pid in 1..=3 {
            let counter = 2 * pid;
            writeln!(log, "switch to [PID = {pid} COUNTER = {counter}]")?;
            for local in round * counter + 1..=(round + 1) * counter {
                writeln!(
                    log,
                    "[PID = {pid}] is running. auto_inc_local_var = {local}"
                )?;
            }
        }
        if log.len() >= bytes {
            break;
        }
    }
    Ok(log)
}
