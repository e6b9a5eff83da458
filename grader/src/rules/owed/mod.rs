//! What every scheduler owes, whatever its policy.

pub mod asleep;
mod calls;
mod idle;
pub mod starvation;

use super::Evidence;
use crate::cause::{Cause, Check};
use crate::finding::Finding;
use crate::ids::Tick;
use crate::trace::{Arrival, Chart, Standing, Status, TaskId, Trace};

/// The first breach in a workload's trace. What follows it may be no more than its effect.
///
/// A breach counts even if the testcase does not name its rule, unless the workload can go on.
pub fn first_breach(evidence: &Evidence) -> Option<Finding> {
    let counts = |finding: &Finding| match (finding.cause, finding.check()) {
        (
            Some(
                Cause::IdleWhileReady | Cause::HartIdles | Cause::SleepTooLong | Cause::PassedOver,
            ),
            Some(Check::Rule(rule)),
        ) => evidence.case.rules.contains(&rule),
        _ => true,
    };
    let all = [
        calls::first_wrong(evidence),
        asleep::intruder(evidence.trace),
        starvation::first_starved(evidence),
    ];
    let all = all
        .into_iter()
        .flatten()
        .chain(idle::left_waiting(evidence));
    all.filter(counts).min_by_key(|finding| finding.tick)
}

/// A finding about one task.
pub fn about(task: TaskId, tick: Tick, cause: Cause, message: String) -> Finding {
    Finding {
        tick: Some(tick),
        pid: Some(Chart::lane_of(task)),
        ..Finding::new(cause, message)
    }
}

/// "`b` woke it at tick 7".
fn why_ready(trace: &Trace, status: &Status) -> String {
    let what = match status.standing {
        Standing::Ready(Arrival::SpawnedBy(parent)) => format!("{} spawned it", trace.name(parent)),
        Standing::Ready(Arrival::WokenBy(waker)) => format!("{} woke it", trace.name(waker)),
        Standing::Ready(Arrival::EndOfChild(child)) => {
            format!("its child {} ended", trace.name(child))
        }
        Standing::Ready(Arrival::EndOfSleep) => "its sleep was over".into(),
        Standing::Ready(_) => "it left the CPU".into(),
        _ => "its turn began".into(),
    };
    format!("{what} at tick {}", status.since)
}
