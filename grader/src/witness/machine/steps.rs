//! Turns the machine's decisions into the steps of a schedule.

use std::collections::BTreeMap;
use std::ops::Range;

use super::citations::{Citations, cited};
use super::pace::LONGEST_WAIT;
use super::{Decision, Observed};
use crate::events::{Event, Kind};
use crate::ids::{Pid, Tick};
use crate::recording::Task;
use crate::schedule::{
    Account, Observer, PATIENCE, Reach, Schedule, Sight, Slice, Stall, Start, State, Step, Thread,
};
use crate::suite::{Length, Policy};

/// Which part of a run a testcase judges.
#[derive(Clone, Copy, PartialEq)]
pub struct Part<'a> {
    pub policy: &'a Policy,
    pub stage: usize,
    pub length: Option<Length>,
}

impl Observed<'_> {
    /// Shows `observer` each step of `part`. Also returns the indices of the decisions that it took.
    pub fn replay(
        &self,
        part: Part,
        events: &[Event],
        offsets: &[usize],
        observer: &mut impl Observer,
    ) -> (Schedule, Range<usize>) {
        let mut steps = Steps {
            observed: self,
            part,
            citations: Citations { events, offsets },
            observer,
            state: State::new(part.policy.clone(), Sight::EXACT, true),
            ended: Vec::new(),
            reach: Reach::Open,
            records: BTreeMap::new(),
            prepaid: self.pays_in_advance(),
            round_ends_by: u64::MAX,
            last_fresh: 0,
            stale_in_a_row: 0,
            idle_since: None,
        };
        let (mut taken, known) = (0..0, self.period.map_or(0, |_| self.decisions.len()));
        for (index, decision) in self.decisions[..known].iter().enumerate() {
            let until = self
                .decisions
                .get(index + 1)
                .map_or(decision.bytes.end, |next| next.bytes.start);
            steps.take(decision, until);
            taken.end = index + 1;
            if part.stage > 0 && steps.state.slices == 0 {
                taken.start = taken.end;
            }
            if !steps.reach.is_open() {
                break;
            }
        }
        (steps.finish(), taken)
    }

    /// Whether the kernel takes a tick from a thread as it switches to it, not when that tick ends.
    fn pays_in_advance(&self) -> bool {
        const SWITCHES: usize = 3;
        let mut records = BTreeMap::new();
        let differences = self.decisions.iter().filter_map(|decision| {
            self.apply(&mut records, &decision.before);
            let before = records
                .get(&decision.next)
                .map(|task| task.counter)
                .filter(|&it| it > 1);
            self.apply(&mut records, &decision.during);
            let switched = decision.next != decision.holder && decision.entered.is_some();
            Some(
                before
                    .filter(|_| switched)?
                    .saturating_sub(records.get(&decision.next)?.counter),
            )
        });
        differences.take(SWITCHES).eq([1; SWITCHES])
    }

    fn changes(&self, which: &Range<usize>) -> impl Iterator<Item = (Pid, Task)> {
        let tasks = self.changes[which.clone()].iter();
        tasks.filter_map(|&&task| Some((self.names.thread(task.address)?, task)))
    }

    fn apply(&self, records: &mut BTreeMap<Pid, Task>, which: &Range<usize>) {
        records.extend(self.changes(which));
    }
}

struct Steps<'a, O> {
    observed: &'a Observed<'a>,
    part: Part<'a>,
    citations: Citations<'a>,
    observer: &'a mut O,
    state: State,
    ended: Vec<Slice>,
    reach: Reach,
    /// The task records as they now stand.
    records: BTreeMap<Pid, Task>,
    prepaid: bool,
    /// A round that lasts past this many ticks in all will never end.
    round_ends_by: u64,
    /// The clock at the last interrupt that was not stale.
    last_fresh: u64,
    stale_in_a_row: u64,
    /// The interrupt since which no thread has had the CPU, and the clock then.
    idle_since: Option<(Tick, u64)>,
}

/// What one decision did to a thread's counter.
struct Change {
    pid: Pid,
    from: i64,
    to: i64,
}

impl<O: Observer> Steps<'_, O> {
    /// `until` is the serial offset at which the next decision begins.
    fn take(&mut self, decision: &Decision, until: usize) {
        let between = self.update(decision, &decision.before);
        self.count(decision);
        between
            .iter()
            .for_each(|change| self.changed_between(decision, change));
        self.state.interrupts = Some(decision.tick.0);
        let changes = self.update(decision, &decision.during);
        let printed = self.citations.within(decision.bytes.start..until);
        let refills = self.refills(decision, &changes);
        if self.has_begun(decision, refills) {
            self.decide(decision, &changes, refills, printed);
            self.report_lines(printed);
        }
        self.check_reach(decision);
    }

    /// Brings the records up to date, and returns the counters that changed.
    fn update(&mut self, decision: &Decision, which: &Range<usize>) -> Vec<Change> {
        let mut changes = Vec::new();
        let stage = self.observed.recording.run.stages.get(self.part.stage);
        let relies_on_priorities =
            self.state.policy.has_formula() && stage.is_some_and(|stage| !stage.fresh.is_empty());
        for (pid, task) in self.observed.changes(which) {
            let old = self
                .records
                .insert(pid, task)
                .unwrap_or(Task { counter: 0, ..task });
            let ours = *which == decision.before
                && (self.state.slices == 0 || decision.stage > self.part.stage);
            if relies_on_priorities
                && decision.stage == self.part.stage
                && old.priority != task.priority
                && !ours
            {
                self.reach = Reach::Stalled(Stall::OwnNumbers);
            }
            if old.counter != task.counter {
                changes.push(Change {
                    pid,
                    from: old.counter,
                    to: task.counter,
                });
            }
        }
        changes
    }

    /// Credits the thread on the CPU with the tick that has just ended.
    fn count(&mut self, decision: &Decision) {
        let Some(interrupt) = decision.interrupt else {
            return;
        };
        let elapsed = interrupt.time.saturating_sub(self.last_fresh);
        self.state.clock = interrupt.time;
        if interrupt.stale {
            self.stale_in_a_row += 1;
        } else {
            (self.last_fresh, self.stale_in_a_row) = (interrupt.time, 0);
        }
        let Some(slice) = &mut self.state.current else {
            return;
        };
        let account = slice.account.get_or_insert_default();
        account.stale += u64::from(interrupt.stale && decision.acted());
        account.time += if interrupt.stale { 0 } else { elapsed };
        slice.given_up |= decision.hurried;
        if decision.is_tick && !interrupt.stale {
            slice.ticks_shown += 1;
            slice.interrupts += 1;
            self.state.ticks_shown += 1;
            let by = Event {
                line: slice.begun.line.clone(),
                ..Event::unprinted(Kind::Running, slice.pid)
            };
            self.emit(Step::Running { by: &by });
        }
    }

    /// A counter changed while no handler ran: a thread did that, or the firmware for a testcase.
    fn changed_between(&mut self, decision: &Decision, change: &Change) {
        let stages = &self.observed.recording.run.stages;
        let by_firmware = stages
            .get(self.part.stage)
            .is_some_and(|stage| stage.sets_counters);
        match &mut self.state.current {
            Some(slice) if slice.pid == change.pid => {
                let cut = change.to < change.from && change.from > 1;
                slice.account.get_or_insert_default().cut_by_thread |= cut;
            }
            Some(_) if by_firmware => self.follow(change),
            Some(_) if decision.interrupt.is_some() => self.tampered(change),
            _ => {}
        }
    }

    fn tampered(&mut self, change: &Change) {
        if change.from.max(0) != change.to.max(0) {
            self.emit(Step::CounterChanged {
                pid: change.pid,
                from: change.from,
                to: change.to,
            });
        }
        self.follow(change);
    }

    fn follow(&mut self, change: &Change) {
        let thread = self.state.threads.entry(change.pid).or_default();
        (thread.counter, thread.stated) = (Some(change.to.max(0)), None);
    }

    fn refills(&self, decision: &Decision, changes: &[Change]) -> bool {
        if self.state.policy.is_round_robin() {
            let has_had_turn =
                |thread: &Thread| thread.last_ran + self.state.slices_in_round > self.state.slices;
            let turn_is_over =
                decision.next != decision.holder || changes.iter().any(|it| it.to > it.from);
            return turn_is_over
                && self
                    .state
                    .threads
                    .get(&decision.next)
                    .is_none_or(has_had_turn);
        }
        // A lone thread that is refilled from 1 to 1 changes nothing that can be seen.
        let lone = self.records.len() == 1
            && decision.is_tick
            && changes.is_empty()
            && self.counter(decision.holder) == 1;
        lone || changes.iter().any(|change| change.to > change.from.max(0))
    }

    /// A later stage is judged from its first refill on, and the first from the first switch.
    fn has_begun(&self, decision: &Decision, refills: bool) -> bool {
        self.state.slices > 0
            || decision.next != Pid::IDLE
                && (self.part.stage == 0 || decision.stage == self.part.stage && refills)
    }

    fn decide(
        &mut self,
        decision: &Decision,
        changes: &[Change],
        refills: bool,
        printed: &[Event],
    ) {
        let next = decision.next;
        let refills = refills || self.state.slices == 0;
        let left = self.counter(decision.holder);
        let before = changes
            .iter()
            .find(|it| it.pid == decision.holder)
            .map_or(left, |it| it.from);
        if let Some(slice) = &mut self.state.current {
            slice.account.get_or_insert_default().left = if refills {
                before.saturating_sub(1).max(0)
            } else {
                left
            };
        }
        for change in changes
            .iter()
            .filter(|it| !refills && it.pid != decision.holder)
        {
            // A tick that is taken from the next thread shows in the length of its slice.
            let prepaid = change.pid == next && change.to == change.from - 1;
            match (prepaid, self.state.policy.is_round_robin()) {
                (true, _) => {}
                (_, true) => self.follow(change),
                _ => self.tampered(change),
            }
        }
        if !refills && next == decision.holder {
            return self.stay(decision);
        }
        let by = self.cite(
            Kind::Switch,
            next,
            self.allowance(decision, refills),
            printed,
        );
        self.end_slice(decision, &by, refills);
        if refills {
            self.refill(decision, changes, &by, printed);
        }
        match next {
            Pid::IDLE => {
                self.emit(Step::Idle { by: &by });
                self.state.last_pick = Some(by);
            }
            _ => self.pick(decision, by),
        }
    }

    fn stay(&mut self, decision: &Decision) {
        let spent = |slice: &&Slice| {
            let allowed = slice
                .counter
                .map(|counter| counter + u64::from(decision.hurried));
            allowed == Some(slice.ticks_shown) && decision.fresh_time().is_some()
        };
        if let Some(slice) = self
            .state
            .current
            .as_ref()
            .filter(|it| decision.is_tick && spent(it))
            .cloned()
        {
            self.emit(Step::Overrun {
                slice: &slice,
                by: None,
            });
        }
    }

    fn counter(&self, pid: Pid) -> i64 {
        self.records.get(&pid).map_or(0, |task| task.counter)
    }

    /// How many ticks the next thread had when it was picked.
    fn allowance(&self, decision: &Decision, refills: bool) -> i64 {
        let now = self.counter(decision.next);
        let known = self
            .state
            .threads
            .get(&decision.next)
            .and_then(|thread| thread.counter);
        let priority = self.records.get(&decision.next).map(|task| task.priority);
        let due = self.state.policy.refilled(0, priority);
        match (self.state.policy.quantum, known) {
            (Some(quantum), _) if self.state.policy.is_round_robin() => quantum.into(),
            (_, Some(known)) if !refills => known,
            _ if self.prepaid && due != Some(now) => now.saturating_add(1),
            // By the next tick, a thread may have set the last of its counter to 0 itself.
            _ if decision.entered.is_none() => now.max(1),
            _ => now,
        }
    }

    fn cite(&self, kind: Kind, pid: Pid, counter: i64, printed: &[Event]) -> Event {
        let record = self
            .records
            .get(&pid)
            .filter(|_| self.observed.table.has_priority);
        cited(
            kind,
            pid,
            counter,
            record.map(|task| task.priority),
            printed,
        )
    }

    fn end_slice(&mut self, decision: &Decision, by: &Event, refills: bool) {
        let Some(mut slice) = self.state.end_slice(decision.bytes.start) else {
            return;
        };
        let left = slice.account.map_or(0, |account| account.left.max(0));
        let takes_turns = self.state.policy.is_round_robin();
        // A refill in mid-slice is the refill's mistake.
        slice.given_up |= refills && left > 0 && !takes_turns;
        self.emit(Step::SliceEnd { slice: &slice, by });
        self.state.threads.entry(slice.pid).or_default().counter =
            Some(if takes_turns { 0 } else { left });
        self.ended.push(slice);
    }

    fn refill(&mut self, decision: &Decision, changes: &[Change], by: &Event, printed: &[Event]) {
        let first_set = printed.iter().find(|event| event.kind == Kind::Set);
        let shown_by = Event {
            kind: Kind::Set,
            ..first_set.unwrap_or(by).clone()
        };
        if self.state.round > 0 {
            self.emit(Step::RoundEnd { by: &shown_by });
            let reached = |length| self.state.reaches_with_this_round(length);
            if self.reach.is_open()
                && self.stale_in_a_row == 0
                && self.part.length.is_some_and(reached)
            {
                self.reach = Reach::Complete;
            } else if self.reach.is_open()
                && decision.stage > self.part.stage
                && self.part.stage + 1 < self.observed.recording.run.stages.len()
            {
                self.reach = Reach::Overtaken;
            }
        }
        self.state.begin_round();
        for pid in Vec::from_iter(self.records.keys().copied()) {
            let thread = self.state.threads.entry(pid).or_default();
            let old = thread.counter.unwrap_or(0);
            let counter = match self.state.policy.quantum {
                Some(quantum) if self.state.policy.is_round_robin() => quantum.into(),
                _ if pid == decision.next => by.counter().unwrap_or(0),
                _ => self.counter(pid),
            };
            let set = self.cite(Kind::Set, pid, counter, printed);
            let due = self.state.policy.refilled(old, set.priority());
            let untouched = counter <= 0
                && due != Some(0)
                && changes.iter().all(|it| it.pid != pid || it.to == 0);
            if !untouched {
                self.emit(Step::Set { by: &set, due });
                self.state.sets.push(set.clone());
            }
            let thread = self.state.threads.entry(pid).or_default();
            (thread.priority, thread.counter) = (set.priority(), Some(counter.max(0)));
            thread.stated = Some(set);
        }
        let ticks = self
            .state
            .threads
            .values()
            .filter_map(|thread| thread.counter);
        let ticks = ticks.fold(0u64, |sum, it| sum.saturating_add(it.unsigned_abs() + 1));
        self.round_ends_by = self
            .state
            .elapsed
            .saturating_add(ticks.saturating_mul(3))
            .saturating_add(3 * PATIENCE);
        self.state.turn_ring();
        self.emit(Step::RoundStart { by });
    }

    fn pick(&mut self, decision: &Decision, by: Event) {
        let known = self.state.threads.entry(decision.next).or_default().clone();
        let start = if decision.next == decision.holder {
            Start::Inferred
        } else {
            Start::Announced
        };
        let slice = Slice {
            account: Some(Account::default()),
            ..self.state.next_slice(by, start)
        };
        self.emit(Step::Pick {
            slice: &slice,
            known: Some(&known),
        });
        if self.reach.is_open() {
            self.state.begin_slice(slice);
        }
    }

    /// In a later stage, the lines go on from values that no rule has seen.
    fn report_lines(&mut self, printed: &[Event]) {
        for by in printed
            .iter()
            .filter(|event| event.kind == Kind::Running && event.pid != Pid::IDLE)
        {
            if self.part.stage == 0 {
                self.emit(Step::Printed { by });
            }
        }
    }

    fn check_reach(&mut self, decision: &Decision) {
        if !self.reach.is_open() || self.state.slices == 0 && self.waits_for_its_stage() {
            return;
        }
        self.idle_since = match self.state.current {
            Some(_) => None,
            None => self.idle_since.or(Some((decision.tick, self.state.clock))),
        };
        let waited = |(tick, time): (Tick, u64)| {
            decision.tick.0 - tick.0 > PATIENCE
                && self.state.clock.saturating_sub(time) > LONGEST_WAIT
        };
        let stuck = |slice: &&Slice| {
            slice.ticks_shown > slice.counter.unwrap_or(0).saturating_add(PATIENCE)
        };
        let reached = |length| matches!(length, Length::Ticks(_)) && self.state.has_reached(length);
        self.reach = if self.stale_in_a_row > PATIENCE + self.records.len() as u64 {
            Reach::Stalled(Stall::Storm)
        } else if let Some(slice) = self.state.current.as_ref().filter(stuck) {
            Reach::Stalled(Stall::Stuck(slice.clone().into()))
        } else if self.idle_since.is_some_and(waited) {
            Reach::Stalled(Stall::Silent)
        } else if self.state.elapsed > self.round_ends_by {
            Reach::Stalled(Stall::EndlessRound)
        } else if self.part.length.is_some_and(reached) && !self.observer.wants_more() {
            Reach::Complete
        } else {
            Reach::Open
        };
    }

    fn waits_for_its_stage(&self) -> bool {
        self.part.stage > 0 && !self.observed.recording.run.starts_fresh()
    }

    fn emit(&mut self, step: Step) {
        if self.reach.is_open() {
            self.observer.see(&step, &self.state);
        }
    }

    fn finish(mut self) -> Schedule {
        if self.state.slices == 0 && self.waits_for_its_stage() && self.reach.is_open() {
            self.reach = Reach::NotBegun;
        }
        self.ended.extend(self.state.current.clone());
        Schedule {
            state: self.state,
            slices: self.ended,
            reach: self.reach,
        }
    }
}
