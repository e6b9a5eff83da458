//! What a run takes over from the one before it, and what it has changed.

use std::collections::{BTreeMap, BTreeSet};
use std::path::Path;

use super::download::identity::{self, Origin};
use super::download::{Download, HandIn};
use super::manifest::{Basis, Listed, Outcome};
use crate::points::Points;

/// How a run differs from the last.
#[derive(Default)]
pub struct Changes {
    /// How many students are new, and how many are there only from earlier downloads.
    pub added: usize,
    pub carried: usize,
    /// The students whose hand-in in this download is older than the one that they have.
    pub outdated: Vec<String>,
    /// How many students were graded again, for each reason.
    pub regraded: BTreeMap<String, usize>,
    /// A line for each student whose mark has moved.
    pub moved: Vec<String>,
}

/// Puts the section before each name that a student of another section has too.
/// A student of the earlier run keeps the name that they had.
pub fn name_apart(hand_ins: &mut [HandIn], earlier: &[Listed]) {
    let mut sections: BTreeMap<String, BTreeSet<String>> = BTreeMap::new();
    let current = hand_ins.iter().map(|it| (&*it.student, &it.lead().section));
    let sectioned = earlier.iter().filter(|it| !it.section.is_empty());
    for (name, section) in current.chain(sectioned.map(|it| (it.own_name(), &it.section))) {
        sections
            .entry(name.into())
            .or_default()
            .insert(section.clone());
    }
    for hand_in in hand_ins.iter_mut().filter(|it| it.has_no_id()) {
        let section = hand_in.lead().section.clone();
        let same = |it: &&Listed| it.own_name() == hand_in.student && it.section == section;
        match earlier.iter().find(same).filter(|_| !section.is_empty()) {
            Some(listed) => hand_in.student = listed.student.clone(),
            None if sections[&hand_in.student].len() > 1 => hand_in.student.insert_str(0, &section),
            None => {}
        }
    }
    hand_ins.sort_by(|one, other| one.student.cmp(&other.student));
}

/// Takes out of `download` each hand-in that an earlier run has seen a later attempt for, and names
/// its student. Only Canvas's names tell, since it numbers uploads as they come.
pub fn drop_outdated(earlier: &[Listed], download: &mut Download) -> Vec<String> {
    let latest: BTreeMap<_, _> = earlier.iter().map(|it| (it.key(), it.attachment)).collect();
    let is_outdated = |hand_in: &mut HandIn| {
        let uploads = hand_in.parts.iter().filter_map(|it| it.identity.attachment);
        let known = latest.get(&hand_in.key()).copied().flatten();
        uploads
            .max()
            .zip(known)
            .is_some_and(|(new, known)| new < known)
    };
    let outdated = download.hand_ins.extract_if(.., is_outdated);
    outdated.map(|hand_in| hand_in.student).collect()
}

/// The earlier students whom `download` does not replace.
///
/// A report that comes by itself is taken out of the download and joins the code that came earlier.
pub fn carry(earlier: &[Listed], download: &mut Download) -> Vec<Listed> {
    let files = download.hand_ins.iter().flat_map(HandIn::files);
    let coded = download.hand_ins.iter().filter(|it| it.lead().is_code());
    let known = coded.flat_map(|it| keys(&it.student, it.key(), it.attachment()));
    let mut carried = without(earlier, known, files.chain(download.passed_over.clone()));
    download.hand_ins.retain(|hand_in| {
        let number = hand_in.lead().identity.number();
        let is_theirs = |it: &Listed| {
            let has_number = it.origin == Origin::Plain && identity::number(&it.student) == number;
            it.student == hand_in.student
                || it.key() == hand_in.key()
                || (number.is_some() && has_number)
        };
        let owner = carried.iter_mut().find(|it| is_theirs(it));
        let Some(owner) = owner.filter(|_| !hand_in.lead().is_code()) else {
            return true;
        };
        for file in hand_in.files() {
            if !owner.files.contains(&file) {
                owner.files.push(file.clone());
                owner.beside.push(file);
            }
        }
        // Canvas takes feedback only for the current attempt.
        owner.attachment = hand_in.attachment().or(owner.attachment);
        false
    });
    carried
}

/// The earlier students whom a merge's `students` do not replace.
pub fn not_replaced(earlier: &[Listed], students: &[Listed]) -> Vec<Listed> {
    let known = students
        .iter()
        .flat_map(|it| keys(&it.student, it.key(), it.attachment));
    without(
        earlier,
        known,
        students.iter().flat_map(|it| it.files.clone()),
    )
}

/// The keys by which two hand-ins are known to be one student's. The upload's id is one, since it
/// stays the same when Canvas reveals the names after anonymous grading.
fn keys(student: &str, key: String, upload: Option<u64>) -> impl Iterator<Item = String> + use<> {
    let upload = upload.map(|id| format!("/upload/{id}"));
    [student.into(), key].into_iter().chain(upload)
}

/// The students of `earlier` who have no key in `known`, and whose file is neither among `files`
/// nor a folder above one. An earlier run may have taken a section's folder for a student.
fn without(
    earlier: &[Listed],
    known: impl Iterator<Item = String>,
    files: impl Iterator<Item = String>,
) -> Vec<Listed> {
    let (known, files): (BTreeSet<_>, Vec<_>) = (known.collect(), files.collect());
    let paths: BTreeSet<_> = files
        .iter()
        .flat_map(|it| Path::new(it).ancestors())
        .collect();
    let is_replaced = |it: &Listed| {
        let upload = it
            .attachment
            .filter(|_| it.origin == Origin::CanvasAnonymous);
        paths.contains(Path::new(&it.file))
            || keys(&it.student, it.key(), upload).any(|key| known.contains(&key))
    };
    earlier
        .iter()
        .filter(|it| !is_replaced(it))
        .cloned()
        .collect()
}

impl Changes {
    pub fn between(earlier: &[Listed], now: &[Listed]) -> Changes {
        let by_key: BTreeMap<_, _> = earlier.iter().map(|it| (it.key(), it)).collect();
        let mut changes = Changes::default();
        for new in now.iter().filter(|_| !earlier.is_empty()) {
            let Some(old) = by_key.get(&new.key()) else {
                changes.added += 1;
                // Say so, or an override set while the hand-in was missing would hide its result.
                if let Some((mark, earned)) = new.overridden.zip(new.earned) {
                    changes.moved.push(format!(
                        "{} keeps the override of {mark}; the testcases gave {earned}",
                        new.student
                    ));
                }
                continue;
            };
            let mut reasons = Vec::from_iter(why_regraded(old, new));
            for reason in &reasons {
                *changes.regraded.entry(reason.clone()).or_default() += 1;
            }
            if old.overridden != new.overridden {
                reasons.push("overrides.csv changed".into());
            }
            let (student, reasons) = (&new.student, reasons.join(" and "));
            let span = |mark: fn(&Listed) -> Option<Points>| {
                let [old, new] = [old, new].map(|it| mark(it).map(|mark| mark.to_string()));
                let words = |mark: Option<String>| mark.unwrap_or("no mark".into());
                (old != new).then(|| format!("from {} to {}", words(old), words(new)))
            };
            let because = if reasons.is_empty() {
                reasons
            } else {
                format!(", because {reasons}")
            };
            changes.moved.extend(
                match (span(Listed::mark), span(|it| it.earned), new.overridden) {
                    (Some(span), ..) => Some(format!("{student} went {span}{because}")),
                    (None, Some(span), Some(mark)) => Some(format!(
                        "{student} keeps the override of {mark}; the testcases went {span}{because}"
                    )),
                    _ => None,
                },
            );
        }
        changes
    }
}

fn why_regraded(old: &Listed, new: &Listed) -> Option<String> {
    let (was, is) = (&old.basis, &new.basis);
    let differ = |part: fn(&Basis) -> &String| part(was) != part(is);
    let is_known = !was.code.is_empty() && !is.code.is_empty();
    let other_files = is_known && (differ(|it| &it.code) || differ(|it| &it.extras));
    let changed = [
        (other_files || old.file != new.file, "the hand-in"),
        (differ(|it| &it.suite), "the suite"),
        (differ(|it| &it.cases) && !differ(|it| &it.suite), "--case"),
        (differ(|it| &it.options), "--lab, --branch or --handout"),
        (differ(|it| &it.tickmark), "tickmark"),
    ];
    let changed: Vec<_> = changed.iter().filter(|it| it.0).map(|it| it.1).collect();
    match (changed.is_empty(), &old.outcome, &new.outcome) {
        (false, ..) => Some(format!("{} changed", changed.join(" and "))),
        (true, Outcome::Ungraded(_), Outcome::Graded) => {
            Some("the last run could not grade".into())
        }
        _ => None,
    }
}
