//! Puts what the parser complains of into a teacher's words.

use std::sync::LazyLock;

use regex::Regex;

use crate::suite::select::did_you_mean;

/// How the parser's messages begin when a text is no YAML at all, and what to say for each.
const SYNTAX: [(&str, &str); 14] = [
    (
        "found unknown escape",
        "this text has a backslash between double quotes\n\
         help: put a text with backslashes in 'single quotes'",
    ),
    (
        "did not find expected hexadecimal",
        "this text has a backslash between double quotes\n\
         help: put a text with backslashes in 'single quotes'",
    ),
    (
        "did not find expected ',' or ']'",
        "the `[` on this line has no `]`, or an item after it needs quotes\n\
         help: put an item that holds `#`, `[`, `]`, `{`, `}` or `: ` in 'single quotes'",
    ),
    (
        "did not find expected ',' or '}'",
        "the `{` on this line has no `}`, or a comma is missing after it",
    ),
    (
        "found unexpected end of stream",
        "the quote that opens on this line is never closed",
    ),
    (
        "unknown anchor",
        "a `*` here refers to a `&name` that no earlier line gives\n\
         help: put a text that starts with `*` in 'single quotes'",
    ),
    (
        "control characters",
        "this line holds an invisible control character; delete it",
    ),
    (
        "could not find expected ':'",
        "this line is neither `key: value` nor `- item`",
    ),
    ("did not find", NOT_YAML),
    ("found ", NOT_YAML),
    ("mapping values", NOT_YAML),
    ("mapping keys", NOT_YAML),
    ("block sequence", NOT_YAML),
    ("invalid leading", NOT_YAML),
];

const NOT_YAML: &str = "this line cannot be read as YAML\n\
    help: check its indent, and put a text with punctuation in 'single quotes'";

static PLACE: LazyLock<Regex> = LazyLock::new(|| {
    Regex::new(r" at (?:line (\d+) column|position) \d+").expect("a valid pattern")
});

static WRONG_KIND: LazyLock<Regex> = LazyLock::new(|| {
    let pattern =
        r"(?s)^(?:(?<path>\S+): )?invalid (?:type|value): (?<found>.*), expected (?<due>.*)$";
    Regex::new(pattern).expect("a valid pattern")
});

#[derive(Clone)]
pub struct Complaint {
    /// The parser's words, without the places.
    text: String,
    /// Where the parser stopped.
    pub line: Option<usize>,
    /// Where the list, quote or key begins that it was reading then.
    begun: Option<usize>,
}

impl Complaint {
    pub fn new(error: &serde_yaml::Error, yaml: &str) -> Complaint {
        let message = error.to_string();
        let mut line = error.location().map(|at| at.line());
        if message.starts_with("control characters") {
            let odd = |c: char| c.is_control() && c != '\t';
            line = (1..)
                .zip(yaml.lines())
                .find(|(_, text)| text.contains(odd))
                .map(|it| it.0);
        }
        if message.contains("more than one document") {
            let starts = (1..)
                .zip(yaml.lines())
                .filter(|(_, text)| text.starts_with("---"));
            line = starts.last().map(|it| it.0);
        }
        let context = message.split_once(", while ").map(|(_, context)| context);
        let begun = context.and_then(|it| PLACE.captures(it)?.get(1)?.as_str().parse().ok());
        Complaint {
            text: PLACE.replace_all(&message, "").into(),
            line,
            begun,
        }
    }

    fn syntax(&self) -> Option<&'static str> {
        let known = SYNTAX
            .iter()
            .find(|(start, _)| self.text.starts_with(start));
        known.map(|(_, words)| *words)
    }

    /// Whether this is a syntax error whose message says too little to name the cause.
    pub fn is_vague(&self) -> bool {
        self.syntax() == Some(NOT_YAML)
    }

    /// Whether a wrong indent can cause it.
    pub fn is_of_structure(&self) -> bool {
        self.is_vague() || self.text.contains("unknown field") || self.lacks_colon()
    }

    fn lacks_colon(&self) -> bool {
        self.text.starts_with("could not find expected ':'")
    }

    /// The line to show. The parser notices an unclosed bracket or quote, or a missing colon, only
    /// further down, so for those it is the line where the construct begins.
    pub fn blamed_line(&self) -> Option<usize> {
        let left_open =
            self.text.contains("expected ',' or") || self.text.contains("end of stream");
        (self.begun.filter(|_| left_open || self.lacks_colon())).or(self.line)
    }

    pub fn repeated_key(&self) -> Option<&str> {
        self.text
            .split_once("duplicate field `")?
            .1
            .strip_suffix('`')
    }

    pub fn reworded(&self) -> String {
        if let Some(words) = self.syntax() {
            return words.into();
        } else if self.text.contains("more than one document") {
            return "a `---` line starts a second document; keep one to a file".into();
        } else if let Some(parts) = WRONG_KIND.captures(&self.text) {
            let path = parts.name("path").map_or("", |path| path.as_str());
            return wrong_kind(path, &parts["found"], &parts["due"]);
        }
        let message = (self.text)
            .replace("unknown field", "unknown key")
            .replace("unknown variant", "unknown value")
            .replace("missing field", "missing key")
            .replace("duplicate field", "duplicate key");
        let quoted: Vec<&str> = message.split('`').skip(1).step_by(2).collect();
        let help = match quoted.split_first() {
            Some(_) if self.repeated_key().is_some() => "\nhelp: keep one of the two".into(),
            Some((word, known)) if message.contains("unknown ") => did_you_mean(word, known),
            _ => String::new(),
        };
        message + &help
    }
}

/// "`rounds` must be a whole number above 0, not `-1`", for a `path` such as `cases[0].rounds`.
fn wrong_kind(path: &str, found: &str, due: &str) -> String {
    let last = path.rsplit('.').next().unwrap_or_default();
    let subject = match last.split_once('[') {
        _ if last.is_empty() => "the file".into(),
        Some((key, _)) => format!("each item of `{key}`"),
        None => format!("`{last}`"),
    };
    let text = found
        .strip_prefix("string \"")
        .and_then(|it| it.strip_suffix('"'));
    let due = due_in_words(due);
    let help = match text {
        Some(text) if text.parse::<f64>().is_ok() && due.contains("number") => {
            "\nhelp: write the number without quotes or leading zeros"
        }
        None if found.contains('`') && due.starts_with("a text") => "\nhelp: put it in quotes",
        None if found == "map" && due == "a list" => "\nhelp: start each item with `- `",
        _ => "",
    };
    let found = match (text, found) {
        (Some(""), _) | (_, "unit value" | "Option value") => "nothing".into(),
        (Some(text), _) => format!("the text `{}`", crate::text::clip(text, 60)),
        (_, "sequence") => "a list".into(),
        (_, "map") => "`key: value`".into(),
        (_, "enum") => "a word that starts with `!`".into(),
        _ => format!("`{}`", found.split('`').nth(1).unwrap_or(found)),
    };
    let verb = if due.contains("keys") || due.starts_with("limits") {
        "hold"
    } else {
        "be"
    };
    format!("{subject} must {verb} {due}, not {found}{help}")
}

fn due_in_words(due: &str) -> &str {
    match due {
        "u8" => "a whole number from 0 to 255",
        "u16" => "a whole number from 0 to 65535",
        "u32" => "a whole number from 0 to 4294967295",
        "u64" | "usize" => "a whole number, 0 or more",
        "i8" | "i16" | "i32" | "i64" => "a whole number",
        "f32" | "f64" => "a number",
        "a boolean" => "`true` or `false`",
        "a string" | "path string" => "a text (in quotes, if it starts with `[` or holds `: `)",
        "a sequence" => "a list",
        _ if due.starts_with("a nonzero") => "a whole number above 0",
        _ if due == "a map" || due.starts_with("struct ") => "keys with their values",
        _ if due.contains("YAML tag") || due.ends_with("identifier") => "a single word",
        _ if due.starts_with("enum ") => "a single word",
        _ => due,
    }
}
