//! A recording while it grows, and the places in the source that it refers to.

use super::Machine;
use crate::error::{Error, Result};
use crate::recording::{Checkpoints, Decoder, Ending, Recording, Seen};
use crate::suite::{Limits, Run};

/// The most faults whose places are looked up, the latest first.
const PLACED_FAULTS: usize = 128;
/// How many ticks and returns from ticks have their places looked up, the earliest first.
const PLACED_TURNS: usize = 8;

#[derive(Clone)]
pub(super) struct Tape<'a> {
    machine: &'a Machine<'a>,
    pub recording: Recording,
    pub decoder: Decoder,
    checkpoints: Checkpoints,
    /// How many reports have had their addresses looked up.
    placed: usize,
}

impl<'a> Tape<'a> {
    pub fn new(machine: &'a Machine<'a>, run: &Run) -> Self {
        Tape {
            machine,
            recording: Recording {
                run: run.clone(),
                witnessed: machine.is_witnessed(),
                table: machine.table(),
                ..Recording::default()
            },
            decoder: Decoder::default(),
            checkpoints: Checkpoints::default(),
            placed: 0,
        }
    }

    /// Returns whether this is a checkpoint.
    pub fn push(&mut self, byte: u8, limits: Limits) -> Result<bool> {
        let recording = &mut self.recording;
        if recording.witnessed {
            self.decoder
                .push(byte, recording)
                .map_err(|why| Error::Host(why.to_string()))?;
        } else {
            recording.serial.push(byte);
        }
        // A kernel can cause reports without printing, so they count as output too.
        if (recording.serial.len() + recording.reports.len() * 8) as u64 > limits.output_bytes {
            recording.ending.get_or_insert(Ending::OutputLimit);
        }
        Ok(self.checkpoints.reached(recording))
    }

    pub fn placed(&mut self) -> &Recording {
        // On several harts, hundreds of runs may be made for the one that is reported.
        let has_one_hart = self.recording.run.harts() == 1;
        let new = &self.recording.reports[self.placed..];
        self.placed += new.len();
        let faults = new.iter().rev().filter_map(|report| match report.seen {
            // A thread that runs the kernel's code in user mode has a place too. A process has
            // none.
            Seen::Fault(fault) if !fault.at.user || fault.at.satp == 0 => {
                Some([fault.at.pc, fault.ra])
            }
            _ => None,
        });
        let mut addresses: Vec<_> = faults.take(PLACED_FAULTS).flatten().collect();
        addresses.extend(new.iter().filter_map(|report| match report.seen {
            Seen::Timer(setting) if !setting.ahead => Some(setting.ra),
            Seen::Overflow(overflow) => Some(overflow.ra),
            Seen::Frame(frame) if has_one_hart => Some(frame.at),
            Seen::Sleep(call) => Some(call),
            _ => None,
        }));
        let entry = new.iter().find_map(|report| match report.seen {
            Seen::TrapEntry(entry) => Some(entry),
            _ => None,
        });
        if let Some(entry) = entry.filter(|_| has_one_hart) {
            self.recording.slips = self.machine.kernel.slips(entry);
            addresses.extend(self.recording.slips.iter().map(|slip| slip.at));
        }
        // These show in which functions the idle thread waits and the first threads begin.
        let turns = (self.recording.reports.iter()).filter_map(|report| match report.seen {
            Seen::Tick(tick) => Some(tick.interrupted),
            Seen::Return(to) => Some(to),
            _ => None,
        });
        let early = turns
            .take(PLACED_TURNS)
            .filter(|at| !at.user && has_one_hart);
        addresses.extend(early.map(|at| at.pc));
        // A command that does not end is placed by the last tick.
        let last = new.iter().rev().find_map(|report| match report.seen {
            Seen::Tick(tick) if !tick.interrupted.user => Some(tick.interrupted.pc),
            _ => None,
        });
        addresses.extend(last.filter(|_| !self.recording.run.setup.input.is_empty()));
        if let Some(Ending::Hang { pc, .. }) = self.recording.ending {
            addresses.push(pc);
        }
        addresses.sort();
        addresses.dedup();
        addresses.retain(|address| !self.recording.places.contains_key(address));
        if !addresses.is_empty() {
            self.recording
                .places
                .extend(self.machine.kernel.places(&addresses));
        }
        &self.recording
    }

    /// The same tape, as that of another run which has been the same so far.
    pub fn of(&self, run: &Run) -> Self {
        let mut tape = self.clone();
        tape.recording.run = run.clone();
        tape
    }
}
