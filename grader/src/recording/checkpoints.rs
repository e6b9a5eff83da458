//! The points at which a growing recording is judged.
//!
//! They depend on the recording alone, not on how its bytes arrived, so a verdict is the same on
//! every host and for a saved run. They thin out, so all the judging takes linear time.

use std::ops::ControlFlow;

use super::{Recording, Seen};

/// So much output without a tick counts as a tick, so that a kernel which only prints is stopped.
const UNTICKED_BYTES: usize = 2048;
/// While stages are running, at least so many ticks lie between two checkpoints.
const FIRST_STAGED_GAP: u64 = 150;
/// The next checkpoint comes so many ticks after the last stage has ended.
const LAST_ROUND_ENDS_WITHIN: u64 = 3;

#[derive(Clone, Default)]
pub struct Checkpoints {
    reports: usize,
    bytes: usize,
    /// Ticks so far; or lines, where no firmware reports ticks.
    count: u64,
    next: u64,
    /// How many bytes had come at the last step.
    counted_bytes: usize,
    /// A stale tick may be the start of a storm, which the firmware is about to name.
    stale: bool,
    /// How many stages have ended.
    stages: usize,
}

impl Checkpoints {
    /// Call it after each byte or report that is added to `recording`.
    pub fn reached(&mut self, recording: &Recording) -> bool {
        let new_report =
            std::mem::replace(&mut self.reports, recording.reports.len()) < self.reports;
        let new_byte = std::mem::replace(&mut self.bytes, recording.serial.len()) < self.bytes;
        let step = match recording.reports.last().map(|report| &report.seen) {
            Some(Seen::Tick(tick)) if new_report => {
                self.stale = tick.stale;
                !self.stale
            }
            Some(Seen::Done(_)) if new_report => return true,
            Some(Seen::Stage) if new_report => {
                self.stages += 1;
                // The last stage's testcases end at the refill that comes next.
                if self.stages == recording.run.stages.len() {
                    self.next = self.count + LAST_ROUND_ENDS_WITHIN;
                }
                if self.stages == recording.run.workloads.len() {
                    return true;
                }
                false
            }
            _ if !(new_byte && recording.serial.ends_with(b"\n")) => false,
            _ if recording.witnessed => {
                !self.stale && self.bytes > self.counted_bytes + UNTICKED_BYTES
            }
            _ => true,
        };
        if step {
            self.counted_bytes = self.bytes;
        }
        self.count += u64::from(step);
        let reached = step && self.count >= self.next;
        if reached {
            // In real time each line too many may cost a second.
            let gap = match (
                recording.witnessed,
                self.stages < recording.run.stages.len(),
            ) {
                (false, _) => self.count / 50,
                (true, false) => self.count / 5,
                // The firmware says when a correct kernel is done, so these only stop a broken one.
                (true, true) => (self.count * 7).max(FIRST_STAGED_GAP),
            };
            self.next = self.count + 1 + gap;
        }
        reached
    }
}

/// Calls `look` with the part of a saved run that had arrived at each checkpoint, until it breaks.
pub fn replay(whole: &Recording, mut look: impl FnMut(&Recording) -> ControlFlow<()>) {
    let mut checkpoints = Checkpoints::default();
    let mut part = Recording {
        run: whole.run.clone(),
        witnessed: whole.witnessed,
        table: whole.table,
        places: whole.places.clone(),
        inlined: whole.inlined.clone(),
        slips: whole.slips.clone(),
        cases: whole.cases.clone(),
        ..Recording::default()
    };
    let mut reports = whole.reports.iter().peekable();
    loop {
        let length = part.serial.len();
        match (
            reports.next_if(|report| report.offset <= length),
            whole.serial.get(length),
        ) {
            (Some(report), _) => part.reports.push(report.clone()),
            (None, Some(&byte)) => part.serial.push(byte),
            (None, None) => return,
        }
        if checkpoints.reached(&part) && look(&part).is_break() {
            return;
        }
    }
}
