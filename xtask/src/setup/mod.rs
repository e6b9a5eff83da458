//! Gets what a task needs onto this machine.

mod apt;
mod consent;
mod manager;
mod missing;
mod needs;
mod plan;
mod submission;
#[cfg(test)]
mod tests;

use std::io;
use std::process::Command;

use anyhow::Result;

use crate::cross::{TARGET, Toolchain};
use crate::workspace::Exit;
use apt::Apt;
use manager::{Manager, Step};
use missing::Missing;
use needs::QEMU;
pub use needs::Work;
use plan::{Host, Plan};
pub use submission::{advised_work, evident_work};

const OLD_QEMU: &str = "this system's QEMU package is older than 7.1. Build a newer one, as \
    docs/install.md shows under \"Where the packaged QEMU is too old\"";

/// A task that builds this project's Rust for RISC-V.
#[derive(Clone, Copy)]
pub enum Purpose {
    Build,
    Grade,
    Faults,
    Test,
}

impl Purpose {
    fn work(self) -> &'static [Work] {
        use Work::*;
        match self {
            Purpose::Build => &[BuildRust],
            Purpose::Grade => &[BuildRust, Boot, BuildC],
            Purpose::Faults => &[BuildRust, Boot, Patch],
            Purpose::Test => &[
                BuildRust,
                BuildRustLab,
                Boot,
                BootArm,
                BootRv32,
                BootX86,
                BuildC,
                BuildArm,
                BuildX86,
                Unpack,
                Patch,
                Check,
            ],
        }
    }
}

#[derive(Clone, Copy, clap::Args)]
pub struct Setup {
    /// Install nothing: print the commands for what is missing, and exit 3
    #[arg(long, global = true)]
    pub no_install: bool,
    /// Use sudo without asking, where there is no terminal to ask on
    #[arg(long, global = true)]
    pub yes: bool,
}

/// A plan that has been announced and agreed to. Carrying it out asks nothing more.
#[must_use]
pub struct Approved {
    plan: Plan,
    work: Vec<Work>,
}

impl Setup {
    pub fn ensure(self, purpose: Purpose) -> Result<Toolchain> {
        self.approve(purpose.work())?.carry_out()?;
        Toolchain::installed(TARGET)
    }

    pub fn approve(self, work: &[Work]) -> Result<Approved> {
        let missing = Missing::survey(work, Manager::find());
        let mut plan = Plan::default();
        if !missing.names().is_empty() {
            eprintln!("Missing: {}.", missing.names().join(", "));
            plan = (self.agree_on_plan(&missing)).map_err(|reason| give_up(&reason, work))?;
        }
        let work = work.into();
        Ok(Approved { plan, work })
    }

    /// Shows the plan and gets consent to it. An `Err` says why nothing can be installed.
    fn agree_on_plan(self, missing: &Missing) -> Result<Plan, String> {
        let host = this_host(Manager::find());
        if self.no_install {
            return Err("--no-install forbids installing".into());
        }
        if host.manager.is_none() && !missing.programs.is_empty() {
            return Err("this machine has none of apt, dnf, pacman and brew".into());
        }
        let draft = host.plan(missing);
        let refresh = host.refresh(&draft);
        eprintln!("About to run:");
        refresh.iter().for_each(|step| eprintln!("    {step}"));
        eprint!("{draft}");
        consent::to_install(&draft, self.yes, consent::terminal())?;
        let Some(refresh) = refresh else {
            return Ok(draft);
        };
        // One unreachable repository fails an update, and the packages may well be in another.
        let _ = run(&refresh);
        if missing.programs.contains(&&QEMU) && host.offers_only_old_qemu() {
            return Err("apt has no recent QEMU".into());
        }
        let plan = host.plan(missing);
        if plan != draft {
            eprint!("The new lists change the plan. About to run:\n{plan}");
            consent::to_install(&plan, self.yes, consent::terminal())?;
        }
        Ok(plan)
    }
}

impl Approved {
    pub fn carry_out(self) -> Result<()> {
        if self.plan.steps.is_empty() {
            return Ok(());
        }
        let outcome =
            self.plan.steps.iter().try_for_each(run).and_then(|()| {
                match Missing::survey(&self.work, Manager::find()).names().first() {
                    Some(name) => Err(format!("the PATH still leads to no {name}")),
                    None => Ok(()),
                }
            });
        outcome.map_err(|reason| give_up(&reason, &self.work))
    }
}

fn run(step: &Step) -> Result<(), String> {
    let status = Command::new(&step.words[0])
        .args(&step.words[1..])
        .env("DEBIAN_FRONTEND", "noninteractive")
        // Standard output belongs to the task.
        .stdout(io::stderr())
        .status()
        .map_err(|error| format!("`{}` cannot be run: {error}", step.words[0]))?;
    match status.success() {
        true => Ok(()),
        false => Err(format!("`{step}` failed")),
    }
}

fn give_up(reason: &str, work: &[Work]) -> anyhow::Error {
    eprintln!("error: cannot set up: {reason}.");
    for manager in Manager::find().map_or(Manager::ALL.to_vec(), |manager| vec![manager]) {
        let host = this_host(Some(manager));
        let mut missing = Missing::survey(work, host.manager);
        if missing.programs.contains(&&QEMU) && host.offers_only_old_qemu() {
            eprintln!("note: {OLD_QEMU}.");
            missing.programs.retain(|&need| *need != QEMU);
        }
        let mut plan = host.plan(&missing);
        plan.steps.splice(..0, host.refresh(&plan));
        if !plan.steps.is_empty() {
            let program = manager.program();
            eprint!("To install what is missing with {program}, run:\n{plan}");
        }
    }
    Exit::MACHINE.into()
}

fn this_host(manager: Option<Manager>) -> Host {
    let release = std::fs::read_to_string("/etc/os-release").unwrap_or_default();
    Host {
        manager,
        apt: Apt::default(),
        root: rustix::process::geteuid().is_root(),
        has_rustup: which::which("rustup").is_ok(),
        is_debian_12: release.lines().any(|it| it == "VERSION_CODENAME=bookworm"),
    }
}
