//! The scheduler's ticks are equally long, and as long as the suite allows.

use super::history::History;
use crate::cause::Cause;
use crate::finding::Finding;
use crate::ids::{Pid, Tick};
use crate::recording::CLOCK_HZ;
use crate::rules::{Evidence, Outcome};

/// The longest tick may be this many times the shortest. A handler that prints before it sets the
/// timer again makes a tick a little longer.
const UNEVENNESS: f64 = 1.1;
/// The first ticks bear the marks of start-up.
const SKIPPED: usize = 1;

#[derive(Clone, Copy)]
struct Interval {
    seconds: f64,
    /// The interrupt that began it, and who had the CPU.
    tick: Tick,
    pid: Option<Pid>,
}

pub fn inspect(evidence: &Evidence) -> Outcome {
    let intervals = intervals(evidence);
    let Some(first) = intervals.get(SKIPPED) else {
        return Outcome::unsure(
            "too few ticks came to measure one",
            "let the threads run for a round",
        );
    };
    // A scheduler on a faster timer can only act at one interrupt or at the next.
    let period = evidence
        .machine
        .and_then(|it| it.observed.period)
        .filter(|&period| period > 1);
    let slack = period.map_or(0.0, |period| first.seconds / period as f64);
    let (mut shortest, mut longest) = (first, first);
    for interval in &intervals[SKIPPED..] {
        let other = if interval.seconds < shortest.seconds {
            longest
        } else {
            shortest
        };
        shortest = if interval.seconds < shortest.seconds {
            interval
        } else {
            shortest
        };
        longest = if interval.seconds > longest.seconds {
            interval
        } else {
            longest
        };
        if longest.seconds > shortest.seconds * UNEVENNESS + slack {
            let message = format!(
                "the ticks are uneven: tick {} lasted {}, but tick {} lasted {}",
                interval.tick,
                shown(interval.seconds),
                other.tick,
                shown(other.seconds)
            );
            return Outcome::Broken(interval.finding(Cause::UnevenTicks, message));
        }
    }
    // The handler's own time counts towards a tick, so the ends of the range get a little room.
    match evidence.case.tick_seconds {
        Some([least, most])
            if evidence.is_over() && !(least * 0.99..=most * 1.01).contains(&first.seconds) =>
        {
            let message = format!(
                "a tick lasts {}, but must last from {} to {}",
                shown(first.seconds),
                shown(least),
                shown(most)
            );
            Outcome::Broken(first.finding(Cause::TickOutOfRange, message))
        }
        _ => Outcome::Held,
    }
}

fn intervals(evidence: &Evidence) -> Vec<Interval> {
    let ticks: Vec<(Tick, u64, Option<Pid>)> = match evidence.machine {
        Some(machine) => {
            let scheduled = machine.all.iter().skip_while(|it| it.next == Pid::IDLE);
            let ticks = scheduled.filter(|it| it.is_tick);
            ticks
                .filter_map(|it| Some((it.tick, it.fresh_time()?, Some(it.next))))
                .collect()
        }
        None => {
            let history = History::of(evidence);
            let scheduled = history.ticks.iter().skip_while(|it| !it.switched());
            scheduled
                .filter(|it| !it.interrupt.stale)
                .map(|it| (it.number, it.interrupt.time, None))
                .collect()
        }
    };
    let interval = |&[(tick, start, pid), (_, end, _)]: &[(Tick, u64, Option<Pid>); 2]| Interval {
        seconds: end.saturating_sub(start) as f64 / CLOCK_HZ as f64,
        tick,
        pid,
    };
    ticks.array_windows().map(interval).collect()
}

impl Interval {
    fn finding(&self, cause: Cause, message: String) -> Finding {
        Finding {
            tick: Some(self.tick),
            pid: self.pid,
            ..Finding::new(cause, message)
        }
    }
}

/// A time with three significant digits.
fn shown(seconds: f64) -> String {
    let digits: f64 = format!("{seconds:.2e}").parse().unwrap_or(seconds);
    format!("{digits} s")
}
