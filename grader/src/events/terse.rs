//! Reads lines that have no verb, such as `-> [P=2]` and `[P=2] 7`.
//!
//! One such line could as well be debug output. [`super::dialect`] decides that for a whole log.

use std::rc::Rc;

use super::fields::Fields;
use super::words::{Key, Token, Word};
use super::{Event, Field, Kind, Line};

pub enum Terse {
    /// `-> [P=2]` or `[P=1] -> [P=2]`, read as a switch.
    Arrow(Event),
    /// `[P=2] 7` or `[P=2] var = 7`, read as a running line with the number as its local variable.
    Number(Event),
    /// `[P=2 C=4]`, a row of the task table.
    Row,
}

pub fn read(line: &Rc<Line>, tokens: &[Token]) -> Option<Terse> {
    let text = &line.text;
    let opens = |token: &Token| matches!(token.word, Word::Key(Key::Pid) | Word::To);
    let start = (0..tokens.len()).find(|&at| {
        opens(&tokens[at]) && (tokens[at].word == Word::To || thread(&tokens[at..]).is_some())
    })?;
    if !is_prefix(&text[..tokens[start].span.start]) {
        return None;
    }
    let tokens = &tokens[start..];
    match thread(tokens).unwrap_or(tokens) {
        [] => Some(Terse::Row),
        [arrow, target @ ..] if arrow.word == Word::To => {
            let drawn = !text[arrow.span.clone()].starts_with(char::is_alphabetic);
            thread(target).filter(|rest| drawn && rest.is_empty())?;
            Some(Terse::Arrow(Fields::of(target).event(Kind::Switch, line)?))
        }
        [first, rest @ ..] => {
            let event = Fields::of(tokens).event(Kind::Running, line)?;
            let local = match first.word {
                Word::Key(Key::Local) => event.local.clone()?,
                Word::Number(value)
                    if text[event.pid_span.end..first.span.start].contains(']')
                        && past_fields(rest).is_empty() =>
                {
                    let span = first.span.clone();
                    Field { value, span }
                }
                _ => return None,
            };
            let local = Some(local);
            Some(Terse::Number(Event { local, ..event }))
        }
    }
}

/// Whether `tokens` are a thread in brackets and nothing else, as in `[P=1]`.
pub fn is_tag(text: &str, tokens: &[Token]) -> bool {
    matches!(tokens, [key, number] if thread(tokens).is_some()
        && text[..key.span.start].trim_end().ends_with('[')
        && text[number.span.end..].trim_start().starts_with(']'))
}

/// What follows the thread that `tokens` start with, and its counter and priority.
fn thread(tokens: &[Token]) -> Option<&[Token]> {
    let [key, number, rest @ ..] = tokens else {
        return None;
    };
    let named = key.word == Word::Key(Key::Pid) && matches!(number.word, Word::Number(_));
    named.then(|| past_fields(rest))
}

fn past_fields(mut tokens: &[Token]) -> &[Token] {
    while let [key, number, rest @ ..] = tokens
        && matches!(key.word, Word::Key(Key::Counter | Key::Priority))
        && matches!(number.word, Word::Number(_))
    {
        tokens = rest;
    }
    tokens
}

/// Whether `text` holds only what a logger puts first: a timestamp, and tags in brackets.
fn is_prefix(text: &str) -> bool {
    let outside = text.split(']').filter_map(|part| part.split('[').next());
    let mut words = outside.flat_map(|part| part.split(|c: char| !c.is_alphabetic()));
    words.all(|word| matches!(word, "" | "T" | "Z"))
}
