//! `overrides.csv`: the marks that the teacher has set. It is read and never written.

use std::path::Path;

use serde::{Deserialize, Serialize};

use super::mark;
use super::sheet::{self, Row, Sheets};
use crate::error::{Blame, Result};
use crate::points::Points;
use crate::submission::shown;
use crate::text::plain;

pub const FILE: &str = "overrides.csv";

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Override {
    /// A name from `grades.csv`, or an id or a name from the roster.
    pub student: String,
    /// In the suite's points.
    pub score: Points,
    pub reason: String,
}

/// The overrides in a results' folder, where the suite has `most` points.
pub fn read(folder: &Path, most: Points) -> Result<Vec<Override>> {
    let path = folder.join(FILE);
    if path.symlink_metadata().is_err() {
        return Ok(Vec::new());
    }
    parse(&Sheets::read(&path)?, most).or_usage(shown(&path))
}

struct Columns {
    student: usize,
    score: usize,
    reason: usize,
}

fn recognise(header: &Row, _: &[Row]) -> Option<Columns> {
    Some(Columns {
        student: header.column(&["student", "id"])?,
        score: header.column(&["score"])?,
        reason: header.column(&["reason"])?,
    })
}

fn parse(sheets: &Sheets, most: Points) -> Result<Vec<Override>, String> {
    if sheets.is_empty() {
        return Ok(Vec::new());
    }
    let table = sheets.table(recognise);
    let (columns, table) = table.ok_or("found no header row `student,score,reason`")?;
    let mut overrides: Vec<(u64, Override)> = Vec::new();
    for row in &table.rows {
        let line = row.line;
        let new = columns.read(row, table.header.cells.len(), most);
        let new = new.map_err(|why| format!("line {line}: {why}"))?;
        match overrides.iter().find(|(_, old)| old.student == new.student) {
            Some((_, old)) if *old == new => {}
            Some((first, _)) => {
                let student = new.student;
                return Err(format!(
                    "lines {first} and {line} are both for {student}; keep one"
                ));
            }
            None => overrides.push((line, new)),
        }
    }
    Ok(overrides.into_iter().map(|(_, it)| it).collect())
}

impl Columns {
    fn read(&self, row: &Row, width: usize, most: Points) -> Result<Override, String> {
        let (student, score) = (sheet::id(row.get(self.student))?, row.get(self.score));
        let mut reason = row.get(self.reason).to_owned();
        let next = row.get(self.score + 1);
        let is_fraction =
            (1..3).contains(&next.len()) && next.bytes().all(|it| it.is_ascii_digit());
        if is_fraction && (row.cells.len() > width || self.score + 1 == self.reason) {
            return Err(format!(
                "if `{score},{next}` is the score, write it as {score}.{next}"
            ));
        } else if row.cells.len() > width && self.reason + 1 == width {
            // A reason is often typed with commas and without quotes.
            reason = row.cells[self.reason..].join(", ");
        } else if row.cells.len() > width {
            return Err("it has more cells than the header; put the reason in quotes".into());
        }
        if student.is_empty() {
            return Err("it names no student".into());
        }
        let mark = mark::parse(score).map_err(|why| format!("the score `{score}` {why}"))?;
        if mark > most {
            return Err(format!(
                "the score {mark} is above the suite's {most} points"
            ));
        }
        Ok(Override {
            student: plain(&student),
            score: mark,
            reason: plain(&reason.replace('\n', " ")),
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::class::sheet::tests::variants;

    fn parsed(bytes: &[u8]) -> Result<Vec<Override>, String> {
        parse(&Sheets::parse(bytes)?, 100.into())
    }

    #[test]
    fn overrides_are_the_same_however_they_were_saved() {
        let clean = "student,score,reason\n0042,87.5,申诉成立\n叶伟,0,copied\n";
        let due = parsed(clean.as_bytes()).unwrap();
        let Override {
            student,
            score,
            reason,
        } = &due[0];
        assert_eq!(format!("{student} {score} {reason}"), "0042 87.5 申诉成立");
        assert_eq!(due.len(), 2);
        for (index, variant) in variants(clean).iter().enumerate() {
            assert_eq!(parsed(variant).as_ref(), Ok(&due), "variant {index}");
        }
        let typed = parsed(b"Student,Score,Reason\nann,80,late, but agreed").unwrap();
        assert_eq!(typed[0].reason, "late, but agreed");
    }

    #[test]
    fn a_slip_is_named_with_its_line() {
        for (rows, complaint) in [
            (
                "ann,87,5,appeal",
                "line 2: if `87,5` is the score, write it as 87.5",
            ),
            (
                "ann,87,5",
                "line 2: if `87,5` is the score, write it as 87.5",
            ),
            (
                "\nann,850,appeal",
                "line 3: the score 850 is above the suite's 100 points",
            ),
            ("ann,-1,appeal", "line 2: the score `-1` is below 0"),
            ("ann,,appeal", "line 2: the score `` is not a number"),
            (",80,appeal", "line 2: it names no student"),
            (
                "ann,80,a\nann,90,b",
                "lines 2 and 3 are both for ann; keep one",
            ),
        ] {
            let file = format!("student,score,reason\n{rows}");
            assert_eq!(parsed(file.as_bytes()).unwrap_err(), complaint);
        }
        assert!(
            parsed(b"ann,80,appeal")
                .unwrap_err()
                .contains("no header row")
        );
        assert_eq!(parsed(b"\n"), Ok(Vec::new()));
    }
}
