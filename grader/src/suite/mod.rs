//! Suites and their testcases, checked and with every default filled in.

mod build;
mod case;
mod files;
mod format;
mod list;
mod load;
mod pattern;
mod policy;
mod rand;
mod resolve;
mod run;
mod select;
pub mod snapshot;
#[cfg(test)]
pub mod tests;
mod yaml;

use std::path::PathBuf;

pub use build::{Adjustment, BuildLimits, BuildSpec, BuildTool, NamePattern, RustVersion};
pub use case::{Case, End, Length, RuleName};
pub use files::built_in_names;
pub use format::schema;
pub use load::load;
pub use pattern::{EventPattern, LinePattern, Patterns};
pub use policy::{Pick, Policy, Refill, Ties};
pub use run::{Limits, Run};

/// The newest version of the testcase and snapshot formats that this program reads.
const VERSION: u32 = 1;

#[derive(Clone, Debug)]
pub struct Suite {
    pub name: String,
    pub description: String,
    /// Changes whenever any file of the suite does.
    pub fingerprint: String,
    pub build: BuildSpec,
    pub cases: Vec<Case>,
    /// Every file of the suite, by its path in the suite's folder. Written out, they load as
    /// the same suite.
    pub files: Vec<(PathBuf, Vec<u8>)>,
    /// Where the suite is kept, unless it is built in.
    pub folder: Option<PathBuf>,
}
