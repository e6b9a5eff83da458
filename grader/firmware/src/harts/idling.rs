//! Tells when every hart only waits, and then moves the clock on or ends the run.
//!
//! An idle scheduler may walk its table for ever, which no proof of a spin can follow. It does so on
//! the stack that its hart booted on, and never calls on the firmware.

use super::baton::LOOK;
use super::{Harts, State};
use crate::activity::Doing;
use crate::hart::SP;
use crate::memory::PAGE;
use crate::wire::{BUSY_HART, IDLE_HART, Kind, MAX_HARTS, Stop};
use crate::{Firmware, clock};

/// On any other stack, a hart idles after so many instructions without a call on the firmware.
const IDLE: u64 = 8_000_000;
/// An idling hart gets so many instructions to find work before the clock moves. The grader blames
/// it only after 16 such ticks, which makes the million that a single hart gets.
const PATIENCE: u64 = 4 * LOOK;
/// Replaces [`PATIENCE`] while a hart spins with interrupts off, since the idler may have its lock.
const PATIENCE_FOR_LOCK: u64 = 1_000_000;
/// So many instructions without work, while no tick can be taken, are a hang.
const HUNG_WASTED: u64 = 100_000_000;
/// A hart is stuck for good once the others have had so many ticks without its getting on.
const HUNG_TICKS: u32 = 8;
/// A hart that ignores its interrupts is let through `wfi` so often.
const VAIN_WAKES: u32 = 8;

#[derive(Clone, Copy, Default)]
pub(super) struct Rest {
    /// `sp` when the hart first set its timer.
    boot_sp: Option<u64>,
    is_on_boot_stack: bool,
    is_in_user_mode: bool,
    /// Instructions since it last called on the firmware, and since it last met a new pointer.
    quiet: u64,
    wasted: u64,
    /// Instructions since anything last happened that could give it work.
    dozed: u64,
    missed_ticks: u32,
    vain_wakes: u32,
}

impl Rest {
    pub(super) fn quiet(&self) -> u64 {
        self.quiet
    }

    pub(super) fn is_on_boot_stack(&self) -> bool {
        self.is_on_boot_stack
    }

    pub(super) fn rouse(&mut self) {
        self.dozed = 0;
    }

    pub(super) fn note_progress(&mut self) {
        (self.wasted, self.missed_ticks) = (0, 0);
    }

    fn is_idling(&self) -> bool {
        let least = if self.is_on_boot_stack {
            LOOK / 2
        } else {
            IDLE
        };
        self.quiet >= least && !self.is_in_user_mode
    }
}

impl Harts {
    /// Called when the kernel sets its timer.
    pub fn note_stack(&mut self, sp: u64) {
        self.own().rest.boot_sp.get_or_insert(sp);
    }

    /// Called at each `sret`.
    pub fn note_return(&mut self) {
        let rest = &mut self.own().rest;
        (rest.quiet, rest.vain_wakes) = (0, 0);
        rest.note_progress();
    }

    fn waits_for_lock(&self, hart: usize) -> bool {
        let standing = &self.standings[hart];
        standing.state
            == State::Spins {
                interrupts_on: false,
            }
            && standing.spin.shared.is_some()
    }
}

impl Firmware {
    pub(super) fn is_idling(&self) -> bool {
        self.harts.standings[self.harts.current].rest.is_idling()
    }

    /// Called after each trap, with the instructions since the last.
    pub(super) fn note_running(&mut self, ran: u64) {
        let (sp, has_worked) = (self.hart.x[SP], self.activity.take_worked());
        let rest = &mut self.harts.own().rest;
        // The timer is set near the top of the boot stack, and the scheduler is not far below.
        rest.is_on_boot_stack = rest.boot_sp.is_none_or(|it| it.abs_diff(sp) < PAGE / 2);
        rest.is_in_user_mode = self.hart.in_user_mode();
        (rest.quiet, rest.dozed) = (rest.quiet + ran, rest.dozed + ran);
        if has_worked {
            rest.quiet = 0;
            rest.note_progress();
        }
        if !rest.is_on_boot_stack && !rest.is_idling() || has_worked {
            self.harts
                .standings
                .iter_mut()
                .for_each(|it| it.rest.rouse());
        }
    }

    /// Called at each look. Start-up may clear all of RAM without a call on the firmware.
    pub(super) fn look_for_work(&mut self) {
        if self.harts.own().rest.quiet >= PATIENCE_FOR_LOCK {
            let (gap, has_worked) = (self.activity.gap, self.activity.take_worked());
            match self.activity.sample(&self.hart, &self.memory) {
                Doing::Work => self.harts.own().rest.note_progress(),
                _ => self.harts.own().rest.wasted += gap,
            }
            if has_worked {
                self.activity.worked();
            }
        }
    }

    /// Called at `wfi`.
    pub fn idle_hart(&mut self, has_interrupt: bool) {
        let own = self.harts.own();
        own.rest.vain_wakes += u32::from(has_interrupt);
        if !has_interrupt || own.rest.vain_wakes > VAIN_WAKES {
            own.state = State::Sleeps;
        }
    }

    /// Called for a hart that has only to run until its tick.
    pub fn await_tick(&mut self) {
        self.harts.own().state = State::Runs;
    }

    /// Whether a hart that could run on has had its chance to find work.
    pub(super) fn is_settled(&self, hart: usize, is_any_held: bool) -> bool {
        let rest = &self.harts.standings[hart].rest;
        let patience = match is_any_held {
            true => LOOK,
            false if self.harts.all().any(|it| self.harts.waits_for_lock(it)) => PATIENCE_FOR_LOCK,
            false => PATIENCE,
        };
        let needs_proof = || self.timer_of(hart).tick_waits() || self.next_deadline().is_none();
        rest.is_idling()
            && rest.dozed >= patience
            && (is_any_held || rest.wasted >= HUNG_WASTED || !needs_proof())
    }

    fn deadlines(&self) -> impl Iterator<Item = u64> {
        let started = self
            .harts
            .all()
            .filter(|&hart| !self.harts.is_stopped(hart));
        let timers = started.map(|hart| self.timer_of(hart));
        timers.filter(|it| it.is_counting()).map(|it| it.deadline())
    }

    fn next_deadline(&self) -> Option<u64> {
        self.deadlines().min()
    }

    /// Called when no hart can get on. Ticks that lie close together all come at once, so that
    /// their handlers race.
    pub(super) fn skip_to_ticks(&mut self) {
        let mut is_stuck = [false; MAX_HARTS];
        for hart in self.harts.all() {
            let standing = &self.harts.standings[hart];
            let is_deaf = self.timer_of(hart).tick_waits() && standing.state != State::Sleeps;
            is_stuck[hart] = self.harts.waits_for_lock(hart) || is_deaf;
            let rest = &mut self.harts.standings[hart].rest;
            rest.missed_ticks += u32::from(is_stuck[hart]);
        }
        let is_hopeless = self
            .harts
            .standings
            .iter()
            .any(|it| it.rest.missed_ticks >= HUNG_TICKS);
        let Some(first) = self.next_deadline().filter(|_| !is_hopeless) else {
            self.give_up(is_stuck);
        };
        let near = first + first.saturating_sub(clock::now()) / 4;
        let time = self
            .deadlines()
            .filter(|&it| it <= near)
            .fold(first, u64::max);
        let leader = self.timer_of(0);
        if self.puppet.is_at_work() && leader.is_counting() && leader.deadline() <= time {
            let holder = |hart| match self.runner_on(hart) {
                _ if is_stuck[hart] => BUSY_HART,
                Some(actor) if self.harts.standings[hart].state == State::Runs => actor as u64,
                _ => IDLE_HART,
            };
            let holders: [u64; MAX_HARTS] = core::array::from_fn(holder);
            self.channel.send(Kind::Harts, &holders);
        }
        clock::set(time.max(clock::now()));
        self.sample_soon();
    }

    fn give_up(&mut self, is_stuck: [bool; MAX_HARTS]) -> ! {
        let stuck = || (0..MAX_HARTS).filter(|&hart| is_stuck[hart]);
        if !stuck().any(|hart| self.harts.waits_for_lock(hart)) && stuck().count() < 2 {
            self.swap_in(stuck().next().unwrap_or(0));
            self.stop(self.why_no_tick());
        }
        stuck().for_each(|hart| self.as_hart(hart, Firmware::tell_stuck));
        self.stop_at(Stop::Deadlock, 0)
    }
}
