//! Splits a stream of bytes into lines, however it was saved.

use std::io::{self, BufRead, BufReader, Cursor, Read};
use std::ops::ControlFlow;

use encoding_rs::{Decoder, Encoding, UTF_8, UTF_16BE, UTF_16LE};

use super::Line;

pub const MAX_LOG_BYTES: u64 = 1 << 30;
/// How much of a log is looked at to learn how it was saved.
pub const HEAD_BYTES: usize = 64 << 10;
/// A longer line is read in pieces, so that memory stays bounded.
const PIECE_BYTES: u64 = 16 << 10;

/// Returns a log's first bytes and the rest, with UTF-16 turned into UTF-8.
pub fn as_bytes<'a>(mut log: impl Read + 'a) -> io::Result<(Vec<u8>, Box<dyn Read + 'a>)> {
    let head = read_head(&mut log)?;
    let (encoding, mark) = Encoding::for_bom(&head).unwrap_or((unmarked(&head), 0));
    let carriage_returns = !head.contains(&b'\n') && head.contains(&b'\r');
    let mut head = Cursor::new(head);
    head.set_position(mark as u64);
    let mut log: Box<dyn Read> = Box::new(head.chain(log));
    if encoding != UTF_8 {
        let decoder = encoding.new_decoder_without_bom_handling();
        log = Box::new(Utf16 {
            log,
            decoder,
            ready: Cursor::default(),
        });
    }
    if carriage_returns {
        log = Box::new(CarriageReturns(log));
    }
    Ok((read_head(&mut log)?, log))
}

fn read_head(log: &mut impl Read) -> io::Result<Vec<u8>> {
    let mut head = Vec::new();
    log.take(HEAD_BYTES as u64).read_to_end(&mut head)?;
    Ok(head)
}

/// Guesses the encoding of a log that has no byte-order mark. UTF-16 has a NUL in most pairs of
/// bytes; a kernel may print NULs too, but not that many.
fn unmarked(head: &[u8]) -> &'static Encoding {
    let mostly = |half: fn(&[u8]) -> bool| {
        head.chunks_exact(2).filter(|pair| half(pair)).count() > head.len() / 4
    };
    if mostly(|pair| pair[0] != 0 && pair[1] == 0) {
        UTF_16LE
    } else if mostly(|pair| pair[0] == 0 && pair[1] != 0) {
        UTF_16BE
    } else {
        UTF_8
    }
}

struct Utf16<R> {
    log: R,
    decoder: Decoder,
    ready: Cursor<String>,
}

impl<R: Read> Read for Utf16<R> {
    fn read(&mut self, into: &mut [u8]) -> io::Result<usize> {
        while self.ready.fill_buf()?.is_empty() {
            let bytes = read_head(&mut self.log)?;
            if bytes.is_empty() {
                break;
            }
            // Two bytes of UTF-16 make at most three of UTF-8, so all of them fit.
            let mut text = String::with_capacity(2 * bytes.len() + 16);
            let _ = self.decoder.decode_to_string(&bytes, &mut text, false);
            self.ready = Cursor::new(text);
        }
        self.ready.read(into)
    }
}

/// A log whose lines end in a carriage return alone.
struct CarriageReturns<R>(R);

impl<R: Read> Read for CarriageReturns<R> {
    fn read(&mut self, into: &mut [u8]) -> io::Result<usize> {
        let count = self.0.read(into)?;
        let returns = into[..count].iter_mut().filter(|byte| **byte == b'\r');
        returns.for_each(|byte| *byte = b'\n');
        Ok(count)
    }
}

pub fn split(log: impl Read, mut each: impl FnMut(Line) -> ControlFlow<()>) -> io::Result<()> {
    let mut log = BufReader::with_capacity(HEAD_BYTES, log);
    let (mut number, mut offset, mut raw, mut blank) = (1, 0, Vec::new(), false);
    while log.by_ref().take(PIECE_BYTES).read_until(b'\n', &mut raw)? > 0 {
        let whole = raw.ends_with(b"\n");
        let cut = !whole && !raw.ends_with(b"\r");
        // One blank line says as much as many.
        let was_blank = std::mem::replace(&mut blank, raw.trim_ascii().is_empty());
        if !(was_blank && blank) && each(Line::new(number, offset, &raw, cut)).is_break() {
            break;
        }
        number += usize::from(whole);
        offset += raw.len();
        raw.clear();
        if offset as u64 > MAX_LOG_BYTES {
            let limit = MAX_LOG_BYTES >> 30;
            return Err(io::Error::other(format!(
                "it is over the limit of {limit} GiB"
            )));
        }
    }
    Ok(())
}

/// Like [`split`], for bytes in memory. Whatever lies past [`MAX_LOG_BYTES`] is dropped.
pub fn split_slice(bytes: &[u8], each: impl FnMut(Line) -> ControlFlow<()>) {
    let _ = split(bytes, each);
}
