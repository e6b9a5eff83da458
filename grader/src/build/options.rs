//! What the user says about building.

use std::path::{Path, PathBuf};

use super::handout::Handout;
use crate::error::{Blame, Result};
use crate::submission::{self, shown};
use crate::suite::BuildSpec;

#[derive(Clone, Debug, Default)]
pub struct Options {
    /// The lab's folder inside the submission.
    pub lab: Option<PathBuf>,
    pub branch: Option<String>,
    /// The teacher's copy of the starter code.
    pub handout: Option<PathBuf>,
    /// Compile one file at a time, as when many submissions are built at once.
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
