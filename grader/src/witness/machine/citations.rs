//! Finds the printed line that shows a step of the machine, so that a finding can quote it.

use std::ops::Range;

use crate::events::{Event, Field, Kind};
use crate::ids::Pid;

/// A log's events, in order.
#[derive(Clone, Copy)]
pub(super) struct Citations<'a> {
    pub events: &'a [Event],
    pub offsets: &'a [usize],
}

impl<'a> Citations<'a> {
    pub fn within(self, bytes: Range<usize>) -> &'a [Event] {
        let [start, end] =
            [bytes.start, bytes.end].map(|at| self.offsets.partition_point(|&offset| offset < at));
        &self.events[start..end.max(start)]
    }
}

/// An event with the machine's values. It points to the first of `printed` that says the same.
pub(super) fn cited(
    kind: Kind,
    pid: Pid,
    counter: i64,
    priority: Option<i64>,
    printed: &[Event],
) -> Event {
    let agrees = |event: &&Event| {
        event.kind == kind && event.pid == pid && event.counter().is_none_or(|it| it == counter)
    };
    let shows_running =
        |event: &&Event| kind == Kind::Switch && event.kind == Kind::Running && event.pid == pid;
    let line = printed
        .iter()
        .find(agrees)
        .or_else(|| printed.iter().find(shows_running));
    let event = line.cloned().unwrap_or_else(|| Event::unprinted(kind, pid));
    let field = |value, stated: &Option<Field>| {
        let span = stated
            .as_ref()
            .filter(|it| it.value == value)
            .map_or(&event.pid_span, |it| &it.span);
        Field {
            value,
            span: span.clone(),
        }
    };
    Event {
        kind,
        counter: Some(field(counter, &event.counter)),
        priority: priority.map(|priority| field(priority, &event.priority)),
        local: None,
        ..event.clone()
    }
}
