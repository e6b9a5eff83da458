//! The cells of an Excel workbook, as text.

use std::collections::BTreeMap;
use std::io::{Cursor, Read};

use roxmltree::{Document, Node};

use super::{MAX_BYTES, Row};

/// Cells further to the right are passed over.
const MAX_COLUMNS: usize = 1024;

/// The rows of each visible sheet, in the order of the tabs.
pub fn sheets(bytes: &[u8]) -> Result<Vec<Vec<Row>>, String> {
    read(bytes).ok_or("it is damaged, or is no xlsx workbook; save it as xlsx or CSV".into())
}

fn read(bytes: &[u8]) -> Option<Vec<Vec<Row>>> {
    let mut zip = zip::ZipArchive::new(Cursor::new(bytes)).ok()?;
    let mut part = |name: &str| {
        let name = format!("xl/{}", name.strip_prefix("/xl/").unwrap_or(name));
        std::io::read_to_string(zip.by_name(&name).ok()?.take(MAX_BYTES)).ok()
    };
    let (book, links) = (part("workbook.xml")?, part("_rels/workbook.xml.rels")?);
    let (book, links) = (Document::parse(&book).ok()?, Document::parse(&links).ok()?);
    let shared = Shared {
        strings: part("sharedStrings.xml").map_or(Some(Vec::new()), |xml| strings(&xml))?,
        widths: (part("styles.xml").and_then(|xml| widths(&xml))).unwrap_or_default(),
    };
    let is_visible = |sheet: &Node| sheet.attribute("state").is_none_or(|it| it == "visible");
    let rows = |sheet: Node| {
        let id = sheet.attributes().find(|it| it.name() == "id")?.value();
        let link = all(links.root(), "Relationship").find(|it| it.attribute("Id") == Some(id))?;
        shared.rows(&part(link.attribute("Target")?)?)
    };
    all(book.root(), "sheet")
        .filter(is_visible)
        .map(rows)
        .collect()
}

/// What the cells of all sheets refer to.
struct Shared {
    strings: Vec<String>,
    /// For each style, to how many digits it pads a number with zeros.
    widths: Vec<usize>,
}

impl Shared {
    fn rows(&self, xml: &str) -> Option<Vec<Row>> {
        let sheet = Document::parse(xml).ok()?;
        let row = |(place, row): (u64, Node)| {
            let mut cells = Vec::new();
            for cell in all(row, "c") {
                let column = cell.attribute("r").map_or(cells.len(), column);
                if (cells.len()..MAX_COLUMNS).contains(&column) {
                    cells.resize(column, String::new());
                    cells.push(self.value(cell).unwrap_or_default());
                }
            }
            Row::new(number(row, "r").map_or(place, |it| it as u64), cells.iter())
        };
        Some(
            (1..)
                .zip(all(sheet.root(), "row"))
                .filter_map(row)
                .collect(),
        )
    }

    fn value(&self, cell: Node) -> Option<String> {
        let value = || all(cell, "v").next()?.text();
        match cell.attribute("t").unwrap_or("n") {
            "s" => self.strings.get(value()?.parse::<usize>().ok()?).cloned(),
            "inlineStr" => Some(text(cell)),
            "n" => {
                let style = number(cell, "s").and_then(|style| self.widths.get(style));
                let (number, width) = (value()?.parse::<f64>().ok()?, style.unwrap_or(&0));
                Some(format!("{number:0width$}"))
            }
            _ => value().map(String::from),
        }
    }
}

fn strings(xml: &str) -> Option<Vec<String>> {
    let strings = Document::parse(xml).ok()?;
    Some(all(strings.root(), "si").map(text).collect())
}

/// An id such as 0042 is often the number 42 in the format `0000`.
fn widths(xml: &str) -> Option<Vec<usize>> {
    let styles = Document::parse(xml).ok()?;
    let padded = |format: Node| {
        let code = format.attribute("formatCode")?;
        let is_zeros = code.len() < 32 && code.bytes().all(|byte| byte == b'0');
        is_zeros.then_some((number(format, "numFmtId")?, code.len()))
    };
    let formats: BTreeMap<_, _> = all(styles.root(), "numFmt").filter_map(padded).collect();
    let width = |style| number(style, "numFmtId").and_then(|it| formats.get(&it).copied());
    let cell_styles = all(all(styles.root(), "cellXfs").next()?, "xf");
    Some(cell_styles.map(|style| width(style).unwrap_or(0)).collect())
}

/// The text of a string, without the phonetic guide that may stand above it.
fn text(string: Node) -> String {
    let is_guide = |piece: &Node| piece.parent().is_some_and(|it| it.has_tag_name("rPh"));
    let pieces = all(string, "t").filter(|piece| !is_guide(piece));
    pieces.filter_map(|piece| piece.text()).collect()
}

/// 0 for `A7`, and 26 for `AA7`.
fn column(reference: &str) -> usize {
    let letters = reference.bytes().take_while(u8::is_ascii_uppercase).take(4);
    let from_one = letters.fold(0, |sum, letter| sum * 26 + usize::from(letter - b'A') + 1);
    from_one.saturating_sub(1)
}

fn number(node: Node, attribute: &str) -> Option<usize> {
    node.attribute(attribute)?.parse().ok()
}

fn all<'a, 'b>(below: Node<'a, 'b>, tag: &'static str) -> impl Iterator<Item = Node<'a, 'b>> {
    below.descendants().filter(move |it| it.has_tag_name(tag))
}
