//! Threads that spawn, yield, sleep, wake, exit and hold off preemption.

use super::Replay;
use crate::events::{Event, Life};
use crate::schedule::{Nap, Observer, Step, Thread};

impl<O: Observer> Replay<O> {
    pub(super) fn life(&mut self, by: &Event, what: Life) {
        let runs = self
            .state
            .current
            .as_ref()
            .is_some_and(|slice| slice.pid == by.pid);
        if what != Life::Wake && !runs {
            self.show_running(by);
        }
        self.emit(Step::Life { by, what });
        let Some(thread) = self.state.threads.get_mut(&by.pid) else {
            return;
        };
        match what {
            Life::PreemptOff => thread.holds = thread.holds.saturating_add(1),
            Life::PreemptOn => thread.holds = thread.holds.saturating_sub(1),
            Life::Wake => {
                thread.nap = None;
                self.state.enqueue(by.pid);
            }
            Life::Spawn => {
                let priority = by.priority().or(thread.priority);
                self.spawn(by, priority);
            }
            Life::Yield => _ = self.give_up(by),
            Life::Sleep => self.sleep(by),
            Life::Exit => {
                self.give_up(by);
                self.state.threads.remove(&by.pid);
            }
        }
    }

    /// A child starts with no ticks, and waits for the next refill.
    fn spawn(&mut self, by: &Event, priority: Option<i64>) {
        let Some(pid) = by.child().filter(|&pid| self.has_room_for(pid)) else {
            return;
        };
        let child = Thread {
            priority,
            counter: Some(0),
            spawned: true,
            ..Thread::default()
        };
        self.state.threads.insert(pid, child);
        self.state.enqueue(pid);
        self.state.turn_ring();
    }

    fn sleep(&mut self, by: &Event) {
        let left = self.give_up(by);
        let ticks = by.object().and_then(|ticks| u64::try_from(ticks).ok());
        let until = self
            .state
            .interrupts
            .zip(ticks)
            .map(|(now, ticks)| now.saturating_add(ticks));
        let thread = self.state.threads.entry(by.pid).or_default();
        thread.counter = left.map(|left| left as i64);
        thread.nap = Some(Nap {
            begun: by.clone(),
            until,
        });
    }

    /// Ends the current slice early, and returns how many ticks were left of it.
    fn give_up(&mut self, by: &Event) -> Option<u64> {
        let slice = self.state.current.as_mut()?;
        slice.given_up = true;
        let used = self
            .state
            .interrupts
            .map_or(slice.ticks_shown, |_| slice.interrupts);
        let left = slice.counter.map(|counter| counter.saturating_sub(used));
        self.end_slice(by);
        left
    }

    /// With preemption off a slice goes on past its counter. Returns whether this one does.
    pub(super) fn prolong(&mut self) -> bool {
        let threads = &self.state.threads;
        let slice = self.state.current.as_mut();
        let held = slice.filter(|slice| threads.get(&slice.pid).is_some_and(|it| it.holds > 0));
        held.map(|slice| slice.counter = slice.counter.map(|counter| counter + 1))
            .is_some()
    }

    /// Whether a sleeper's time is still to come, so that an idle CPU is in order.
    pub(super) fn awaits_sleeper(&self) -> bool {
        let mut naps = self
            .state
            .threads
            .values()
            .filter_map(|thread| thread.nap.as_ref());
        naps.any(|nap| nap.until.is_none() || nap.until >= self.state.interrupts)
    }
}
