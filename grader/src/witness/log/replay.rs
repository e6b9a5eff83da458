//! Takes events and ticks in their order, and knows when there have been enough.

use crate::events::{Event, Kind};
use crate::ids::Pid;
use crate::recording::Interrupt;
use crate::schedule::{
    Observer, PATIENCE, Reach, Schedule, Sight, Slice, Stall, State, Step, Thread,
};
use crate::suite::{Length, Policy};

/// A slice whose counter is unknown may last this many ticks before the replay gives up.
const LONGEST_SLICE: u64 = 256;
/// Slices are kept for the rules up to this many bytes into a log.
const KEPT_BYTES: usize = 4 << 20;

pub struct Replay<O> {
    pub state: State,
    pub observer: O,
    /// Once it is not open, whatever follows is ignored.
    pub reach: Reach,
    pub(super) length: Option<Length>,
    pub(super) ended: Vec<Slice>,
    /// SET lines have come, and no pick since.
    pub(super) refilling: bool,
    /// A switch line that the next line may yet repeat, with more fields.
    pub(super) announced: Option<Event>,
    /// The state to go back to, should the current slice prove to be the last one's overrun.
    pub(super) before_guess: Option<Box<State>>,
    /// Interrupts since the first pick, and since a thread last had a slice.
    scheduled_ticks: u64,
    empty_ticks: u64,
}

impl<O: Observer> Replay<O> {
    /// With `witnessed`, [`Replay::tick`] is called for every timer interrupt.
    pub fn new(
        policy: Option<&Policy>,
        length: Option<Length>,
        witnessed: bool,
        observer: O,
    ) -> Self {
        let policy = policy.cloned().unwrap_or(Policy {
            idle: true,
            lifecycle: true,
            ..Policy::default()
        });
        let threads = (1..=policy.threads.unwrap_or(0)).map(|pid| {
            let priority = policy.priorities.get(pid as usize - 1).copied();
            (
                Pid(pid),
                Thread {
                    priority,
                    counter: Some(0),
                    ..Thread::default()
                },
            )
        });
        let mut state = State {
            threads: threads.collect(),
            ..State::new(policy, Sight::default(), witnessed)
        };
        state.turn_ring();
        Replay {
            state,
            observer,
            reach: Reach::Open,
            length,
            ended: Vec::new(),
            refilling: false,
            announced: None,
            before_guess: None,
            scheduled_ticks: 0,
            empty_ticks: 0,
        }
    }

    pub fn is_closed(&self) -> bool {
        !self.reach.is_open()
    }

    pub fn finish(mut self) -> (Schedule, O) {
        let current = self.state.current.clone();
        let unfinished = current.filter(|slice| slice.index == self.ended.len());
        self.ended.extend(unfinished);
        let schedule = Schedule {
            state: self.state,
            slices: self.ended,
            reach: self.reach,
        };
        (schedule, self.observer)
    }

    pub fn event(&mut self, event: &Event) {
        let unheeded = matches!(event.kind, Kind::Life(_)) && !self.state.policy.lifecycle;
        if unheeded || self.is_closed() || self.repeats_announcement(event) {
            return;
        }
        self.learn_counter(event);
        self.flush();
        if !self.has_room_for(event.pid) {
            return;
        }
        match event.kind {
            _ if event.pid == Pid::IDLE && self.state.policy.idle => self.idle(event),
            Kind::Set => self.set(event),
            Kind::Switch => self.announced = Some(event.clone()),
            Kind::Running => self.running_line(event),
            Kind::User => self.user_line(event),
            Kind::Life(what) => self.life(event, what),
        }
        self.check_progress(Some(event));
    }

    /// A timer interrupt. A stale one is the last one again, and gave no thread any time.
    pub fn tick(&mut self, interrupt: &Interrupt) {
        self.flush();
        if self.is_closed() {
            return;
        }
        self.state.interrupts = self
            .state
            .interrupts
            .map(|count| count.saturating_add(interrupt.unreported).saturating_add(1));
        self.state.clock = interrupt.time;
        self.scheduled_ticks += u64::from(self.state.slices > 0);
        if !interrupt.stale {
            self.interrupt();
        }
        let quiet = self.state.current.is_none() && !self.awaits_sleeper();
        self.empty_ticks = if quiet { self.empty_ticks + 1 } else { 0 };
        self.check_progress(None);
    }

    /// Acts on a switch line that was held back. Call it at the end of the evidence.
    pub fn flush(&mut self) {
        if let Some(event) = self.announced.take() {
            self.switch(&event);
        }
    }

    pub(super) fn emit(&mut self, step: Step) {
        if !self.is_closed() {
            self.observer.see(&step, &self.state);
        }
    }

    pub(super) fn keep(&mut self, slice: Slice) {
        if !self.is_closed() && slice.begun.offset() < KEPT_BYTES {
            self.ended.push(slice);
        }
    }

    pub(super) fn has_policy(&self) -> bool {
        !self.state.policy.picks.is_empty()
    }

    pub(super) fn forget_silence(&mut self) {
        self.empty_ticks = 0;
    }

    pub(super) fn has_room_for(&mut self, pid: Pid) -> bool {
        let threads = &self.state.threads;
        if threads.len() < Policy::MAX_THREADS as usize || threads.contains_key(&pid) {
            return true;
        }
        if self.has_policy() {
            self.reach = Reach::Stalled(Stall::TooManyThreads);
        } else {
            self.state.threads.pop_first();
        }
        self.reach.stall().is_none()
    }

    fn check_progress(&mut self, event: Option<&Event>) {
        if self.has_policy() && !self.is_closed() {
            let stall = self.find_stall(event);
            if matches!(stall, Some(Stall::Stuck(_))) {
                self.retract_guess();
            }
            self.reach = stall.map_or(Reach::Open, Reach::Stalled);
        }
        if let (Some(Length::Ticks(ticks)), Reach::Open) = (self.length, &self.reach) {
            let complete = match self.state.interrupts {
                Some(interrupts) if !self.has_policy() => interrupts >= ticks,
                // The interrupt that ends the last tick comes before that tick's switch line.
                _ => {
                    let grace = if self.observer.wants_more() {
                        LONGEST_SLICE
                    } else {
                        0
                    };
                    self.state.is_paced() && self.state.ticks() >= ticks + grace
                        || self.scheduled_ticks > ticks + grace
                }
            };
            if complete {
                self.reach = Reach::Complete;
            }
        }
    }

    fn find_stall(&self, event: Option<&Event>) -> Option<Stall> {
        let state = &self.state;
        if let (Some(event), Some(interrupts)) = (event, state.interrupts)
            && state.ticks_shown > 2 * (interrupts + 1)
            && !state.policy.lifecycle
        {
            return Some(Stall::Unticked(event.clone().into()));
        }
        // Every other thread may have a slice that prints nothing.
        let patience = PATIENCE + state.threads.len() as u64;
        let Some(slice) = &state.current else {
            return (self.empty_ticks > patience).then_some(Stall::Silent);
        };
        let most = slice
            .counter
            .map_or(LONGEST_SLICE, |counter| counter.saturating_add(patience));
        if slice.ticks_shown > most || slice.counter.is_some() && slice.interrupts > most {
            return Some(Stall::Stuck(slice.clone().into()));
        }
        (slice.interrupts > most + patience).then_some(Stall::Silent)
    }
}
