//! Unpacks rar files, and rare kinds of the others, with a program of the system.

use std::fs::File;
use std::io::Read;
use std::path::Path;

use super::{Sink, Trouble, copy, shown};
use crate::error::{Blame, Error};
use crate::sandbox::{End, Job, Sandbox, Tool};
use crate::suite::BuildLimits;

/// Each unpacks the file named last into the working folder, and never asks for a password.
const PROGRAMS: [(&str, &[&str]); 5] = [
    ("unrar", &["x", "-y", "-p-", "-idq"]),
    ("bsdtar", &["-x", "--passphrase", "none", "-f"]),
    ("unar", &["-q", "-D", "-nr", "-p", "none"]),
    ("7zz", &["x", "-y", "-pnone", "-bso0"]),
    ("7z", &["x", "-y", "-pnone", "-bso0"]),
];

const INSTALL: &str =
    "Install bsdtar (the package `libarchive-tools` on Debian and Ubuntu), unar or unrar.";

/// Whether a failure of `program` shows that the archive is bad. Debian's 7-Zip has no rar decoder,
/// so it fails on good files too.
fn is_reliable(program: &str) -> bool {
    !program.starts_with("7z")
}

/// The path of the program that would unpack a rar.
pub fn rar_program() -> Result<String, Error> {
    let mut names = PROGRAMS
        .iter()
        .map(|(name, _)| *name)
        .filter(|name| is_reliable(name));
    (names.find_map(Tool::find).map(|tool| shown(tool.path)))
        .ok_or_else(|| Error::Host(format!("nothing here unpacks one.\n{INSTALL}")))
}

pub fn unpack(archive: &Path, sink: &mut Sink, sandbox: &Sandbox) -> Result<(), Trouble> {
    let input = sandbox.scratch()?;
    let copied = input.path().join("archive");
    let doing = format!("cannot read {}", shown(archive));
    std::fs::copy(archive, &copied).or_host(&doing)?;
    let mut magic = [0; 4];
    let read = File::open(&copied).and_then(|mut file| file.read_exact(&mut magic));
    read.or_host(&doing)?;
    let limits = BuildLimits {
        disk_mib: sink.quota.max_mib() as u32,
        ..BuildLimits::default()
    };
    let mut complaint = None;
    for (name, args) in PROGRAMS {
        let suits = name != "unrar" || &magic == b"Rar!";
        let Some(tool) = Tool::find(name).filter(|_| suits) else {
            continue;
        };
        let output = sandbox.scratch()?;
        let job = Job {
            readable: vec![copied.clone()],
            writable: vec![output.path().into()],
            folder: output.path().into(),
            ..Job::new(&tool)
        };
        let finished = sandbox.run(&job, limits, |command| {
            command.args(args).arg(&copied);
        })?;
        match finished.end {
            End::Success => return copy::everything(output.path(), sink),
            End::OverLimit(excess) => return Err(Trouble::Refused(format!("{name} {excess}"))),
            End::Failure => output.check_room()?,
        }
        let said = finished.output.replace(&shown(&copied), "the archive");
        let said = said.lines().find(|line| !line.trim().is_empty());
        // A zip gets here only for its method, which the program may lack as well.
        if is_reliable(name) && !magic.starts_with(b"PK") {
            complaint.get_or_insert(format!("{name} says: {}", said.unwrap_or("it failed")));
        }
    }
    Err(match complaint {
        Some(complaint) => Trouble::Refused(complaint),
        None => Trouble::Grader(Error::Host(format!(
            "{} is a rar file or uses a rare compression method, and nothing here unpacks it.\n\
             {INSTALL}",
            shown(archive.file_name().unwrap_or_default())
        ))),
    })
}
