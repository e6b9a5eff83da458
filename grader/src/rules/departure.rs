//! A step that the policy does not allow, worded for the student.

use std::ops::Range;

use crate::cause::Cause;
use crate::events::{Event, Line};
use crate::finding::{Finding, Label, Quote};
use crate::ids::Pid;
use crate::schedule::{Slice, State, Thread};

/// More threads than this are left out of a list.
const LISTED: usize = 12;

#[derive(Clone, Debug, Default)]
pub struct Departure {
    pub finding: Finding,
    /// The slice that should have been otherwise, by its index: which thread, for how many ticks.
    pub instead: Option<(usize, Pid, u64)>,
}

impl Departure {
    pub fn new(cause: Cause, state: &State, message: String) -> Departure {
        let (round, tick) = (Some(state.round.max(1)), Some(state.tick()));
        Departure {
            finding: Finding {
                round,
                tick,
                ..Finding::new(cause, message)
            },
            instead: None,
        }
    }

    /// Marks the mistake itself.
    pub fn at(mut self, line: &Line, span: Range<usize>, text: impl Into<String>) -> Self {
        self.finding.line = Some(line.number);
        self.finding
            .excerpt
            .retain(|quote| quote.line != line.number);
        self.quote(
            line,
            Label {
                span,
                text: text.into(),
                primary: true,
            },
        )
    }

    /// Like [`Self::at`], if a line shows the event. Unless the finding already names a thread, it
    /// gets the event's.
    pub fn within(mut self, event: &Event, span: Range<usize>, text: impl Into<String>) -> Self {
        self.finding.pid.get_or_insert(event.pid);
        match &event.line {
            Some(line) => self.at(line, span, text),
            None => self,
        }
    }

    pub fn at_pid(self, event: &Event, text: impl Into<String>) -> Self {
        self.within(event, event.pid_span.clone(), text)
    }

    pub fn at_counter(self, event: &Event, text: impl Into<String>) -> Self {
        self.within(event, counter_span(event), text)
    }

    /// Marks a fact that makes it a mistake.
    pub fn given(self, line: &Line, span: Range<usize>, text: impl Into<String>) -> Self {
        self.quote(
            line,
            Label {
                span,
                text: text.into(),
                primary: false,
            },
        )
    }

    pub fn given_within(self, event: &Event, span: Range<usize>, text: impl Into<String>) -> Self {
        match &event.line {
            Some(line) => self.given(line, span, text),
            None => self,
        }
    }

    pub fn given_pid(self, event: Option<&Event>, text: impl Into<String>) -> Self {
        match event {
            Some(event) => self.given_within(event, event.pid_span.clone(), text),
            None => self,
        }
    }

    pub fn given_counter(self, event: Option<&Event>, text: impl Into<String>) -> Self {
        match event {
            Some(event) => self.given_within(event, counter_span(event), text),
            None => self,
        }
    }

    /// Files it under a more exact cause.
    pub fn because(mut self, cause: Cause) -> Self {
        (self.finding.cause, self.finding.help) = (Some(cause), cause.help().map(Into::into));
        self
    }

    pub fn note(mut self, note: String) -> Self {
        self.finding.notes.push(note);
        self
    }

    pub fn help(mut self, help: impl Into<String>) -> Self {
        self.finding.help = Some(help.into());
        self
    }

    pub fn instead_of(mut self, slice: &Slice, pid: Pid, ticks: u64) -> Self {
        self.finding.pid = Some(slice.pid);
        self.instead = Some((slice.index, pid, ticks));
        self
    }

    fn quote(mut self, line: &Line, label: Label) -> Self {
        let excerpt = &mut self.finding.excerpt;
        if let Err(at) = excerpt.binary_search_by_key(&line.number, |quote| quote.line) {
            excerpt.insert(
                at,
                Quote {
                    line: line.number,
                    text: line.text.clone(),
                    label: Some(label),
                },
            );
        }
        self
    }
}

fn counter_span(event: &Event) -> Range<usize> {
    event
        .counter
        .as_ref()
        .map_or(&event.pid_span, |counter| &counter.span)
        .clone()
}

/// Lists threads with a number each, as `1 (8)  2 (10)`.
pub fn listing<'a>(
    mut threads: impl Iterator<Item = (Pid, &'a Thread)>,
    number: impl Fn(&Thread) -> Option<i64>,
) -> String {
    let shown = threads
        .by_ref()
        .take(LISTED)
        .map(|(pid, thread)| match number(thread) {
            Some(number) => format!("{pid} ({number})"),
            None => pid.to_string(),
        });
    let shown = shown.collect::<Vec<_>>().join("  ");
    match threads.count() {
        0 => shown,
        more => format!("{shown}  and {more} more"),
    }
}

impl From<Finding> for Departure {
    fn from(finding: Finding) -> Self {
        Departure {
            finding,
            instead: None,
        }
    }
}
