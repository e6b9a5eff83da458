//! Threads that print a character at a time: each stream stays in order, and they truly mix.

use super::Departure;
use crate::cause::Cause;
use crate::events::Line;
use crate::finding::Finding;

pub struct Interleave<'a> {
    texts: &'a [Vec<char>],
    streams: Vec<Stream>,
    /// The stream that printed last, and the line that it printed on.
    last: Option<(usize, usize)>,
    disorder: Option<Finding>,
}

#[derive(Clone, Default)]
struct Stream {
    printed: usize,
    /// It went on after another stream had cut in.
    resumed: bool,
}

impl<'a> Interleave<'a> {
    pub fn new(texts: &'a [Vec<char>]) -> Self {
        Interleave {
            texts,
            streams: vec![Stream::default(); texts.len()],
            last: None,
            disorder: None,
        }
    }

    /// Only a line made of the streams' characters counts: any other is a message.
    pub fn see(&mut self, line: &Line) {
        let texts = self.texts;
        let owner = |c: char| texts.iter().position(|text| text.contains(&c));
        if texts.is_empty() || !line.text.chars().all(|c| c == ' ' || owner(c).is_some()) {
            return;
        }
        for (at, found) in line.text.char_indices() {
            let Some(index) = owner(found) else { continue };
            let (text, stream) = (&texts[index], &mut self.streams[index]);
            let due = text[stream.printed % text.len()];
            let before = self.last.replace((index, line.number));
            stream.resumed |= stream.printed > 0 && before.is_some_and(|(other, _)| other != index);
            stream.printed += 1;
            if found != due && self.disorder.is_none() {
                let span = at..at + found.len_utf8();
                let message = format!("the stream `{}` is out of order", String::from_iter(text));
                let departure = Departure::from(Finding::new(Cause::StreamOutOfOrder, message));
                self.disorder = Some(
                    departure
                        .at(line, span, format!("expected `{due}`"))
                        .finding,
                );
            }
        }
    }

    pub fn disorder(&self) -> Option<Finding> {
        self.disorder.clone()
    }

    /// The first stream that has not mixed with the others yet.
    pub fn unmixed(&self) -> Option<Finding> {
        let (text, stream) = self
            .texts
            .iter()
            .zip(&self.streams)
            .find(|(_, it)| !it.resumed)?;
        let text = String::from_iter(text);
        let message = match stream.printed {
            0 => format!("the stream `{text}` never appears"),
            _ => format!("the stream `{text}` came in one piece, not mixed with another"),
        };
        Some(Finding {
            line: self.last.map(|(_, line)| line),
            ..Finding::new(Cause::StreamsNotMixed, message)
        })
    }
}
