//! The flags about building, shared by `grade`, `debug` and `class`.

use std::path::PathBuf;

use crate::build::Options;

#[derive(clap::Args)]
pub struct BuildArgs {
    /// The lab's folder inside the submission, where several could be it
    #[arg(long, value_name = "PATH")]
    pub lab: Option<PathBuf>,
    /// Grade this git branch of the submission, not the files that are checked out
    #[arg(long, value_name = "NAME")]
    branch: Option<String>,
    /// Your copy of the course's starter code, for suites that take files or crates from it
    #[arg(long, value_name = "DIR")]
    pub handout: Option<PathBuf>,
}

impl BuildArgs {
    pub fn options(&self) -> Options {
        Options {
            lab: self.lab.clone(),
            branch: self.branch.clone(),
            handout: self.handout.clone(),
            serial: false,
        }
    }
}
