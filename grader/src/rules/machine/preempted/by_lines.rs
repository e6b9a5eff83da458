//! Where only the lines tell the threads apart: each tick in the log is a timer interrupt, and
//! each change of thread lies in one.

use crate::cause::Cause;
use crate::events::{Event, Kind};
use crate::rules::machine::history::{Handled, History, may_leave};
use crate::rules::{Departure, Evidence, Outcome};

/// `None` if no thread was seen to be preempted.
pub fn inspect(evidence: &Evidence) -> Option<Outcome> {
    let history = History::of(evidence);
    let (mut holder, mut last_line) = (None::<&Event>, None::<&Event>);
    for event in history.events() {
        let changed =
            holder.filter(|holder| holder.pid != event.pid && !history.is_idle(holder.pid));
        let running_line = last_line.filter(|_| event.kind == Kind::Running);
        let departure = (changed.and_then(|holder| unforced(&history, holder, event)))
            .or_else(|| unticked(&history, running_line?, event));
        if let Some(departure) = departure {
            return Some(Outcome::Broken(departure.finding));
        }
        holder = Some(event).filter(|event| !may_leave(event));
        last_line = match event.kind {
            Kind::Running if !history.is_idle(event.pid) => Some(event),
            _ => holder.and(last_line),
        };
    }
    let preempted =
        history.ticks.iter().any(Handled::switched) || history.sightings().next().is_some();
    preempted.then_some(Outcome::Held)
}

fn between<'a>(history: &'a History, from: &Event, to: &Event) -> &'a [Handled<'a>] {
    let earlier = history.ticks_before(from).len();
    history.ticks_before(to).get(earlier..).unwrap_or_default()
}

/// The CPU changed hands, but no interrupt did that.
fn unforced(history: &History, holder: &Event, event: &Event) -> Option<Departure> {
    let ticks = between(history, holder, event);
    // A switch to another thread than the one announced is the mistake of `current`.
    let misannounced =
        holder.kind == Kind::Switch && event.kind != Kind::Switch && ticks.is_empty();
    if misannounced || ticks.iter().any(Handled::switched) {
        return None;
    }
    let (from, to) = (holder.pid, event.pid);
    let departure = match ticks.last() {
        None if history.ticks_before(event).is_empty() => return Some(no_timer(history, event)),
        None => {
            let message =
                format!("PID {to} took over from PID {from} with no timer interrupt between");
            history.at(
                Cause::UnforcedSwitch,
                event,
                message,
                "no tick came before this",
            )
        }
        Some(tick) => {
            let message = format!(
                "the switch from PID {from} to PID {to} was made outside the timer interrupt"
            );
            let label = format!("tick {} had returned to PID {from}", tick.number);
            history.at(Cause::UnforcedSwitch, event, message, label)
        }
    };
    Some(departure.given_pid(Some(holder), "has the CPU"))
}

/// Two running lines share a tick.
fn unticked(history: &History, running_line: &Event, event: &Event) -> Option<Departure> {
    if !between(history, running_line, event).is_empty() || history.is_idle(event.pid) {
        return None;
    } else if history.ticks_before(event).is_empty() {
        return Some(no_timer(history, event));
    }
    let message = format!(
        "PID {} printed a running line with no timer interrupt since the last",
        event.pid
    );
    let departure = history.at(
        Cause::UntickedLine,
        event,
        message,
        "no tick came before this",
    );
    Some(departure.given_pid(Some(running_line), "the same tick"))
}

fn no_timer(history: &History, event: &Event) -> Departure {
    let message = "the kernel prints a schedule, but has not taken a single timer interrupt".into();
    history.at(Cause::NoTimer, event, message, "no tick came before this")
}
