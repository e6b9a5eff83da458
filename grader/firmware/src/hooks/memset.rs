//! Spares the host a kernel's clearing all of RAM a byte at a time, which takes seconds at `-O0`.
//!
//! The kernel's own `memset` fills one page on trial. If it does that right, the firmware fills
//! later pages with that byte in its place, and moves the clock on by what the trial took. So the
//! kernel sees the same memory at the same time, and a wrong `memset` goes on being wrong.

use super::{Breakpoint, return_to_caller};
use crate::hart::{A0, A1, A2, Hart, RA};
use crate::memory::{Memory, PAGE};
use crate::wire::{Config, Guess};
use crate::{Firmware, clock, spin};

/// The trial also watches a few bytes past the page.
const WATCHED: usize = PAGE as usize + 8;
/// No tick may fall into the trial, which is taken to end within so many instructions.
const LONGEST_TRIAL: u64 = 1_000_000;
/// Setting the clock is slow, so the time owed is paid in lumps of a millisecond.
const MOST_OWED: u64 = 10_000;
/// Moving a breakpoint costs the host about as much as so many traps.
const MOST_OTHER_CALLS: u32 = 64;

pub struct Memset {
    entry: Option<Breakpoint>,
    trust: Trust,
    /// For each byte with which it has filled a page on trial, how long that took. Else 0.
    takes: [u32; 256],
    before_trial: [u8; WATCHED],
    owed: u64,
    /// Calls in a row that were for anything but a page.
    other_calls: u32,
}

enum Trust {
    Kept,
    OnTrial {
        call: Call,
        exit: Breakpoint,
        began: u64,
    },
    Lost,
}

/// A call that fills one whole page.
#[derive(Clone, Copy)]
struct Call {
    pointer: u64,
    page: u64,
    byte: u8,
}

impl Default for Memset {
    fn default() -> Self {
        Memset {
            entry: None,
            trust: Trust::Kept,
            takes: [0; _],
            before_trial: [0; _],
            owed: 0,
            other_calls: 0,
        }
    }
}

impl Memset {
    /// Meanwhile the bytes past the page are not what the kernel left there.
    pub fn is_on_trial(&self) -> bool {
        matches!(self.trust, Trust::OnTrial { .. })
    }

    /// Called at each sample: only a `memset` that takes much of the time is worth a breakpoint.
    pub fn watch_if_running(&mut self, hart: &Hart, memory: &Memory, config: &Config) {
        let wanted =
            config.own_memset == 0 && self.entry.is_none() && matches!(self.trust, Trust::Kept);
        let inside = |address| (config.memset..config.memset_end).contains(&address);
        if wanted
            && memory
                .translate(hart.pc)
                .is_some_and(|at| inside(at.address))
        {
            self.entry = Breakpoint::plant(config.memset, memory);
        }
    }

    fn begin_trial(&mut self, call: Call, return_address: u64, memory: &Memory) -> Option<()> {
        memory.holds(call.page, WATCHED as u64).then_some(())?;
        let exit = Breakpoint::plant(memory.translate(return_address)?.address, memory)?;
        for (at, before) in (call.page..).zip(&mut self.before_trial) {
            *before = memory.read(at)?;
            memory.write(at, !call.byte);
        }
        self.trust = Trust::OnTrial {
            call,
            exit,
            began: clock::now(),
        };
        Some(())
    }

    fn end_trial(&mut self, call: Call, takes: u64, result: u64, memory: &Memory) {
        let mut right = result == call.pointer;
        for (at, &before) in (call.page..).zip(&self.before_trial) {
            let expected = if at < call.page + PAGE {
                call.byte
            } else {
                !call.byte
            };
            let found = memory.read(at);
            right &= found == Some(expected);
            if found == Some(!call.byte) {
                memory.write(at, before);
            }
        }
        self.takes[usize::from(call.byte)] = takes.max(1) as u32;
        self.trust = if right { Trust::Kept } else { Trust::Lost };
    }
}

impl Firmware {
    pub(super) fn shortcut_memset(&mut self, at: u64) -> bool {
        if let Trust::OnTrial {
            call,
            ref exit,
            began,
        } = self.memset.trust
            && exit.address == at
        {
            let takes = clock::now() - began;
            exit.remove(&self.memory);
            self.memset
                .end_trial(call, takes, self.hart.x[A0], &self.memory);
            return true;
        }
        let Some(entry) = self.memset.entry.take_if(|entry| entry.address == at) else {
            return false;
        };
        // A tick that is being held off cannot come into the call.
        let time_left = match self.timer.is_overdue() && !self.hart.interrupts_on() {
            true => u64::MAX,
            false => (self.timer.deadline()).saturating_sub(clock::now() + self.memset.owed),
        };
        let takes = |call: Call| u64::from(self.memset.takes[usize::from(call.byte)]);
        match self.page_call().map(|call| (call, takes(call))) {
            Some((call, takes @ 1..)) if takes < time_left => {
                self.fill(call, takes);
                self.memset.other_calls = 0;
                self.memset.entry = Some(entry);
                return true;
            }
            Some((call, 0)) if clock::duration_of(LONGEST_TRIAL, self.config) < time_left => {
                self.memset.begin_trial(call, self.hart.x[RA], &self.memory);
            }
            None if self.memset.other_calls < MOST_OTHER_CALLS
                && spin::carry_out(entry.displaced, &mut self.hart, &self.memory).is_some() =>
            {
                self.memset.other_calls += 1;
                self.memset.entry = Some(entry);
                return true;
            }
            _ => {}
        }
        self.memset.other_calls = 0;
        entry.remove(&self.memory);
        true
    }

    fn page_call(&self) -> Option<Call> {
        let [pointer, byte, length] = [A0, A1, A2].map(|n| self.hart.x[n]);
        let target = self.memory.translate(pointer)?;
        let whole = length == PAGE && pointer.is_multiple_of(PAGE);
        (whole && target.writable && self.memory.holds(target.address, PAGE)).then_some(Call {
            pointer,
            page: target.address,
            byte: byte as u8,
        })
    }

    fn fill(&mut self, call: Call, takes: u64) {
        self.report_guess(Guess::Fill);
        self.memory.fill_page(call.page, call.byte);
        return_to_caller(&mut self.hart, call.pointer);
        self.activity.worked();
        self.memset.owed += takes;
        if self.memset.owed >= MOST_OWED {
            self.pass_time(self.memset.owed);
            self.memset.owed = 0;
        }
    }
}
