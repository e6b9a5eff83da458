//! Pairs the keys of one sentence with their numbers.

use std::rc::Rc;

use super::words::{Key, Token, Word};
use super::{Event, Field, Kind, Line};

#[derive(Default)]
pub struct Fields {
    values: [Option<Field>; 4],
    /// The key that waits for a number, and where it starts.
    waiting: Option<(Key, usize)>,
}

impl Fields {
    pub fn event(self, kind: Kind, line: &Rc<Line>) -> Option<Event> {
        let [pid, priority, counter, local] = self.values;
        let event = Event::new(kind, line, pid?)?;
        Some(match kind {
            Kind::Running => Event {
                counter,
                local,
                ..event
            },
            Kind::User => event,
            _ => Event {
                priority,
                counter,
                ..event
            },
        })
    }

    /// Of two numbers for one key, the first counts.
    pub fn of(tokens: &[Token]) -> Fields {
        let mut fields = Fields::default();
        tokens.iter().for_each(|token| fields.take(token));
        fields
    }

    /// In a refill the new value counts: "counter 0 -> 5", "set counter of task 3 to 5".
    pub fn of_set(tokens: &[Token]) -> Fields {
        let mut fields = Fields::default();
        let mut topic = None;
        for token in tokens {
            match (token.word, topic) {
                (Word::Key(key @ (Key::Counter | Key::Priority)), _) => topic = Some(key),
                (Word::To | Word::New, Some(key)) => {
                    fields.values[key as usize] = None;
                    fields.waiting = Some((key, token.span.start));
                    continue;
                }
                (Word::Verb(_), _) => continue,
                (Word::Other, _) => topic = None,
                _ => {}
            }
            fields.take(token);
        }
        fields
    }

    /// In a switch only the thread that is switched to counts. `tokens` start with the verb.
    pub fn of_switch(text: &str, tokens: &[Token]) -> Fields {
        let mut fields = Fields::default();
        let mut about_target = true;
        for (at, token) in tokens.iter().enumerate().skip(1) {
            let named = fields.values[Key::Pid as usize].is_some();
            let rest = &tokens[at + 1..];
            match token.word {
                Word::To if leads_to_thread(text, &tokens[..=at], rest) => {
                    let waiting = Some((Key::Pid, rest[0].span.start));
                    fields = Fields {
                        waiting,
                        ..Fields::default()
                    };
                    about_target = true;
                }
                Word::New if !named => {
                    fields.waiting = Some((Key::Pid, token.span.start));
                    about_target = true;
                }
                Word::Old => about_target = false,
                _ if !about_target => {}
                Word::Idle if !named => fields.assume_pid(&Token {
                    word: Word::Number(0),
                    ..token.clone()
                }),
                // "switch done, pid = 3" is a remark, but "[state = 0, pid = 3]" has a further field.
                Word::Other | Word::User
                    if !named && !in_brackets(&text[tokens[0].span.end..token.span.start]) =>
                {
                    about_target = false;
                }
                Word::Number(value)
                    if fields.waiting.is_none() && counts_ticks(&tokens[at - 1], rest) =>
                {
                    let span = token.span.start..rest[0].span.end;
                    fields.values[Key::Counter as usize].get_or_insert(Field { value, span });
                }
                _ => fields.take(token),
            }
        }
        fields
    }

    /// Takes a number that has no key as the PID, unless there is one.
    pub fn assume_pid(&mut self, number: &Token) {
        self.waiting = Some((Key::Pid, number.span.start));
        self.take(number);
    }

    fn take(&mut self, token: &Token) {
        match (token.word, self.waiting) {
            (Word::Key(key), Some((waiting, _))) if key == waiting => {}
            (Word::Key(key), _) => self.waiting = Some((key, token.span.start)),
            (Word::Number(value), Some((key, start))) => {
                let span = start..token.span.end;
                self.values[key as usize].get_or_insert(Field { value, span });
                self.waiting = None;
            }
            (Word::Filler, _) | (Word::Ticks, Some((Key::Counter, _))) => {}
            _ => self.waiting = None,
        }
    }
}

/// Whether the `to` that ends `before` is followed by a thread.
fn leads_to_thread(text: &str, before: &[Token], rest: &[Token]) -> bool {
    let Some(next) = rest.first() else {
        return false;
    };
    let to = &before[before.len() - 1];
    match (before, next.word) {
        // "counter 0 -> 5"
        ([.., key, _, _], Word::Number(_))
            if matches!(key.word, Word::Key(Key::Counter | Key::Priority)) =>
        {
            false
        }
        // "[switch_to:80]" is a place in the source.
        (_, Word::Number(_)) => {
            !text[..to.span.start].ends_with('_') || &text[to.span.end..next.span.start] == " "
        }
        (_, Word::Other) => text[to.span.end..next.span.start].contains('['),
        (_, Word::Key(Key::Pid) | Word::Idle | Word::New) => true,
        _ => rest
            .iter()
            .take(8)
            .any(|token| token.word == Word::Key(Key::Pid)),
    }
}

fn in_brackets(since_verb: &str) -> bool {
    let recent = since_verb.bytes().rev().take(80);
    recent.into_iter().find(|byte| b"[]".contains(byte)) == Some(b'[')
}

/// Whether the number between `before` and `after` is a counter: "for 5 ticks", "5 ticks left".
fn counts_ticks(before: &Token, after: &[Token]) -> bool {
    let word = |at: usize| after.get(at).map(|token| token.word);
    word(0) == Some(Word::Ticks)
        && (before.word == Word::Filler || word(1) == Some(Word::Key(Key::Counter)))
}
