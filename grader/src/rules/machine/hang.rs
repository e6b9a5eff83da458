//! Says which kind of hang a kernel is in.

use super::crash;
use super::history::{Handled, History};
use crate::cause::Cause;
use crate::finding::Finding;
use crate::ids::Tick;
use crate::recording::{CLOCK_HZ, Ending, Hang, Report, Seen, TimerSetting};
use crate::rules::Evidence;
use crate::schedule::Stall;
use crate::text::count;

pub fn diagnose(evidence: &Evidence) -> Option<Finding> {
    storm(evidence)
        .or_else(|| stopped(evidence))
        .or_else(|| unscheduled(evidence))
}

pub fn describe_hang(kind: Hang) -> &'static str {
    wording(kind).1
}

fn wording(kind: Hang) -> (Cause, &'static str) {
    match kind {
        Hang::TimerNeverSet => (Cause::TimerNeverSet, "the timer was never set"),
        Hang::TimerMasked => (
            Cause::TimerMasked,
            "the timer interrupt is not enabled in `sie`",
        ),
        Hang::InterruptsOff => (
            Cause::InterruptsOff,
            "the timer is due, but interrupts are not enabled",
        ),
        Hang::TimerNotRearmed => (
            Cause::TimerNotRearmed,
            "the timer was not set again after a tick",
        ),
        Hang::StuckInHandler => (Cause::StuckInHandler, "it is stuck in the timer handler"),
        Hang::FaultLoop => (Cause::FaultLoop, "it takes one exception after another"),
        Hang::Panic => (Cause::Panic, "it has panicked"),
        Hang::Deadlock => (Cause::Deadlock, "harts wait for each other"),
        Hang::TwoHarts => (Cause::TwoHarts, "one task runs on two harts"),
        Hang::Flood => (
            Cause::Flood,
            "it prints without end, and takes no timer interrupt",
        ),
    }
}

fn stopped(evidence: &Evidence) -> Option<Finding> {
    let &Ending::Hang { kind, pc } = evidence.ending? else {
        return None;
    };
    let last = History::of(evidence).ticks.pop();
    let (cause, what) = wording(kind);
    let verb = if kind == Hang::Flood {
        "floods the console"
    } else {
        "hangs"
    };
    let usual = (cause, format!("the kernel {verb}: {what}"));
    let better = last.as_ref().and_then(|last| match kind {
        Hang::TimerNotRearmed => set_far_off(evidence, last),
        Hang::StuckInHandler | Hang::Flood => never_refilled(evidence, last),
        _ => None,
    });
    let (cause, message) = better.unwrap_or(usual);
    let place = evidence.recording.places.get(&pc);
    // Where no tick comes, the kernel waits in code that is right.
    let is_at_fault = matches!(kind, Hang::StuckInHandler | Hang::FaultLoop);
    Some(Finding {
        tick: last.map(|tick| tick.number),
        notes: vec![format!("it was last seen at {pc}{}", crash::within(place))],
        source: place.filter(|_| is_at_fault).and_then(crash::source),
        ..evidence.finding_at(cause, usize::MAX, message)
    })
}

fn set_far_off(evidence: &Evidence, last: &Handled) -> Option<(Cause, String)> {
    last_setting(&evidence.reports[last.report..]).filter(|setting| setting.ahead)?;
    let (tick, seconds) = (last.number, last.interrupt.time / CLOCK_HZ);
    let message = format!(
        "the kernel hangs: at tick {tick}, {seconds} s after boot, it set the timer more than a day ahead"
    );
    Some((Cause::DeadlineFarOff, message))
}

/// The handler does not return at a moment when only a refill would let it.
fn never_refilled(evidence: &Evidence, last: &Handled) -> Option<(Cause, String)> {
    let observed = evidence.machine?.observed;
    (!observed.table.lacks_counter).then_some(())?;
    let counters = observed.last_counters();
    let all_spent = !counters.is_empty() && counters.values().all(|&counter| counter <= 0);
    let message = "the timer handler never returns, and every counter is still 0: no refill gives a thread any ticks";
    (all_spent && last.returned.is_none()).then(|| (Cause::RefillMissing, message.into()))
}

fn last_setting(reports: &[Report]) -> Option<TimerSetting> {
    reports.iter().rev().find_map(|report| match report.seen {
        Seen::Timer(setting) => Some(setting),
        _ => None,
    })
}

/// Whether the testcase saw the start of a storm: one interrupt, taken again and again.
pub fn is_storm(evidence: &Evidence) -> bool {
    storm_start(evidence).is_some()
}

/// The last tick before the storm, and the index of its report.
///
/// A storm races through a log's schedule, so the testcase may be complete before the run is
/// stopped.
fn storm_start(evidence: &Evidence) -> Option<(Tick, usize)> {
    let reports = match (evidence.stall, &evidence.recording.ending) {
        (Some(Stall::Storm), _) => evidence.reports,
        (
            _,
            Some(Ending::Hang {
                kind: Hang::TimerNotRearmed,
                ..
            }),
        ) => &evidence.recording.reports,
        _ => return None,
    };
    let ticks = super::history::interrupts(reports);
    let fresh = ticks.iter().rposition(|tick| !tick.interrupt.stale)?;
    let first_stale = ticks
        .get(fresh + 1)
        .filter(|it| it.report < evidence.reports.len());
    first_stale.map(|_| (ticks[fresh].number, ticks[fresh].report))
}

fn storm(evidence: &Evidence) -> Option<Finding> {
    let (tick, start) = storm_start(evidence)?;
    let during = &evidence.reports[start..];
    let setting = last_setting(during).filter(|setting| !setting.ahead);
    let ignored = evidence
        .machine
        .is_some_and(|it| !it.all.iter().any(|it| it.tick >= tick && it.acted()));
    let (cause, what) = match setting {
        Some(_) => (
            Cause::DeadlinePassed,
            "the timer was set to a time that has already passed",
        ),
        None if ignored => (
            Cause::TickIgnored,
            "the trap handler returns from a timer interrupt without setting the timer or scheduling",
        ),
        None => wording(Hang::TimerNotRearmed),
    };
    let place = setting.and_then(|setting| evidence.recording.places.get(&setting.ra));
    let again = during
        .iter()
        .filter(|report| matches!(report.seen, Seen::Tick(_)))
        .nth(1)?;
    Some(Finding {
        tick: Some(tick),
        notes: vec!["the same interrupt comes again as soon as the handler returns, so no thread gets any time".into()],
        source: place.and_then(crash::source),
        ..evidence.finding_at(cause, again.offset, format!("the kernel hangs: {what}"))
    })
}

fn unscheduled(evidence: &Evidence) -> Option<Finding> {
    let history = matches!(evidence.stall?, Stall::Silent).then(|| History::of(evidence))?;
    let earlier = match evidence.machine {
        Some(_) => history
            .ticks
            .iter()
            .rposition(Handled::switched)
            .map_or(0, |last| last + 1),
        None => evidence
            .events
            .last()
            .map_or(0, |event| history.ticks_before(event).len()),
    };
    // The testcase gave up at the last one, which may not have returned yet.
    let (last, ticks) = history.ticks[earlier..].split_last()?;
    let first = ticks.first().map_or(last.number, |tick| tick.number);
    (!ticks.iter().any(Handled::switched)).then(|| {
        let interrupts = count(last.number.0 - first.0, "timer interrupt");
        let message = format!(
            "the kernel ticks, but does not schedule: {interrupts} in a row switched no thread"
        );
        Finding {
            tick: Some(first),
            ..evidence.finding_at(Cause::NeverSchedules, usize::MAX, message)
        }
    })
}
