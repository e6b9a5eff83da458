//! Stopwatches for child processes. Each has a time limit.

use std::io::{BufRead, BufReader};
use std::process::{Child, Command, Stdio};
use std::sync::mpsc;
use std::thread;
use std::time::{Duration, Instant};

use anyhow::{Context, Result, ensure};

const LIMIT: Duration = Duration::from_secs(600);

/// A child process that is killed when this value is dropped.
struct Running(Child);

impl Drop for Running {
    fn drop(&mut self) {
        let _ = self.0.kill();
        let _ = self.0.wait();
    }
}

/// Starts `command`. The receiver gets each line that it prints, and is cut off at its end.
fn start(command: &mut Command) -> Result<(Running, mpsc::Receiver<Vec<u8>>)> {
    let child = command.stdin(Stdio::null()).stdout(Stdio::piped()).spawn();
    let mut child = Running(child.with_context(|| format!("cannot start {command:?}"))?);
    let output = BufReader::new(child.0.stdout.take().context("no pipe")?);
    let (sender, lines) = mpsc::channel();
    thread::spawn(move || {
        output
            .split(b'\n')
            .map_while(Result::ok)
            .try_for_each(|l| sender.send(l))
    });
    Ok((child, lines))
}

/// The time that `command` takes to succeed.
pub fn to_the_end(command: &mut Command) -> Result<Duration> {
    let began = Instant::now();
    let (mut child, lines) = start(command)?;
    let mut printed = Vec::new();
    while let Ok(line) = lines.recv_timeout(LIMIT.saturating_sub(began.elapsed())) {
        printed.push(String::from_utf8_lossy(&line).into_owned());
    }
    ensure!(began.elapsed() < LIMIT, "{command:?} did not end");
    ensure!(
        child.0.wait()?.success(),
        "{command:?} failed:\n{}",
        printed.join("\n")
    );
    Ok(began.elapsed())
}

/// The time until `command` has printed `count` lines that hold `words`.
pub fn to_lines(command: &mut Command, words: &str, count: usize) -> Result<Duration> {
    let began = Instant::now();
    let (_child, lines) = start(command)?;
    let mut seen = 0;
    while seen < count {
        let line = lines.recv_timeout(LIMIT.saturating_sub(began.elapsed()));
        let line = line.with_context(|| format!("{command:?} printed too little"))?;
        seen += usize::from(String::from_utf8_lossy(&line).contains(words));
    }
    Ok(began.elapsed())
}

/// The most memory that `command` itself holds, its children apart. Needs Linux's `/proc`.
pub fn peak_megabytes(command: &mut Command) -> Result<f64> {
    let began = Instant::now();
    let (mut child, _lines) = start(command)?;
    let status = format!("/proc/{}/status", child.0.id());
    let mut kibibytes = 0.0;
    while child.0.try_wait()?.is_none() {
        ensure!(began.elapsed() < LIMIT, "{command:?} did not end");
        let status = std::fs::read_to_string(&status).unwrap_or_default();
        let peak = status.lines().find_map(|line| line.strip_prefix("VmHWM:"));
        let peak = peak.and_then(|peak| peak.trim_end_matches("kB").trim().parse().ok());
        kibibytes = peak.unwrap_or(kibibytes);
        thread::sleep(Duration::from_millis(1));
    }
    Ok(kibibytes * 1024.0 / 1e6)
}

pub fn median(mut times: Vec<Duration>) -> Duration {
    times.sort();
    times[times.len() / 2]
}
