//! What a scheduler did, as plain data: who had the CPU at each tick, and when each task became
//! ready or ceased to be. A witness writes a trace, and the rules about scheduling read it.

mod chart;
mod status;

use crate::ids::Tick;
use crate::suite::Order;
pub use chart::{Chart, Expected, Level, Turn, TurnEnd};
pub use status::{Roster, Standing, Status};

/// A task's place in [`Trace::tasks`].
pub type TaskId = usize;

#[derive(Clone, Debug, Default)]
pub struct Trace {
    pub tasks: Vec<Task>,
    pub entries: Vec<Entry>,
}

#[derive(Clone, Debug)]
pub struct Task {
    pub name: String,
    /// Its steps, each with its text in the suite. Empty unless it is an actor.
    pub script: Vec<(Order, String)>,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Entry {
    /// The number of the latest timer interrupt.
    pub tick: Tick,
    pub hart: u8,
    pub fact: Fact,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Fact {
    /// A tick has ended.
    Tick(Holder),
    /// The task is seen on the CPU, and takes this step of its script.
    Runs(TaskId, Option<usize>),
    Ready(TaskId, Arrival),
    Leaves(TaskId, Leave),
    /// The task has set its priority, tickets or niceness.
    Priority(TaskId, i32),
    /// A call of the task has returned this.
    Returns(TaskId, Order, i64),
}

/// Who had the CPU as a tick ended.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Holder {
    Task(TaskId),
    Idle,
    /// The kernel was at work, or a program that is not in the trace.
    Unknown,
}

/// Why a task is ready.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Arrival {
    /// It was when the trace began.
    AtStart,
    SpawnedBy(TaskId),
    WokenBy(TaskId),
    EndOfChild(TaskId),
    EndOfSleep,
    /// It had the CPU, and lost or yielded it.
    AfterTurn,
}

/// Why a task gives the CPU up.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Leave {
    Yields,
    Blocks,
    Sleeps(u64),
    Waits,
    Exits,
}

impl Holder {
    pub fn task(self) -> Option<TaskId> {
        match self {
            Holder::Task(task) => Some(task),
            _ => None,
        }
    }
}

impl Trace {
    /// Adds a fact about the first hart.
    pub fn push(&mut self, tick: Tick, fact: Fact) {
        self.entries.push(Entry {
            tick,
            hart: 0,
            fact,
        });
    }

    /// Shows `visit` each entry with the tasks as they stood before it, until it finds something.
    pub fn find<T>(&self, mut visit: impl FnMut(&Entry, &Roster) -> Option<T>) -> Option<T> {
        let mut roster = Roster::new(self.tasks.len());
        self.entries.iter().find_map(|entry| {
            let found = visit(entry, &roster);
            roster.apply(entry);
            found
        })
    }

    /// The tasks as they stand after the first `length` entries.
    pub fn roster_at(&self, length: usize) -> Roster {
        let mut roster = Roster::new(self.tasks.len());
        self.entries[..length]
            .iter()
            .for_each(|entry| roster.apply(entry));
        roster
    }

    /// Each tick, with who had the CPU.
    pub fn ticks(&self) -> impl Iterator<Item = (Tick, Holder)> {
        self.entries.iter().filter_map(|entry| match entry.fact {
            Fact::Tick(holder) => Some((entry.tick, holder)),
            _ => None,
        })
    }

    /// "`a`".
    pub fn name(&self, task: TaskId) -> String {
        format!("`{}`", self.tasks[task].name)
    }

    /// "`a` (step 2, `sleep 5`)", or the name alone where the step is not known.
    pub fn at_step(&self, task: TaskId, step: Option<usize>) -> String {
        match step.and_then(|step| Some((step + 1, self.tasks[task].script.get(step)?))) {
            Some((number, (_, text))) => format!("{} (step {number}, `{text}`)", self.name(task)),
            None => self.name(task),
        }
    }
}
