//! Where things are, and how a task ends.

use std::fmt;
use std::path::{Path, PathBuf};
use std::process::{Command, ExitCode};

use anyhow::{Result, ensure};
use xshell::{Shell, cmd};

/// How the grader's own crate is compiled for grading.
const OPTIMISED: [&str; 4] = [
    "opt-level=1",
    "debug-assertions=false",
    "incremental=false",
    "codegen-units=4",
];

pub fn root() -> &'static Path {
    let xtask = Path::new(env!("CARGO_MANIFEST_DIR"));
    xtask.parent().expect("xtask lies inside the workspace")
}

pub fn target_dir() -> PathBuf {
    root().join(std::env::var_os("CARGO_TARGET_DIR").unwrap_or("target".into()))
}

/// A shell at the root of the workspace.
pub fn shell() -> Result<Shell> {
    let sh = Shell::new()?;
    sh.change_dir(root());
    Ok(sh)
}

/// Every file of the package at `folder`, in a fixed order, without what cargo has built there.
pub fn source_files(folder: &Path) -> Result<Vec<PathBuf>> {
    let walk = walkdir::WalkDir::new(folder).sort_by_file_name();
    let mut files = Vec::new();
    for entry in walk
        .into_iter()
        .filter_entry(|entry| entry.file_name() != "target")
    {
        let entry = entry?;
        if entry.file_type().is_file() {
            files.push(entry.into_path());
        }
    }
    Ok(files)
}

/// Builds an optimised `tickmark` and returns its path.
pub fn build_grader() -> Result<PathBuf> {
    build_grader_beside(|| Ok(())).map(|(grader, ())| grader)
}

/// Builds the grader while `other` runs, since installing packages or compiling `core` keeps only
/// one core busy.
///
/// The release profile would compile every dependency a second time. This shares them with xtask
/// and the tests, and changes only how the grader's own crate is compiled.
pub fn build_grader_beside<T>(other: impl FnOnce() -> Result<T>) -> Result<(PathBuf, T)> {
    let settings =
        OPTIMISED.map(|setting| format!("--config=profile.dev.package.tickmark.{setting}"));
    let sh = shell()?;
    let build = cmd!(sh, "cargo build --workspace --bin tickmark {settings...}");
    let mut cargo = Command::from(build).spawn()?;
    let other = other();
    if other.is_err() {
        cargo.kill()?;
    }
    let (status, other) = (cargo.wait()?, other?);
    ensure!(status.success(), "the grader does not compile");
    Ok((target_dir().join("debug/tickmark"), other))
}

/// Ends the task with this exit code. Whoever returns it has already said why.
#[derive(Debug)]
pub struct Exit(pub u8);

impl Exit {
    /// As for `tickmark`: the fault lies with this machine, and not with the kernel.
    pub const MACHINE: Exit = Exit(3);
}

impl fmt::Display for Exit {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        write!(f, "exit code {}", self.0)
    }
}

impl std::error::Error for Exit {}

pub fn report(error: &anyhow::Error) -> ExitCode {
    match error.downcast_ref() {
        Some(&Exit(code)) => ExitCode::from(code),
        None => {
            eprintln!("error: {error:#}");
            ExitCode::FAILURE
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_crates_of_xtask_are_not_compiled_again_for_the_grader() {
        let sh = shell().unwrap();
        let crates = |selection: &str| {
            let options = ["--edges=normal,no-proc-macro", "--format={p} [{f}]"];
            let tree = cmd!(sh, "cargo tree --prefix=none {options...} {selection}");
            tree.read().unwrap().replace(" (*)", "")
        };
        let (alone, together) = (crates("--package=xtask"), crates("--workspace"));
        for line in alone.lines() {
            let name = &line[..line.find('[').unwrap()];
            assert_eq!(
                Some(line),
                together.lines().find(|it| it.starts_with(name)),
                "turn on the same features in xtask/Cargo.toml"
            );
        }
    }
}
