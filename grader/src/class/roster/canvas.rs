//! Canvas's gradebook export.
//!
//! An import overwrites every mark in the file, so the upload has the one assignment and no other.

use super::{Kind, Person, Roster, aliases, check_width, id, kept, maximum, text};
use crate::class::sheet::{Row, Table, squashed};
use crate::class::some_of;

/// The columns that say who a student is come first, and end with the section.
pub struct Columns {
    id: usize,
    section: usize,
}

pub fn recognise(header: &Row, _: &[Row]) -> Option<Columns> {
    let id = match (header.get(0), header.get(1), header.get(2)) {
        ("LastName", "FirstName", "ID") => 2,
        (student, id, _) if squashed(student) == "student" && squashed(id) == "id" => 1,
        _ => return None,
    };
    let section = header.column(&["section"])?;
    Some(Columns { id, section })
}

pub fn read(
    columns: Columns,
    Table { header, mut rows }: Table,
    assignment: Option<&str>,
) -> Result<(Roster, Vec<Row>), String> {
    check_width(&header, &rows)?;
    let is_maxima = |row: &Row| squashed(row.get(0)) == "pointspossible";
    let maxima = rows.iter().find(|row| is_maxima(row)).cloned();
    // The row of `Manual Posting` has nothing in the students' columns.
    rows.retain(|row| !is_maxima(row) && (0..columns.section).any(|it| !row.get(it).is_empty()));
    let mark = choose(&header, columns.section + 1, assignment)?;
    let keep: Vec<_> = (0..=columns.section).chain([mark]).collect();
    let person = |row: &Row| {
        let names: Vec<_> = (0..columns.id).map(|it| text(row, Some(it))).collect();
        let ids = (columns.id + 1..columns.section).filter(|&it| header.get(it).ends_with("ID"));
        Ok(Person {
            name: names.join(", "),
            id: id(row, Some(columns.id))?,
            aliases: aliases(row, ids)?,
            group: text(row, Some(columns.section)),
            late: None,
            cells: kept(row, &keep, &[mark]),
        })
    };
    let top = [Some(&header), maxima.as_ref()].into_iter().flatten();
    let stated = maxima.as_ref().filter(|row| !row.get(mark).is_empty());
    let roster = Roster {
        kind: Kind::Canvas,
        top: top.map(|row| kept(row, &keep, &[mark])).collect(),
        people: rows.iter().map(person).collect::<Result<_, String>>()?,
        mark_column: keep.len() - 1,
        comment_column: None,
        most: stated.map(|row| maximum(row, mark)).transpose()?,
    };
    Ok((roster, rows))
}

/// `Lab 2 (4711)` as its title and its id.
fn title_and_id(header: &str) -> Option<(&str, &str)> {
    let (title, id) = header.strip_suffix(')')?.rsplit_once('(')?;
    id.parse::<u64>().is_ok().then_some((title, id))
}

/// A part of a title is never enough, since `Lab 1` would then find `Lab 10`.
fn choose(header: &Row, first: usize, wanted: Option<&str>) -> Result<usize, String> {
    let mut all: Vec<_> = (first..header.cells.len()).collect();
    let has_id = |column: &usize| title_and_id(header.get(*column)).is_some();
    if all.iter().any(has_id) {
        all.retain(has_id);
    }
    let is_total = |it: &str| it.contains("Current ") || it.contains("Final ");
    all.retain(|column| has_id(column) || !is_total(header.get(*column)));
    let words = |text: &str| text.to_lowercase().split_whitespace().collect::<String>();
    let is_wanted = |column: &&usize| {
        let whole = header.get(**column);
        let (title, id) = title_and_id(whole).unwrap_or((whole, whole));
        wanted.is_none_or(|wanted| [whole, title, id].map(words).contains(&words(wanted)))
    };
    let fitting: Vec<_> = all.iter().filter(is_wanted).copied().collect();
    let list = |columns: &[usize]| {
        let titles = columns.iter().map(|&it| format!("`{}`", header.get(it)));
        some_of(&titles.collect::<Vec<_>>(), 30)
    };
    match (fitting.as_slice(), wanted) {
        ([only], _) => Ok(*only),
        _ if all.is_empty() => {
            Err("it has no assignment; publish it in Canvas and export again".into())
        }
        ([], Some(wanted)) => Err(format!(
            "it has no assignment `{wanted}`; it has {}",
            list(&all)
        )),
        _ => Err(format!(
            "choose one with --assignment NAME: it has {}",
            list(&fitting)
        )),
    }
}
