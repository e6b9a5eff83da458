//! `grades.csv` and `index.html`, from a manifest and the stored results.

use std::collections::BTreeMap;

use super::manifest::{Listed, Manifest, Outcome, Terms};
use super::store::Store;
use crate::error::{Blame, Result};
use crate::points::Points;
use crate::report::class::{self, Row};
use crate::score::{Graded, Verdict};
use crate::text::{clip, plain};

/// Without it, Excel takes the file for the local code page.
const BYTE_ORDER_MARK: &[u8] = b"\xef\xbb\xbf";

const FIRST: [&str; 4] = ["student", "verdict", "score", "max_score"];
const LAST: [&str; 3] = ["file", "first_cause", "remarks"];

/// How a class did.
#[derive(Default)]
pub struct Tally {
    pub passed: usize,
    pub failed: usize,
    pub inconclusive: usize,
    /// Each student whom a person should look at, and why.
    pub to_look_at: Vec<(String, String)>,
    /// Each fault of this machine, and whom it left without a verdict.
    pub ungraded: BTreeMap<String, Vec<String>>,
}

/// Writes the tables, holding one result in memory at a time.
pub fn write(store: &Store, manifest: &Manifest) -> Result<Tally> {
    let mut sheet = csv::WriterBuilder::new()
        .terminator(csv::Terminator::CRLF)
        .from_writer(BYTE_ORDER_MARK.to_vec());
    let doing = "cannot write the grades";
    sheet.write_record(header(&manifest.terms)).or_host(doing)?;
    let (mut rows, mut tally) = (Vec::new(), Tally::default());
    for listed in &manifest.students {
        let (graded, why) = match &listed.outcome {
            Outcome::Graded => {
                let graded = store.load(&listed.student)?;
                let why = first_cause(&graded);
                (Some(graded), why)
            }
            Outcome::Unclear(why) | Outcome::Ungraded(why) => (None, why.replace('\n', " ")),
        };
        let verdict = tally.count(listed, graded.as_ref(), &why);
        let line = line(listed, verdict, graded.as_ref(), &why, &manifest.terms);
        sheet.write_record(line).or_host(doing)?;
        rows.push(row(listed, graded.as_ref(), &why));
    }
    let index = class::render(&manifest.terms.suite, &rows);
    store.finish(&sheet.into_inner().or_host(doing)?, &index, manifest)?;
    Ok(tally)
}

impl Tally {
    /// Counts a student, and gives the word for the verdict.
    fn count(&mut self, listed: &Listed, graded: Option<&Graded>, why: &str) -> &'static str {
        let mut reasons = listed.remarks.clone();
        let verdict = match (graded.map(|graded| graded.verdict), &listed.outcome) {
            (_, Outcome::Ungraded(fault)) => {
                let victims = self.ungraded.entry(fault.clone()).or_default();
                victims.push(listed.student.clone());
                "ungraded"
            }
            (Some(Verdict::Pass), _) => {
                self.passed += 1;
                "pass"
            }
            (Some(Verdict::Fail), _) => {
                self.failed += 1;
                "fail"
            }
            _ => {
                self.inconclusive += 1;
                reasons.push(why.into());
                "inconclusive"
            }
        };
        if !reasons.is_empty() {
            self.to_look_at
                .push((listed.student.clone(), reasons.join("; ")));
        }
        verdict
    }
}

fn first_cause(graded: &Graded) -> String {
    let mut cases = graded
        .cases
        .iter()
        .filter(|case| case.verdict == graded.verdict);
    let finding = cases.find_map(|case| case.findings.first());
    finding.map_or_else(String::new, |it| {
        clip(&format!("{}: {}", it.rule, it.message), 200)
    })
}

fn header(terms: &Terms) -> Vec<String> {
    let column = |case: &String| match FIRST.contains(&&**case) || LAST.contains(&&**case) {
        true => format!("{case} (testcase)"),
        false => cell(case),
    };
    let cases = terms.cases.iter().map(column);
    let first = FIRST.into_iter().map(String::from);
    first.chain(cases).chain(LAST.map(String::from)).collect()
}

/// Where nothing was judged the cell is empty: a 0 would be a grade.
fn line(
    listed: &Listed,
    verdict: &str,
    graded: Option<&Graded>,
    why: &str,
    terms: &Terms,
) -> Vec<String> {
    let number = |number: Option<Points>| number.map_or_else(String::new, |it| it.to_string());
    let mut line = vec![cell(&listed.student), verdict.into()];
    line.push(number(graded.map(|graded| graded.score)));
    line.push(number(Some(
        graded.map_or(terms.max_score, |it| it.max_score),
    )));
    for name in &terms.cases {
        let case = graded.and_then(|graded| graded.cases.iter().find(|case| case.name == *name));
        let judged =
            case.filter(|case| case.verdict != Verdict::Skipped || case.score > Points::ZERO);
        line.push(number(judged.map(|case| case.score)));
    }
    let beside = listed
        .beside
        .iter()
        .map(|file| format!("also handed in {file}"));
    let remarks: Vec<_> = listed.remarks.iter().cloned().chain(beside).collect();
    line.extend([&listed.file, why, &remarks.join("; ")].map(cell));
    line
}

fn row(listed: &Listed, graded: Option<&Graded>, why: &str) -> Row {
    let mut row = match graded {
        Some(graded) => Row::graded(&listed.student, graded),
        None if matches!(listed.outcome, Outcome::Unclear(_)) => Row::unclear(&listed.student, why),
        None => Row::ungraded(&listed.student, why),
    };
    row.page = graded.map(|_| Store::page(&listed.student));
    row.remarks = listed.remarks.clone();
    row
}

/// Text that no spreadsheet takes for a formula, even one that splits cells at semicolons.
fn cell(text: &str) -> String {
    let inert = |part: &str| {
        let start = part.trim_start_matches(|c: char| c.is_whitespace() || c == '"');
        match start.starts_with(['=', '+', '-', '@', '＝', '＋', '－', '＠']) {
            true => format!("'{part}"),
            false => part.into(),
        }
    };
    plain(text)
        .split(';')
        .map(inert)
        .collect::<Vec<_>>()
        .join(";")
}

#[cfg(test)]
mod tests {
    use super::cell;

    #[test]
    fn no_cell_is_a_formula() {
        assert_eq!(cell("=1+1"), "'=1+1");
        assert_eq!(cell("\t@SUM(A1)"), "' @SUM(A1)");
        assert_eq!(cell("a;-1+1"), "a;'-1+1");
        assert_eq!(cell("张三 a=b"), "张三 a=b");
    }
}
