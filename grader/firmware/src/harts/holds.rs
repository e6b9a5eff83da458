//! Holds a hart up at a place in the kernel, so that the others overtake it.
//!
//! A race needs one hart to stop within a few instructions that it seldom runs. A switch at a random
//! moment nearly always lands in some hot loop instead. So the places are drawn from the kernel's
//! code, where each loop counts once, and get a breakpoint that serves for one hit.

use super::State;
use crate::activity::mix;
use crate::hooks::{COMPRESSED_EBREAK, patch};
use crate::wire::{Kind, MAX_SITES, RAM_START, RunPlan};
use crate::{Firmware, clock};

/// At each chance, one in so many of all sites gets a breakpoint. Most are never reached.
const CHANCES_FOR_ALL: u64 = 128;
/// So a small kernel is held about as often as xv6 is.
const LEAST_PER_CHANCE: u64 = 8;
/// Without a puppet's questions, there is a chance at one in so many looks, and later at fewer.
const LOOKS_PER_CHANCE: u64 = 4;
const SILENT_TICKS: u32 = 2;
/// A hold lasts for so many instructions of the others, times a power of 4, or until they all wait.
const SHORTEST_HOLD: u64 = 16_000;
const HOLD_LENGTHS: u64 = 5;

pub(super) struct Holds {
    plan: Option<&'static RunPlan>,
    state: u64,
    chances: u32,
    made: u32,
    /// The ticks of all harts since the last question.
    silent_ticks: u32,
    /// For each site, what its breakpoint has displaced. No instruction begins with 0.
    displaced: [u16; MAX_SITES],
}

impl Default for Holds {
    fn default() -> Self {
        Holds {
            plan: None,
            state: 0,
            chances: 0,
            made: 0,
            silent_ticks: 0,
            displaced: [0; _],
        }
    }
}

impl Holds {
    /// A number below `bound`.
    pub(super) fn draw(&mut self, bound: u64) -> u64 {
        self.state = self.state.wrapping_add(1);
        (mix(mix(self.state, 0), self.state) >> 32) % bound
    }

    /// Whether the run's last hold has been made. Nothing but the holds themselves may depend on
    /// this, so that a run is the same as a longer one up to that one's next hold.
    fn are_over(&self) -> bool {
        self.plan.is_some_and(|plan| self.made >= plan.most_holds)
    }
}

impl Firmware {
    pub fn begin_holds(&mut self, run: usize) {
        let plan = &self.config.series.runs[run];
        // Until the machine is saved, the runs of a series must not differ.
        if self.harts.are_several() && !self.will_be_saved() {
            self.harts.holds.plan = Some(plan);
            self.harts.holds.state = mix(mix(plan.seed, 1), plan.seed);
        }
    }

    fn sites(&self) -> &'static [u32] {
        &self.config.sites.offsets[..self.config.sites.length as usize]
    }

    fn site_at(&self, address: u64) -> Option<usize> {
        let offset = u32::try_from(address.checked_sub(RAM_START)?).ok()?;
        self.sites().binary_search(&offset).ok()
    }

    pub(super) fn chance_between_questions(&mut self) {
        let is_narrowed = self.harts.holds.plan.is_some_and(|it| it.only_at != 0);
        if is_narrowed {
            self.plant_sites();
        }
        let looks = LOOKS_PER_CHANCE + u64::from(self.harts.holds.chances) / CHANCES_FOR_ALL;
        if !self.puppet.is_at_work() && !self.is_idling() && self.harts.holds.draw(looks) == 0 {
            self.take_chance();
        }
    }

    pub fn chance_at_tick(&mut self) {
        self.harts.holds.silent_ticks += u32::from(self.puppet.is_at_work());
        self.take_chance();
    }

    pub(super) fn chance_at_question(&mut self) {
        self.harts.holds.silent_ticks = 0;
        self.take_chance();
    }

    fn take_chance(&mut self) {
        if self.harts.holds.plan.is_some() {
            self.harts.holds.chances += 1;
            self.plant_sites();
        }
    }

    fn plant_sites(&mut self) {
        let (holds, count) = (&self.harts.holds, self.sites().len() as u64);
        // Once a workload has fallen silent, more holds would only hide the one that silenced it.
        let is_lively = holds.silent_ticks <= SILENT_TICKS * self.config.harts as u32;
        let is_open = |plan: &&RunPlan| is_lively && holds.chances >= plan.first_chance;
        let Some(plan) = holds.plan.filter(is_open) else {
            return;
        };
        if plan.only_at != 0 {
            return self
                .site_at(plan.only_at)
                .into_iter()
                .for_each(|it| self.plant(it));
        }
        for _ in 0..count
            .div_ceil(CHANCES_FOR_ALL)
            .max(LEAST_PER_CHANCE)
            .min(count)
        {
            let site = self.harts.holds.draw(count);
            self.plant(site as usize);
        }
    }

    fn plant(&mut self, site: usize) {
        let address = RAM_START + u64::from(self.sites()[site]);
        let found = self
            .memory
            .read(address)
            .filter(|&it| it != COMPRESSED_EBREAK);
        if let Some(found @ 1..) = found {
            self.harts.holds.displaced[site] = found;
            patch(address, COMPRESSED_EBREAK, &self.memory);
        }
    }

    /// Returns false for any other breakpoint.
    pub fn on_site(&mut self, address: u64) -> bool {
        let Some(site) = self.site_at(address) else {
            return false;
        };
        let displaced = core::mem::take(&mut self.harts.holds.displaced[site]);
        if displaced == 0 {
            return false;
        }
        patch(address, displaced, &self.memory);
        if self.may_switch() && !self.harts.holds.are_over() {
            self.hold(address);
        }
        true
    }

    fn hold(&mut self, address: u64) {
        let holds = &mut self.harts.holds;
        holds.made += 1;
        let length = SHORTEST_HOLD << (2 * holds.draw(HOLD_LENGTHS));
        self.channel
            .send(Kind::Hold, &[address, holds.chances.into()]);
        self.harts.own().state = State::Held {
            until: clock::now() + clock::duration_of(length, self.config),
        };
        self.begin_story();
        self.stir_sleepers();
    }
}
