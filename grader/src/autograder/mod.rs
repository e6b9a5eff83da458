//! The zip that makes Gradescope grade with a suite.

mod arguments;
mod program;

use std::io::{Cursor, Write};
use std::path::Path;

use zip::ZipWriter;
use zip::result::ZipResult;
use zip::write::SimpleFileOptions;

use crate::error::{Blame, Error, Result};
use crate::suite::Suite;

const SETUP: &str = include_str!("setup.sh");
const RUN: &str = include_str!("run_autograder");
/// How long before Gradescope's time-out the grader is stopped, so that the results still count.
const MARGIN_SECONDS: u32 = 30;

pub struct Autograder<'a> {
    pub suite: &'a Suite,
    /// The programs to carry along.
    pub tickmark: &'a Path,
    pub qemu: &'a Path,
    /// More shell commands for `setup.sh`.
    pub setup: &'a str,
    /// More arguments for `tickmark grade`.
    pub arguments: &'a [String],
    /// The time that Gradescope is set to allow.
    pub timeout_minutes: Option<u16>,
}

/// A file of the zip.
struct Entry {
    path: String,
    bytes: Vec<u8>,
    executable: bool,
}

impl Entry {
    fn executable(path: impl Into<String>, bytes: impl Into<Vec<u8>>) -> Entry {
        Entry {
            path: path.into(),
            bytes: bytes.into(),
            executable: true,
        }
    }

    fn data(path: impl Into<String>, bytes: impl Into<Vec<u8>>) -> Entry {
        Entry {
            executable: false,
            ..Entry::executable(path, bytes)
        }
    }
}

impl Autograder<'_> {
    pub fn zip(&self) -> Result<Vec<u8>> {
        let (arguments, named_files) = arguments::carry(self.arguments)?;
        arguments::check_handout(&arguments, self.suite)?;
        let words = shlex::try_join(arguments.iter().map(String::as_str));
        let seconds = (self.timeout_minutes).map_or(0, |it| u32::from(it) * 60 - MARGIN_SECONDS);
        let run = RUN.replace("@SECONDS@", &seconds.to_string()).replace(
            "@ARGUMENTS@",
            &words.or_usage("bad argument for the grader")?,
        );
        // A script saved on Windows would not run with its byte order mark and CRLF line ends.
        let setup = format!(
            "{SETUP}\n{}",
            self.setup
                .trim_start_matches('\u{feff}')
                .replace("\r\n", "\n")
        );
        let mut entries = vec![
            Entry::executable("setup.sh", setup),
            Entry::executable("run_autograder", run),
        ];
        entries.extend(self.suite.files.iter().map(|(path, bytes)| {
            // The folder gives the suite its name.
            let path = format!("suite/{}/{}", self.suite.name, path.display());
            Entry::data(path, bytes.clone())
        }));
        entries.extend(named_files);
        entries.extend(program::carry("tickmark", self.tickmark, "")?);
        let (qemu, opensbi) = program::carry_qemu(self.qemu)?;
        if opensbi.is_none() && arguments::ask_for_stock_firmware(&arguments) {
            let why = "--firmware stock needs QEMU's own OpenSBI, which is not installed here";
            return Err(Error::Host(why.into()));
        }
        entries.extend(qemu.into_iter().chain(opensbi));
        pack(&entries).or_host("cannot make the zip")
    }
}

fn pack(entries: &[Entry]) -> ZipResult<Vec<u8>> {
    let mut zip = ZipWriter::new(Cursor::new(Vec::new()));
    for entry in entries {
        let mode = if entry.executable { 0o755 } else { 0o644 };
        let options = SimpleFileOptions::default()
            .compression_level(Some(1))
            .unix_permissions(mode);
        zip.start_file(&entry.path, options)?;
        zip.write_all(&entry.bytes)?;
    }
    Ok(zip.finish()?.into_inner())
}
