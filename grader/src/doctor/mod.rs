//! Finds out whether this machine can grade, by trying each thing that grading needs.

mod qemu;

use crate::board::Board;
use crate::build;
use crate::error::{Error, Result};
use crate::sandbox::{Sandbox, SandboxArgs};
use crate::submission;
use crate::suite::{BuildTool, Suite};

pub struct Check {
    pub name: &'static str,
    /// What it is needed for, if grading can do without it.
    pub only_for: Option<&'static str>,
    /// What was found, or what is wrong and how to fix it.
    pub outcome: Result<String>,
}

/// What the submissions that are to be graded are written in.
#[derive(Clone, Copy)]
pub struct Languages {
    pub c: bool,
    pub rust: bool,
}

impl Languages {
    /// A suite that shows no sign of cargo is taken to be for C.
    pub fn of(suite: Option<&Suite>) -> Languages {
        let rust = suite.is_some_and(|Suite { build, .. }| {
            build.tool == Some(BuildTool::Cargo)
                || build
                    .command
                    .iter()
                    .any(|command| command.contains("cargo"))
                || build
                    .lab
                    .has
                    .iter()
                    .any(|path| path.ends_with("Cargo.toml"))
        });
        Languages { c: !rust, rust }
    }
}

type Trial = fn(&Sandbox, Board) -> Result<String>;

/// Each check is made only when the iterator comes to it, so that it can be shown at once.
pub fn examine(
    args: &SandboxArgs,
    languages: Languages,
    needs: &[String],
    board: Board,
) -> Result<impl Iterator<Item = Check>> {
    let opened = args.open();
    let first = Check {
        name: "sandbox",
        only_for: None,
        outcome: opened.as_ref().map(Sandbox::describe).map_err(Clone::clone),
    };
    // The trials run only our own code, so a missing sandbox need not hide what else is wrong.
    let none = SandboxArgs {
        no_sandbox: true,
        ..SandboxArgs::default()
    };
    let sandbox = match opened {
        Err(Error::Host(_)) => none.open()?,
        opened => opened?,
    };
    let needed = (!needs.is_empty()).then(|| Check {
        name: "the suite's programs",
        only_for: None,
        outcome: build::try_needed(needs, &sandbox),
    });
    let check = move |(name, only_for, trial): (_, _, Trial)| Check {
        name,
        only_for,
        outcome: trial(&sandbox, board),
    };
    Ok([first]
        .into_iter()
        .chain(needed)
        .chain(trials(languages).into_iter().map(check)))
}

/// Rust comes last, as it may have to compile `core`, which takes a minute.
fn trials(languages: Languages) -> [(&'static str, Option<&'static str>, Trial); 6] {
    let for_c = (!languages.c).then_some("C submissions");
    let rust: (_, _, Trial) = match languages.rust {
        true => ("Rust", None, |sandbox, _| build::try_rust(sandbox)),
        false => ("Rust", Some("cargo submissions"), |_, _| {
            Err(Error::Host("add --rust to try it".into()))
        }),
    };
    [
        ("temporary files", None, |sandbox, _| room(sandbox)),
        ("QEMU", None, qemu::try_out),
        ("make", for_c, |sandbox, _| build::try_make(sandbox)),
        ("C compiler", for_c, build::try_gcc),
        ("rar", Some("rar archives"), |_, _| {
            submission::rar_program()
        }),
        rust,
    ]
}

fn room(sandbox: &Sandbox) -> Result<String> {
    sandbox.scratch()?.check_room()?;
    Ok(format!("in {}", std::env::temp_dir().display()))
}
