//! Finds the slip of the hand behind a parser's complaint.
//!
//! The parser often stops a line late, and for another reason. So a slip is named only if
//! mending it lets the parser get further.

use super::complaint::Complaint;

/// A line as it was probably meant, and what to tell its author.
struct Mend {
    number: usize,
    line: String,
    message: String,
}

/// The line and the description of the slip. `complain` parses a mended text.
pub fn find(
    text: &str,
    complaint: &Complaint,
    complain: impl Fn(&str) -> Option<Complaint>,
) -> Option<(usize, String)> {
    let lines: Vec<&str> = text.lines().collect();
    let stop = complaint.blamed_line()?.min(lines.len());
    let written =
        |number: &usize| !matches!(lines[number - 1].trim().bytes().next(), None | Some(b'#'));
    let near: Vec<usize> = (1..=stop).rev().filter(written).take(2).collect();
    let mut mends: Vec<Mend> = Vec::new();
    let mut consider = |number, (line, message)| {
        mends.push(Mend {
            number,
            line,
            message,
        })
    };
    for &number in &near {
        if let Some(mend) = punctuation(lines[number - 1]) {
            consider(number, mend);
        }
    }
    for &number in near.iter().filter(|_| complaint.is_of_structure()) {
        let above: Vec<&str> = (1..number)
            .filter(written)
            .map(|it| lines[it - 1])
            .collect();
        for mend in indents(lines[number - 1], &above) {
            consider(number, mend);
        }
    }
    if let Some(&number) = near.first().filter(|_| complaint.is_vague())
        && let Some(mend) = quotes(lines[number - 1])
    {
        consider(number, mend);
    }
    let reach = |mend: &Mend| {
        let mut mended = lines.clone();
        mended[mend.number - 1] = &mend.line;
        complain(&mended.join("\n")).map_or(Some(usize::MAX), |next| next.blamed_line())
    };
    let tried = mends.into_iter().map(|mend| (reach(&mend), mend));
    let (_, best) = (tried.filter(|(reach, _)| *reach > Some(stop)).rev())
        .max_by_key(|(reach, mend)| (mend.number, *reach))?;
    Some((best.number, best.message))
}

fn is_odd_space(c: char) -> bool {
    c.is_whitespace() && !c.is_ascii() || matches!(c, '\u{200b}' | '\u{feff}')
}

/// A character that looks like YAML's own punctuation but is not, or a missing space.
fn punctuation(line: &str) -> Option<(String, String)> {
    let rest = line.trim_start_matches(|c: char| c.is_whitespace() || is_odd_space(c));
    let indent = &line[..line.len() - rest.len()];
    let (mended, message) = if line.contains(is_odd_space) {
        let visible = line.replace(['\u{200b}', '\u{feff}'], "");
        let message = "this line has a no-break, full-width or invisible space; use plain spaces";
        (visible.replace(is_odd_space, " "), message)
    } else if line.contains(['：', '，']) {
        let mended = line.replacen('：', ": ", 1).replace('，', ", ");
        (
            mended,
            "this line has a full-width colon or comma; use `: ` and `, `",
        )
    } else if let Some(item) = rest
        .strip_prefix('-')
        .filter(|it| !it.starts_with([' ', '-']))
    {
        (
            format!("{indent}- {item}"),
            "this line needs a space after its `-`",
        )
    } else {
        let (key, value) = line.split_once(':')?;
        value.chars().next().filter(|next| *next != ' ')?;
        (
            format!("{key}: {value}"),
            "this line needs a space after its colon",
        )
    };
    Some((mended, message.into()))
}

/// The line under each indent that the lines above it suggest, the nearest first.
fn indents(line: &str, above: &[&str]) -> Vec<(String, String)> {
    const MOST_TRIED: usize = 8;
    let width = |line: &str, of: &[char]| line.len() - line.trim_start_matches(of).len();
    let own = width(line, &[' ']);
    let used = above
        .iter()
        .flat_map(|line| [width(line, &[' ']), width(line, &[' ', '-'])]);
    let opener = above.last().filter(|line| line.trim_end().ends_with(':'));
    let deeper = opener.map(|line| width(line, &[' ', '-']) + 2);
    let mut columns: Vec<usize> = used
        .chain(deeper)
        .chain([0])
        .filter(|it| *it != own)
        .collect();
    columns.sort_by_key(|&column| (column.abs_diff(own), column));
    columns.dedup();
    let mend = |column: usize| {
        let spaces = crate::text::count(own, "space");
        (
            " ".repeat(column) + &line[own..],
            format!("this line is indented by {spaces}, but needs {column}"),
        )
    };
    columns.into_iter().take(MOST_TRIED).map(mend).collect()
}

/// The line with its value in quotes, as `description: Lab 2: scheduling` needs.
fn quotes(line: &str) -> Option<(String, String)> {
    let item = line.trim_start_matches([' ', '-']);
    let is_key = |key: &str| key.chars().all(|c| c.is_alphanumeric() || c == '_');
    let value = match item.split_once(": ") {
        Some((key, value)) if is_key(key) => value.trim_start(),
        _ => Some(item).filter(|_| line.trim_start().starts_with("- "))?,
    };
    let (start, value) = (&line[..line.len() - value.len()], value.trim_end());
    let mended = format!("{start}'{}'", value.replace('\'', "''"));
    let why = match value.chars().next()? {
        first if first.is_ascii_punctuation() => format!("starts with `{first}`"),
        _ if value.contains(": ") || value.ends_with(':') => "holds a colon".into(),
        _ => return None,
    };
    let shown = crate::text::clip(mended.trim_start(), 200);
    Some((
        mended,
        format!("a text that {why} needs quotes\nhelp: write {shown}"),
    ))
}
