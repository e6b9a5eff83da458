//! `feedback.zip`: each student's report, named as their platform's bulk upload wants it.

use std::collections::BTreeMap;
use std::io::{Cursor, Write};

use zip::ZipWriter;
use zip::write::SimpleFileOptions;

use super::download::identity::Origin;
use super::roster::{Kind, Roster};
use super::standing::Standing;
use super::store::{PAGE, Store, slug};
use super::tables::speaker;
use crate::error::{Blame, Result};
use crate::report::class::Status;

const DOING: &str = "cannot make feedback.zip";

pub fn render(all: &[Standing], roster: Option<&Roster>, store: &Store) -> Result<Vec<u8>> {
    let mut entries = BTreeMap::new();
    let worksheet = roster.filter(|roster| roster.kind == Kind::Moodle);
    for standing in all
        .iter()
        .filter(|it| worksheet.is_none() || it.rows.is_empty())
    {
        entries.extend(entry(standing, worksheet).map(|name| (name, standing)));
    }
    for (row, person) in worksheet.iter().flat_map(|it| it.people.iter().enumerate()) {
        let name = moodle_entry(&person.name, &person.id);
        entries.extend(speaker(all, row).map(|standing| (name, standing)));
    }
    let mut zip = ZipWriter::new(Cursor::new(Vec::new()));
    for (name, standing) in entries {
        // The fault of the grading machine is nothing for a student to read.
        if standing.status == Status::Ungraded && standing.listed.overridden.is_none() {
            continue;
        }
        let Some(page) = standing.report(store)? else {
            continue;
        };
        if name.ends_with(".zip") {
            let mut inner = ZipWriter::new(Cursor::new(Vec::new()));
            add(&mut inner, PAGE, page.as_bytes())?;
            add(&mut zip, &name, &finish(inner)?)?;
        } else {
            add(&mut zip, &name, page.as_bytes())?;
        }
    }
    finish(zip)
}

/// The report's path in the zip. There is none where the platform would not take the report, or
/// would give it to somebody else.
fn entry(standing: &Standing, worksheet: Option<&Roster>) -> Option<String> {
    let listed = &standing.listed;
    let is_taken = |id: &str| worksheet.is_some_and(|it| it.people.iter().any(|it| it.id == id));
    // Canvas renames the file after the upload that it answers, which is most often a zip.
    Some(match &listed.origin {
        Origin::Canvas { name, user } => {
            let name = word(name).replace(' ', "");
            format!("{name}_{user}_{}_report.zip", listed.attachment?)
        }
        Origin::CanvasAnonymous => format!("{}_{}_report.zip", listed.student, listed.attachment?),
        Origin::Moodle { name, id } => moodle_entry(name, id.as_ref().filter(|id| !is_taken(id))?),
        Origin::Plain => format!("{}/{PAGE}", slug(&listed.student)),
    })
}

fn moodle_entry(name: &str, id: &str) -> String {
    format!("{}_{id}_assignsubmission_file/{PAGE}", word(name))
}

/// A name that both platforms, which split at `_` and look for numbers, take as one harmless word.
fn word(name: &str) -> String {
    let words = name.split(|c: char| !c.is_alphanumeric() && c != '-');
    let words: Vec<_> = words.filter(|word| !word.is_empty()).collect();
    let name: String = words.join(" ").chars().take(48).collect();
    match name.contains(char::is_alphabetic) {
        true => name.trim_start_matches(['-', ' ']).into(),
        false => format!("Participant{name}"),
    }
}

/// Every entry has the same date, so that the same reports give the same file.
fn add(zip: &mut ZipWriter<Cursor<Vec<u8>>>, name: &str, content: &[u8]) -> Result<()> {
    let options = SimpleFileOptions::default().last_modified_time(zip::DateTime::default());
    zip.start_file(name, options).or_host(DOING)?;
    zip.write_all(content).or_host(DOING)
}

fn finish(zip: ZipWriter<Cursor<Vec<u8>>>) -> Result<Vec<u8>> {
    Ok(zip.finish().or_host(DOING)?.into_inner())
}
