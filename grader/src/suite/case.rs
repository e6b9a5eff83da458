//! One testcase: a run, and what is asked of it.

use std::fmt;
use std::sync::Arc;

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::{Limits, LinePattern, Patterns, Policy, Run};
use crate::points::Points;

#[derive(Clone, Debug, Default)]
pub struct Case {
    pub name: String,
    pub description: String,
    pub points: Points,
    /// Nothing meant for the student may reveal what this testcase expects.
    pub hidden: bool,
    /// Testcases with equal runs share one boot.
    pub run: Run,
    pub limits: Limits,
    /// The run has arguments or `rand` values of its own, so a saved log is not a log of it.
    pub own_run: bool,
    /// The seed that `run.rand` was drawn from.
    pub seed: Option<u64>,
    /// How much of the run is judged. `None` is up to the ending, or to the last expected line.
    pub length: Option<Length>,
    pub policy: Option<Policy>,
    pub rules: Vec<RuleName>,
    /// Each thread's stack must lie in the page that `current` points to.
    pub stack_in_task_page: bool,
    /// By how many percent a thread's CPU time may miss its due.
    pub share_tolerance: u32,
    /// Lines that must appear, in this order.
    pub expect: Vec<LinePattern>,
    pub forbid: Vec<LinePattern>,
    /// Streams of characters that must each stay in order, and mix.
    pub interleave: Vec<Vec<char>>,
    pub ending: End,
    /// Whether the normalised events are compared with a snapshot.
    pub wants_snapshot: bool,
    /// The accepted snapshot's text, if there is one yet.
    pub snapshot: Option<String>,
    /// The suite's own line wordings.
    pub patterns: Arc<Patterns>,
}

impl Case {
    /// Whether it asks anything of the output besides its rules.
    pub fn judges_lines(&self) -> bool {
        self.wants_snapshot
            || !(self.expect.is_empty() && self.forbid.is_empty() && self.interleave.is_empty())
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Length {
    Rounds(u32),
    Ticks(u64),
}

impl fmt::Display for Length {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match *self {
            Length::Rounds(1) => f.write_str("1 round"),
            Length::Ticks(1) => f.write_str("1 tick"),
            Length::Rounds(rounds) => write!(f, "{rounds} rounds"),
            Length::Ticks(ticks) => write!(f, "{ticks} ticks"),
        }
    }
}

/// How the kernel must end.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
pub enum End {
    /// It is still running when the testcase has seen enough.
    #[default]
    Running,
    /// It turns the machine off, reporting success.
    Shutdown,
    /// It turns the machine off, reporting a failure.
    Failure,
}

/// The rules that a testcase can name.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
pub enum RuleName {
    /// Only the thread that was switched to prints.
    Current,
    /// The idle thread never takes the CPU from a runnable one.
    Idle,
    /// No tick switches while a thread has preemption off.
    Preemption,
    /// A child has a free PID and its parent's priority, and a thread that has exited stays gone.
    Spawn,
    /// A sleeper wakes at the tick that it asked for.
    Wake,
    /// A slice lasts as many ticks as its counter.
    Slice,
    /// Counters are refilled only when all are spent, once each, with the right value.
    Refill,
    /// Each switch goes to a thread that the policy ranks first.
    Pick,
    /// Every thread gets its turn.
    Starvation,
    /// Each thread's local variable goes up by one per line.
    Local,
    /// Each tick in the log is a timer interrupt, and switches happen in those.
    Preempted,
    /// Each thread runs and prints on a stack of its own.
    OwnStack,
    /// A preempted thread gets all its registers back. Needs a testcase of its own.
    Registers,
    /// Each thread gets its due of the CPU's time.
    Share,
    /// Each process runs in user mode, under a page table of its own.
    UserMode,
}

impl RuleName {
    /// The rules that replay the schedule.
    pub const SCHEDULE: &[RuleName] = &[
        RuleName::Current,
        RuleName::Idle,
        RuleName::Preemption,
        RuleName::Spawn,
        RuleName::Wake,
        RuleName::Slice,
        RuleName::Refill,
        RuleName::Pick,
        RuleName::Starvation,
        RuleName::Local,
    ];

    /// Whether it has a meaning under a policy with or without `lifecycle`.
    pub fn suits(self, lifecycle: bool) -> bool {
        match self {
            RuleName::Preemption | RuleName::Spawn | RuleName::Wake => lifecycle,
            // Where threads come and go, `pick` and `refill` account for each one.
            RuleName::Starvation => !lifecycle,
            _ => true,
        }
    }
}

impl fmt::Display for RuleName {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        self.serialize(f)
    }
}
