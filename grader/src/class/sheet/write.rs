//! CSV files in which a student's text stays text.

use crate::text::{block, plain};

/// Without it, Excel takes the file for the local code page.
const BYTE_ORDER_MARK: &[u8] = b"\xef\xbb\xbf";

const FORMULA_SIGNS: [char; 8] = ['=', '+', '-', '@', '＝', '＋', '－', '＠'];

/// A file of `rows`, which have one length and whose foreign text has been through this module.
pub fn render(rows: &[Vec<String>]) -> Vec<u8> {
    let mut sheet = csv::WriterBuilder::new()
        .terminator(csv::Terminator::CRLF)
        .from_writer(BYTE_ORDER_MARK.to_vec());
    for row in rows {
        sheet.write_record(row).expect("rows of one length");
    }
    sheet.into_inner().expect("writing to memory")
}

/// One line that no spreadsheet takes for a formula, even one that splits cells at semicolons.
pub fn cell(text: &str) -> String {
    quote_formulas(&plain(text))
}

/// A cell of the teacher's table that goes back to the platform, changed as little as is safe.
pub fn kept_cell(text: &str) -> String {
    match text == "-" || text.parse::<f64>().is_ok() {
        true => text.into(),
        false => quote_formulas(&block(text)),
    }
}

/// A cell that the platform shows as HTML. An entity defuses a formula without showing there.
pub fn html_cell(html: &str) -> String {
    let (mut cell, mut at_start) = (String::new(), true);
    for c in block(html).chars() {
        match at_start && FORMULA_SIGNS.contains(&c) {
            true => cell += &format!("&#{};", u32::from(c)),
            false => cell.push(c),
        }
        at_start = cell.ends_with([';', '\n']) || (at_start && is_skipped(c));
    }
    cell
}

/// Whether a spreadsheet looks past this character for a formula.
fn is_skipped(c: char) -> bool {
    c.is_whitespace() || c == '"'
}

fn quote_formulas(text: &str) -> String {
    let inert = |part: &str| match part
        .trim_start_matches(is_skipped)
        .starts_with(FORMULA_SIGNS)
    {
        true => format!("'{part}"),
        false => part.into(),
    };
    text.split_inclusive([';', '\n']).map(inert).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn no_cell_is_a_formula() {
        assert_eq!(cell("=1+1"), "'=1+1");
        assert_eq!(cell("\t@SUM(A1)"), "' @SUM(A1)");
        assert_eq!(cell("a;-1+1"), "a;'-1+1");
        assert_eq!(cell("张三 a=b"), "张三 a=b");
        assert_eq!(kept_cell("-1+1\n=2"), "'-1+1\n'=2");
        assert_eq!(kept_cell("-"), "-");
        assert_eq!(html_cell("-=a &lt;= b-c"), "&#45;&#61;a &lt;&#61; b-c");
    }
}
