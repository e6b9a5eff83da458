//! Answers the puppet's questions from the run's workloads.
//!
//! A question also tells who has the CPU. An actor that only has to run would ask again and again
//! until the next tick, so moving the clock to that tick is exact.

use crate::hart::{A0, A1};
use crate::wire::{END_OF_WORKLOAD, Kind, MAX_ACTORS, Order, ScriptStep};
use crate::{Firmware, clock};

/// `csrw 0x8c0, zero`.
pub const QUESTION: u32 = 0x8c00_1073;

/// An actor that is told to run gets its tick at once. After so many questions, none will come.
const HUNG_QUESTIONS: u32 = 1000;

/// The argument of the order to run, in a run that has no workload.
const NO_WORKLOAD: i64 = 1;

pub struct Puppet {
    /// The steps of this workload and of those after it.
    steps: &'static [ScriptStep],
    actors: [Option<Actor>; MAX_ACTORS],
    /// The actor that was told to run at this hart's last question, until the tick comes.
    pub runner: Option<usize>,
    /// How often it has been told so.
    repeats: u32,
    has_asked: bool,
    has_begun: bool,
}

#[derive(Clone, Copy, Default)]
struct Actor {
    /// How many of its steps are done.
    done: usize,
    /// The ticks that it has had of its present step.
    ticks: i64,
    /// It was told to run until a tick, so that its next call has a whole tick to end in.
    is_held: bool,
}

impl Puppet {
    pub fn new(steps: &'static [ScriptStep]) -> Puppet {
        let mut actors = [None; _];
        actors[0] = Some(Actor::default());
        Puppet {
            steps,
            actors,
            runner: None,
            repeats: 0,
            has_asked: false,
            has_begun: false,
        }
    }

    /// Whether a workload is under way.
    pub fn is_at_work(&self) -> bool {
        self.has_asked && !self.steps.is_empty()
    }

    /// Whether a workload is under way, and the CPU is not with an actor that runs.
    pub fn has_no_runner(&self) -> bool {
        self.is_at_work() && self.runner.is_none()
    }

    pub fn on_tick(&mut self) {
        if let Some(actor) = self.runner.take().and_then(|it| self.actors[it].as_mut()) {
            actor.ticks += i64::from(!actor.is_held);
        }
    }

    fn workload(&self) -> &'static [ScriptStep] {
        let mut workloads = self.steps.split(|step| step.actor == END_OF_WORKLOAD);
        workloads.next().unwrap_or_default()
    }

    /// The step that this actor is to take now, and its place in the actor's script.
    fn step_of(&mut self, number: usize) -> Option<(usize, ScriptStep)> {
        let own = |step: &&ScriptStep| usize::from(step.actor) == number;
        let script = self.workload().iter().filter(own);
        let actor = self.actors.get_mut(number)?.as_mut()?;
        for &step in script.skip(actor.done) {
            let is_over = step.is(Order::Run) && (1..=actor.ticks).contains(&step.argument.into());
            if !is_over {
                return Some((actor.done, step));
            }
            (actor.done, actor.ticks) = (actor.done + 1, 0);
        }
        None
    }

    /// Returns whether the actor gets this step now. A call is held back once if `is_late`.
    fn give(&mut self, number: usize, step: ScriptStep, is_late: bool) -> bool {
        let is_first = !core::mem::replace(&mut self.has_begun, true);
        let Some(actor) = &mut self.actors[number] else {
            return false;
        };
        actor.is_held = is_first || is_late && !actor.is_held && !step.is(Order::Run);
        if actor.is_held || step.is(Order::Run) {
            return !actor.is_held;
        }
        actor.done += 1;
        if step.is(Order::Spawn) {
            self.actors[step.argument as usize] = Some(Actor::default());
        }
        true
    }
}

impl ScriptStep {
    fn is(self, order: Order) -> bool {
        self.order == order as u16
    }
}

impl Firmware {
    pub fn answer_question(&mut self) {
        self.before_question();
        let number = self.hart.x[A0] as usize;
        self.note_question(number);
        let (order, argument) = match self.config.script.length {
            0 => (Order::Run as u16, NO_WORKLOAD),
            _ => match self.next_call(number) {
                Some(step) => (step.order, step.argument.into()),
                None => (Order::Run as u16, 0),
            },
        };
        // A program that does something else without a workload asks only once, and loses no time.
        let has_asked = core::mem::replace(&mut self.puppet.has_asked, true);
        if order == Order::Run as u16 && (has_asked || argument != NO_WORKLOAD) {
            self.run_until_tick(number.min(MAX_ACTORS - 1));
        } else {
            self.puppet.runner = None;
            self.activity.worked();
        }
        (self.hart.x[A0], self.hart.x[A1]) = (order.into(), argument as u64);
    }

    /// Reports the question, and returns the call that the actor is to make, if any.
    fn next_call(&mut self, number: usize) -> Option<ScriptStep> {
        let next = self.puppet.step_of(number);
        let is_late = self.timer.is_past_half() && !self.harts.are_several();
        let given = next.filter(|&(_, step)| self.puppet.give(number, step, is_late));
        let call = given.map(|it| it.1).filter(|step| !step.is(Order::Run));
        if call.is_some() || self.puppet.runner != Some(number) {
            self.report_question(given.map(|it| it.0));
        }
        let leaves = call.is_some_and(|step| step.is(Order::Exit));
        if number == 0 && (next.is_none() || leaves) && self.puppet.actors[0].is_some() {
            self.end_workload();
        }
        call
    }

    fn report_question(&mut self, step: Option<usize>) {
        let step = step.map_or(0, |place| place as u64 + 1);
        let hart = self.harts.current() as u64;
        let fields = [self.hart.x[A0], self.hart.x[A1], step, clock::now(), hart];
        self.channel.send(Kind::Question, &fields);
    }

    /// The first actor goes on with the next workload. After the last, the others go on with theirs.
    fn end_workload(&mut self) {
        let rest = self.puppet.steps.get(self.puppet.workload().len() + 1..);
        self.channel.send(Kind::Stage, &[]);
        self.channel.flush();
        match rest.filter(|rest| !rest.is_empty()) {
            Some(rest) => {
                self.puppet = Puppet {
                    has_begun: true,
                    ..Puppet::new(rest)
                };
                self.puppet.actors[0] = Some(Actor {
                    is_held: true,
                    ..Actor::default()
                });
                self.report_question(None);
            }
            None => {
                self.end_run();
                self.puppet.actors[0] = None;
            }
        }
    }

    fn run_until_tick(&mut self, number: usize) {
        let again = self.puppet.runner.replace(number) == Some(number);
        self.puppet.repeats = if again { self.puppet.repeats + 1 } else { 0 };
        if self.puppet.repeats == HUNG_QUESTIONS {
            self.stop(self.why_no_tick());
        }
        self.jump_to_deadline();
    }
}
