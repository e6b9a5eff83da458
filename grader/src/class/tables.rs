//! `grades.csv`, `upload.csv` and `index.html`, from the students' standings.

use super::manifest::Terms;
use super::roster::{Filling, Roster};
use super::sheet::{self, cell};
use super::standing::Standing;
use super::store::Store;
use crate::points::Points;
use crate::report::class::{self, Row, Status};

const FIRST: [&str; 4] = ["student", "verdict", "score", "max_score"];
const NEXT: [&str; 3] = ["file", "first_cause", "remarks"];
/// These columns stand last. If a testcase has one of these names, the testcase's column keeps it
/// and this one is headed, say, `late (student)`.
const LAST: [&str; 4] = ["id", "late", "earned", "override"];

pub fn grades(all: &[Standing], terms: &Terms) -> Vec<u8> {
    let lines = all.iter().map(|standing| line(standing, terms));
    sheet::render(&Vec::from_iter([header(terms)].into_iter().chain(lines)))
}

fn header(terms: &Terms) -> Vec<String> {
    let of_case = |case: &String| match FIRST.contains(&&**case) || NEXT.contains(&&**case) {
        true => format!("{case} (testcase)"),
        false => cell(case),
    };
    let of_student = |name: &str| match terms.cases.iter().any(|case| case == name) {
        true => format!("{name} (student)"),
        false => name.into(),
    };
    let mut header = FIRST.map(String::from).to_vec();
    header.extend(terms.cases.iter().map(of_case));
    header.extend(NEXT.map(String::from));
    header.extend(LAST.map(of_student));
    header
}

/// Where nothing was judged the cell is empty: a 0 would be a grade.
fn line(standing: &Standing, terms: &Terms) -> Vec<String> {
    let listed = &standing.listed;
    let number = |mark: Option<Points>| mark.map_or_else(String::new, |it| it.to_string());
    let verdict = match standing.status {
        Status::Passed => "pass",
        Status::Failed => "fail",
        other => other.word(),
    };
    let mut line = vec![cell(&listed.student), verdict.into()];
    line.extend([listed.mark(), Some(standing.max_score)].map(number));
    let points = terms
        .cases
        .iter()
        .map(|it| standing.points.get(it).copied());
    line.extend(points.map(number));
    let beside = listed
        .beside
        .iter()
        .map(|it| format!("also handed in {it}"));
    let remarks = listed.remarks.iter().chain(standing.doubts()).cloned();
    let remarks = Vec::from_iter(remarks.chain(beside)).join("; ");
    let texts = [
        &listed.file,
        &standing.cause,
        &remarks,
        &standing.id,
        &standing.late,
    ];
    line.extend(texts.map(|text| cell(text)));
    line.push(number(listed.earned));
    line.push(cell(&standing.override_reason().unwrap_or_default()));
    line
}

/// The standing that fills a row of the roster: one with an override, or else one with a result.
pub fn speaker(all: &[Standing], row: usize) -> Option<&Standing> {
    let theirs = all.iter().filter(|it| it.rows.contains(&row));
    theirs.max_by_key(|it| (it.listed.overridden.is_some(), it.listed.earned.is_some()))
}

/// What goes into each row of the roster.
pub fn fillings(all: &[Standing], roster: &Roster, terms: &Terms) -> Vec<Filling> {
    let fill = |standing: &Standing| {
        let cause = standing.listed.earned.map(|_| standing.own_cause.clone());
        let reason = standing.override_reason();
        let comments = [
            cause.clone(),
            reason
                .clone()
                .map(|it| format!("Your teacher set the mark: {it}")),
        ];
        let comments: Vec<_> = comments
            .into_iter()
            .flatten()
            .filter(|it| !it.is_empty())
            .collect();
        Filling {
            mark: standing.final_mark().map(|mark| (mark, terms.max_score)),
            comment: cause.or(reason).map(|_| comments.join(". ")),
        }
    };
    let rows = 0..roster.people.len();
    rows.map(|row| speaker(all, row).map(fill).unwrap_or_default())
        .collect()
}

/// `warnings` are about the class as a whole.
pub fn index(all: &[Standing], terms: &Terms, warnings: &[String]) -> String {
    let row = |standing: &Standing| Row {
        student: standing.listed.student.clone(),
        status: standing.status,
        score: standing.listed.mark(),
        max_score: standing.max_score,
        page: standing.reported_as.as_deref().map(Store::page),
        concerns: standing.concerns(),
        late: standing.late.clone(),
        overridden: standing.override_reason(),
        ..standing.summary.clone()
    };
    class::render(&terms.suite, &Vec::from_iter(all.iter().map(row)), warnings)
}
