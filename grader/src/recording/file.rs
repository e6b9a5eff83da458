//! The file that keeps the runs of one grading: a header, then one run a line, all in JSON.

use std::io::{BufRead, Read};

use serde::{Deserialize, Serialize};

use super::Recording;

/// Each later version has more kinds of report, and more keys that all have defaults.
const VERSION: u32 = 4;
/// How every recording file begins, whatever its version.
const MAGIC: &[u8] = br#"{"tickmark_recording":"#;
const MAX_BYTES: u64 = 256 << 20;

#[derive(Serialize, Deserialize)]
struct Header {
    tickmark_recording: u32,
    runs: usize,
}

#[derive(Debug, thiserror::Error)]
pub enum Unreadable {
    #[error("it has format version {0}, but this tickmark reads up to {VERSION}: upgrade it")]
    Newer(u32),
    #[error("it is cut short, or larger than the limit of {} MiB", MAX_BYTES >> 20)]
    CutShort,
    #[error("it is damaged: {0}")]
    Damaged(#[from] serde_json::Error),
    #[error("it is damaged: its reports do not match its serial bytes")]
    OutOfOrder,
}

/// Whether a file that begins with `start` is a recording, not a plain log.
pub fn is_recording(start: &[u8]) -> bool {
    start.starts_with(MAGIC)
}

pub fn render(runs: &[&Recording]) -> Vec<u8> {
    fn line(value: &impl Serialize) -> String {
        serde_json::to_string(value).expect("every key is a name or a number") + "\n"
    }
    let header = line(&Header {
        tickmark_recording: VERSION,
        runs: runs.len(),
    });
    runs.iter()
        .map(line)
        .fold(header, |file, run| file + &run)
        .into_bytes()
}

pub fn read(from: impl BufRead) -> Result<Vec<Recording>, Unreadable> {
    let mut json = serde_json::Deserializer::from_reader(Read::take(from, MAX_BYTES));
    let explain = |error: serde_json::Error| match error.is_eof() {
        true => Unreadable::CutShort,
        false => error.into(),
    };
    let header = Header::deserialize(&mut json).map_err(explain)?;
    if header.tickmark_recording > VERSION {
        return Err(Unreadable::Newer(header.tickmark_recording));
    }
    let mut runs = Vec::new();
    for _ in 0..header.runs {
        let run = Recording::deserialize(&mut json).map_err(explain)?;
        let offsets = run.reports.iter().map(|report| report.offset);
        if !offsets.chain([run.serial.len()]).is_sorted() {
            return Err(Unreadable::OutOfOrder);
        }
        runs.push(run);
    }
    json.end()?;
    Ok(runs)
}

/// Each byte is stored as the character of that number, which loses nothing and keeps ASCII
/// legible.
pub(super) mod bytes_as_text {
    use serde::{Deserialize, Deserializer, Serializer, de};

    pub fn serialize<S: Serializer>(bytes: &[u8], to: S) -> Result<S::Ok, S::Error> {
        to.serialize_str(&bytes.iter().copied().map(char::from).collect::<String>())
    }

    pub fn deserialize<'de, D: Deserializer<'de>>(from: D) -> Result<Vec<u8>, D::Error> {
        let text = String::deserialize(from)?;
        text.chars()
            .map(|c| u8::try_from(c).map_err(de::Error::custom))
            .collect()
    }
}

#[cfg(test)]
mod tests {
    use super::super::{Report, Seen};
    use super::*;

    fn saved(offset: usize) -> (Recording, Vec<u8>) {
        let run = Recording {
            serial: (0..=u8::MAX).collect(),
            reports: vec![Report {
                offset,
                seen: Seen::Rand,
            }],
            ..Recording::default()
        };
        let bytes = render(&[&run, &run]);
        (run, bytes)
    }

    #[test]
    fn every_byte_comes_back() {
        let (run, bytes) = saved(256);
        assert!(is_recording(&bytes));
        assert_eq!(read(&bytes[..]).unwrap(), [run.clone(), run]);
    }

    #[test]
    fn a_file_cut_anywhere_is_refused() {
        let (_, bytes) = saved(0);
        for length in (0..bytes.len() - 1).step_by(7) {
            assert!(read(&bytes[..length]).is_err(), "cut at {length}");
        }
    }

    #[test]
    fn a_report_past_the_serial_bytes_is_refused() {
        assert!(matches!(
            read(&saved(257).1[..]),
            Err(Unreadable::OutOfOrder)
        ));
    }

    #[test]
    fn a_newer_version_asks_for_an_upgrade() {
        let newer = br#"{"tickmark_recording":5,"runs":0,"more":true}"#;
        assert!(matches!(read(&newer[..]), Err(Unreadable::Newer(5))));
    }
}
