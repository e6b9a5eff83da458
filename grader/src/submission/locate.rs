//! Chooses the lab among the folders of a submission, and never by chance.

use std::path::{Path, PathBuf};

use super::survey::MAX_DEPTH;
use super::{Search, Survey, Trouble, digest, shown};
use crate::error::Error;
use crate::suite::{BuildSpec, NamePattern};

/// How many folders a message lists.
const LISTED: usize = 10;

/// How well the best folder of a tree fits the search.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Fit {
    None,
    Partial,
    Full,
}

pub fn fit(root: &Path, survey: &Survey, search: Search) -> Fit {
    let hints = &search.spec.lab;
    let folders = shaped(root, survey, search.spec);
    let is_full = |folder: &&Path| {
        has_paths(root, folder, search.spec)
            && (hints.with.is_empty() || holds(folder, &survey.wanted, &folders))
    };
    let found = match search.lab {
        Some(lab) => !named(survey, lab).is_empty(),
        None => folders.iter().any(is_full),
    };
    match (found, folders.is_empty()) {
        (true, _) => Fit::Full,
        (false, false) => Fit::Partial,
        (false, true) => Fit::None,
    }
}

/// How many of the hints `with` and `without` the folder `lab` meets.
pub fn hints_met(lab: &Path, survey: &Survey) -> usize {
    let has = |files: &[PathBuf]| files.iter().any(|file| file.starts_with(lab));
    usize::from(has(&survey.wanted)) + usize::from(!has(&survey.unwanted))
}

/// The lab's folder, relative to `root`.
pub fn lab(
    root: &Path,
    survey: &Survey,
    search: Search,
    notes: &mut Vec<String>,
) -> Result<PathBuf, Trouble> {
    let all = shaped(root, survey, search.spec);
    let best = match search.lab {
        Some(lab) => named(survey, lab),
        None => by_hints(&all, survey, search.spec),
    };
    let Some((&lab, rivals)) = best.split_first() else {
        return Err(not_found(search, survey, &all));
    };
    let same = |rival: &&Path| digest::same_sources(&root.join(lab), &root.join(rival));
    if !rivals.iter().all(same) {
        return Err(Trouble::Grader(Error::Usage(format!(
            "several folders could be the lab: {}; name one with --lab PATH",
            list(&best)
        ))));
    }
    let others: Vec<_> = all.into_iter().filter(|other| *other != lab).collect();
    if search.lab.is_none() && !others.is_empty() {
        let (lab, others) = (list(&[lab]), list(&outermost(&others)));
        notes.push(format!(
            "took {lab} as the lab, not {others} (--lab chooses)"
        ));
    }
    Ok(lab.into())
}

/// The folder that the user named. An archive often has one more folder on top.
fn named<'a>(survey: &'a Survey, lab: &Path) -> Vec<&'a Path> {
    let lab = lab.strip_prefix(".").unwrap_or(lab);
    let mut folders: Vec<_> = survey.buildable.iter().map(PathBuf::as_path).collect();
    folders.retain(|folder| folder.ends_with(lab));
    narrow(&mut folders, |folder| folder == lab);
    outermost(&folders)
}

/// The folders that look like the top of a lab, of any week.
fn shaped<'a>(root: &Path, survey: &'a Survey, spec: &BuildSpec) -> Vec<&'a Path> {
    let all: Vec<_> = survey.buildable.iter().map(PathBuf::as_path).collect();
    let mut fitting = all.clone();
    fitting.retain(|folder| !spec.lab.has.is_empty() && has_paths(root, folder, spec));
    if !fitting.is_empty() {
        return fitting;
    }
    // With the suite's own command or Makefile every folder would do, even an archive's wrapper.
    let mut tops = all;
    tops.retain(|folder| !is_wrapper(&root.join(folder)));
    outermost(&tops)
}

/// Whether `folder` holds one folder and nothing else.
fn is_wrapper(folder: &Path) -> bool {
    let entries = folder.read_dir().into_iter().flatten().flatten();
    let entries: Vec<_> = entries.take(2).collect();
    matches!(entries.as_slice(), [only] if only.path().is_dir())
}

fn by_hints<'a>(all: &[&'a Path], survey: &Survey, spec: &BuildSpec) -> Vec<&'a Path> {
    let mut best = all.to_vec();
    narrow(&mut best, |folder| holds(folder, &survey.wanted, all));
    best = outermost(&best);
    narrow(&mut best, |folder| !holds(folder, &survey.unwanted, all));
    narrow(&mut best, |folder| {
        let mut names = folder.iter().map(|name| shown(name).to_lowercase());
        names.any(|name| NamePattern::any(&spec.lab.names, &name))
    });
    best
}

fn has_paths(root: &Path, folder: &Path, spec: &BuildSpec) -> bool {
    let mut paths = spec.lab.has.iter();
    paths.all(|path| root.join(folder).join(path).exists())
}

/// Whether one of `files` is in `folder`, and not in another lab nested in it.
fn holds(folder: &Path, files: &[PathBuf], labs: &[&Path]) -> bool {
    let mut below = files.iter().filter(|file| file.starts_with(folder));
    below.any(|file| file.ancestors().find(|above| labs.contains(above)) == Some(folder))
}

/// `folders` is in the order of a walk, so that each comes right before those in it.
fn outermost<'a>(folders: &[&'a Path]) -> Vec<&'a Path> {
    let mut outer = folders.to_vec();
    outer.dedup_by(|folder, earlier| folder.starts_with(earlier));
    outer
}

/// Keeps the folders that pass `test`, unless none does.
fn narrow(folders: &mut Vec<&Path>, test: impl Fn(&Path) -> bool) {
    if folders.iter().any(|folder| test(folder)) {
        folders.retain(|folder| test(folder));
    }
}

fn not_found(search: Search, survey: &Survey, labs: &[&Path]) -> Trouble {
    match search.lab {
        Some(lab) if !labs.is_empty() => Trouble::Grader(Error::Usage(format!(
            "--lab {}: the submission has no such lab; it has {}",
            shown(lab),
            list(labs)
        ))),
        _ if survey.is_too_deep => Trouble::Refused(format!(
            "no lab found: the folders go deeper than the limit of {MAX_DEPTH}"
        )),
        _ => Trouble::Refused(format!(
            "no lab found: no folder of the submission has {}",
            search.spec.start_file()
        )),
    }
}

fn list(folders: &[&Path]) -> String {
    let name = |folder: &&Path| match folder.file_name() {
        Some(_) => shown(folder),
        None => "the top folder".into(),
    };
    let mut names: Vec<_> = folders.iter().take(LISTED).map(name).collect();
    if folders.len() > LISTED {
        names.push(format!("and {} more", folders.len() - LISTED));
    }
    names.join(", ")
}
