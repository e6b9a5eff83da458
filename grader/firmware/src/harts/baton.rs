//! Decides which hart runs next.
//!
//! A hart keeps the baton until it waits, is held, asks a question or has had a long slice. So
//! nearly every switch that can lead to a race is a hold, and the holds explain a failure.

use super::State;
use crate::csr::interrupt;
use crate::spin;
use crate::wire::{Pause, Stop};
use crate::{Firmware, clock};

/// Instructions between two looks at a hart. xv6 walks its process table twice in as many.
pub(super) const LOOK: u64 = 16_000;
const LONGEST_LOOK: u64 = 1_000_000;
/// A hart that is at work passes the baton on after so many instructions.
const SLICE: u64 = 8 * LOOK;

#[derive(Default)]
pub(super) struct Baton {
    /// The clock at the last trap, and the instructions of this slice.
    seen_at: u64,
    slice: u64,
    is_offered: bool,
    /// The current hart has it for good.
    is_kept: bool,
}

impl Baton {
    pub(super) fn offer(&mut self) {
        self.is_offered = true;
    }
}

impl Firmware {
    /// Lets a hart that has panicked print its message undisturbed.
    pub fn keep_baton(&mut self) {
        self.check_shared_stack();
        self.harts.baton.is_kept = true;
    }

    pub(super) fn may_switch(&self) -> bool {
        !self.harts.baton.is_kept && !self.memset.is_on_trial()
    }

    /// Called when the alarm rings.
    pub fn look_at_hart(&mut self) {
        self.devices.plic.update();
        (self.memset).watch_if_running(&self.hart, &self.memory, self.config);
        let spin = spin::prove(&self.hart, &self.memory).filter(|_| self.may_switch());
        let is_interrupted =
            self.timer.is_due_in_machine_mode() || self.timer.tick_waits() && self.can_take_tick();
        if let Some(spin) = spin.filter(|_| !is_interrupted) {
            let interrupts_on = self.hart.interrupts_on();
            let own = self.harts.own();
            (own.state, own.spin) = (State::Spins { interrupts_on }, spin);
        }
        self.look_for_work();
        self.chance_between_questions();
        self.harts.baton.is_offered |= self.harts.baton.slice >= SLICE || self.is_idling();
        self.watch_for_spinner();
        self.notice_others();
        let quiet = self.harts.own().rest.quiet();
        // Uneven gaps stop a loop at differing instructions.
        self.activity.gap =
            (quiet / 16).clamp(LOOK, LONGEST_LOOK) + self.harts.holds.draw(LOOK / 8);
        self.sample_soon();
    }

    /// Called after each trap.
    #[inline(always)]
    pub fn pass_baton(&mut self) {
        if self.harts.are_several() {
            self.pass_baton_among_several();
        }
    }

    fn pass_baton_among_several(&mut self) {
        let ran =
            clock::now().saturating_sub(self.harts.baton.seen_at) * clock::NANOSECONDS_PER_STEP;
        self.harts.baton.slice += ran;
        self.note_running(ran);
        self.check_shared_stack();
        if !self.may_switch() {
            self.harts.own().state = State::Able;
        } else if core::mem::take(&mut self.harts.baton.is_offered)
            || self.harts.own().state != State::Able
        {
            let pause = self.pause();
            let next = self.choose();
            if next != self.harts.current {
                self.tell_switch(pause, next);
                self.swap_in(next);
            }
            self.notice_deadline();
            self.harts.baton.slice = 0;
        }
        self.harts.baton.seen_at = clock::now();
    }

    fn pause(&self) -> Pause {
        match self.harts.standings[self.harts.current].state {
            State::Held { .. } => Pause::Held,
            State::Spins { .. } => Pause::Spins,
            State::Runs => Pause::Runs,
            State::Able if !self.is_idling() => Pause::Yields,
            _ => Pause::Idles,
        }
    }

    /// When all others wait, the hold that would end first does. So a long hold outlasts short ones.
    fn choose(&mut self) -> usize {
        loop {
            self.notice_others();
            let now = clock::now();
            let held = self
                .harts
                .all()
                .filter_map(|hart| match self.harts.standings[hart].state {
                    State::Held { until } => Some((until, hart)),
                    _ => None,
                });
            let held = held.min();
            let next = match held {
                Some((until, hart)) if until <= now => Some(hart),
                _ => self.next_able(held.is_some()).or(held.map(|it| it.1)),
            };
            if let Some(next) = next {
                self.harts.standings[next].state = State::Able;
                return next;
            }
            self.skip_to_ticks();
        }
    }

    /// A hart whose lock has just come free goes first. The others go round in turn, one way or the
    /// other, so that none is starved.
    fn next_able(&mut self, is_any_held: bool) -> Option<usize> {
        let (count, current) = (self.harts.count, self.harts.current);
        let is_backwards = self.harts.holds.draw(2) == 0;
        let ring = (1..count).map(|step| if is_backwards { count - step } else { step });
        let mut all = (self.harts.watch.take_freed().into_iter())
            .chain(ring.map(|step| (current + step) % count))
            .chain([current]);
        all.find(|&hart| {
            self.harts.standings[hart].state == State::Able && !self.is_settled(hart, is_any_held)
        })
    }

    /// Wakes the harts whose wait is over, and ends the slice if a hold is.
    fn notice_others(&mut self) {
        let now = clock::now();
        for hart in self.harts.all() {
            let (standing, timer) = (&self.harts.standings[hart], self.timer_of(hart));
            let is_due = timer.is_counting() && timer.deadline() <= now;
            let hears_device = |is_open: bool| {
                is_open
                    && hart != self.harts.current
                    && self.harts.parked[hart].controls.enabled & interrupt::EXTERNAL != 0
                    && self.devices.plic.next(hart).is_some()
            };
            match standing.state {
                State::Held { until } => self.harts.baton.is_offered |= until <= now,
                State::Stopped => {}
                _ if is_due => _ = self.harts.standings[hart].wake(),
                State::Spins { .. } if !standing.spin.goes_on(&self.memory) => {
                    self.harts.standings[hart].rest.note_progress();
                    self.harts.standings[hart].wake();
                    self.harts.watch.note_freed(hart);
                    self.harts.baton.offer();
                }
                State::Spins { interrupts_on } if hears_device(interrupts_on) => {
                    self.wake_hart(hart)
                }
                State::Sleeps | State::Runs if hears_device(true) => self.wake_hart(hart),
                _ => {}
            }
        }
    }

    /// Called at each question, before it is answered.
    pub fn note_question(&mut self, actor: usize) {
        if !self.harts.are_several() {
            return;
        }
        let runs_it = |&hart: &usize| {
            self.harts.standings[hart].state == State::Runs && self.runner_on(hart) == Some(actor)
        };
        if let Some(other) = self.harts.others().find(runs_it) {
            self.tell_shared_task(other);
            self.stop_at(Stop::TwoHarts, self.hart.pc);
        }
        self.chance_at_question();
        if self.harts.holds.draw(2) == 0 {
            self.stir_sleepers();
            self.harts.baton.offer();
        }
    }

    /// `wfi` may return at any time. Without this, a kernel whose harts sleep until their ticks
    /// would do nearly all its work on one of them.
    pub(super) fn stir_sleepers(&mut self) {
        for standing in &mut self.harts.standings {
            if standing.state == State::Sleeps {
                standing.wake();
            }
        }
    }
}
