//! Slices: who gets the CPU, and for how long.

use super::Replay;
use crate::events::{Event, Field, Kind};
use crate::ids::Pid;
use crate::schedule::{Observer, Slice, Start, Step, Thread};

impl<O: Observer> Replay<O> {
    /// Merges a switch line into the one just before it, if both announce the same switch.
    pub(super) fn repeats_announcement(&mut self, event: &Event) -> bool {
        let same = |first: &&mut Event| event.kind == Kind::Switch && first.pid == event.pid;
        let Some(first) = self.announced.as_mut().filter(same) else {
            return false;
        };
        let fields = |event: &Event| (event.counter.is_some(), event.priority.is_some());
        if first
            .counter()
            .zip(event.counter())
            .is_some_and(|(a, b)| a != b)
        {
            return false;
        }
        if fields(event) > fields(first) {
            *first = event.clone();
        }
        true
    }

    /// Gives a switch line without a counter the one that the running line after it prints.
    pub(super) fn learn_counter(&mut self, event: &Event) {
        let counter = self.printed_counter(event);
        let lacks_it = |switch: &&mut Event| switch.pid == event.pid && switch.counter.is_none();
        if let Some(switch) = self.announced.as_mut().filter(lacks_it) {
            let span = switch.pid_span.clone();
            switch.counter = counter.map(|counter| Field { span, ..counter });
        }
    }

    /// The counter of a running line, where nothing better tells it. A thread may print it after it
    /// has set the last tick to 0.
    fn printed_counter(&self, event: &Event) -> Option<Field> {
        let priority = self
            .state
            .threads
            .get(&event.pid)
            .and_then(|thread| thread.priority);
        let unknown =
            self.state.sets.is_empty() && self.state.policy.refilled(0, priority).is_none();
        let counter = event
            .counter
            .clone()
            .filter(|_| event.kind == Kind::Running && unknown)?;
        Some(Field {
            value: counter.value.max(1),
            ..counter
        })
    }

    pub(super) fn switch(&mut self, by: &Event) {
        self.state.sight.switches = true;
        if self.restates_slice(by) {
            return;
        }
        self.state.sight.self_switches |= self.state.on_cpu() == Some(by.pid);
        self.pick(by, Start::Announced);
    }

    /// A switch to the thread that is in mid-slice changes nothing.
    fn restates_slice(&self, by: &Event) -> bool {
        let current = self
            .state
            .current
            .as_ref()
            .filter(|slice| slice.pid == by.pid);
        current.is_some_and(|slice| {
            let left = slice.counter.unwrap_or(0).saturating_sub(slice.ticks());
            left > 0 && by.counter() == Some(left as i64)
        })
    }

    pub(super) fn running_line(&mut self, by: &Event) {
        let by = &Event {
            counter: self.printed_counter(by),
            ..by.clone()
        };
        let state = &self.state;
        match state.current.as_ref().filter(|slice| slice.pid == by.pid) {
            Some(slice) if slice.counter == Some(slice.ticks_shown) => self.outlast(Some(by)),
            Some(_) => {}
            None => self.show_running(by),
        }
        let state = &mut self.state;
        state.ticks_shown += 1;
        if let Some(slice) = &mut state.current {
            slice.ticks_shown += 1;
            state.sight.one_tick_lines |= slice.counter == Some(1) && !slice.first_turn;
        }
        self.emit(Step::Running { by });
    }

    /// Begins a slice that no switch line announced.
    pub(super) fn show_running(&mut self, by: &Event) {
        if self.state.sight.switches && self.state.on_cpu() != Some(by.pid) {
            self.emit(Step::Stray { by });
        }
        self.pick(
            &Event {
                priority: None,
                ..by.clone()
            },
            Start::Inferred,
        );
    }

    /// Without running lines, the interrupts are what measures a slice.
    pub(super) fn interrupt(&mut self) {
        if !self.state.is_paced() {
            match (&self.state.current, self.state.last_pick.clone()) {
                (Some(slice), _) if slice.counter == Some(slice.interrupts) => self.outlast(None),
                (None, Some(last))
                    if self.refilling && self.state.threads.contains_key(&last.pid) =>
                {
                    self.pick(&without_fields(&last), Start::Continued);
                }
                _ => {}
            }
        }
        if let Some(slice) = &mut self.state.current {
            slice.interrupts += 1;
        }
    }

    pub(super) fn user_line(&mut self, by: &Event) {
        let stray = self.state.sight.switches && self.state.on_cpu() != Some(by.pid);
        self.emit(if stray {
            Step::Stray { by }
        } else {
            Step::Aside { by }
        });
    }

    pub(super) fn idle(&mut self, by: &Event) {
        if by.kind == Kind::Set || self.state.slices == 0 {
            return;
        }
        self.emit(Step::Idle { by });
        if by.kind == Kind::Switch || !self.state.sight.switches {
            self.end_slice(by);
            self.state.last_pick = Some(by.clone());
        }
    }

    /// The current thread goes on past its counter: a new slice after an unprinted refill, if that
    /// is possible, and else an overrun.
    fn outlast(&mut self, by: Option<&Event>) {
        if self.prolong() {
            return;
        }
        let Some(slice) = self.state.current.clone() else {
            return;
        };
        if !self.may_go_on(slice.pid) {
            return self.emit(Step::Overrun { slice: &slice, by });
        }
        let before = self.state.clone();
        let shown_by = by.cloned().unwrap_or_else(|| without_fields(&slice.begun));
        self.pick(&shown_by, Start::Continued);
        self.before_guess = Some(before.into());
    }

    fn may_go_on(&self, pid: Pid) -> bool {
        let state = &self.state;
        let policy = &state.policy;
        let all_known =
            state.threads.len() > 1 || !state.sets.is_empty() || policy.threads.is_some();
        let would_print = state.sight.refills || state.sight.self_switches;
        if would_print || !all_known || state.waiting().next().is_some() {
            return false;
        }
        state.may_rank_first(pid, |thread| Thread {
            counter: policy.refilled(0, thread.priority),
            ..thread.clone()
        })
    }

    /// Takes back an unprinted refill that later lines contradict, and reports an overrun in its
    /// place. It does nothing unless the current slice is such a guess.
    ///
    /// In `>1:2 1 1 1`, the third running line may open a round in which PID 1 goes first again. If
    /// SET lines or a thread that has not run yet come next, there was no refill.
    pub(super) fn retract_guess(&mut self) {
        let Some(before) = self.before_guess.take() else {
            return;
        };
        let guessed = std::mem::replace(&mut self.state, *before);
        self.state.ticks_shown = guessed.ticks_shown;
        self.state.interrupts = guessed.interrupts;
        let (Some(slice), Some(extra)) = (self.state.current.clone(), guessed.current) else {
            return;
        };
        self.ended.truncate(slice.index);
        let by = Some(&extra.begun).filter(|_| extra.ticks_shown > 0);
        self.emit(Step::Overrun { slice: &slice, by });
        let (ticks_shown, interrupts) = (
            slice.ticks_shown + extra.ticks_shown,
            slice.interrupts + extra.interrupts,
        );
        self.state.current = Some(Slice {
            ticks_shown,
            interrupts,
            ..slice
        });
    }

    fn pick(&mut self, by: &Event, start: Start) {
        if !self.state.threads.contains_key(&by.pid) && self.state.round == 2 {
            self.retract_guess();
        }
        self.finish_refill(by);
        self.end_slice(by);
        if self.needs_refill(by) {
            self.infer_refill(by);
        }
        let state = &mut self.state;
        let known = state.threads.get(&by.pid).cloned();
        let printed = !state.sets.is_empty();
        if known.is_none() {
            state.threads.insert(by.pid, Thread::default());
            state.turn_ring();
        }
        let thread = state.threads.entry(by.pid).or_default();
        // What the SET lines said stands. Without them, this line is the better witness.
        thread.priority = match printed {
            true => thread.priority.or(by.priority()),
            false => by.priority().or(thread.priority),
        };
        if thread.counter.is_none() || !printed {
            let due = state.policy.refilled(0, thread.priority);
            thread.counter = by.counter().or(thread.counter).or(due);
        }
        state.sight.hides_counters |= thread.counter.is_none() && start != Start::Continued;
        let slice = state.next_slice(by.clone(), start);
        self.emit(Step::Pick {
            slice: &slice,
            known: known.as_ref(),
        });
        if !self.is_closed() {
            self.state.begin_slice(slice);
        }
    }

    fn needs_refill(&self, by: &Event) -> bool {
        let state = &self.state;
        let spent = state.threads.get(&by.pid).is_some_and(Thread::is_spent);
        let unprinted = state.sets.is_empty() && by.counter() != Some(0);
        let all_spent = || state.waiting().next().is_none() && by.counter() != Some(0);
        state.round == 0 || spent && (unprinted || all_spent())
    }

    pub(super) fn end_slice(&mut self, by: &Event) {
        self.before_guess = None;
        let Some(slice) = self.state.end_slice(by.offset()) else {
            return;
        };
        self.emit(Step::SliceEnd { slice: &slice, by });
        self.keep(slice);
    }
}

/// An earlier pick's line as the stand-in for a pick that printed none.
fn without_fields(event: &Event) -> Event {
    Event {
        counter: None,
        ..event.clone()
    }
}
