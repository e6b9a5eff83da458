//! What the user says about building, on the command line.

use std::path::{Path, PathBuf};

use super::handout::Handout;
use crate::error::{Blame, Result};
use crate::submission::{self, shown};
use crate::suite::BuildSpec;

#[derive(Clone, Debug, Default, clap::Args)]
pub struct Options {
    /// The lab's folder inside the submission, where several could be it
    #[arg(long, value_name = "PATH")]
    pub lab: Option<PathBuf>,
    /// Grade this git branch of the submission, not the files that are checked out
    #[arg(long, value_name = "NAME")]
    pub branch: Option<String>,
    /// Your copy of the course's starter code, for suites that take files or crates from it
    #[arg(long, value_name = "DIR")]
    pub handout: Option<PathBuf>,
    /// Compile one file at a time, as when many submissions are built at once.
    #[arg(skip)]
    pub serial: bool,
}

impl Options {
    /// The flags that were given, each with its value, for a command that builds the same again.
    pub fn flags(&self) -> impl Iterator<Item = (&'static str, &Path)> {
        let flags = [
            ("--lab", self.lab.as_deref()),
            ("--branch", self.branch.as_ref().map(Path::new)),
            ("--handout", self.handout.as_deref()),
        ];
        (flags.into_iter()).filter_map(|(flag, value)| Some((flag, value?)))
    }

    /// A text that changes with the handout's content and with the branch. It is empty without
    /// either. It reads the whole handout, so a class asks for it once.
    ///
    /// It fails if no submission could be built, because the handout is missing or incomplete.
    pub fn digest(&self, spec: &BuildSpec) -> Result<String> {
        Handout::open(self.handout.as_deref(), spec)?;
        let digest = |folder: &PathBuf| {
            let reading = format_args!("cannot read the handout {}", shown(folder));
            submission::digest(folder).or_usage(reading)
        };
        let handout = self.handout.as_ref().map(digest).transpose()?;
        Ok(handout.into_iter().chain(self.branch.clone()).collect())
    }
}
