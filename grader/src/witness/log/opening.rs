//! Tells a log that begins at boot from one that begins in mid-run, as a terminal's scrollback does.

use std::collections::BTreeSet;
use std::rc::Rc;

use crate::events::{Event, Kind, Line};

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Opening {
    Boot,
    /// Only the events from this line on can be judged: it begins the first whole refill.
    MidRun(Option<usize>),
}

impl Opening {
    /// So many lines are looked at.
    pub const LINES: usize = 2000;

    pub fn of(head: &[(Rc<Line>, Vec<Event>)]) -> Opening {
        let events: Vec<&Event> = head.iter().flat_map(|(_, events)| events).collect();
        let refills: Vec<&[&Event]> = events
            .chunk_by(|a, b| a.kind == b.kind)
            .filter(|run| run[0].kind == Kind::Set)
            .collect();
        if has_banner(head) || !looks_begun(&events, &refills) {
            return Opening::Boot;
        }
        let mut whole = refills
            .iter()
            .filter(|refill| !std::ptr::eq(refill[0], events[0]));
        Opening::MidRun(whole.next().and_then(|refill| refill[0].line_number()))
    }

    pub fn counts(self, line: &Line) -> bool {
        match self {
            Opening::Boot => true,
            Opening::MidRun(first) => first.is_some_and(|first| line.number >= first),
        }
    }
}

/// Whether some text comes before the first event and never again. The first line may be a
/// fragment of any other, so it does not count.
fn has_banner(head: &[(Rc<Line>, Vec<Event>)]) -> bool {
    let wording = |(line, _): &(Rc<Line>, _)| line.text.replace(|c: char| c.is_ascii_digit(), "");
    let (before, after) = head.split_at(
        head.iter()
            .take_while(|(_, events)| events.is_empty())
            .count(),
    );
    let later: BTreeSet<String> = after.iter().map(wording).collect();
    before
        .iter()
        .skip(1)
        .map(wording)
        .any(|text| !text.is_empty() && !later.contains(&text))
}

/// Whether the first events are not those of a first round.
fn looks_begun(events: &[&Event], refills: &[&[&Event]]) -> bool {
    let mut seen = BTreeSet::new();
    let mut first_lines = events
        .iter()
        .filter(|event| event.kind == Kind::Running && seen.insert(event.pid));
    let mut locals = first_lines
        .by_ref()
        .filter_map(|event| event.local())
        .peekable();
    let counted_before = locals
        .peek()
        .is_some()
        .then(|| locals.filter(|&local| local > 1).count());
    let starts_between_refills = match (events.first().map(|event| event.kind), refills) {
        (Some(Kind::Set), [first, second, ..]) => {
            first.len() < second.len() && first[0].pid != second[0].pid
        }
        (Some(Kind::Running), _) => events.iter().any(|event| event.kind == Kind::Switch),
        (Some(Kind::Switch), [_, ..]) => counted_before.is_none(),
        _ => false,
    };
    starts_between_refills || counted_before > Some(0)
}
