//! What a kernel that gets no further is doing, on a board without our firmware.

use std::collections::BTreeMap;
use std::time::{Duration, Instant};

use super::Kernel;
use super::monitor::Monitor;
use super::pty::Child;
use crate::board::Bare;
use crate::error::Result;
use crate::ids::Address;
use crate::recording::{Ending, Hang};
use crate::sandbox::Scratch;

/// So often the program counter is read.
const SAMPLES: usize = 30;
const BETWEEN_SAMPLES: Duration = Duration::from_millis(1);
/// No handler saves its registers, does its work and returns in so few instructions.
const SHORTEST_HANDLER: u64 = 8;
/// Fewer exceptions than these may be chance.
const TELLING_EXCEPTIONS: u64 = 100;

/// How often a silent machine is asked for its count of instructions.
const CHECK: Duration = Duration::from_millis(50);
/// In a second of CPU time QEMU runs hundreds of millions of plain instructions, but takes only about
/// a million exceptions.
const SLOW_RATE: f64 = 1e7;

/// Watches the machine for a moment. It cannot be stopped at a chosen instruction, and one address
/// would differ from run to run, so the place is the start of a function.
pub async fn examine(
    kernel: &Kernel,
    bare: &Bare,
    monitor: &mut Monitor<'_>,
    scratch: &Scratch,
) -> Result<Ending> {
    monitor.ask("stop").await?;
    monitor.tell("logfile exceptions").await?;
    monitor.tell("log int").await?;
    let (before, mut samples) = (monitor.instructions().await?, Vec::new());
    for _ in 0..SAMPLES {
        monitor.ask("cont").await?;
        tokio::time::sleep(BETWEEN_SAMPLES).await;
        monitor.ask("stop").await?;
        samples.extend(monitor.register(bare.counter_names).await?);
    }
    let instructions = monitor.instructions().await?.saturating_sub(before);
    let log = std::fs::read(scratch.path().join("exceptions")).unwrap_or_default();
    let exceptions = String::from_utf8_lossy(&log)
        .matches(bare.exception_words)
        .count() as u64;
    let is_endless = exceptions >= TELLING_EXCEPTIONS.max(instructions / SHORTEST_HANDLER);

    let mut counts = BTreeMap::new();
    for start in kernel.function_starts(&samples) {
        *counts.entry(Address(start)).or_insert(0) += 1;
    }
    let usual = counts.iter().find(|(_, count)| *count * 3 > SAMPLES * 2);
    Ok(match counts.first_key_value() {
        Some((&pc, _)) if is_endless => Ending::Hang {
            kind: Hang::FaultLoop,
            pc,
        },
        _ => Ending::OutOfTime {
            pc: usual.map(|(&start, _)| start),
        },
    })
}

/// Notices a silent machine that hardly moves. If it takes one exception after another, its clock
/// would need minutes to reach the limit, or would stand still.
pub struct Pulse {
    patience: Duration,
    checked: Instant,
    /// QEMU's CPU time and the count of instructions, when the machine last moved well.
    since: Option<(Duration, u64)>,
    began: Instant,
}

impl Pulse {
    pub fn new(patience: Duration) -> Self {
        Pulse {
            patience,
            checked: Instant::now(),
            since: None,
            began: Instant::now(),
        }
    }

    pub async fn is_weak(&mut self, qemu: &Child, monitor: &mut Monitor<'_>) -> Result<bool> {
        if self.checked.elapsed() < CHECK {
            return Ok(false);
        }
        self.checked = Instant::now();
        // Where the system does not tell the CPU time, the wait has to do.
        let cpu = Some(qemu.cpu_time()).filter(|cpu| !cpu.is_zero());
        let now = (
            cpu.unwrap_or(self.began.elapsed()),
            monitor.instructions().await?,
        );
        let since = self.since.get_or_insert(now);
        let spent = now.0.saturating_sub(since.0);
        if now.1.saturating_sub(since.1) as f64 > spent.as_secs_f64() * SLOW_RATE {
            *since = now;
            return Ok(false);
        }
        Ok(spent > self.patience)
    }
}
