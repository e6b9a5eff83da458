//! Turns a manifest and the stored results into all the files that a teacher takes away.

use std::collections::BTreeMap;

use super::history::Changes;
use super::manifest::{Manifest, Outcome};
use super::overrides::Override;
use super::roster::Roster;
use super::standing::{self, Standing};
use super::store::{FEEDBACK, GRADES, INDEX, Store, UPLOAD};
use super::{Shard, edits, feedback, tables};
use crate::error::Result;
use crate::report::class::Status;

/// How a class did.
#[derive(Default)]
pub struct Tally {
    pub passed: usize,
    pub failed: usize,
    pub inconclusive: usize,
    /// The students on the roster who have no hand-in.
    pub missing: Vec<String>,
    /// Each student whom a person should look at, and why. Those without a mark come first.
    pub to_look_at: Vec<(String, String)>,
    /// Each fault of this machine, and whom it left without a verdict.
    pub ungraded: BTreeMap<String, Vec<String>>,
    /// What is wrong with the overrides or the roster.
    pub warnings: Vec<String>,
    /// How many rows of the roster got a mark, and how many it has.
    pub uploaded: Option<(usize, usize)>,
    pub changes: Changes,
}

/// Writes the files, and marks the run as finished.
pub fn publish(store: &Store, mut manifest: Manifest, overrides: &[Override]) -> Result<Tally> {
    (manifest.students).sort_by(|one, other| one.student.cmp(&other.student));
    // A shard cannot tell who is missing, nor whether an override is for another shard.
    let is_whole = manifest.shard == Shard::WHOLE;
    let roster = manifest.gradebook.as_ref().filter(|_| is_whole);
    let terms = &manifest.terms;
    let mut all = Standing::all(store, &manifest)?;
    if let Some(roster) = roster {
        standing::seat(&mut all, roster, terms);
    }
    let mut warnings = standing::overrule(&manifest.inherited, &mut all, roster);
    warnings.extend(standing::overrule(overrides, &mut all, roster));
    warnings.retain(|_| is_whole);
    if roster.is_some_and(Roster::lacks_maximum) {
        let most = terms.max_score;
        warnings.push(format!(
            "the roster has no row `Points Possible`, so the marks are out of {most}"
        ));
    }
    // An override is in today's points, even where the result is from an earlier suite.
    for standing in all.iter_mut().filter(|it| it.listed.overridden.is_some()) {
        standing.max_score = terms.max_score;
    }
    // The standings begin with the manifest's students, in its order.
    for (listed, standing) in manifest.students.iter_mut().zip(&all) {
        (listed.earned, listed.overridden) = (standing.listed.earned, standing.listed.overridden);
        if let Some(page) = standing.report(store)? {
            store.save_page(&listed.student, &page)?;
        }
    }
    all.sort_by(|one, other| one.listed.student.cmp(&other.listed.student));

    let mut tally = Tally::of(&all);
    let mut files = vec![
        (GRADES, tables::grades(&all, terms)),
        (FEEDBACK, feedback::render(&all, roster, store)?),
    ];
    if let Some(roster) = roster {
        let fillings = tables::fillings(&all, roster, terms);
        let marked = fillings.iter().filter(|it| it.mark.is_some());
        tally.uploaded = Some((marked.count(), fillings.len()));
        files.push((UPLOAD, roster.filled(&fillings)));
    }
    for (name, content) in files {
        let hash = edits::replace_sparing_edits(store, name, &content)?;
        manifest.written.insert(name.into(), hash);
    }
    store.replace(INDEX, tables::index(&all, terms, &warnings).as_bytes())?;
    tally.warnings = warnings;
    tally.changes = Changes::between(store.earlier_students(), &manifest.students);
    store.finish(&manifest)?;
    Ok(tally)
}

impl Tally {
    fn of(all: &[Standing]) -> Tally {
        let with = |status| all.iter().filter(move |it| it.status == status);
        let student = |standing: &Standing| standing.listed.student.clone();
        let mut concerned: Vec<_> = all.iter().filter(|it| !it.concerns().is_empty()).collect();
        concerned.sort_by_key(|it| it.final_mark().is_some());
        let mut tally = Tally {
            passed: with(Status::Passed).count(),
            failed: with(Status::Failed).count(),
            inconclusive: with(Status::Inconclusive).count(),
            missing: with(Status::Missing).map(student).collect(),
            to_look_at: Vec::from_iter(
                concerned
                    .iter()
                    .map(|it| (student(it), it.concerns().join("; "))),
            ),
            ..Tally::default()
        };
        for standing in all {
            if let Outcome::Ungraded(fault) = &standing.listed.outcome {
                let victims = tally.ungraded.entry(fault.clone()).or_default();
                victims.push(student(standing));
            }
        }
        tally
    }
}
