//! Several harts, of which one runs at a time.
//!
//! QEMU's first hart stands in for them all, and the firmware swaps their registers in and out. So
//! a run is one sequence of instructions, and is the same on every host.

mod baton;
mod holds;
mod idling;
mod story;
mod watch;

use crate::Firmware;
use crate::controls::Controls;
use crate::hart::{A0, Hart};
use crate::spin::Spin;
use crate::timer::Timer;
use crate::wire::{Config, MAX_HARTS};

pub struct Harts {
    count: usize,
    current: usize,
    /// The entry of the current hart is out of date.
    parked: [Parked; MAX_HARTS],
    standings: [Standing; MAX_HARTS],
    baton: baton::Baton,
    holds: holds::Holds,
    watch: watch::Watch,
    story: story::Story,
}

struct Parked {
    hart: Hart,
    controls: Controls,
    timer: Timer,
    runner: Option<usize>,
}

/// What is known of a hart, whether or not it is the one that runs.
#[derive(Clone, Copy, Default)]
struct Standing {
    state: State,
    /// What it waits for, while it spins.
    spin: Spin,
    rest: idling::Rest,
    /// The physical page of its stack, unless that is the one that it booted on.
    task_stack: Option<u64>,
}

#[derive(Clone, Copy, Default, PartialEq)]
enum State {
    #[default]
    Stopped,
    Able,
    /// The others may overtake it until the clock shows this.
    Held {
        until: u64,
    },
    /// It is in `wfi`.
    Sleeps,
    /// It has nothing to do but to run until its tick.
    Runs,
    Spins {
        interrupts_on: bool,
    },
}

impl Harts {
    /// Without an SBI, all harts start at once.
    pub fn new(config: &Config, first: &Hart) -> Harts {
        let parked = |number| {
            let mut hart = *first;
            hart.x[A0] = number as u64;
            Parked {
                hart,
                controls: Controls::read(),
                timer: Timer::default(),
                runner: None,
            }
        };
        let started = if config.machine_mode == 0 {
            1
        } else {
            config.harts
        };
        let mut standings = [Standing::default(); _];
        for standing in &mut standings[..started as usize] {
            standing.state = State::Able;
        }
        Harts {
            count: config.harts as usize,
            current: 0,
            parked: core::array::from_fn(parked),
            standings,
            baton: Default::default(),
            holds: Default::default(),
            watch: Default::default(),
            story: Default::default(),
        }
    }

    pub fn are_several(&self) -> bool {
        self.count > 1
    }

    pub fn current(&self) -> usize {
        self.current
    }

    pub fn is_stopped(&self, hart: usize) -> bool {
        self.standings[hart].state == State::Stopped
    }

    pub fn start(&mut self, hart: usize) {
        self.standings[hart] = Standing {
            state: State::Able,
            ..Standing::default()
        };
    }

    /// Returns false if no other hart could ever start it again.
    pub fn stop_unless_last(&mut self) -> bool {
        let has_other = self.others().any(|hart| !self.is_stopped(hart));
        if has_other {
            *self.own() = Standing::default();
        }
        has_other
    }

    fn own(&mut self) -> &mut Standing {
        &mut self.standings[self.current]
    }

    fn all(&self) -> core::ops::Range<usize> {
        0..self.count
    }

    fn others(&self) -> impl Iterator<Item = usize> + Clone + use<> {
        let current = self.current;
        self.all().filter(move |&hart| hart != current)
    }
}

impl Firmware {
    /// Does `work` with the registers and the timer of that hart in place.
    pub fn as_hart<T>(&mut self, hart: usize, work: impl FnOnce(&mut Firmware) -> T) -> T {
        let current = self.harts.current;
        self.swap_in(hart);
        let result = work(self);
        self.swap_in(current);
        result
    }

    fn swap_in(&mut self, next: usize) {
        let last = core::mem::replace(&mut self.harts.current, next);
        if last == next {
            return;
        }
        let (old, new) = match self.harts.parked.get_disjoint_mut([last, next]) {
            Ok([old, new]) => (old, new),
            Err(_) => unreachable!(),
        };
        (old.hart, old.controls, old.runner) = (self.hart, Controls::read(), self.puppet.runner);
        old.timer = core::mem::replace(&mut self.timer, core::mem::take(&mut new.timer));
        self.timer.take_alarm_of(&old.timer);
        (self.hart, self.puppet.runner) = (new.hart, new.runner);
        new.controls.write();
        self.devices.plic.hart = next;
        self.devices.plic.update();
        self.console.forget_printer();
    }

    fn timer_of(&self, hart: usize) -> &Timer {
        match hart == self.harts.current {
            true => &self.timer,
            false => &self.harts.parked[hart].timer,
        }
    }

    fn runner_on(&self, hart: usize) -> Option<usize> {
        match hart == self.harts.current {
            true => self.puppet.runner,
            false => self.harts.parked[hart].runner,
        }
    }

    /// Called when an interrupt other than a tick has come for that hart.
    pub fn wake_hart(&mut self, hart: usize) {
        if self.harts.standings[hart].wake() {
            // Its actor may now lose the CPU unseen.
            self.as_hart(hart, |it| it.puppet.runner = None);
        }
    }
}

impl Standing {
    /// Returns whether it was running until its tick.
    fn wake(&mut self) -> bool {
        let was = self.state;
        if !matches!(was, State::Stopped | State::Held { .. }) {
            self.state = State::Able;
        }
        self.rest.rouse();
        was == State::Runs
    }
}
