//! The kernel has each call that the workload needs, and the call does not fail.

use super::about;
use crate::cause::Cause;
use crate::finding::Finding;
use crate::rules::Evidence;
use crate::suite::Order;
use crate::trace::{Arrival, Fact, Leave, TaskId};

/// What a puppet reports for a call that its kernel does not have: `-ENOSYS`.
const NO_SUCH_CALL: i64 = -38;

/// A child that its parent has not waited for.
struct Child {
    task: TaskId,
    parent: TaskId,
    /// Known once the spawn has returned.
    pid: Option<i64>,
    has_ended: bool,
}

pub fn first_wrong(evidence: &Evidence) -> Option<Finding> {
    let trace = evidence.trace;
    let has_pids = evidence.case.drive.as_ref()?.puppet.returns_pids;
    let mut children: Vec<Child> = Vec::new();
    trace.find(|entry, roster| {
        match entry.fact {
            Fact::Ready(task, Arrival::SpawnedBy(parent)) => {
                children.push(Child {
                    task,
                    parent,
                    pid: None,
                    has_ended: false,
                });
            }
            Fact::Leaves(task, Leave::Exits) => {
                children.retain(|it| it.parent != task);
                children
                    .iter_mut()
                    .for_each(|it| it.has_ended |= it.task == task);
            }
            _ => {}
        }
        let Fact::Returns(task, order, result) = entry.fact else {
            return None;
        };
        let who = trace.at_step(task, roster.tasks[task].step);
        let finding = |cause, message| about(task, entry.tick, cause, message);
        let wrong = match order {
            _ if result == NO_SUCH_CALL => {
                let message = format!("the kernel has no call for `{order}`");
                let notes = vec![format!("{who} needed it at tick {}", entry.tick)];
                return Some(Finding {
                    notes,
                    ..finding(Cause::MissingCall, message)
                });
            }
            Order::Spawn if result < 0 => {
                (Cause::SpawnFails, format!("the call failed with {result}"))
            }
            Order::Spawn if has_pids => {
                (Cause::WrongChildPid, spawned(&mut children, task, result)?)
            }
            Order::Wait if has_pids => (
                Cause::WrongChildReaped,
                waited(&mut children, task, result)?,
            ),
            _ => return None,
        };
        Some(finding(
            wrong.0,
            format!("at tick {}, for {who}, {}", entry.tick, wrong.1),
        ))
    })
}

/// Returns what is wrong with the PID, if anything is.
fn spawned(children: &mut [Child], parent: TaskId, pid: i64) -> Option<String> {
    // Another parent may have waited for its child, and not have told yet.
    let is_alive = |it: &Child| !it.has_ended || it.parent == parent;
    let is_taken = children
        .iter()
        .any(|it| it.pid == Some(pid) && is_alive(it));
    children.iter_mut().rfind(|it| it.parent == parent)?.pid = Some(pid);
    is_taken.then(|| format!("the child got the PID {pid}, which is in use"))
}

/// Returns what is wrong with the result, if anything is.
fn waited(children: &mut Vec<Child>, parent: TaskId, result: i64) -> Option<String> {
    let ended = |it: &Child| it.parent == parent && it.has_ended;
    if let Some(at) = children
        .iter()
        .position(|it| ended(it) && it.pid == Some(result))
    {
        children.remove(at);
        return None;
    }
    let pids: Vec<String> = children
        .iter()
        .filter(|it| ended(it))
        .filter_map(|it| Some(it.pid?.to_string()))
        .collect();
    let due = match children.iter().any(|it| it.parent == parent) {
        false if result < 0 => return None,
        false => "it has no child".into(),
        true if pids.is_empty() => "none of its children has ended".into(),
        true => format!("the child that has ended has the PID {}", pids.join(" or ")),
    };
    Some(match result {
        0 => format!("the call returned 0 or a wrong exit status, but {due}"),
        _ => format!("the call returned {result}, but {due}"),
    })
}
