//! One boot: reads QEMU until the verdicts are known, the kernel ends, or a limit is reached.
//!
//! Runs that begin alike share a boot. The firmware saves the machine where they part, and rewinds
//! it after each. So each gets the very recording that a boot of its own would give.

use std::ops::ControlFlow;

use tokio::time::timeout;

use super::Machine;
use super::firmware::{Audience, sharing_a_boot};
use super::pty::Child;
use super::stopwatch::{POLL, Stopwatch};
use super::tape::Tape;
use crate::error::{Blame, Error, Result};
use crate::recording::{Ending, Recording, Seen};
use crate::suite::{Limits, Run};

/// To sit through so many ticks of a run whose verdict is known costs about as much as a boot.
const TICKS_OF_A_BOOT: u64 = 200;

/// Is shown the recording of the run with this index at each checkpoint, and at its ending. It
/// breaks once it has seen enough, and says whether it wants the next run.
pub trait Look: FnMut(usize, &Recording) -> ControlFlow<bool> {}
impl<T: FnMut(usize, &Recording) -> ControlFlow<bool>> Look for T {}

impl Machine<'_> {
    /// Boots the kernel, and shows `look` the recording at each checkpoint until it breaks.
    pub async fn record(
        &self,
        run: &Run,
        limits: Limits,
        mut look: impl FnMut(&Recording) -> ControlFlow<()>,
    ) -> Result<Recording> {
        let look = |_, so_far: &Recording| look(so_far).map_break(|()| false);
        let series = self.record_series(std::slice::from_ref(run), limits, Audience::Grader, look);
        Ok(series.await?.remove(0))
    }

    /// Makes `runs` one after another, in as few boots as it can. Returns a recording of each up to
    /// the last that `look` wants.
    pub async fn record_series(
        &self,
        runs: &[Run],
        limits: Limits,
        audience: Audience,
        look: impl Look,
    ) -> Result<Vec<Recording>> {
        let mut series = Series {
            runs,
            limits,
            look,
            recordings: Vec::new(),
            wants_more: true,
        };
        while series.wants_more && series.recordings.len() < runs.len() {
            self.boot(&mut series, audience).await?;
        }
        Ok(series.recordings)
    }

    async fn boot(&self, series: &mut Series<'_, impl Look>, audience: Audience) -> Result<()> {
        let (first, limits) = (series.recordings.len(), series.limits);
        if let Some(bare) = self.kernel.board.bare() {
            let look = |so_far: &Recording| (series.look)(first, so_far).map_break(drop);
            let recording = self.record_bare(bare, &series.runs[first], limits, look);
            series.recordings.push(recording.await?);
            return Ok(());
        }
        let runs = sharing_a_boot(&series.runs[first..], audience);
        let scratch = self.sandbox.scratch()?;
        let command = self.command(runs, limits, audience, &scratch)?;
        let qemu = Child::spawn(command, self.sandbox, &scratch).or_host("cannot start QEMU")?;

        let (mut tape, mut saved) = (Tape::new(self, &runs[0]), None);
        let mut clock = Stopwatch::new(limits, self.is_witnessed());
        let (mut buffer, mut begun, mut is_judged) = ([0; 8192], 0, false);
        loop {
            let read = timeout(POLL, qemu.read(&mut buffer)).await.ok();
            let length = read.transpose().or_host("cannot read from QEMU")?;
            for &byte in &buffer[..length.unwrap_or(0)] {
                let is_checkpoint = tape.push(byte, limits)?;
                if tape.decoder.runs() > begun {
                    if begun > 0 && !std::mem::take(&mut is_judged) && !series.close(tape.clone()) {
                        return Ok(());
                    }
                    let decoder = tape.decoder.clone();
                    tape = saved.get_or_insert(tape).of(&runs[begun]);
                    (tape.decoder, begun) = (decoder, begun + 1);
                    clock.restart(&qemu);
                } else if !is_judged && series.settles(&mut tape, is_checkpoint) {
                    is_judged = true;
                    if begun == 0 {
                        series.share_start_up(&tape, first + runs.len());
                    }
                    let is_last = !(1..runs.len()).contains(&begun) || !series.wants_more;
                    if is_last || !ends_soon(&tape.recording, limits) {
                        return Ok(());
                    }
                }
            }
            let ending = if length == Some(0) {
                self.exited(&qemu)?
            } else if !clock.is_up(&qemu, length.is_some())? {
                continue;
            } else if self.is_witnessed() && !tape.decoder.started() {
                return Err(Error::Host("QEMU never started the firmware".into()));
            } else {
                Ending::TimeLimit
            };
            if !is_judged {
                tape.recording.ending = Some(ending);
                series.close(tape);
            }
            return Ok(());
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

struct Series<'a, L> {
    runs: &'a [Run],
    limits: Limits,
    look: L,
    recordings: Vec<Recording>,
    wants_more: bool,
}

impl<L: Look> Series<'_, L> {
    /// Returns whether this run needs no more bytes.
    fn settles(&mut self, tape: &mut Tape, is_checkpoint: bool) -> bool {
        let has_ended = tape.recording.ending.is_some();
        if !is_checkpoint && !has_ended {
            return false;
        }
        let answer = (self.look)(self.recordings.len(), tape.placed()).break_value();
        let is_settled = has_ended || answer.is_some();
        if is_settled {
            self.wants_more = answer.unwrap_or(true);
            self.recordings.push(tape.recording.clone());
        }
        is_settled
    }

    /// Takes a run that will not go on. Returns whether the next is wanted.
    fn close(&mut self, mut tape: Tape) -> bool {
        if !self.settles(&mut tape, true) {
            self.recordings.push(tape.recording);
        }
        self.wants_more
    }

    /// The kernel has not got to where the runs part, so those up to `end` have this recording too.
    fn share_start_up(&mut self, tape: &Tape, end: usize) {
        for run in &self.runs[self.recordings.len()..end] {
            if !self.wants_more || !self.settles(&mut tape.of(run), true) {
                return;
            }
        }
    }
}

/// Whether the firmware is about to go on with the next run.
fn ends_soon(recording: &Recording, limits: Limits) -> bool {
    let seen = || recording.reports.iter().map(|it| &it.seen);
    let ticks = seen().filter(|it| matches!(it, Seen::Tick(_))).count() as u64;
    match recording.ending {
        Some(Ending::OutputLimit) => false,
        Some(_) => true,
        None => {
            matches!(seen().next_back(), Some(Seen::Stage | Seen::Done(_)))
                || limits.ticks < ticks + TICKS_OF_A_BOOT
        }
    }
}
