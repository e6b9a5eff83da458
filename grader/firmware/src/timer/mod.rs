//! The kernel's timer, and the alarm that it shares with the firmware's samples.

mod relay;
mod tick;
mod waiting;

use crate::csr::{self, interrupt};
use crate::hart::{Context, RA, SP};
use crate::wire::Kind;
use crate::{Firmware, clock};

const NEVER: u64 = u64::MAX;
/// A deadline further off than a day is a way to turn the timer off.
const HORIZON: u64 = 24 * 3600 * 10_000_000;

/// At most so many settings of the timer are reported between two ticks.
const REPORTED_SETTINGS: u32 = 2;
/// Output waits for a full buffer, but not for longer than this many samples.
const SAMPLES_PER_FLUSH: u32 = 256;

#[derive(Default)]
pub struct Timer {
    /// `None` until the kernel first sets the timer.
    deadline: Option<u64>,
    pending: bool,
    route: relay::Route,
    /// Whether the kernel's own `mie` enables the timer.
    pub machine_mode_listens: bool,
    next_sample: u64,
    pub ticks: u64,
    /// Ticks in a row in which nothing happened, and how many of them were not reported.
    uneventful: u64,
    unreported: u64,
    all_unreported: u64,
    /// What the last tick interrupted.
    interrupted: Context,
    /// How often the timer was set since the last tick.
    settings: u32,
    samples: u32,
    /// The clock at the last tick that was reported.
    reported_at: u64,
    /// Faults within the tick's handler that have not returned. Their `sret` does not end the tick.
    nested: u32,
    last_tick: Option<u64>,
    stale_in_a_row: u32,
    in_handler: bool,
    /// The kernel's own `stvec`, while a decoy stands in for it.
    hidden_stvec: u64,
    decoy_is_set: bool,
}

impl Timer {
    pub fn deadline(&self) -> u64 {
        self.deadline.unwrap_or(NEVER)
    }

    pub fn is_armed(&self) -> bool {
        self.deadline().saturating_sub(clock::now()) < HORIZON
    }

    /// Whether the deadline is still to come, or has only just passed.
    pub fn is_counting(&self) -> bool {
        !self.pending && self.is_armed()
    }

    /// The machine has one alarm, which stays as it is when another hart's timer takes over.
    pub fn take_alarm_of(&mut self, other: &Timer) {
        (self.next_sample, self.samples) = (other.next_sample, other.samples);
    }

    /// Whether more of this tick has passed than is left of it.
    pub fn is_past_half(&self) -> bool {
        let now = clock::now();
        let passed = now.saturating_sub(self.last_tick.unwrap_or(0));
        self.tick_waits() || passed > self.deadline().saturating_sub(now)
    }
}

impl Firmware {
    pub fn set_timer(&mut self, deadline: u64) {
        self.note_early_opening();
        self.timer.deadline = Some(deadline);
        self.harts.note_stack(self.hart.x[SP]);
        self.activity.worked();
        // The alarm is already set for the next sample, and setting it is slow.
        let due = deadline < self.timer.next_sample;
        self.set_pending(due && deadline <= clock::now());
        if due {
            self.set_alarm();
        }
        let [sp, ra] = [SP, RA].map(|n| self.hart.x[n]);
        (self.marks).find_frame(self.timer.ticks, sp, &self.memory, &mut self.channel);
        self.timer.settings = self.timer.settings.saturating_add(1);
        if self.timer.settings <= REPORTED_SETTINGS
            && self.harts.current() == 0
            && (self.timer.pending || !self.channel.holds_tick())
        {
            self.channel
                .send(Kind::Timer, &[sp, ra, (!self.timer.pending).into()]);
        }
    }

    /// Some versions of QEMU have a tick pending at boot, which this kernel would take by now.
    fn note_early_opening(&mut self) {
        if self.timer.deadline.is_none()
            && self.config.machine_mode == 0
            && self.harts.current() == 0
            && self.can_take_tick()
        {
            self.channel.send(Kind::OpenedEarly, &[]);
        }
    }

    pub fn note_fault(&mut self) {
        self.timer.nested += u32::from(self.timer.in_handler && !self.hart.interrupts_on());
    }

    pub fn can_take_tick(&self) -> bool {
        self.hart.interrupts_on() && self.timer.is_unmasked()
    }

    pub fn on_machine_timer(&mut self) {
        self.notice_deadline();
        self.reboot_if_due();
        if self.harts.are_several() {
            return self.look_at_hart();
        }
        if clock::now() >= self.timer.next_sample {
            self.devices.plic.update();
            self.sample();
            self.memset
                .watch_if_running(&self.hart, &self.memory, self.config);
        }
        if !(self.timer.has_tick_for_supervisor() && self.can_take_tick()) {
            self.sample_soon();
        }
    }

    pub fn sample_soon(&mut self) {
        self.timer.samples = self.timer.samples.wrapping_add(1);
        if self.timer.samples.is_multiple_of(SAMPLES_PER_FLUSH) || self.config.prompt != 0 {
            self.channel.flush();
        }
        let gap = clock::duration_of(self.activity.gap, self.config);
        self.timer.next_sample = clock::now() + gap;
        self.set_alarm();
    }

    /// Moves the clock on for work that the firmware did in the kernel's place.
    pub fn pass_time(&mut self, duration: u64) {
        if self.harts.are_several() {
            // The harts share one clock, so theirs is no measure of any one's work.
            return;
        }
        self.timer.next_sample += duration;
        self.set_alarm();
        clock::set(clock::now() + duration);
    }

    pub fn notice_deadline(&mut self) {
        if clock::now() >= self.timer.deadline() {
            self.set_pending(true);
        }
    }

    fn set_pending(&mut self, pending: bool) {
        match (
            core::mem::replace(&mut self.timer.pending, pending),
            pending,
        ) {
            _ if self.timer.is_relayed() => {}
            (false, true) => csr::change!("csrs", "mip", interrupt::TIMER),
            (true, false) => csr::change!("csrc", "mip", interrupt::TIMER),
            _ => {}
        }
    }

    fn set_alarm(&self) {
        let deadline = if self.timer.pending {
            NEVER
        } else {
            self.timer.deadline()
        };
        clock::set_alarm(deadline.min(self.timer.next_sample));
    }
}
