//! One run: reads QEMU until the verdicts are known, the kernel ends, or a limit is reached.

use std::ops::ControlFlow;
use std::time::Duration;

use tokio::time::{Instant, timeout};

use super::Machine;
use super::firmware::Audience;
use super::pty::Child;
use super::tape::Tape;
use crate::error::{Blame, Error, Result};
use crate::recording::{Ending, Recording};
use crate::suite::{Limits, Run};

/// How often the time limit is checked when nothing arrives.
const POLL: Duration = Duration::from_millis(250);
/// A QEMU that needs this many times its limit to get that much CPU time is being starved.
const STARVED: u32 = 20;

impl Machine<'_> {
    /// Boots the kernel, and shows `look` the recording at each checkpoint until it breaks.
    pub async fn record(
        &self,
        run: &Run,
        limits: Limits,
        mut look: impl FnMut(&Recording) -> ControlFlow<()>,
    ) -> Result<Recording> {
        if let Some(bare) = self.kernel.board.bare() {
            return self.record_bare(bare, run, limits, look).await;
        }
        let scratch = self.sandbox.scratch()?;
        let command = self.command(
            std::slice::from_ref(run),
            limits,
            Audience::Grader,
            &scratch,
        )?;
        let qemu = Child::spawn(command, self.sandbox, &scratch).or_host("cannot start QEMU")?;

        let mut tape = Tape::new(self, run);
        let mut clock = Stopwatch::new(limits, self.is_witnessed());
        let mut buffer = [0; 8192];
        loop {
            let read = timeout(POLL, qemu.read(&mut buffer)).await.ok();
            let length = read.transpose().or_host("cannot read from QEMU")?;
            for &byte in &buffer[..length.unwrap_or(0)] {
                if tape.push(byte, limits)? && look(tape.placed()).is_break() {
                    return Ok(tape.recording);
                }
                if tape.recording.ending.is_some() {
                    return Ok(tape.finish());
                }
            }
            if length == Some(0) {
                return self.exited(&qemu).map(|ending| tape.end(ending));
            }
            if clock.is_up(&qemu, length.is_some())? {
                return match self.is_witnessed() && !tape.decoder.started() {
                    true => Err(Error::Host("QEMU never started the firmware".into())),
                    false => Ok(tape.end(Ending::TimeLimit)),
                };
            }
        }
    }

    /// How a run ended when QEMU exits. Our firmware reports every ending itself, so under it an
    /// exit is the host's fault. Under another firmware it may be the kernel's shutdown.
    fn exited(&self, qemu: &Child) -> Result<Ending> {
        let (code, said) = qemu.exit();
        match (code, said.as_str()) {
            (Some(0), _) if !self.is_witnessed() => Ok(Ending::Shutdown { failure: false }),
            (Some(..128), "") if !self.is_witnessed() => Ok(Ending::Shutdown { failure: true }),
            (_, "") => Err(Error::Host("QEMU was killed, or ran out of memory".into())),
            (_, said) => Err(Error::Host(format!("QEMU failed: {said}"))),
        }
    }
}

/// The time limit. On our firmware it is QEMU's CPU time, so a busy host changes no verdict. In
/// real time a run may take as long as it likes, and the limit is on silence.
struct Stopwatch {
    limit: Duration,
    counts_cpu: bool,
    waited: Duration,
    next_check: Duration,
    last: Instant,
}

impl Stopwatch {
    fn new(limits: Limits, counts_cpu: bool) -> Self {
        let limit = Duration::from_secs(limits.seconds);
        Stopwatch {
            limit,
            counts_cpu,
            waited: Duration::ZERO,
            next_check: limit,
            last: Instant::now(),
        }
    }

    fn is_up(&mut self, qemu: &Child, has_printed: bool) -> Result<bool> {
        // A longer gap means that we were suspended, and QEMU could not go on either.
        let since = std::mem::replace(&mut self.last, Instant::now());
        self.waited += (self.last - since).min(POLL * 2);
        if has_printed && !self.counts_cpu {
            self.waited = Duration::ZERO;
        }
        if self.waited < self.next_check {
            return Ok(false);
        }
        self.next_check += POLL;
        // Where the system does not tell, the CPU time is zero and the wait has to do.
        let cpu = qemu.cpu_time();
        if !self.counts_cpu || cpu >= self.limit || cpu.is_zero() {
            return Ok(true);
        }
        if self.waited >= self.limit.saturating_mul(STARVED) {
            return Err(Error::Host(format!(
                "this machine is too busy to grade: QEMU got {cpu:.1?} of CPU time in {:.0?}",
                self.waited
            )));
        }
        Ok(false)
    }
}
