//! One testcase: a run, and what is asked of it.

use std::fmt;
use std::sync::Arc;

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::{Command, Drive, Limits, LinePattern, Patterns, Policy, Run, Spinner, Workload};
use crate::points::Points;

#[derive(Clone, Debug, Default)]
pub struct Case {
    pub name: String,
    pub description: String,
    pub points: Points,
    /// Nothing meant for the student may reveal what this testcase expects.
    pub hidden: bool,
    /// It earns its points only if these testcases earn theirs.
    pub needs: Vec<String>,
    /// Like `needs`. Also, if a rule of one of these breaks here, that testcase loses its points.
    pub extends: Vec<String>,
    /// The priorities to write into the task records. Empty leaves the kernel its own.
    pub fresh: Vec<u64>,
    /// The shortest and the longest tick that is allowed, in seconds.
    pub tick_seconds: Option<[f64; 2]>,
    /// Testcases with equal runs share one boot.
    pub run: Run,
    pub limits: Limits,
    /// The run has arguments or numbers of its own, so a saved log is not a log of it.
    pub own_run: bool,
    /// The seed that `run.rand` was drawn from.
    pub seed: Option<u64>,
    /// On several harts, the seeds of the interleavings that must all pass.
    pub interleavings: Vec<u64>,
    /// How much of the run is judged. `None` is up to the ending, or to the last expected line.
    pub length: Option<Length>,
    /// The policy of threads that spin, which is judged by their counters.
    pub policy: Option<Policy>,
    /// How the workloads in `run` are judged, if there are any.
    pub drive: Option<Drive>,
    pub rules: Vec<RuleName>,
    /// Each thread's stack must lie in the page that `current` points to.
    pub stack_in_task_page: bool,
    /// By how many percent a thread's CPU time may miss its due.
    pub share_tolerance: u32,
    /// By how many ticks a spinner may miss its due, on top of `share_tolerance`.
    pub share_slack: u32,
    pub spinners: Vec<Spinner>,
    /// What each line of the run's input must lead to. Empty where the input is only typed.
    pub commands: Vec<Command>,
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
    /// The testcases whose failure leaves this one without points.
    pub fn prerequisites(&self) -> impl Iterator<Item = &String> {
        self.needs.iter().chain(&self.extends)
    }

    pub fn is_generated(&self) -> bool {
        self.drive.as_ref().is_some_and(|it| it.menu.is_some())
    }

    /// The same testcase with this workload alone.
    pub fn with_workload(&self, workload: Workload) -> Case {
        let mut case = self.clone();
        case.run.workloads = vec![workload];
        case
    }

    /// Whether it asks anything of the output besides its rules.
    pub fn judges_lines(&self) -> bool {
        self.wants_snapshot
            || !(self.expect.is_empty() && self.forbid.is_empty() && self.interleave.is_empty())
    }
}

/// The testcases with equal keys together, in the order in which they first come.
pub fn grouped<'a, K: PartialEq>(
    cases: impl IntoIterator<Item = &'a Case>,
    key: impl Fn(&'a Case) -> K,
) -> Vec<Vec<&'a Case>> {
    let mut groups: Vec<Vec<&Case>> = Vec::new();
    for case in cases {
        match groups.iter_mut().find(|group| key(group[0]) == key(case)) {
            Some(group) => group.push(case),
            None => groups.push(vec![case]),
        }
    }
    groups
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Length {
    Rounds(u32),
    Ticks(u64),
    /// All three must be reached.
    AtLeast(AtLeast),
}

/// A run that is long enough for late bugs.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Deserialize, JsonSchema)]
#[serde(
    deny_unknown_fields,
    default,
    expecting = "`rounds`, `ticks` and `seconds`"
)]
pub struct AtLeast {
    pub rounds: u32,
    pub ticks: u64,
    /// What the machine's clock must show.
    pub seconds: u64,
}

impl Length {
    /// With very short ticks, `seconds` could take too long to reach. A run stops waiting for the
    /// clock after this many times the ticks that were asked for.
    pub const CLOCK_PATIENCE: u64 = 30;

    pub fn least(self) -> AtLeast {
        match self {
            Length::Rounds(rounds) => AtLeast {
                rounds,
                ..AtLeast::default()
            },
            Length::Ticks(ticks) => AtLeast {
                ticks,
                ..AtLeast::default()
            },
            Length::AtLeast(least) => least,
        }
    }
}

impl fmt::Display for Length {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match *self {
            Length::Rounds(1) => f.write_str("1 round"),
            Length::Ticks(1) => f.write_str("1 tick"),
            Length::Rounds(rounds) => write!(f, "{rounds} rounds"),
            Length::Ticks(ticks) => write!(f, "{ticks} ticks"),
            Length::AtLeast(AtLeast {
                rounds,
                ticks,
                seconds,
            }) => write!(f, "{rounds} rounds, {ticks} ticks and {seconds} seconds"),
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
    /// The kernel gets through its start-up.
    Boot,
    /// A timer interrupt comes, and the timer is set again.
    Timer,
    /// A thread starts, in its own code.
    Start,
    /// Threads take turns, and each goes on where it was preempted.
    Resume,
    /// Ticks are equally long, and within `tick_seconds`.
    Tick,
    /// `current` and the printed lines name the thread that has the CPU.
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
    /// Each process runs in user mode, under a page table of its own if the kernel has paging.
    UserMode,
    /// The `spinners` take turns, and share the CPU evenly.
    Turns,
    /// In every stretch of the run, the shares of the `spinners` follow their weights.
    Stride,
    /// Each tick is a fair draw among the `spinners`, with their weights as tickets.
    Lottery,
    /// A task that sleeps gets no CPU. Among `spinners`, those are the ones whose weight is 0.
    Asleep,
    /// On a workload, the schedule is one that the testcase's policy allows.
    Policy,
}
impl RuleName {
    /// What every scheduler owes. A testcase gets these by having a workload.
    pub const OWED: [RuleName; 5] = {
        use RuleName::*;
        [Spawn, Wake, Asleep, Idle, Starvation]
    };

    /// The rules that a testcase gets by having a policy. This list is part of the file format.
    pub const BY_DEFAULT: [RuleName; 10] = {
        use RuleName::*;
        [
            Current, Idle, Preemption, Spawn, Wake, Slice, Refill, Pick, Starvation, Local,
        ]
    };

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
