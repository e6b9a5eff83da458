//! One walk over a submission, which notes all that choosing the lab needs.

use std::path::{Path, PathBuf};

use walkdir::WalkDir;

use super::UNREADABLE;
use super::{Quota, Trouble, archive_stem, is_litter, shown};
use crate::error::Blame;
use crate::suite::{BuildSpec, NamePattern};

/// How many folders deep a lab is looked for.
pub const MAX_DEPTH: usize = 16;

/// Every path is relative to the root.
#[derive(Default)]
pub struct Survey {
    /// Folders in which the suite's build could start.
    pub buildable: Vec<PathBuf>,
    /// Files that the hint `with` names.
    pub wanted: Vec<PathBuf>,
    /// Files that the hint `without` names.
    pub unwanted: Vec<PathBuf>,
    pub archives: Vec<PathBuf>,
    /// Whether there are folders below [`MAX_DEPTH`], which were not looked into.
    pub is_too_deep: bool,
}

impl Survey {
    pub fn of(root: &Path, spec: &BuildSpec) -> Result<Survey, Trouble> {
        let mut survey = Survey::default();
        let mut quota = Quota::SUBMISSION;
        let walk = WalkDir::new(root)
            .max_depth(MAX_DEPTH + 1)
            .sort_by_file_name();
        let worthwhile = |entry: &walkdir::DirEntry| {
            entry.depth() == 0 || !(is_litter(entry.file_name()) || is_cache(entry))
        };
        for entry in walk.into_iter().filter_entry(worthwhile) {
            let entry = entry.or_host(UNREADABLE)?;
            quota.take(0).map_err(too_large)?;
            let path = entry.path().strip_prefix(root).unwrap_or(entry.path());
            let name = shown(entry.file_name());
            if entry.depth() > MAX_DEPTH && entry.file_type().is_dir() {
                survey.is_too_deep = true;
            } else if entry.depth() == 0 || entry.file_type().is_dir() {
                if spec.can_start_in(entry.path()) {
                    survey.buildable.push(path.into());
                }
            } else if NamePattern::any(&spec.lab.with, &name) {
                survey.wanted.push(path.into());
            } else if NamePattern::any(&spec.lab.without, &name) {
                survey.unwanted.push(path.into());
            } else if entry.file_type().is_file() && archive_stem(&name).is_some() {
                survey.archives.push(path.into());
            }
        }
        Ok(survey)
    }
}

/// Whether this is a folder that cargo fills by itself.
pub fn is_cache(entry: &walkdir::DirEntry) -> bool {
    let beside = |name| entry.path().with_file_name(name).exists();
    entry.file_name() == "target" && entry.file_type().is_dir() && beside("Cargo.toml")
}

pub fn too_large(trouble: Trouble) -> Trouble {
    match trouble {
        Trouble::Refused(why) => Trouble::Refused(format!("cannot take the submission: {why}")),
        trouble => trouble,
    }
}
