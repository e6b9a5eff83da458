//! Skips the wait for a tick, and ends a run in which none can come.

use crate::activity::{Doing, HUNG_SPINS};
use crate::csr::{self, interrupt};
use crate::wire::{Kind, RAM_START, Stop};
use crate::{Firmware, clock, spin};

/// Quiet samples before a spin that cannot be proved counts as waiting.
const SPIN_PATIENCE: u32 = 2;
/// The same for a changing loop: about 300,000 instructions.
const COUNT_PATIENCE: u32 = 13;
/// Replaces [`COUNT_PATIENCE`] before the first tick: about 20 million instructions, so that a
/// delay loop in start-up is not interrupted by a tick that would really have come after it.
const START_UP_PATIENCE: u32 = 36;

/// Instructions without work that make a hang.
const HUNG_WASTED: u64 = 1_500_000_000;
/// The same limit within a tick's handler. It is lower, as a handler has no start-up to get
/// through.
const HUNG_WASTED_IN_HANDLER: u64 = 300_000_000;
/// So many instructions for each byte of RAM make a hang too, even if they are work. That leaves
/// room to clear all of RAM three times at `-O0`.
const HUNG_PER_BYTE: u64 = 45;

impl Firmware {
    pub(super) fn sample(&mut self) {
        if self.skip_proved_spin() {
            return;
        }
        let doing = self.activity.sample(&self.hart, &self.memory);
        let quiet = self.activity.quiet;
        let patience = if self.timer.ticks == 0 {
            START_UP_PATIENCE
        } else {
            COUNT_PATIENCE
        };
        let can_take_tick = self.can_take_tick();
        match doing {
            Doing::Spin | Doing::Count if can_take_tick => {
                let patience = if doing == Doing::Spin {
                    SPIN_PATIENCE
                } else {
                    patience
                };
                if quiet >= patience && self.guesses_that_it_waits() {
                    self.skip_to_deadline();
                } else if doing == Doing::Count && self.config.patient != 0 {
                    self.creep_with_clock_watcher();
                }
            }
            // The kernel cannot take a tick now, so ask for more samples before skipping.
            Doing::Spin if self.activity.spins >= COUNT_PATIENCE => self.skip_to_deadline(),
            Doing::Count if quiet >= patience => self.hurry_clock_watcher(),
            _ => {}
        }
        let tick_will_come = self.timer.is_armed() && (can_take_tick || !self.timer.tick_waits());
        let most_wasted = if self.timer.in_handler && !can_take_tick {
            HUNG_WASTED_IN_HANDLER
        } else {
            HUNG_WASTED
        };
        let hopeless = self.activity.spins >= HUNG_SPINS
            || self.activity.wasted >= most_wasted
            || self.activity.total >= HUNG_PER_BYTE * (self.config.ram_end - RAM_START);
        if hopeless && !tick_will_come {
            self.note_early_opening();
            self.stop(self.why_no_tick());
        }
    }

    /// Returns true if the kernel provably spins until the next tick, which is then due.
    pub(super) fn skip_proved_spin(&mut self) -> bool {
        let spins = self.can_take_tick()
            && self.timer.is_armed()
            && self.config.skip_waiting != 0
            && spin::prove(&self.hart, &self.memory).is_some();
        if spins {
            self.jump_to_deadline();
        }
        spins
    }

    /// Whether a register holds a time that the kernel has only just read, or it reads one nearby.
    fn watches_clock(&self) -> bool {
        const RDTIME: u32 = 0xc010_2073;
        const DESTINATION: u32 = 0xf80;
        const NEARBY: i64 = 12;
        let now = clock::now();
        let is_recent = |&value: &u64| clock::is_just_before(value, now);
        let reads_time = |offset| {
            let found = (self.memory).instruction_at(self.hart.pc.wrapping_add_signed(offset));
            found.is_some_and(|(instruction, _)| instruction & !DESTINATION == RDTIME)
        };
        self.config.skip_waiting != 0
            && (self.hart.x.iter().any(is_recent) || (-NEARBY..NEARBY).step_by(2).any(reads_time))
    }

    /// Lets a loop that polls `time` with interrupts off see it pass more quickly.
    fn hurry_clock_watcher(&mut self) {
        const TEN_MILLISECONDS: u64 = 100_000;
        if self.watches_clock() && self.guesses_that_it_waits() {
            clock::set(clock::now() + TEN_MILLISECONDS);
        }
    }

    /// A patient run cannot wait for a thread that polls `time`: each second is a billion
    /// instructions. The clock moves in small steps instead, as it would on a slow processor.
    fn creep_with_clock_watcher(&mut self) {
        const SHORTEST_STEP: u64 = 1_000;
        const STEPS_TO_DOUBLE: u64 = 16;
        if self.watches_clock() && self.timer.is_armed() && !self.timer.tick_waits() {
            let now = clock::now();
            let waited = now.saturating_sub(self.timer.last_tick.unwrap_or(0));
            let step = (waited / STEPS_TO_DOUBLE).max(SHORTEST_STEP);
            clock::set((now + step).min(self.timer.deadline().max(now)));
            self.activity.look_again_soon();
        }
    }

    pub fn on_wfi(&mut self) {
        let other_interrupt = csr::read!("sip") & csr::read!("sie") & !interrupt::TIMER != 0;
        if self.harts.are_several() {
            return self.idle_hart(other_interrupt || self.timer.tick_waits());
        }
        // `wfi` may return at any time. So if the timer is masked it simply returns, and the
        // samples decide whether the kernel hangs.
        if !other_interrupt && self.timer.is_unmasked() {
            self.jump_to_deadline();
        }
    }

    pub fn skip_to_deadline(&mut self) {
        if self.config.skip_waiting != 0 {
            self.jump_to_deadline();
        }
    }

    pub fn jump_to_deadline(&mut self) {
        if !self.timer.tick_waits() && self.timer.is_armed() {
            if self.harts.are_several() {
                return self.await_tick();
            }
            if self.puppet.has_no_runner() {
                self.channel.send(Kind::Idle, &[]);
            }
            clock::set(self.timer.deadline().max(clock::now()));
            self.set_pending(true);
        }
    }

    pub fn why_no_tick(&self) -> Stop {
        if self.timer.in_handler && !self.hart.interrupts_on() {
            Stop::StuckInHandler
        } else if !self.timer.is_armed() && self.timer.ticks > 0 {
            Stop::TimerNotRearmed
        } else if !self.timer.is_armed() {
            Stop::TimerNeverSet
        } else if self.timer.is_unmasked() {
            Stop::InterruptsOff
        } else {
            Stop::TimerMasked
        }
    }
}
