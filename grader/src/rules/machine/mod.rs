//! Rules about what the firmware saw, and the diagnosis of a run that was cut short.

pub mod claims;
mod crash;
mod hang;
mod history;
mod limit;
pub mod milestones;
pub mod own_stack;
pub mod preempted;
pub mod race;
pub mod registers;
pub mod resume;
pub mod share;
mod stuck;
pub mod tick;
pub mod user_mode;

use super::Evidence;
use crate::finding::Finding;
pub use crash::within;
pub use hang::{describe_hang, is_storm};
pub use limit::limit_reached;

/// The crash or hang that cut a live run short, if there was one.
pub fn diagnose(evidence: &Evidence) -> Option<Finding> {
    crash::diagnose(evidence)
        .or_else(|| Some(stuck::locate(evidence, hang::diagnose(evidence)?)))
        .or_else(|| limit::ticks_too_short(evidence))
        .or_else(|| stuck::runs_nothing(evidence))
        .or_else(|| limit::diagnose(evidence))
}
