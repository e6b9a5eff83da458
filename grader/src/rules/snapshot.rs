//! The normalised events equal the accepted snapshot.
//!
//! They are written from the schedule and not from the lines, so that no wording changes them, nor
//! a line that a correct kernel may leave out.

use std::collections::BTreeMap;
use std::rc::Rc;

use insta::TextSnapshotKind;
use insta::internals::TextSnapshotContents;
use similar::TextDiff;

use super::Departure;
use crate::cause::Cause;
use crate::events::{Event, Field, Kind, Line};
use crate::finding::Finding;
use crate::ids::Pid;
use crate::schedule::{Slice, State, Step, Thread, rank};
use crate::suite::Length;

const MAX_EVENTS: usize = 20_000;
const DIFF_LINES: usize = 16;

#[derive(Default)]
pub struct Transcript {
    pub length: Option<Length>,
    /// Each normalised event, and the line that shows it.
    entries: Vec<(String, Option<Rc<Line>>)>,
    locals: BTreeMap<Pid, Count>,
    on_cpu: Option<Pid>,
    /// The threads whose unprinted slice in this round has been written.
    unseen: Vec<Pid>,
    ticks: u64,
    pub complete: bool,
}

/// A thread's ticks so far, and by how much its printed variable lags behind them.
#[derive(Default)]
struct Count {
    ticks: i64,
    lag: i64,
}

impl Transcript {
    pub fn new(length: Option<Length>) -> Self {
        Transcript {
            length,
            ..Transcript::default()
        }
    }

    pub fn see(&mut self, step: &Step, state: &State) {
        if self.complete {
            return;
        }
        let has_policy = !state.policy.picks.is_empty();
        match *step {
            Step::Aside { by } | Step::Idle { by } | Step::Life { by, .. } => {
                self.write(by.clone())
            }
            Step::Set { by, .. } | Step::Running { by } if !has_policy => self.write(by.clone()),
            Step::Pick { slice, .. } if !has_policy && slice.begun.kind == Kind::Switch => {
                self.write(slice.begun.clone())
            }
            _ if !has_policy => {}
            Step::RoundStart { by } => self.refill(by, state),
            Step::Pick { slice, .. } => self.pick(slice, state),
            Step::Running { by } => self.tick(by, by.pid, true),
            Step::SliceEnd { slice, .. }
                if slice.ticks_shown == 0 && (slice.counter == Some(1) || !state.is_paced()) =>
            {
                (0..slice.ticks().min(MAX_EVENTS as u64))
                    .for_each(|_| self.tick(&slice.begun, slice.pid, false));
            }
            Step::RoundEnd { .. } => {
                self.complete = self.length == Some(Length::Rounds(state.round))
            }
            _ => {}
        }
    }

    fn refill(&mut self, by: &Event, state: &State) {
        self.unseen.clear();
        let threads = state
            .threads
            .iter()
            .filter(|(_, thread)| thread.counter.is_some());
        for (&pid, thread) in threads.filter(|_| !state.policy.is_round_robin()) {
            let source = thread.stated.as_ref().unwrap_or(by);
            self.write(about(Kind::Set, pid, thread, source));
        }
    }

    fn pick(&mut self, slice: &Slice, state: &State) {
        let rank = |pid, thread| rank(state.policy.picks[0], state.policy.ties, pid, thread);
        let picked = &state.threads[&slice.pid];
        for (&pid, thread) in state
            .threads
            .iter()
            .filter(|(_, thread)| thread.may_be_silent)
        {
            let went_before =
                thread.counter == Some(1) && rank(pid, thread) < rank(slice.pid, picked);
            if went_before && !self.unseen.contains(&pid) {
                self.unseen.push(pid);
                self.switch(pid, thread, &slice.begun);
                self.tick(&slice.begun, pid, false);
            }
        }
        self.switch(slice.pid, picked, &slice.begun);
    }

    fn switch(&mut self, pid: Pid, thread: &Thread, source: &Event) {
        if self.on_cpu.replace(pid) != Some(pid) {
            self.write(about(Kind::Switch, pid, thread, source));
        }
    }

    fn tick(&mut self, source: &Event, pid: Pid, printed: bool) {
        let count = self.locals.entry(pid).or_default();
        count.ticks += 1;
        let value = source.local().filter(|_| printed);
        count.lag += i64::from(!printed || count.ticks == 1 && value == Some(0));
        let local = field(Some(
            value.map_or(count.ticks, |value| value.saturating_add(count.lag)),
        ));
        self.write(Event {
            kind: Kind::Running,
            pid,
            local,
            ..source.clone()
        });
    }

    fn write(&mut self, event: Event) {
        if !self.complete {
            self.ticks += u64::from(event.kind == Kind::Running);
            self.entries.push((event.to_string(), event.line));
            self.complete =
                self.length == Some(Length::Ticks(self.ticks)) || self.entries.len() == MAX_EVENTS;
        }
    }

    pub fn text(&self) -> String {
        let lines: Vec<&str> = self.entries.iter().map(|(text, _)| text.as_str()).collect();
        lines.join("\n")
    }

    /// How the events differ from `accepted`. Unless they are `whole`, they may stop short of it.
    pub fn mismatch(&self, accepted: Option<&str>, whole: bool) -> Option<Finding> {
        let Some(accepted) = accepted else {
            return whole.then(|| {
                Finding::new(
                    Cause::SnapshotDiffers,
                    "this testcase has no accepted snapshot yet",
                )
            });
        };
        let text = self.text();
        let contents = |text: &str| TextSnapshotContents::new(text.into(), TextSnapshotKind::File);
        if contents(accepted).matches_latest(&contents(&text)) {
            return None;
        }
        let mut expected = accepted.lines();
        let mut pairs = self
            .entries
            .iter()
            .map(|(text, line)| (text, line, expected.next()));
        let departure = Departure::from(Finding::new(
            Cause::SnapshotDiffers,
            "the schedule differs from the snapshot",
        ));
        let departure = match pairs.find(|(text, _, expected)| Some(text.as_str()) != *expected) {
            Some((_, Some(line), Some(expected))) => {
                departure.at(line, 0..line.text.len(), format!("expected `{expected}`"))
            }
            Some((_, Some(line), None)) => {
                departure.at(line, 0..line.text.len(), "the snapshot ends before this")
            }
            None if !whole => return None,
            _ => departure,
        };
        Some(departure.note(diff(accepted, &text, DIFF_LINES)).finding)
    }
}

/// A unified diff of at most `most` lines.
pub fn diff(accepted: &str, new: &str, most: usize) -> String {
    let (accepted, new): (Vec<&str>, Vec<&str>) =
        (accepted.lines().collect(), new.lines().collect());
    let diff = TextDiff::from_slices(&accepted, &new);
    let text = diff
        .unified_diff()
        .context_radius(2)
        .header("snapshot", "this run")
        .to_string();
    let mut lines: Vec<&str> = text.lines().collect();
    if lines.len() > most {
        lines.truncate(most);
        lines.push("...");
    }
    lines.join("\n")
}

fn about(kind: Kind, pid: Pid, thread: &Thread, source: &Event) -> Event {
    Event {
        kind,
        pid,
        priority: field(thread.priority),
        counter: field(thread.counter),
        ..source.clone()
    }
}

fn field(value: Option<i64>) -> Option<Field> {
    value.map(|value| Field { value, span: 0..0 })
}
