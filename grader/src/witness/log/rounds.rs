//! Refills, printed or not.

use super::Replay;
use crate::events::Event;
use crate::ids::Pid;
use crate::schedule::{Observer, Reach, Step, Thread};

impl<O: Observer> Replay<O> {
    pub(super) fn set(&mut self, by: &Event) {
        if !self.refilling {
            self.retract_guess();
            self.end_round(by);
        } else if let Some(at) = self.state.sets.iter().position(|set| set.pid == by.pid) {
            let first = self.state.sets[at].clone();
            if self.state.slices == 0 && self.restarts_at_boot(&first, at) {
                self.state.sets.clear();
                self.state
                    .threads
                    .values_mut()
                    .for_each(|thread| thread.counter = Some(0));
            } else if self.round_may_be_silent() {
                self.start_round(by);
                self.end_round(by);
                self.forget_silence();
            } else {
                return self.emit(Step::SetAgain { by, first: &first });
            }
        }
        self.refilling = true;
        self.state.sight.refills |= self.state.round > 1;
        let state = &mut self.state;
        let thread = state.threads.entry(by.pid).or_default();
        let priority = by.priority().or(thread.priority);
        let due = state.policy.refilled(thread.counter.unwrap_or(0), priority);
        self.emit(Step::Set { by, due });
        let thread = self.state.threads.entry(by.pid).or_default();
        thread.priority = priority;
        thread.counter = by.counter().or(due);
        thread.stated = Some(by.clone());
        if self.state.round == 1 {
            self.state.turn_ring();
        }
        self.state.sets.push(by.clone());
    }

    /// Whether a second SET line for one thread begins the first real refill. Kernels print their
    /// threads at start-up too: `1=0 2=0 1=4 2=5` is one refill, not a thread refilled twice.
    fn restarts_at_boot(&self, first: &Event, position: usize) -> bool {
        first.counter().is_none_or(|counter| counter == 0)
            || position == 0 && self.state.sets.len() > 1
    }

    /// Whether every turn of the round that was just refilled could pass without a line. With the
    /// older handouts `1=1 2=1 1=3 2=2` is two rounds: a one-tick slice prints nothing.
    fn round_may_be_silent(&self) -> bool {
        self.state.threads.iter().all(|(&pid, thread)| {
            thread.counter == Some(1) && self.could_go_unseen(pid) || self.stays_unseen(pid)
        })
    }

    fn could_go_unseen(&self, pid: Pid) -> bool {
        let state = &self.state;
        let sight = state.sight;
        let unannounced = !sight.switches || !sight.self_switches && state.on_cpu() == Some(pid);
        unannounced && state.threads[&pid].has_run() && state.one_tick_may_be_silent()
    }

    /// In a log with no line per tick, nothing shows a thread that keeps the CPU through a refill.
    fn stays_unseen(&self, pid: Pid) -> bool {
        let state = &self.state;
        let unmeasured = !state.is_paced() && state.interrupts.is_none();
        let stays = state.on_cpu() == Some(pid) && !state.sight.self_switches;
        unmeasured && stays && state.may_rank_first(pid, Thread::clone)
    }

    fn end_round(&mut self, by: &Event) {
        self.end_slice(by);
        if self.state.round > 0 {
            self.emit(Step::RoundEnd { by });
        }
        let reached = |length| self.state.round > 0 && self.state.reaches_with_this_round(length);
        if !self.is_closed() && self.length.is_some_and(reached) {
            self.reach = Reach::Complete;
        }
        let state = &mut self.state;
        for thread in state.threads.values_mut() {
            if std::mem::take(&mut thread.may_be_silent)
                && let Some(counter) = &mut thread.counter
            {
                state.elapsed = state.elapsed.saturating_add_signed(std::mem::take(counter));
            }
        }
        state.begin_round();
    }

    /// Ends the SET lines, now that something else has come.
    pub(super) fn finish_refill(&mut self, by: &Event) {
        if !std::mem::take(&mut self.refilling) {
            return;
        }
        // Start-up lines with every counter at 0 only introduce the threads.
        if self.state.round == 1 && self.state.sets.iter().all(|set| set.counter() == Some(0)) {
            self.state.sets.clear();
            self.refill_all();
        }
        self.start_round(by);
    }

    /// Makes a refill that the kernel did not print, but that must have come before `by`.
    pub(super) fn infer_refill(&mut self, by: &Event) {
        self.end_round(by);
        self.refill_all();
        self.start_round(by);
    }

    fn refill_all(&mut self) {
        let state = &mut self.state;
        for thread in state.threads.values_mut() {
            thread.counter = state
                .policy
                .refilled(thread.counter.unwrap_or(0), thread.priority);
            thread.stated = None;
        }
    }

    fn start_round(&mut self, by: &Event) {
        let threads = self.state.threads.iter();
        let short = threads.filter(|(_, thread)| thread.counter.is_none_or(|counter| counter == 1));
        let silent: Vec<_> = short
            .map(|(&pid, _)| pid)
            .filter(|&pid| self.could_go_unseen(pid))
            .chain(self.state.on_cpu().filter(|&pid| self.stays_unseen(pid)))
            .collect();
        for pid in silent {
            self.state.threads.entry(pid).or_default().may_be_silent = true;
        }
        self.emit(Step::RoundStart { by });
    }
}
