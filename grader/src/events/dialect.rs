//! What the head of a log shows about lines that could be read in two ways.

use std::collections::BTreeMap;
use std::ops::ControlFlow;
use std::rc::Rc;

use super::terse::Terse;
use super::{Event, Kind, Reading, stream, understand};
use crate::ids::Pid;
use crate::suite::Patterns;

/// The survey of a log stops after this many running lines, which show how the kernel words them.
const ENOUGH_LINES: u32 = 200;

pub struct Dialect {
    /// Once a kernel's running lines carry the local variable, one without it is a debug line.
    needs_local: bool,
    /// In `[PID = 1] is running, count = 7` a count that rises is the local variable.
    counter_is_local: bool,
    /// Whether `-> [P=1]` is a switch.
    arrows: bool,
    numbers: Numbers,
}

/// What a line such as `[P=1] 3` is.
#[derive(Clone, Copy, PartialEq)]
enum Numbers {
    Debug,
    Running,
    RunningWithLocal,
}

impl Dialect {
    /// Looks ahead in `head`, since a debug line may come before the first real one.
    pub fn of(head: &[u8], patterns: &Patterns) -> Dialect {
        let mut survey = Survey::default();
        stream::split_slice(&head[..head.len().min(stream::HEAD_BYTES)], |line| {
            survey.see(&understand(&Rc::new(line), patterns));
            match survey.running > ENOUGH_LINES {
                true => ControlFlow::Break(()),
                false => ControlFlow::Continue(()),
            }
        });
        let numbers = survey.numbers();
        let built_in = patterns.running.0.is_empty();
        Dialect {
            needs_local: built_in && (survey.locals > 0 || numbers == Numbers::RunningWithLocal),
            counter_is_local: built_in && survey.counters.mostly_rises(),
            arrows: !survey.switches && survey.rows < 2,
            numbers,
        }
    }

    pub fn events(&self, reading: Reading) -> Vec<Event> {
        let mut events = match (reading, self.numbers) {
            (Reading::Sure(events), _) => events,
            (Reading::Terse(Terse::Arrow(event)), _) if self.arrows => vec![event],
            (Reading::Terse(Terse::Number(event)), Numbers::RunningWithLocal) => vec![event],
            (Reading::Terse(Terse::Number(event)), Numbers::Running) => vec![Event {
                local: None,
                ..event
            }],
            (Reading::Terse(_), _) => Vec::new(),
        };
        events.retain_mut(|event| event.kind != Kind::Running || self.admits_running(event));
        events
    }

    fn admits_running(&self, event: &mut Event) -> bool {
        if self.counter_is_local {
            let count = event.counter.take();
            event.local = event.local.take().or(count);
        }
        event.local.is_some() || !self.needs_local
    }
}

#[derive(Default)]
struct Survey {
    /// The running lines that are beyond doubt, and those of them with a local variable.
    running: u32,
    locals: u32,
    switches: bool,
    /// Rows of a task table, in which an arrow would only mark the current thread.
    rows: u32,
    counters: Series,
    bare: Series,
    /// The local variable, whether it has a name or is bare.
    variable: Series,
}

impl Survey {
    fn see(&mut self, reading: &Reading) {
        match reading {
            Reading::Sure(events) => events.iter().for_each(|event| self.see_sure(event)),
            Reading::Terse(Terse::Number(event)) => {
                self.bare.add(event.pid, event.local());
                self.variable.add(event.pid, event.local());
            }
            Reading::Terse(Terse::Row) => self.rows += 1,
            Reading::Terse(Terse::Arrow(_)) => {}
        }
    }

    fn see_sure(&mut self, event: &Event) {
        self.switches |= event.kind == Kind::Switch;
        if event.kind == Kind::Running {
            self.running += 1;
            self.locals += u32::from(event.local.is_some());
            self.counters.add(event.pid, event.counter());
            self.variable.add(event.pid, event.local());
        }
    }

    fn numbers(&self) -> Numbers {
        let bare = &self.bare;
        // A thread that says in words that it runs, tick after tick, does not also say so tersely.
        let beside_others = match self.locals {
            0 => 2 * self.running > bare.length,
            _ => self.variable.rises != self.variable.steps,
        };
        // A table goes through the threads, while a slice stays with one.
        let table = bare.length > 2 && !bare.stays_with_a_thread;
        if beside_others {
            Numbers::Debug
        } else if bare.mostly_rises() {
            Numbers::RunningWithLocal
        } else if table || self.running > 0 {
            Numbers::Debug
        } else {
            Numbers::Running
        }
    }
}

/// How a number changes from one line of a thread to that thread's next.
#[derive(Default)]
struct Series {
    length: u32,
    steps: u32,
    /// The steps that go up by exactly one.
    rises: u32,
    stays_with_a_thread: bool,
    latest: Option<Pid>,
    values: BTreeMap<Pid, i64>,
}

impl Series {
    fn add(&mut self, pid: Pid, value: Option<i64>) {
        let Some(value) = value else { return };
        self.length += 1;
        self.stays_with_a_thread |= self.latest.replace(pid) == Some(pid);
        if let Some(before) = self.values.insert(pid, value) {
            self.steps += 1;
            self.rises += u32::from(before.checked_add(1) == Some(value));
        }
    }

    fn mostly_rises(&self) -> bool {
        2 * self.rises > self.steps
    }
}
