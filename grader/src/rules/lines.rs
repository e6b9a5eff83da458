//! Lines that must appear, in order, and lines that must not.

use std::rc::Rc;

use super::Departure;
use super::interleave::Interleave;
use crate::cause::Cause;
use crate::events::Line;
use crate::finding::Finding;
use crate::suite::{Case, LinePattern};
use crate::text::clip;

const MAX_MESSAGE: usize = 300;

pub struct Lines<'a> {
    expect: &'a [LinePattern],
    forbid: &'a [LinePattern],
    /// How many of the expected lines have come, and the last of them.
    met: usize,
    last_met: Option<Rc<Line>>,
    /// Where each expected line first came before its turn.
    early: Vec<Option<Rc<Line>>>,
    last_line: Option<usize>,
    forbidden: Option<Finding>,
    pub streams: Interleave<'a>,
}

impl<'a> Lines<'a> {
    pub fn new(case: &'a Case) -> Self {
        Lines {
            streams: Interleave::new(&case.interleave),
            ..Lines::of(&case.expect, &case.forbid)
        }
    }

    pub fn of(expect: &'a [LinePattern], forbid: &'a [LinePattern]) -> Self {
        let early = vec![None; expect.len()];
        Lines {
            expect,
            forbid,
            met: 0,
            last_met: None,
            early,
            last_line: None,
            forbidden: None,
            streams: Interleave::new(&[]),
        }
    }

    pub fn see(&mut self, line: &Rc<Line>) {
        let (expect, forbid) = (self.expect, self.forbid);
        self.last_line = Some(line.number);
        self.streams.see(line);
        if self.forbidden.is_none() {
            self.forbidden = forbid.iter().find_map(|pattern| {
                let span = pattern.find(&line.text)?;
                let message = (own_words(pattern, &line.text))
                    .unwrap_or_else(|| format!("a line has {pattern}, which must not appear"));
                let departure = Departure::from(Finding::new(Cause::ForbiddenLine, message));
                Some(departure.at(line, span, "forbidden").finding)
            });
        }
        let mut from = 0;
        // Several expected texts may share a line, but each needs a place of its own.
        while let Some(span) = (expect.get(self.met)).and_then(|it| it.find_from(&line.text, from))
        {
            self.met += 1;
            self.last_met = Some(line.clone());
            from = span.end;
            if from == line.text.len() {
                return;
            }
        }
        for (pattern, early) in expect.iter().zip(&mut self.early).skip(self.met + 1) {
            if early.is_none() && pattern.find(&line.text).is_some() {
                *early = Some(line.clone());
            }
        }
    }

    pub fn all_met(&self) -> bool {
        self.met == self.expect.len()
    }

    pub fn forbidden(&self) -> Option<Finding> {
        self.forbidden.clone()
    }

    /// The first expected line that has not come.
    pub fn missing(&self) -> Option<Finding> {
        let pattern = self.expect.get(self.met)?;
        let mut departure = Departure::from(Finding::new(
            Cause::MissingLine,
            format!("no line has {pattern}"),
        ));
        if pattern.looks_like_regex() {
            departure = departure.help("this is looked for as plain text; a regular expression stands between slashes, as in `/a.*b/`");
        }
        if let Some(line) = &self.early[self.met] {
            departure = departure.at(line, pattern.find(&line.text)?, "too early");
            departure.finding.message = format!("{pattern} came out of order");
        }
        if let Some(line) = &self.last_met {
            departure = departure.given(
                line,
                0..line.text.len(),
                format!("expected {pattern} after this"),
            );
        }
        let line = departure.finding.line.or(self.last_line);
        Some(Finding {
            line,
            ..departure.finding
        })
    }
}

/// What the group `message` matches. A test inside the kernel knows best what it has found.
fn own_words(pattern: &LinePattern, line: &str) -> Option<String> {
    let LinePattern::Regex(regex) = pattern else {
        return None;
    };
    let words = regex.captures(line)?.name("message")?.as_str();
    (!words.is_empty()).then(|| clip(words, MAX_MESSAGE))
}
