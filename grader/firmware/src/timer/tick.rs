//! Delivers each tick to the kernel, and reports it.

use super::Timer;
use crate::csr;
use crate::hart::cause;
use crate::wire::{FIRMWARE_SIZE, Kind, Stop};
use crate::{Firmware, boot, clock};

/// A kernel that sets its timer late takes one stale tick for each new thread, but no more.
const HUNG_STALE_TICKS: u32 = 200;

/// From this `cpu_shift` on, the time that it takes to witness a tick is taken off the clock.
const SLOW_SHIFT: u64 = 4;

/// So many uneventful ticks in a row are reported. After that, one is reported only when
/// `LONGEST_UNREPORTED` clock steps, a quarter of a second, have passed since the last report.
const ALWAYS_REPORTED: u64 = 3;
const LONGEST_UNREPORTED: u64 = 2_500_000;

/// An address that the kernel cannot execute. It stands in `stvec` while a tick is pending but
/// held off, so that the firmware learns of the moment when the kernel takes it.
fn decoy() -> u64 {
    boot::image_start() + FIRMWARE_SIZE - 4
}

impl Firmware {
    /// The last step before the kernel runs again.
    pub fn deliver_pending_tick(&mut self) {
        if !self.timer.has_tick_for_supervisor() {
            return;
        }
        if self.can_take_tick() {
            self.hart.enter_trap(self.timer.cause(), 0);
            self.witness_tick();
        }
        // A tick stays pending until its handler sets the timer. That is not a new tick, so it
        // needs no decoy.
        if self.timer.in_handler && self.timer.last_tick >= self.timer.deadline {
            return;
        }
        let stvec = csr::read!("stvec");
        if stvec != decoy() {
            self.timer.hidden_stvec = stvec;
        }
        self.timer.decoy_is_set = true;
        csr::change!("csrw", "stvec", decoy());
    }

    /// The first step after a trap. Returns true if the kernel trapped to the decoy.
    pub fn caught_late_trap(&mut self, cause: u64) -> bool {
        let caught = self.hart.pc == decoy()
            && cause & cause::INTERRUPT == 0
            && self.timer.hidden_stvec != 0
            && !self.hart.interrupts_on();
        if (core::mem::take(&mut self.timer.decoy_is_set) || caught)
            && csr::read!("stvec") == decoy()
        {
            csr::change!("csrw", "stvec", self.timer.hidden_stvec);
        }
        if caught {
            let scause = csr::read!("scause");
            self.hart.jump_to_vector(scause);
            if scause == self.timer.cause() && self.timer.has_tick_for_supervisor() {
                self.witness_tick();
            }
        }
        caught
    }

    /// The kernel is at the first instruction of its trap handler.
    fn witness_tick(&mut self) {
        if self.timer.ticks - self.timer.all_unreported == self.config.tick_limit {
            self.stop(Stop::TickLimit);
        }
        let now = clock::now();
        let at = self.hart.trapped_context();
        let stale = self.timer.last_tick.replace(now) >= self.timer.deadline;
        self.timer.stale_in_a_row = if stale {
            self.timer.stale_in_a_row + 1
        } else {
            0
        };
        if self.timer.stale_in_a_row == HUNG_STALE_TICKS {
            self.stop_at(Stop::TimerNotRearmed, at.pc);
        }
        self.reboot_if_due();
        // The run's ticks are those of the first hart.
        let is_reported = self.harts.current() == 0;
        if self.timer.ticks == 0 && is_reported {
            self.channel.send(Kind::TrapEntry, &[self.hart.pc]);
        }
        self.timer.ticks += 1;
        self.timer.note_tick_taken();
        if core::mem::replace(&mut self.timer.in_handler, true) {
            self.timer.unreported = 0;
        }
        self.timer.interrupted = at;
        (self.timer.settings, self.timer.nested) = (0, 0);
        self.check_saved_context();
        let changes = self.look_at_tasks();
        self.stage_tick(changes);
        let fields = [
            at.pc,
            at.sp,
            at.satp,
            at.user.into(),
            now,
            stale.into(),
            self.current(),
            self.timer.unreported,
        ];
        if !stale && self.may_leave_unreported(now) {
            self.channel.hold_tick(fields);
        } else if is_reported {
            self.timer.reported_at = now;
            self.channel.send(Kind::Tick, &fields);
        }
        self.floats.on_tick(self.timer.ticks, at);
        if self.marks_registers() {
            (self.marks).mark(self.timer.ticks, at, &mut self.hart, &self.memory);
        }
        self.activity.on_tick();
        self.console.on_tick();
        self.console.forget_printer();
        self.faults.on_tick();
        self.puppet.on_tick();
        self.chance_at_tick();
        // On a slowed processor, all this would make the tick noticeably longer.
        if self.config.cpu_shift >= SLOW_SHIFT {
            clock::set(now);
        }
        self.sample_soon();
    }

    /// A timer may be a thousand times as fast as the scheduler. Most of its ticks are only
    /// counted.
    fn may_leave_unreported(&self, now: u64) -> bool {
        let Timer {
            uneventful,
            reported_at,
            ..
        } = self.timer;
        let is_routine = uneventful >= ALWAYS_REPORTED && now - reported_at < LONGEST_UNREPORTED;
        let is_needed = self.marks_registers() || self.puppet.is_at_work();
        is_routine && self.tasks.is_watched() && !is_needed
    }

    /// Called with the hart as an `sret` leaves it.
    pub fn report_return(&mut self) {
        if let Some(nested) = self.timer.nested.checked_sub(1) {
            self.timer.nested = nested;
            return;
        }
        let ends_tick = core::mem::take(&mut self.timer.in_handler);
        let switched = self.tasks.is_watched() && self.current() != self.tasks.current();
        if !ends_tick && !switched || self.harts.current() != 0 {
            return;
        }
        let (from, to) = (self.timer.interrupted, self.hart.context());
        let changes = self.look_at_tasks();
        self.floats.on_return(to, &mut self.channel);
        self.guard_record(to);
        let uneventful = !changes.any && to.shares_stack(from) && to.pc == from.pc;
        self.timer.uneventful = if uneventful {
            self.timer.uneventful + 1
        } else {
            0
        };
        if uneventful && self.channel.drop_tick() {
            self.timer.unreported += 1;
            self.timer.all_unreported += 1;
            // Such a tick has most likely returned to a spin, so do not wait for a sample.
            self.skip_proved_spin();
            return;
        }
        self.timer.unreported = 0;
        self.channel
            .send(Kind::Return, &[to.pc, to.sp, to.satp, to.user.into()]);
        self.stage_return(changes);
    }
}
