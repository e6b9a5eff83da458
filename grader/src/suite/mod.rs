//! Suites and their testcases, checked and with every default filled in.

mod board;
mod build;
mod case;
mod command;
mod drive;
mod files;
mod format;
mod harts;
mod include;
mod list;
mod load;
mod pattern;
mod policy;
mod rand;
mod resolve;
mod run;
mod select;
mod setup;
pub mod snapshot;
mod spinner;
mod tasks;
mod terms;
#[cfg(test)]
pub mod tests;
mod workload;
mod yaml;

use std::collections::BTreeMap;
use std::path::PathBuf;

pub use board::trial_run;
pub use build::{
    Adjustment, BuildLimits, BuildSpec, BuildTool, NamePattern, OtherLab, RustVersion,
};
pub use case::{AtLeast, Case, End, Length, RuleName, grouped};
pub use command::Command;
pub use drive::Drive;
pub use files::built_in_names;
pub use format::schema;
pub use harts::Interleaving;
pub use load::load;
pub use pattern::{EventPattern, LinePattern, Patterns};
pub use policy::{Pick, Policy, Refill, Ties};
pub use run::{Limits, Run, Stage};
pub use setup::{Mode, Setup, Virtio};
pub use spinner::Spinner;
pub use tasks::TaskNames;
pub use terms::{AfterSleep, Best, Period, Queueing, Term, Terms};
pub use workload::{Actor, Order, Puppet, Workload};

use crate::cause::Cause;

/// The newest version of the testcase format that this program reads. Every version may use every
/// key. Version 1 differs in how points are awarded.
const VERSION: u32 = 3;

#[derive(Clone, Debug)]
pub struct Suite {
    /// The version that its main file states.
    pub version: u32,
    pub name: String,
    pub description: String,
    /// What loaded, but is likely a slip.
    pub warnings: Vec<String>,
    /// Changes whenever any file of the suite does.
    pub fingerprint: String,
    pub build: BuildSpec,
    /// Where the kernel keeps its task records, if the schedule is to be read from those.
    pub tasks: Option<TaskNames>,
    /// The course's own advice, in place of the built-in advice.
    pub hints: BTreeMap<Cause, String>,
    /// The points that a person gives, for each part of the work that no testcase judges.
    pub manual: BTreeMap<String, crate::points::Points>,
    /// The testcases that were selected.
    pub cases: Vec<Case>,
    /// Every testcase, if only some were selected. Else empty.
    pub whole: Vec<Case>,
    /// Every file of the suite, by its path in the suite's folder. Written out, they load as
    /// the same suite.
    pub files: Vec<(PathBuf, Vec<u8>)>,
    /// Where the suite is kept, unless it is built in.
    pub folder: Option<PathBuf>,
}
