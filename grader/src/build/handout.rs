//! The teacher's copy of the starter code, which supplies what submissions lack and what the suite
//! does not trust.

use std::fs;
use std::path::{Path, PathBuf};

use walkdir::WalkDir;

use super::edit;
use super::rust::is_vendored;
use crate::error::{Blame, Error, Result};
use crate::submission::{is_litter, shown};
use crate::suite::BuildSpec;

/// How far below the handout's top its lab and its crates are looked for.
const MAX_DEPTH: usize = 5;

#[derive(Default)]
pub struct Handout {
    pub root: Option<PathBuf>,
    /// The folders of vendored crates that the suite asks for.
    pub crates: Vec<PathBuf>,
    /// The folder that holds the files which the suite names.
    lab: Option<PathBuf>,
}

impl Handout {
    /// Finds all that `spec` asks for. With `supply` alone, the user need not give a handout.
    pub fn open(root: Option<&Path>, spec: &BuildSpec) -> Result<Handout> {
        let wanted = &spec.handout;
        let Some(root) = root else {
            return match wanted.replace.is_empty() && wanted.crates.is_empty() {
                true => Ok(Handout::default()),
                false => Err(missing("this suite needs the course's starter code", spec)),
            };
        };
        let reading = format!("cannot read the handout {}", shown(root));
        root.read_dir().or_usage(&reading)?;
        let real = root.canonicalize().or_usage(&reading)?;
        let folders = folders(&real);
        let lacks = |what: String| missing(&format!("the handout {} {what}", shown(root)), spec);

        let holds_crates = |folder: &Path| {
            let mut entries = folder.read_dir().into_iter().flatten().flatten();
            entries.any(|entry| is_vendored(&entry.path()))
        };
        let is_named = |folder: &Path| wanted.crates.iter().any(|end| folder.ends_with(end));
        let mut crates = folders.clone();
        crates.retain(|folder| is_named(folder) && holds_crates(folder));
        if crates.is_empty() && !wanted.crates.is_empty() {
            let names = list(&wanted.crates, " or ");
            return Err(lacks(format!("has no vendored crates in {names}")));
        }
        let paths = [wanted.replace.as_slice(), &wanted.supply].concat();
        let lab = folders.iter().find(|folder| has_all(folder, &paths));
        if lab.is_none() {
            return Err(lacks(format!("has no folder with {}", list(&paths, ", "))));
        }
        Ok(Handout {
            crates,
            lab: lab.cloned(),
            root: Some(real),
        })
    }

    /// Puts the handout's files in the private copy of a lab, and tells which.
    pub fn furnish(&self, lab: &Path, spec: &BuildSpec) -> Result<Vec<String>> {
        let Some(from) = &self.lab else {
            return Ok(Vec::new());
        };
        let replaced = read(from, &spec.handout.replace)?;
        let mut supplied = read(from, &spec.handout.supply)?;
        supplied.retain(|(name, _)| !lab.join(name).exists());
        let mut notes = Vec::new();
        for (files, why) in [(replaced, ""), (supplied, ", which the submission lacks")] {
            let names = edit::overlay(lab, &files).or_host("cannot copy from the handout")?;
            notes.extend(names.map(|names| format!("used the handout's {names}{why}")));
        }
        Ok(notes)
    }

    /// Fails if a build that failed lacked a file which a handout would have supplied.
    pub fn rule_out_absence(&self, lab: &Path, log: &str, spec: &BuildSpec) -> Result<()> {
        let is_missed = |path: &&PathBuf| {
            let name = shown(path.file_name().unwrap_or_default());
            !lab.join(path).exists() && log.contains(&name)
        };
        match spec.handout.supply.iter().find(is_missed) {
            Some(path) if self.root.is_none() => {
                let why = format!("the submission lacks {} of the starter code", shown(path));
                Err(missing(&why, spec))
            }
            _ => Ok(()),
        }
    }
}

fn missing(why: &str, spec: &BuildSpec) -> Error {
    let help = spec.handout.help.as_deref().unwrap_or_default();
    let message = format!("{why}.\nName your copy of it with --handout DIR. {help}");
    Error::Usage(message.trim_end().into())
}

/// `root` and the folders below it, nearest first.
pub fn folders(root: &Path) -> Vec<PathBuf> {
    let walk = WalkDir::new(root).max_depth(MAX_DEPTH).follow_links(true);
    let is_own = |entry: &walkdir::DirEntry| {
        entry.file_type().is_dir() && !is_litter(entry.file_name()) && !is_vendored(entry.path())
    };
    let walk = walk.sort_by_file_name().into_iter().filter_entry(is_own);
    let mut entries: Vec<_> = walk.flatten().collect();
    entries.sort_by_key(walkdir::DirEntry::depth);
    entries.into_iter().map(|it| it.into_path()).collect()
}

pub fn has_all(folder: &Path, paths: &[PathBuf]) -> bool {
    paths.iter().all(|path| folder.join(path).exists())
}

/// The files at or below `paths`, by their paths in `lab`.
fn read(lab: &Path, paths: &[PathBuf]) -> Result<Vec<(PathBuf, Vec<u8>)>> {
    const READING: &str = "cannot read the handout";
    let mut files = Vec::new();
    let walk = |path| WalkDir::new(lab.join(path)).sort_by_file_name();
    for entry in paths.iter().flat_map(walk) {
        let path = entry.or_usage(READING)?.into_path();
        if let (true, Ok(name)) = (path.is_file(), path.strip_prefix(lab)) {
            files.push((name.to_owned(), fs::read(&path).or_usage(READING)?));
        }
    }
    Ok(files)
}

fn list(paths: &[PathBuf], between: &str) -> String {
    paths.iter().map(shown).collect::<Vec<_>>().join(between)
}
