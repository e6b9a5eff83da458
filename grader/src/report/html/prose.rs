//! Messages and notes as markup: backticks become code, and a diff gets colour.

use askama::Template;

use crate::text::block;

/// A sentence, in pieces that are code or not.
#[derive(Template)]
#[template(
    ext = "html",
    source = "{% for (is_code, text) in pieces %}\
        {% if is_code %}<code>{{ text }}</code>{% else %}{{ text }}{% endif %}{% endfor %}"
)]
pub struct Prose {
    pieces: Vec<(bool, String)>,
}

pub fn prose(text: impl AsRef<str>) -> Prose {
    let (text, mut pieces) = (block(text.as_ref()), Vec::new());
    let mut rest = text.as_str();
    while let Some((before, opened)) = rest.split_once('`')
        && let Some((code, after)) = opened.split_once('`')
    {
        pieces.extend([(false, before.into()), (true, code.into())]);
        rest = after;
    }
    pieces.push((false, rest.into()));
    Prose { pieces }
}

/// A finding's further facts.
pub enum Note {
    Sentence(Prose),
    /// Each line with its class in the style sheet.
    Diff(Vec<(&'static str, String)>),
    /// A table or a tool's output, in which columns and backticks stay as they are.
    Verbatim(String),
}

impl Note {
    pub fn new(text: &str) -> Note {
        let text = block(text);
        let lines: Vec<&str> = text.lines().collect();
        match lines[..] {
            [old, new, ..] if old.starts_with("--- ") && new.starts_with("+++ ") => Note::Diff(
                lines
                    .into_iter()
                    .map(|line| (class(line), line.into()))
                    .collect(),
            ),
            [line] => Note::Sentence(prose(line)),
            _ => Note::Verbatim(text),
        }
    }
}

fn class(line: &str) -> &'static str {
    match line.bytes().next() {
        Some(b'-') => "removed",
        Some(b'+') => "added",
        Some(b'@') => "hunk",
        _ => "same",
    }
}
