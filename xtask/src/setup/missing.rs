//! What this machine lacks for some kinds of work.

use std::process::Command;

use super::manager::Manager;
use super::needs::{NEEDS, Need, Work};
use crate::cross::{LAB_TARGET, TARGET, Toolchain};

#[derive(Default)]
pub struct Missing {
    pub programs: Vec<&'static Need>,
    /// The targets that rustup would add. Empty if a Rust for RISC-V is there or not needed.
    pub rust_targets: Vec<&'static str>,
    /// Whether Debian's Rust, if that is the one used, needs its Clippy installed.
    pub debian_clippy: bool,
    /// The parts of rustup's own toolchain.
    pub components: Vec<&'static str>,
}

impl Missing {
    /// Finds what `work` needs and this machine lacks. A program that `manager` has no package for
    /// is left out, and the tasks go as far as they can without it.
    pub fn survey(work: &[Work], manager: Option<Manager>) -> Missing {
        let programs = NEEDS
            .iter()
            .filter(|need| need.work.iter().any(|it| work.contains(it)) && !need.is_met())
            .filter(|need| manager.is_none_or(|manager| need.packages(manager).next().is_some()));
        let mut missing = Missing {
            programs: programs.collect(),
            ..Missing::default()
        };
        let lints = work.contains(&Work::Check);
        let targets = [(Work::BuildRust, TARGET), (Work::BuildRustLab, LAB_TARGET)];
        for (_, target) in targets.iter().filter(|(kind, _)| work.contains(kind)) {
            let toolchain = Toolchain::installed(target).ok();
            missing.debian_clippy |=
                lints && toolchain.as_ref().is_none_or(Toolchain::lacks_clippy);
            (missing.rust_targets).extend(toolchain.is_none().then_some(target));
        }
        for (component, subcommand) in [("rustfmt", "fmt"), ("clippy", "clippy")] {
            (missing.components).extend((lints && !cargo_has(subcommand)).then_some(component));
        }
        missing
    }

    pub fn names(&self) -> Vec<&'static str> {
        let mut names: Vec<_> = self.programs.iter().map(|need| need.name).collect();
        if !self.rust_targets.is_empty() {
            names.push("Rust for RISC-V");
        } else if self.debian_clippy {
            names.push("Clippy for RISC-V");
        }
        names.extend(&self.components);
        names
    }
}

fn cargo_has(subcommand: &str) -> bool {
    let output = Command::new("cargo")
        .args([subcommand, "--version"])
        .output();
    output.is_ok_and(|output| output.status.success())
}
