//! The limit on the host's time that one run may take.

use std::time::Duration;

use tokio::time::Instant;

use super::pty::Child;
use crate::error::{Error, Result};
use crate::suite::Limits;

/// How often the time limit is checked when nothing arrives.
pub(super) const POLL: Duration = Duration::from_millis(250);
/// A QEMU that needs this many times its limit to get that much CPU time is being starved.
const STARVED: u32 = 20;

/// The time limit. On our firmware it is QEMU's CPU time, so a busy host changes no verdict. In
/// real time a run may take as long as it likes, and the limit is on silence.
pub(super) struct Stopwatch {
    limit: Duration,
    counts_cpu: bool,
    /// The CPU time that earlier runs of this boot have taken.
    spent: Duration,
    waited: Duration,
    next_check: Duration,
    last: Instant,
}

impl Stopwatch {
    pub fn new(limits: Limits, counts_cpu: bool) -> Self {
        let limit = Duration::from_secs(limits.seconds);
        Stopwatch {
            limit,
            counts_cpu,
            spent: Duration::ZERO,
            waited: Duration::ZERO,
            next_check: limit,
            last: Instant::now(),
        }
    }

    pub fn restart(&mut self, qemu: &Child) {
        (self.spent, self.waited, self.next_check) = (qemu.cpu_time(), Duration::ZERO, self.limit);
    }

    pub fn is_up(&mut self, qemu: &Child, has_printed: bool) -> Result<bool> {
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
        let cpu = qemu.cpu_time().saturating_sub(self.spent);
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
