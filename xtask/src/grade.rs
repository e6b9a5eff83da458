//! `tickmark grade`, with the reference kernel as the submission unless another is named.

use std::path::{Path, PathBuf};
use std::process::{Command, ExitStatus, Stdio};

use anyhow::Result;
use xshell::cmd;

use crate::cross::{LAB_TARGET, TARGET, Toolchain};
use crate::kernel::Tree;
use crate::setup::{self, Setup, Work};
use crate::workspace::{self, Exit};

/// The suites that the reference kernel passes.
const SUITES: [&str; 2] = ["sys2-2023", "reference"];
const REFERENCE_WORK: [Work; 2] = [Work::BuildRust, Work::Boot];

#[derive(clap::Args)]
pub struct Grade {
    /// Passed on to `tickmark grade`
    #[arg(trailing_var_arg = true, allow_hyphen_values = true)]
    args: Vec<String>,
}

impl Grade {
    pub fn run(mut self, mut setup: Setup) -> Result<()> {
        setup.no_install |= self.take_flag("--no-install");
        setup.yes |= self.take_flag("--yes");
        // An option's value and a submission look alike until the grader is there to ask.
        let work = match self.args.first() {
            None => REFERENCE_WORK.into(),
            Some(first) if first.starts_with('-') => vec![Work::Boot],
            Some(submission) => setup::evident_work(Path::new(submission)),
        };
        let approved = setup.approve(&work)?;
        let (grader, kernel) = workspace::build_grader_beside(|| {
            approved.carry_out()?;
            self.args.is_empty().then(build_reference).transpose()
        })?;
        if let Some(kernel) = kernel {
            return reference(&grader, &kernel, &[]);
        }
        let sh = workspace::shell()?;
        let help = cmd!(sh, "{grader} grade --help").read()?;
        match submission(&self.args, &help) {
            Some(path) => self.grade_submission(&grader, Path::new(path), setup),
            None => {
                setup.approve(&REFERENCE_WORK)?.carry_out()?;
                reference(&grader, &build_reference()?, &self.args)
            }
        }
    }

    /// Only the grader knows the suite's board, and what an archive holds. So if it lacks a
    /// program, that is installed, and the grading starts again.
    fn grade_submission(&self, grader: &Path, path: &Path, setup: Setup) -> Result<()> {
        let mut work = setup::evident_work(path);
        loop {
            setup.approve(&work)?.carry_out()?;
            if work.contains(&Work::BuildRustLab) {
                let sh = workspace::shell()?;
                sh.change_dir(Tree::reference().source);
                // Without a network the crates may be there already, and the grader says if not.
                let _ = Toolchain::installed(LAB_TARGET)?.fetch_library(&sh);
            }
            let mut command = grade(grader, &self.args);
            let output = command.stderr(Stdio::piped()).spawn()?.wait_with_output()?;
            let complaint = String::from_utf8_lossy(&output.stderr);
            let code = exit_code(output.status);
            match setup::advised_work(&complaint).find(|more| !work.contains(more)) {
                Some(more) if code == Exit::MACHINE.0 => work.push(more),
                _ => {
                    eprint!("{complaint}");
                    return finish(code);
                }
            }
        }
    }

    /// Our own flags count wherever they stand among the grader's.
    fn take_flag(&mut self, flag: &str) -> bool {
        self.args.extract_if(.., |arg| arg == flag).count() > 0
    }
}

fn build_reference() -> Result<PathBuf> {
    Tree::reference().build(&Toolchain::installed(TARGET)?)
}

/// The folder of a built-in suite, so that a changed snapshot is left beside the old one.
pub fn suite_folder(name: &str) -> PathBuf {
    workspace::root().join("testcases").join(name)
}

/// Grades `kernel` on the suite that `args` name, or else on every suite written for it.
pub fn reference(grader: &Path, kernel: &Path, args: &[String]) -> Result<()> {
    let args = [&[kernel.display().to_string()], args].concat();
    if args
        .iter()
        .any(|arg| arg == "--suite" || arg.starts_with("--suite="))
    {
        return finish(exit_code(grade(grader, &args).status()?));
    }
    let mut codes = Vec::new();
    for suite in SUITES {
        let suite = ["--suite".into(), suite_folder(suite).display().to_string()];
        let status = grade(grader, &[&args, &suite[..]].concat()).status()?;
        codes.push(exit_code(status));
    }
    finish(worst(&codes))
}

fn grade(grader: &Path, args: &[String]) -> Command {
    let mut command = Command::new(grader);
    command.arg("grade").args(args);
    command
}

fn exit_code(status: ExitStatus) -> u8 {
    status.code().map_or(Exit::MACHINE.0, |code| code as u8)
}

fn finish(code: u8) -> Result<()> {
    if code == 0 {
        Ok(())
    } else {
        Err(Exit(code).into())
    }
}

/// A failure outweighs too little evidence, and not having graded outweighs both.
fn worst(codes: &[u8]) -> u8 {
    let weight = |code: &u8| {
        [0, 4, 1]
            .iter()
            .position(|known| known == code)
            .unwrap_or(3)
    };
    codes.iter().copied().max_by_key(weight).unwrap_or(0)
}

/// The first argument that is neither an option nor an option's value. The grader's `help` tells
/// which options take one.
fn submission<'a>(args: &'a [String], help: &str) -> Option<&'a str> {
    let takes_value = |option: &str| {
        help.lines().any(|line| {
            let names = line.split_once(" <").map_or("", |(names, _)| names.trim());
            names.starts_with('-') && names.split(", ").any(|name| name == option)
        })
    };
    let mut args = args.iter();
    while let Some(arg) = args.next() {
        if !arg.starts_with('-') {
            return Some(arg);
        }
        if takes_value(arg) {
            args.next();
        }
    }
    None
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_value_of_an_option_is_no_submission() {
        let help = "  -s, --suite <SUITE>  The suite\n      --quiet  Say less\n";
        let check = |args: &str, expected: Option<&str>| {
            let args: Vec<_> = args.split_whitespace().map(String::from).collect();
            assert_eq!(submission(&args, help), expected, "{args:?}");
        };
        check("", None);
        check("--suite lab", None);
        check("-s lab --quiet", None);
        check("--quiet lab.zip", Some("lab.zip"));
        check("--suite=lab lab.zip", Some("lab.zip"));
        check("lab.zip --suite lab", Some("lab.zip"));
    }

    #[test]
    fn the_gravest_exit_code_is_passed_on() {
        assert_eq!(worst(&[0, 0]), 0);
        assert_eq!(worst(&[4, 0]), 4);
        assert_eq!(worst(&[1, 4]), 1);
        assert_eq!(worst(&[3, 1]), 3);
    }
}
