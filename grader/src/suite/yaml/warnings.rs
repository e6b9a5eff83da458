//! Finds texts that are valid YAML, but do not say what their author sees in them.

use super::{Value, Yaml};

/// The keys whose texts are compared with a kernel's output, or handed to the kernel.
const EXACT_KEYS: [&str; 15] = [
    "expect",
    "forbid",
    "interleave",
    "args",
    "ignore",
    "set",
    "switch",
    "running",
    "spawn",
    "yield",
    "sleep",
    "wake",
    "exit",
    "preempt_off",
    "preempt_on",
];

impl Yaml {
    /// Texts that load, but probably not as they were meant. Each warning names its file and line.
    pub fn warnings(&self) -> Vec<String> {
        let exact = |value: &&Value| EXACT_KEYS.contains(&self.key(value));
        let warn = |value: &Value| {
            let doubt = self
                .cut_by_comment(value)
                .or_else(|| self.look_alike(value))?;
            Some(format!("{}:{}: {doubt}", self.name, value.line))
        };
        self.values.iter().filter(exact).filter_map(warn).collect()
    }

    /// In `task #1 done` the `#` was meant as text, while in `done # the end` it was not.
    fn cut_by_comment(&self, value: &Value) -> Option<String> {
        let after = &self.text[value.span.end..];
        let comment = after.trim_start_matches([' ', '\t']).strip_prefix('#');
        let comment = comment.filter(|_| !value.quoted)?.lines().next()?;
        let numbered = comment
            .trim_start()
            .starts_with(|c: char| c.is_ascii_digit());
        if comment.starts_with(' ') && !numbered {
            return None;
        }
        let kept = &self.text[value.span.clone()];
        let whole = kept.to_owned() + after.lines().next()?;
        let kept = match kept {
            "" => "nothing".into(),
            _ => format!("only `{kept}`"),
        };
        Some(format!(
            "`#` starts a comment, so `{}` gets {kept}\nhelp: to keep the rest, write '{}'",
            self.key(value),
            whole.trim().replace('\'', "''")
        ))
    }

    fn look_alike(&self, value: &Value) -> Option<String> {
        let text = &self.text[value.span.clone()];
        let mut further_lines = text.lines().skip(1).map(str::trim_start);
        let doubt = if text.contains(['\u{a0}', '\u{202f}', '\u{200b}']) {
            "holds a no-break or invisible space, which a plain space does not match\n\
             help: type the text again, unless that space is meant"
        } else if text.starts_with(['“', '‘']) && text.ends_with(['”', '’']) {
            "stands in curly quotes, which become part of it\nhelp: use 'straight quotes'"
        } else if !value.quoted && further_lines.any(|line| line.starts_with("- ")) {
            "takes in the `- item` under it, which is indented deeper\n\
             help: give all items of a list the same indent"
        } else {
            return None;
        };
        Some(format!("a text of `{}` {doubt}", self.key(value)))
    }
}
