//! A trace as reports draw it: a lane for each task, with its turns and its waits.

use std::ops::Range;

use super::{Entry, Fact, Holder, Leave, Roster, Standing, TaskId, Trace};
use crate::ids::{Pid, Tick};
use crate::text::plain;

#[derive(Clone, Debug, Default)]
pub struct Chart {
    /// The names of the lanes from 1 on. Without them, each lane is a thread with that PID.
    pub names: Vec<String>,
    pub turns: Vec<Turn>,
    pub waits: Vec<Wait>,
    /// In the order of time.
    pub levels: Vec<Level>,
    /// What the numbers in `levels` are: "level" or "priority".
    pub scale: &'static str,
    /// It shows every task's readiness at every tick.
    pub is_of_workload: bool,
    /// The number of the last hart that it shows.
    pub last_hart: u8,
}

/// One task's turn on the CPU.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Turn {
    pub pid: Pid,
    pub hart: u8,
    /// Its place on the picture's axis, which counts the scheduler's ticks.
    pub start: u64,
    /// The timer interrupt in which it began.
    pub tick: Tick,
    pub ticks: u64,
    pub end: TurnEnd,
    pub round: u32,
    /// The log line that begins it, or 0 if none does.
    pub line: usize,
    /// What the policy asked for in its place, if that differs.
    pub expected: Option<Expected>,
}

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub enum TurnEnd {
    #[default]
    Unseen,
    Preempted,
    Left(Leave),
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Expected {
    pub pid: Pid,
    pub ticks: u64,
}

/// A time in which a task lived, and did not have the CPU.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Wait {
    pub pid: Pid,
    pub start: u64,
    pub ticks: u64,
    /// It slept, blocked or waited for a child. Else it was ready.
    pub is_asleep: bool,
}

/// From `start` on, a task has this level or priority.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Level {
    pub pid: Pid,
    pub start: u64,
    pub value: i32,
}

impl Chart {
    pub fn lane_of(task: TaskId) -> Pid {
        Pid(task as u32 + 1)
    }

    /// What reports call the owner of this lane.
    pub fn lane(&self, pid: Pid) -> String {
        let index = (pid.0 as usize).checked_sub(1);
        let name = index.and_then(|index| self.names.get(index));
        name.map_or_else(|| format!("PID {pid}"), |name| plain(name))
    }

    /// The ticks that it covers.
    pub fn extent(&self) -> Range<u64> {
        let turns = self.turns.iter().map(|it| it.start + it.ticks);
        let end = turns
            .chain(self.waits.iter().map(|it| it.start + it.ticks))
            .max();
        self.turns.first().map_or(0, |it| it.start)..end.unwrap_or(0)
    }

    pub fn level_at(&self, pid: Pid, at: u64) -> Option<i32> {
        let before = &self.levels[..self.levels.partition_point(|it| it.start <= at)];
        Some(before.iter().rfind(|it| it.pid == pid)?.value)
    }

    /// Marks the turn that `pid` had from `tick` on. One that began earlier is split there.
    pub fn mark_wrong(&mut self, pid: Pid, tick: Tick, expected: Expected) {
        let is_it = |it: &Turn| it.pid == pid && it.start <= tick.0;
        let Some(at) = self.turns.iter().rposition(is_it) else {
            return;
        };
        let turn = self.turns[at];
        let right = (tick.0 - turn.start).min(turn.ticks);
        self.turns[at] = Turn {
            start: tick.0,
            tick,
            ticks: turn.ticks - right,
            expected: Some(expected),
            ..turn
        };
        if right > 0 {
            self.turns.insert(
                at,
                Turn {
                    ticks: right,
                    end: TurnEnd::Unseen,
                    ..turn
                },
            );
        }
    }

    pub fn of(trace: &Trace) -> Chart {
        let names = trace.tasks.iter().map(|it| it.name.clone()).collect();
        let mut chart = Chart {
            names,
            scale: "priority",
            is_of_workload: trace.tasks.iter().any(|it| !it.script.is_empty()),
            ..Chart::default()
        };
        let mut roster = Roster::new(trace.tasks.len());
        let mut last_waits = vec![None; trace.tasks.len()];
        for entry in &trace.entries {
            let turns = roster.turns;
            roster.apply(entry);
            chart.last_hart = chart.last_hart.max(entry.hart);
            let running = roster.running[usize::from(entry.hart)];
            if let Some(task) = running.filter(|_| roster.turns > turns) {
                chart.begin_turn(task, entry);
            }
            match (entry.fact, chart.last_turn_on(entry.hart)) {
                (Fact::Tick(holder), last) => {
                    if let (Holder::Task(_), Some(turn)) = (holder, last) {
                        turn.ticks = entry.tick.0 - turn.start;
                    }
                    if entry.hart == 0 {
                        chart.add_waits(&roster, entry.tick, &mut last_waits);
                    }
                }
                (Fact::Leaves(task, leave), Some(turn)) if turn.pid == Chart::lane_of(task) => {
                    turn.end = TurnEnd::Left(leave);
                }
                (Fact::Priority(task, value), _) => {
                    chart.levels.push(Level {
                        pid: Chart::lane_of(task),
                        start: entry.tick.0,
                        value,
                    });
                }
                _ => {}
            }
        }
        chart
    }

    /// The harts that get a row of their own: all, if there are several.
    pub fn harts(&self) -> impl Iterator<Item = u8> {
        (0..=self.last_hart).filter(|_| self.last_hart > 0)
    }

    fn last_turn_on(&mut self, hart: u8) -> Option<&mut Turn> {
        self.turns.iter_mut().rfind(|it| it.hart == hart)
    }

    fn begin_turn(&mut self, task: TaskId, entry: &Entry) {
        if let Some(last) = self
            .last_turn_on(entry.hart)
            .filter(|it| it.end == TurnEnd::Unseen)
        {
            last.end = TurnEnd::Preempted;
        }
        self.turns.push(Turn {
            pid: Chart::lane_of(task),
            hart: entry.hart,
            // A task that is first seen as a tick ends has had the CPU since the tick before.
            start: entry
                .tick
                .0
                .saturating_sub(matches!(entry.fact, Fact::Tick(_)).into()),
            tick: entry.tick,
            ..Turn::default()
        });
    }

    /// `last` holds the index of each task's latest wait.
    fn add_waits(&mut self, roster: &Roster, tick: Tick, last: &mut [Option<usize>]) {
        let start = tick.0.saturating_sub(1);
        for (task, status) in roster.tasks.iter().enumerate() {
            let is_asleep = match status.standing {
                Standing::Unborn | Standing::Running | Standing::Away(Leave::Exits) => continue,
                standing => matches!(standing, Standing::Away(_)),
            };
            match last[task].map(|index| &mut self.waits[index]) {
                Some(wait) if wait.is_asleep == is_asleep && wait.start + wait.ticks == start => {
                    wait.ticks += 1
                }
                _ => {
                    last[task] = Some(self.waits.len());
                    self.waits.push(Wait {
                        pid: Chart::lane_of(task),
                        start,
                        ticks: 1,
                        is_asleep,
                    });
                }
            }
        }
    }
}
