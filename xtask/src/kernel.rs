//! Builds the reference kernel.

use std::path::{Path, PathBuf};

use anyhow::Result;

use crate::cross::{TARGET, Toolchain};
use crate::workspace;

pub fn run(toolchain: Toolchain) -> Result<()> {
    println!("{}", Tree::reference().build(&toolchain)?.display());
    Ok(())
}

/// The kernel's workspace or a copy of it, and where it is built.
pub struct Tree {
    pub source: PathBuf,
    pub target_dir: PathBuf,
}

impl Tree {
    pub fn reference() -> Tree {
        Tree {
            source: workspace::root().join("kernel"),
            target_dir: workspace::target_dir().join("kernel"),
        }
    }

    /// Returns the path of the ELF file.
    pub fn build(&self, toolchain: &Toolchain) -> Result<PathBuf> {
        self.build_with(toolchain, &[])
    }

    /// Like `build`, but quiet and incremental, so it is quicker when little has changed.
    pub fn rebuild(&self, toolchain: &Toolchain) -> Result<PathBuf> {
        let flags = [
            "--quiet",
            "--config",
            "profile.release.package.kernel.incremental=true",
        ];
        self.build_with(toolchain, &flags)
    }

    fn build_with(&self, toolchain: &Toolchain, flags: &[&str]) -> Result<PathBuf> {
        let sh = workspace::shell()?;
        sh.change_dir(&self.source);
        // The kernel embeds the user programs, so they come first.
        for package in ["user", "kernel"] {
            let cargo = toolchain.cargo(&sh, "build", &self.target_dir);
            let cargo = cargo.args(["--release", "--package", package]).args(flags);
            cargo.env("USER_PROGRAMS", self.output()).run()?;
        }
        Ok(self.output().join("kernel"))
    }

    /// Where the kernel and the user programs end up.
    pub fn output(&self) -> PathBuf {
        self.target_dir.join(Path::new(TARGET).join("release"))
    }
}
