//! The trace of a workload. Each question tells who has the CPU, and the step that was given in
//! answer tells who is ready from then on.

use std::ops::Range;

use crate::ids::Tick;
use crate::recording::wire::MAX_HARTS;
use crate::recording::{CLOCK_HZ, Interrupt, Occupation, Question, Recording, Seen};
use crate::suite::{Order, Workload};
use crate::trace::{Arrival, Entry, Fact, Holder, Leave, Roster, Standing, Task, TaskId, Trace};

/// No call takes this long on the machine's clock, which is 20 million instructions. The slowest
/// that was measured, a fork in xv6 or rCore, takes less than one million.
const LONGEST_CALL: u64 = CLOCK_HZ / 50;

/// Follows one workload of a recording, report by report.
pub struct Witness<'a> {
    recording: &'a Recording,
    workload: &'a Workload,
    pub trace: Trace,
    pub roster: Roster,
    /// The reports that have been read.
    pub reports: Range<usize>,
    /// The first actor has taken its last step.
    pub is_over: bool,
    pub tick: Tick,
    /// The latest timer interrupt. On several harts, `tick` moves on just before that comes.
    interrupted: Tick,
    /// The hart that the facts are about.
    hart: u8,
    actors: Vec<Actor>,
    /// The actor that was last told to run, until the tick comes.
    runner: Option<TaskId>,
    /// The clock at the last question, and how many ticks have come since.
    asked_at: u64,
    silent_ticks: u64,
    /// The kernel has waited for the tick that comes next.
    has_waited: bool,
}

#[derive(Clone, Copy, Default)]
struct Actor {
    /// The call that it has not yet returned from.
    call: Option<Order>,
    parent: Option<TaskId>,
    /// Wakes that no block has used up, and ended children that no wait has.
    wakes: usize,
    ended: usize,
}

impl<'a> Witness<'a> {
    /// `None` if the workloads before this one have not all ended.
    pub fn new(recording: &'a Recording, stage: usize) -> Option<Witness<'a>> {
        let workload = recording.run.workloads.get(stage)?;
        let (mut tick, mut ended, mut start) = (Tick(0), 0, 0);
        while ended < stage {
            match &recording.reports.get(start)?.seen {
                Seen::Stage => ended += 1,
                Seen::Tick(interrupt) => tick = interrupt.number_after(tick),
                _ => {}
            }
            start += 1;
        }
        let task = |actor: &crate::suite::Actor| Task {
            name: actor.name.clone(),
            script: actor
                .steps
                .iter()
                .map(|&step| (step.order, workload.text_of(step)))
                .collect(),
        };
        Some(Witness {
            recording,
            workload,
            trace: Trace {
                tasks: workload.actors.iter().map(task).collect(),
                entries: Vec::new(),
            },
            roster: Roster::new(workload.actors.len()),
            reports: start..start,
            is_over: false,
            tick,
            interrupted: tick,
            hart: 0,
            actors: vec![Actor::default(); workload.actors.len()],
            runner: None,
            asked_at: 0,
            silent_ticks: 0,
            has_waited: false,
        })
    }

    /// Reads one more report, and returns false if there is none.
    pub fn advance(&mut self) -> bool {
        let Some(report) = self.recording.reports.get(self.reports.end) else {
            return false;
        };
        self.reports.end += 1;
        match &report.seen {
            Seen::Question(question) => self.question(question),
            Seen::Tick(interrupt) => self.interrupt(interrupt),
            Seen::Harts(occupations) => self.all_wait(occupations),
            Seen::Idle => self.has_waited = true,
            Seen::Stage => self.is_over = true,
            _ => {}
        }
        true
    }

    fn add(&mut self, fact: Fact) {
        let (tick, hart) = (self.tick, self.hart);
        let entry = Entry { tick, hart, fact };
        self.roster.apply(&entry);
        self.trace.entries.push(entry);
    }

    fn has_several_harts(&self) -> bool {
        self.recording.run.harts() > 1
    }

    /// The harts take their ticks one after another, so the moment before is the last at which all
    /// of them are known.
    fn all_wait(&mut self, occupations: &[Occupation]) {
        if self.trace.entries.is_empty() {
            return;
        }
        self.tick = Tick(self.interrupted.0.saturating_add(1));
        for (hart, occupation) in (0..MAX_HARTS as u8).zip(occupations) {
            self.hart = hart;
            self.add(Fact::Tick(match *occupation {
                Occupation::Actor(task) if task < self.actors.len() => Holder::Task(task),
                Occupation::Idle => Holder::Idle,
                _ => Holder::Unknown,
            }));
        }
    }

    fn interrupt(&mut self, interrupt: &Interrupt) {
        self.interrupted = interrupt.number_after(self.interrupted);
        (self.tick, self.hart) = (self.interrupted, 0);
        let (runner, has_waited) = (self.runner.take(), std::mem::take(&mut self.has_waited));
        if self.trace.entries.is_empty() {
            return;
        }
        self.silent_ticks += 1;
        let silence = interrupt.time.saturating_sub(self.asked_at) >> self.recording.run.cpu_shift;
        let is_idle = has_waited
            || self.silent_ticks > 1 && silence > LONGEST_CALL
            || !self.roster.tasks.iter().any(|it| it.competes());
        if !self.has_several_harts() {
            self.add(Fact::Tick(match runner {
                Some(task) => Holder::Task(task),
                None if is_idle => Holder::Idle,
                None => Holder::Unknown,
            }));
        }
        for task in 0..self.actors.len() {
            self.end_sleep(task, 0);
        }
    }

    /// Makes a task ready if its sleep has at most `slack` ticks to go.
    fn end_sleep(&mut self, task: TaskId, slack: u64) {
        let status = self.roster.tasks[task];
        if let Standing::Away(Leave::Sleeps(ticks)) = status.standing
            && self.tick.0 + slack >= status.since.0.saturating_add(ticks)
        {
            self.add(Fact::Ready(task, Arrival::EndOfSleep));
        }
    }

    fn question(&mut self, question: &Question) {
        (self.asked_at, self.silent_ticks, self.has_waited) = (question.time, 0, false);
        let task = question.actor as usize;
        self.hart = question.hart % MAX_HARTS as u8;
        // The first question is held until a tick, and the trace begins with the one after it.
        if task >= self.actors.len() || self.trace.entries.is_empty() && question.step.is_none() {
            self.runner = None;
            return;
        } else if self.trace.entries.is_empty() {
            self.add(Fact::Ready(0, Arrival::AtStart));
        }
        if let Some(call) = self.actors[task].call.take() {
            self.add(Fact::Returns(task, call, question.result));
        }
        // Another hart may count a tick before or after the first one has taken it.
        self.end_sleep(task, 1 + u64::from(self.has_several_harts()));
        self.add(Fact::Runs(task, question.step));
        let step = question
            .step
            .and_then(|place| self.workload.actors[task].steps.get(place));
        let call = step.filter(|step| step.order != Order::Run);
        self.runner = call.is_none().then_some(task);
        if let Some(step) = call.filter(|it| it.target().is_none_or(|it| it < self.actors.len())) {
            self.actors[task].call = Some(step.order);
            self.call(task, step.order, step.argument);
        }
    }

    fn call(&mut self, task: TaskId, order: Order, argument: i32) {
        let target = argument as usize;
        let has_child = self.actors.iter().any(|it| it.parent == Some(task));
        let own = &mut self.actors[task];
        match order {
            Order::Block if own.wakes > 0 => own.wakes -= 1,
            Order::Block => self.add(Fact::Leaves(task, Leave::Blocks)),
            Order::Wait if own.ended > 0 || !has_child => own.ended = own.ended.saturating_sub(1),
            Order::Wait => self.add(Fact::Leaves(task, Leave::Waits)),
            Order::Sleep => self.add(Fact::Leaves(task, Leave::Sleeps(target as u64))),
            Order::Yield => self.add(Fact::Leaves(task, Leave::Yields)),
            Order::Priority => self.add(Fact::Priority(task, argument)),
            Order::Wake if self.is_away(target, Leave::Blocks) => {
                self.add(Fact::Ready(target, Arrival::WokenBy(task)));
            }
            Order::Wake => self.actors[target].wakes += 1,
            Order::Spawn => {
                let wakes = self.actors[target].wakes;
                self.actors[target] = Actor {
                    parent: Some(task),
                    wakes,
                    ..Actor::default()
                };
                self.add(Fact::Ready(target, Arrival::SpawnedBy(task)));
            }
            Order::Exit => self.exit(task),
            Order::Run => {}
        }
    }

    fn exit(&mut self, task: TaskId) {
        self.add(Fact::Leaves(task, Leave::Exits));
        match self.actors[task].parent.take() {
            Some(parent) if self.is_away(parent, Leave::Waits) => {
                self.add(Fact::Ready(parent, Arrival::EndOfChild(task)));
            }
            Some(parent) => self.actors[parent].ended += 1,
            None => {}
        }
        for actor in &mut self.actors {
            actor.parent.take_if(|parent| *parent == task);
        }
    }

    fn is_away(&self, task: TaskId, leave: Leave) -> bool {
        self.roster.tasks[task].standing == Standing::Away(leave)
    }
}
