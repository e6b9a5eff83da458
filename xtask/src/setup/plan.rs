//! Chooses the commands that install what is missing and leave the rest of the machine alone.

use std::collections::BTreeSet;
use std::fmt;

use super::apt::Apt;
use super::manager::{Manager, Step};
use super::missing::Missing;
use super::needs::{Need, QEMU};
use crate::workspace;

/// Debian's Rust brings no linker of its own.
const DEBIAN_RUST: [&str; 4] = ["rustc-web", "cargo-web", "rust-web-src", "lld"];
const DEBIAN_CLIPPY: &str = "rust-web-clippy";

/// The packages that hold the RISC-V emulators, whichever of them a release has.
const EMULATORS: [&str; 2] = ["qemu-system-riscv", "qemu-system-misc"];
/// An emulator depends on this package but runs without it. It is the one that must be of the
/// same version as the machine's other QEMU packages.
const QEMU_EXTRAS: &str = "qemu-system-common";
const UNPACK_QEMU: &str = "xtask/src/setup/unpack-qemu.sh";

/// What a plan depends on, apart from what is missing.
pub struct Host {
    pub manager: Option<Manager>,
    pub apt: Apt,
    pub root: bool,
    pub has_rustup: bool,
    /// Debian 12 has a recent Rust, though its apt cannot say so before the first update.
    pub is_debian_12: bool,
}

#[derive(Debug, Default, PartialEq)]
pub struct Plan {
    pub steps: Vec<Step>,
    /// The installed packages that the steps remove, there being no other way.
    pub removed: Vec<String>,
    /// The installed packages for whose sake QEMU is unpacked and not installed.
    pub spared: Vec<String>,
}

impl fmt::Display for Plan {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        for step in &self.steps {
            writeln!(f, "    {step}")?;
        }
        if !self.spared.is_empty() {
            writeln!(
                f,
                "QEMU's package would remove {}, so only its emulator is put into /usr/local.",
                self.spared.join(", ")
            )?;
        }
        if !self.removed.is_empty() {
            let removed = self.removed.join(", ");
            writeln!(f, "warning: this REMOVES these packages: {removed}.")?;
        }
        Ok(())
    }
}

/// A way to get one of QEMU's emulators without its package.
struct Unpacking {
    program: &'static str,
    package: String,
    /// What the emulator needs that is not installed yet.
    libraries: Vec<String>,
    spared: Vec<String>,
}

impl Host {
    pub fn plan(&self, missing: &Missing) -> Plan {
        let mut plan = Plan::default();
        let rust_from_debian = !missing.rust_targets.is_empty() && self.takes_debian_rust();
        if let Some(manager) = self.manager {
            let (mut packages, mut unpackings) = (Vec::<&str>::new(), Vec::new());
            for need in &missing.programs {
                match self.unpacking(need) {
                    Some(unpacking) => unpackings.push(unpacking),
                    None => packages.append(&mut need.packages(manager).collect()),
                }
            }
            let libraries = unpackings.iter().flat_map(|it| &it.libraries);
            packages.extend(libraries.map(String::as_str));
            if rust_from_debian {
                packages.extend(DEBIAN_RUST);
            }
            if missing.debian_clippy && (rust_from_debian || missing.rust_targets.is_empty()) {
                packages.push(DEBIAN_CLIPPY);
            }
            let mut seen = BTreeSet::new();
            packages.retain(|&package| seen.insert(package));
            self.add_packages(&mut plan, manager, &packages);
            for unpacking in unpackings {
                let script = workspace::root().join(UNPACK_QEMU);
                let words = [
                    "sh",
                    &script.to_string_lossy(),
                    &unpacking.package,
                    unpacking.program,
                ];
                plan.steps.push(Step::privileged(&words, self.root));
                plan.spared = unpacking.spared;
            }
        }
        if !rust_from_debian {
            plan.steps.extend(rustup("target", &missing.rust_targets));
        }
        plan.steps.extend(rustup("component", &missing.components));
        plan
    }

    /// What makes apt's lists current, if `plan` needs them. A fresh machine has none yet.
    pub fn refresh(&self, plan: &Plan) -> Option<Step> {
        let needs_lists = plan.steps.iter().any(|step| step.words[0] != "rustup");
        (self.uses_apt() && needs_lists)
            .then(|| Step::privileged(&["apt-get", "update"], self.root))
    }

    /// Whether apt has lists of packages, and yet no QEMU that is recent enough.
    pub fn offers_only_old_qemu(&self) -> bool {
        let recent: Vec<_> = QEMU.packages(Manager::Apt).collect();
        self.uses_apt()
            && self.apt.simulate(&recent).is_none()
            && self.apt.simulate(&[&EMULATORS.join(" | ")]).is_some()
    }

    fn uses_apt(&self) -> bool {
        self.manager == Some(Manager::Apt)
    }

    fn add_packages(&self, plan: &mut Plan, manager: Manager, packages: &[&str]) {
        if packages.is_empty() {
            return;
        }
        if self.uses_apt() {
            plan.removed = self.apt.simulate(packages).unwrap_or_default().removed;
        }
        let may_remove = !plan.removed.is_empty();
        (plan.steps).push(manager.install(packages, may_remove, self.root));
    }

    /// Whether to install Debian's recent Rust. If that would remove a package, such as Debian's
    /// ordinary Rust, and rustup is installed, rustup is used instead.
    fn takes_debian_rust(&self) -> bool {
        self.uses_apt()
            && (self.apt.simulate(&DEBIAN_RUST)).map_or(self.is_debian_12, |changes| {
                changes.removed.is_empty() || !self.has_rustup
            })
    }

    /// `None` if `need` is no emulator, if its package removes nothing, or if its libraries would too.
    fn unpacking(&self, need: &Need) -> Option<Unpacking> {
        let program = need.emulator().filter(|_| self.uses_apt())?;
        let wanted: Vec<_> = need.packages(Manager::Apt).collect();
        let whole = (self.apt.simulate(&wanted)).filter(|it| !it.removed.is_empty())?;
        let is_wanted = |name: &&String| wanted[0].split(' ').any(|word| word == *name);
        let package = whole.installed.iter().find(is_wanted)?.clone();
        let dependencies = self.apt.dependencies(&package)?;
        let dependencies = dependencies.iter().map(String::as_str);
        let needed = Vec::from_iter(dependencies.filter(|it| !it.starts_with(QEMU_EXTRAS)));
        let libraries = self.apt.simulate(&needed)?;
        libraries.removed.is_empty().then_some(Unpacking {
            program,
            package,
            libraries: libraries.installed,
            spared: whole.removed,
        })
    }
}

fn rustup(kind: &str, parts: &[&str]) -> Option<Step> {
    (!parts.is_empty()).then(|| Step::new(&[&["rustup", kind, "add"], parts].concat()))
}
