//! One line of a log, as text.

use encoding_rs::GBK;

const ESCAPE: u8 = 0x1b;

/// What QEMU prints, in the middle of the kernel's line, when it is stopped.
const QEMU_STOPPED: [&str; 2] = ["qemu-system-", "QEMU: Terminated"];

#[derive(Clone, Debug)]
pub struct Line {
    /// Counts from 1. The pieces of a very long line share a number.
    pub number: usize,
    /// The raw bytes that it was made from.
    pub raw: std::ops::Range<usize>,
    /// Without colours, NULs and other control characters.
    pub text: String,
    /// The kernel had not finished it.
    pub cut: bool,
    /// It is the first line of a second or later boot in a saved log.
    pub begins_boot: bool,
    /// Where text goes on after dropped bytes: the index in `text`, and in the raw line.
    gaps: Vec<(usize, usize)>,
}

impl Line {
    pub(super) fn new(number: usize, offset: usize, raw: &[u8], cut: bool) -> Line {
        let (kept, gaps) = printable(raw);
        let mut text = decode(kept);
        text.truncate(text.trim_end().len());
        let stopped = QEMU_STOPPED.iter().find_map(|words| glued_on(&text, words));
        text.truncate(stopped.unwrap_or(text.len()));
        Line {
            number,
            raw: offset..offset + raw.len(),
            text,
            cut: cut || stopped.is_some(),
            begins_boot: false,
            gaps,
        }
    }

    /// Where a byte of the text lies in the raw log.
    pub fn raw_offset(&self, index: usize) -> usize {
        let gap = self.gaps.iter().rfind(|(text, _)| *text <= index);
        let (text, raw) = gap.copied().unwrap_or_default();
        (self.raw.start + raw + index - text).min(self.raw.end.saturating_sub(1))
    }

    /// Adds the text to a list that holds line 1 first.
    pub fn append_to(&self, lines: &mut Vec<String>) {
        lines.resize(self.number.max(lines.len()), String::new());
        lines[self.number - 1].push_str(&self.text);
    }
}

fn glued_on(text: &str, words: &str) -> Option<usize> {
    let possible = text.as_bytes().contains(&words.as_bytes()[0]);
    let at = possible.then(|| text.find(words))??;
    (at > 0 && text[at..].contains("erminat")).then_some(at)
}

fn printable(raw: &[u8]) -> (Vec<u8>, Vec<(usize, usize)>) {
    let (mut kept, mut gaps) = (Vec::with_capacity(raw.len()), Vec::new());
    let mut at = 0;
    while at < raw.len() {
        let rest = &raw[at..];
        let plain = rest
            .iter()
            .position(u8::is_ascii_control)
            .unwrap_or(rest.len());
        if plain > 0 && at > 0 {
            gaps.push((kept.len(), at));
        }
        kept.extend_from_slice(&rest[..plain]);
        at += plain;
        at += match raw.get(at) {
            Some(&ESCAPE) => escape_length(&raw[at..]),
            Some(b'\t' | b'\r') if !kept.is_empty() => {
                kept.push(b' ');
                1
            }
            _ => 1,
        };
    }
    (kept, gaps)
}

/// The length of the terminal escape sequence that `bytes` start with.
fn escape_length(bytes: &[u8]) -> usize {
    let through = |last: fn(&u8) -> bool| {
        bytes[2..]
            .iter()
            .position(last)
            .map_or(bytes.len(), |at| at + 3)
    };
    match bytes.get(1) {
        Some(b'[') => through(|byte| matches!(byte, 0x40..=0x7e)),
        Some(b']') => through(|byte| matches!(byte, 0x07 | b'\\')),
        Some(b'(' | b')') => 3,
        Some(0x30..=0x7e) => 2,
        _ => 1,
    }
}

/// UTF-8, else GBK, which is what Chinese Windows saves.
fn decode(bytes: Vec<u8>) -> String {
    String::from_utf8(bytes).unwrap_or_else(|error| {
        let bytes = error.as_bytes();
        // A stray byte before a letter is valid GBK, but reading it so would swallow the letter.
        let paired = bytes.split(u8::is_ascii).all(|run| run.len() % 2 == 0);
        let chinese = GBK.decode_without_bom_handling_and_without_replacement(bytes);
        let text = chinese.filter(|_| paired);
        text.unwrap_or_else(|| String::from_utf8_lossy(bytes))
            .into_owned()
    })
}
