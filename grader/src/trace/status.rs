//! How each task stands at one point of a trace.

use super::{Arrival, Entry, Fact, Holder, Leave, TaskId};
use crate::ids::Tick;
use crate::recording::wire::MAX_HARTS;

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub enum Standing {
    #[default]
    Unborn,
    Ready(Arrival),
    Running,
    Away(Leave),
}

#[derive(Clone, Copy, Debug, Default)]
pub struct Status {
    pub standing: Standing,
    pub since: Tick,
    /// The last step that it was given.
    pub step: Option<usize>,
    pub priority: Option<i32>,
}

impl Status {
    /// Whether it has the CPU or waits for it.
    pub fn competes(&self) -> bool {
        matches!(self.standing, Standing::Ready(_) | Standing::Running)
    }
}

#[derive(Clone, Debug)]
pub struct Roster {
    pub tasks: Vec<Status>,
    /// The task of each hart.
    pub running: [Option<TaskId>; MAX_HARTS],
    /// How many turns have begun.
    pub turns: u64,
}

impl Roster {
    pub fn new(tasks: usize) -> Roster {
        Roster {
            tasks: vec![Status::default(); tasks],
            running: [None; _],
            turns: 0,
        }
    }

    /// The tasks that wait for the CPU, and why.
    pub fn ready(&self) -> impl Iterator<Item = (TaskId, Arrival)> {
        self.tasks
            .iter()
            .enumerate()
            .filter_map(|(task, it)| match it.standing {
                Standing::Ready(arrival) => Some((task, arrival)),
                _ => None,
            })
    }

    pub fn apply(&mut self, &Entry { tick, hart, fact }: &Entry) {
        let hart = usize::from(hart);
        match fact {
            Fact::Tick(Holder::Task(task)) => self.hand_to(hart, Some(task), tick),
            Fact::Tick(Holder::Idle) => self.hand_to(hart, None, tick),
            Fact::Runs(task, step) => {
                self.hand_to(hart, Some(task), tick);
                self.tasks[task].step = step.or(self.tasks[task].step);
            }
            Fact::Ready(task, arrival) => {
                if matches!(arrival, Arrival::SpawnedBy(_)) {
                    self.tasks[task] = Status::default();
                }
                self.set(task, Standing::Ready(arrival), tick);
            }
            Fact::Leaves(_, Leave::Yields) => self.hand_to(hart, None, tick),
            Fact::Leaves(task, leave) => {
                self.take_off(task);
                self.set(task, Standing::Away(leave), tick);
            }
            Fact::Priority(task, priority) => self.tasks[task].priority = Some(priority),
            Fact::Tick(Holder::Unknown) | Fact::Returns(..) => {}
        }
    }

    fn take_off(&mut self, task: TaskId) {
        for running in &mut self.running {
            running.take_if(|it| *it == task);
        }
    }

    fn hand_to(&mut self, hart: usize, next: Option<TaskId>, tick: Tick) {
        let last = self.running[hart];
        next.inspect(|&task| self.take_off(task));
        self.running[hart] = next;
        if let Some(task) = last.filter(|_| last != next) {
            self.set(task, Standing::Ready(Arrival::AfterTurn), tick);
        }
        if let Some(task) = next.filter(|_| last != next) {
            self.turns += 1;
            self.set(task, Standing::Running, tick);
        }
    }

    fn set(&mut self, task: TaskId, standing: Standing, tick: Tick) {
        (self.tasks[task].standing, self.tasks[task].since) = (standing, tick);
    }
}
