//! Measures tickmark beside other ways of grading, all in one run, and prints the ratios.

mod measure;
mod throughput;
mod ways;

use std::path::{Path, PathBuf};

use anyhow::Result;
use xshell::{Shell, cmd};

use crate::workspace;

#[derive(clap::Args)]
pub struct Bench {
    /// Leave out the runs in real time, which take a minute
    #[arg(long)]
    quick: bool,
}

/// The grader under test, and a folder for what the benchmark makes.
struct Stage<'a> {
    sh: &'a Shell,
    grader: PathBuf,
    folder: &'a Path,
}

impl Bench {
    pub fn run(self) -> Result<()> {
        let sh = workspace::shell()?;
        cmd!(sh, "cargo build --release --package tickmark").run()?;
        let folder = sh.create_temp_dir()?;
        let stage = Stage {
            sh: &sh,
            grader: workspace::target_dir().join("release/tickmark"),
            folder: folder.path(),
        };
        ways::compare(&stage, self.quick)?;
        throughput::long_runs(&stage)?;
        throughput::class(&stage)?;
        throughput::logs(&stage)
    }
}

impl Stage<'_> {
    /// Copies the C lab to `folder`, with these settings for `make`.
    fn copy_lab(&self, folder: &str, settings: &[&str]) -> Result<PathBuf> {
        let copy = self.sh.create_dir(self.folder.join(folder))?;
        for file in self.sh.read_dir("fixtures/lab")? {
            self.sh.copy_file(file, &copy)?;
        }
        self.sh
            .write_file(copy.join("fault.mk"), settings.join("\n") + "\n")?;
        Ok(copy)
    }

    fn build_lab(&self, folder: &str, settings: &[&str]) -> Result<PathBuf> {
        let lab = self.copy_lab(folder, settings)?;
        cmd!(self.sh, "make --silent -C {lab}").quiet().run()?;
        Ok(lab.join("vmlinux"))
    }

    fn tickmark(&self, verb: &str, input: &Path, suite: impl AsRef<Path>) -> std::process::Command {
        let mut command = std::process::Command::new(&self.grader);
        command
            .arg(verb)
            .arg(input)
            .arg("--suite")
            .arg(suite.as_ref());
        command.env("XDG_CACHE_HOME", self.folder.join("cache"));
        command
    }
}
