//! Notices a kernel that has panicked, idles, or keeps interrupts off, and tells where it is.
//!
//! An idle scheduler walks its whole process table over and over, which the samples take for work.
//! What gives it away is that it never calls on the firmware: no device, no timer and no `sret`.

use super::Monitor;
use crate::backtrace::call_before;
use crate::hart::{RA, cause};
use crate::hooks::Breakpoint;
use crate::privileged::WFI;
use crate::wire::{Guess, Stop};
use crate::{Firmware, clock};

/// So many instructions of the kernel's without a call on the firmware are a wait for a tick.
const IDLE: u64 = 8_000_000;
/// A patient run waits so many times as long.
const PATIENT: u64 = 5;
/// Replaces [`IDLE`] if no process has run since the last wait was skipped, and under a puppet,
/// whose calls are short. A kernel that has panicked must be quiet this long before the run ends.
const STILL_IDLE: u64 = 1_000_000;
/// So many instructions without work, while a tick is held off, are a hang.
const HUNG_WASTED: u64 = 100_000_000;

pub struct Watch {
    panic: Option<Breakpoint>,
    /// Where `panic` was called, once it has been. It runs on until it has printed its message.
    panicked_at: Option<u64>,
    /// The clock at the last trap that was not a sample.
    active_at: u64,
    patience: u64,
    /// The last tick in which the place of a `wfi` was reported.
    idled_in: Option<u64>,
}

impl Watch {
    pub fn new(firmware: &Firmware) -> Watch {
        Watch {
            panic: Breakpoint::plant(firmware.config.panic, &firmware.memory),
            panicked_at: None,
            active_at: 0,
            patience: first_patience(firmware),
            idled_in: None,
        }
    }
}

impl Monitor<'_> {
    /// Returns false for any other breakpoint than the one on `panic`.
    pub(super) fn on_panic(&mut self) -> bool {
        let firmware = &mut self.firmware;
        if !Breakpoint::take_if_hit(&mut self.watch.panic, firmware) {
            return false;
        }
        let call = call_before(firmware.hart.x[RA]);
        self.watch.panicked_at = Some(call);
        firmware.keep_baton();
        firmware.report_calls(call);
        true
    }

    /// Called before an instruction that trapped is carried out.
    pub(super) fn report_idling(&mut self) {
        let firmware = &mut self.firmware;
        let tick = Some(firmware.timer.ticks);
        if !firmware.harts.are_several()
            && firmware.trapped_instruction() == WFI
            && core::mem::replace(&mut self.watch.idled_in, tick) != tick
        {
            firmware.report_calls(firmware.hart.pc);
        }
    }

    pub(super) fn watch_progress(&mut self, cause: u64) {
        let now = clock::now();
        if self.firmware.hart.in_user_mode() {
            self.watch.patience = first_patience(self.firmware);
        }
        if cause != cause::MACHINE_TIMER {
            self.watch.active_at = now;
            return;
        }
        let quiet = self.instructions_in(now.saturating_sub(self.watch.active_at));
        let firmware = &mut self.firmware;
        if let Some(at) = self.watch.panicked_at.filter(|_| quiet >= STILL_IDLE) {
            firmware.stop_at(Stop::Panic, at);
        }
        if firmware.harts.are_several() {
            // The baton tells when harts idle or hang.
        } else if firmware.timer.tick_waits() {
            if firmware.activity.wasted >= HUNG_WASTED && !firmware.can_take_tick() {
                firmware.stop(firmware.why_no_tick());
            }
        } else if quiet >= self.watch.patience
            && firmware.timer.ticks > 0
            && firmware.timer.is_armed()
            && !firmware.hart.in_user_mode()
            && firmware.config.skip_waiting != 0
        {
            firmware.report_guess(Guess::Loop);
            firmware.report_calls(firmware.hart.pc);
            firmware.skip_to_deadline();
            self.watch.patience = STILL_IDLE;
        }
    }
}

fn first_patience(firmware: &Firmware) -> u64 {
    match firmware.config.patient {
        0 if firmware.puppet.is_at_work() => STILL_IDLE,
        0 => IDLE,
        _ => IDLE * PATIENT,
    }
}
