//! Gives a hart that spins on a lock the baton as soon as the lock is free.
//!
//! An idle scheduler may take one lock again and again, and hold it nearly all the time. No look
//! would then find it free. So a store to the lock traps, and the baton is offered right after it.

use super::State;
use crate::hooks::{Breakpoint, COMPRESSED_EBREAK};
use crate::{Firmware, csr, pmp};

/// A spinner is only watched for after so many looks, since most locks are soon free for long.
const LOOKS_BEFORE: u32 = 2;

#[derive(Default)]
pub(super) struct Watch {
    address: Option<u64>,
    /// Looks in a row at which some other hart was spinning.
    looks: u32,
    /// On the instruction after the store that trapped.
    step: Option<Breakpoint>,
    freed: Option<usize>,
}

impl Watch {
    pub(super) fn note_freed(&mut self, hart: usize) {
        self.freed.get_or_insert(hart);
    }

    pub(super) fn take_freed(&mut self) -> Option<usize> {
        self.freed.take()
    }

    fn set(&mut self, address: Option<u64>) {
        if core::mem::replace(&mut self.address, address) != address {
            pmp::watch(address);
        }
    }
}

impl Firmware {
    /// Called at each look. Several spinners are watched for in turn.
    pub(super) fn watch_for_spinner(&mut self) {
        let spinners = self.harts.others().filter_map(|hart| {
            let standing = &self.harts.standings[hart];
            standing
                .spin
                .shared
                .filter(|_| matches!(standing.state, State::Spins { .. }))
        });
        let (looks, count) = (self.harts.watch.looks, spinners.clone().count());
        let is_due = looks >= LOOKS_BEFORE && count > 0 && self.timer.ticks > 0;
        let address = is_due
            .then(|| { spinners }.nth(looks as usize % count))
            .flatten();
        let watch = &mut self.harts.watch;
        watch.looks = if count > 0 { looks.wrapping_add(1) } else { 0 };
        watch.set(address);
    }

    /// Called after a rewind, which leaves the PMP as it was.
    pub fn forget_watch(&mut self) {
        self.harts.watch.address = None;
        pmp::watch(None);
    }

    /// Returns false for any other store.
    pub fn on_watched_store(&mut self) -> bool {
        let target = self.memory.translate(csr::read!("mtval"));
        let watched = target.zip(self.harts.watch.address);
        if watched.is_none_or(|(target, watched)| target.address.abs_diff(watched & !7) >= 8) {
            return false;
        }
        self.harts.watch.set(None);
        let length = self
            .memory
            .instruction_at(self.hart.pc)
            .map_or(0, |it| it.1);
        let next = self.memory.translate(self.hart.pc.wrapping_add(length));
        let is_free = |&at: &u64| self.memory.read(at) != Some(COMPRESSED_EBREAK);
        if let Some(next) = next.map(|it| it.address).filter(is_free)
            && self.harts.watch.step.is_none()
        {
            self.harts.watch.step = Breakpoint::plant(next, &self.memory);
        }
        true
    }

    /// Returns false for any other breakpoint.
    pub fn on_step(&mut self) -> bool {
        let mut step = self.harts.watch.step.take();
        let is_hit = Breakpoint::take_if_hit(&mut step, self);
        self.harts.watch.step = step;
        if is_hit {
            self.harts.baton.offer();
        }
        is_hit
    }
}
