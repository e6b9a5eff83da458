//! The arguments that say what is booted and how, shared by `grade` and `debug`.

use std::path::PathBuf;

use super::build::BuildArgs;
use super::select::SuiteArgs;
use crate::error::{Blame, Error, Result};
use crate::grade::Grader;
use crate::machine::{Firmware, Qemu};
use crate::sandbox::{SandboxArgs, default_jobs};

#[derive(clap::Args)]
pub struct BootArgs {
    /// A folder, an archive (zip, tar, 7z, rar) or a kernel's ELF file or raw image
    pub submission: PathBuf,
    #[command(flatten)]
    pub suite: SuiteArgs,
    /// Run only the generated workload or the interleaving of harts that has this seed
    #[arg(long, value_name = "N")]
    seed: Option<u64>,
    /// Run in real time on `stock` OpenSBI, or on this file; machine rules are then not judged
    #[arg(long, value_name = "stock|FILE")]
    firmware: Option<PathBuf>,
    #[command(flatten)]
    build: BuildArgs,
    #[command(flatten)]
    sandbox: SandboxArgs,
}

impl BootArgs {
    /// Checks the arguments, then that this machine can grade, and only then calls `work`.
    pub fn with_grader<T>(&self, work: impl FnOnce(Grader) -> Result<T>) -> Result<T> {
        let suite = self.suite.load()?;
        let suite = match self.seed {
            Some(seed) => suite.with_seed(seed)?,
            None => suite,
        };
        let reading = format_args!("cannot read {}", self.submission.display());
        self.submission.metadata().or_usage(reading)?;
        let board = suite.build.board;
        let firmware = match &self.firmware {
            None => Firmware::Witness,
            Some(_) if board.bare().is_some_and(|bare| !bare.has_modes) => {
                let why =
                    format!("--firmware names an SBI firmware, and the board `{board}` has none");
                return Err(Error::Usage(why));
            }
            Some(name) if name.as_os_str() == "stock" => Firmware::Stock,
            Some(path) => {
                let reading = format_args!("cannot read the firmware {}", path.display());
                std::fs::read(path).or_usage(reading)?;
                Firmware::Named(path.clone())
            }
        };
        work(Grader {
            suite: &suite,
            qemu: &Qemu::find(board)?,
            sandbox: &self.sandbox.open()?,
            firmware: &firmware,
            build: &self.build.options(),
            jobs: default_jobs(&suite),
            keep_hidden: false,
            leave_snapshots: true,
        })
    }

    /// The shell command that grades the same again, with every testcase.
    pub fn grade_command(&self) -> Option<String> {
        let mut words = vec!["tickmark", "grade", self.submission.to_str()?];
        words.extend(["--suite", &self.suite.suite]);
        let firmware = self.firmware.iter().map(|path| ("--firmware", &**path));
        let exposed = self.sandbox.expose.iter().map(|path| ("--expose", &**path));
        let build = self.build.options();
        for (flag, path) in firmware.chain(build.flags()).chain(exposed) {
            words.extend([flag, path.to_str()?]);
        }
        words.extend(self.sandbox.no_sandbox.then_some("--no-sandbox"));
        shlex::try_join(words).ok()
    }
}
