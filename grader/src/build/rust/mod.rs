//! Lets cargo build for RISC-V with no network.
//!
//! Crates come from the handout, from the submission's own `vendor` folder, or from those that this
//! machine's cargo has downloaded before. Cargo never runs on a submission outside the sandbox, not
//! even to fetch: the submission's `.cargo/config.toml` could name any program.

mod crates;
mod downloads;
mod old_assembly;
mod precompile;
mod toolchain;

use std::io;
use std::path::{Path, PathBuf};
use std::sync::LazyLock;

use regex::Regex;

use super::cache::{Entry, copy_files};
use super::diagnose::pattern;
use super::handout::Handout;
use super::shim::{quote, script};
use super::site::Site;
use crate::error::{Error, Result};
use crate::sandbox::{SYSTEM_PATH, Sandbox, Tool};
use crate::suite::BuildSpec;
pub use crates::is_vendored;
pub use toolchain::Toolchain;

const BUILD_CORE: &str = "[unstable]\nbuild-std = [\"core\", \"alloc\"]\n";
const NO_TARGET: &str = "target may not be installed";

/// Each added crate costs one more attempt, so a manifest must not be able to ask without end.
const MAX_ADDED: usize = 64;

/// A lint that stopped the build, or a feature that only a nightly compiler accepts.
static STRICT: LazyLock<Regex> =
    LazyLock::new(|| pattern(r"#\[(deny|forbid)\(|implied by `-D warnings`|error\[E0554\]"));
/// Errors about the language or the library having changed, from rustc and from cargo.
static OTHER_VERSION: LazyLock<Regex> = LazyLock::new(|| {
    pattern(
        r"error\[E0(053|557|635|658)\]|`edition\d+` is required|requires rustc|lock file version",
    )
});

/// A toolchain, with all that it takes from the cache, and what failed attempts have taught.
pub struct Rust {
    pub toolchain: Toolchain,
    /// The channel that the submission pins, where this machine lacks it.
    unmet_pin: Option<String>,
    core: Option<Entry>,
    vendor: Option<Entry>,
    dependencies: Option<Entry>,
    /// Whether lints only warn, and nightly features are allowed.
    lenient: bool,
    /// Whether the build compiles `core` itself, for a target that the cache does not hold.
    builds_core: bool,
    /// Crates that the submission needs and the handout lacks.
    added: Vec<String>,
}

impl Rust {
    /// Prepares for the package at `lab`. The first time, this fills the cache, which is slow.
    pub fn open(
        site: &Site,
        lab: &Path,
        handout: &Handout,
        spec: &BuildSpec,
        sandbox: &Sandbox,
    ) -> Result<Rust> {
        let pin = toolchain::pin(lab, &site.copy);
        let target = toolchain::target(lab, &site.copy);
        let serves = |pin: &&str| handout.crates.is_empty() || toolchain::takes_overrides(pin);
        let pinned = (pin.as_deref().filter(serves)).and_then(|it| Toolchain::pinned(it, target));
        let unmet_pin = pin.filter(|_| pinned.is_none());
        let mut rust = Rust {
            toolchain: pinned.map_or_else(|| Toolchain::installed_for(target), Ok)?,
            lenient: unmet_pin.is_some(),
            unmet_pin,
            core: None,
            vendor: None,
            dependencies: None,
            builds_core: false,
            added: Vec::new(),
        };
        if rust.toolchain.lacks_core() {
            rust.core = Some(precompile::core(&rust, sandbox)?);
        }
        if let (Some(root), crates @ [_, ..]) = (&handout.root, handout.crates.as_slice()) {
            let vendor = precompile::vendor(crates, sandbox)?;
            let path = rust.vendor.insert(vendor).path.clone();
            rust.dependencies = precompile::dependencies(&rust, root, &path, spec, sandbox)?;
        }
        Ok(rust)
    }

    fn is_too_old(&self, pin: &str) -> bool {
        self.vendor.is_some() && !toolchain::takes_overrides(pin)
    }

    /// The cargo that [`furnish`](Self::furnish) puts at `site`.
    pub fn cargo(site: &Site) -> Tool {
        Tool::at(site.shims.join("cargo"))
    }

    /// What a sandbox must show to the build.
    pub fn folders(&self) -> Vec<PathBuf> {
        let cached = self.core.iter().chain(&self.vendor);
        (downloads::folders().map(|(_, folder)| folder))
            .chain(cached.map(|entry| entry.path.clone()))
            .chain(self.toolchain.cargo.folders.clone())
            .collect()
    }

    /// Makes `site` ready to build the package at `lab`, and tells what was adjusted.
    pub fn furnish(&self, site: &Site, lab: &Path) -> io::Result<Vec<String>> {
        let mut notes = Vec::new();
        let number = self.toolchain.number();
        notes.extend(self.unmet_pin.as_ref().map(|pin| {
            let why = match self.is_too_old(pin) {
                true => "is too old to take the handout's crates",
                false => "is not installed for RISC-V",
            };
            format!("built with Rust {number}, as the pinned {pin} {why}")
        }));
        if self.toolchain.is_since(old_assembly::SINCE) {
            let names = old_assembly::modernize(lab)?;
            notes.extend(names.map(|it| format!("adjusted {it}: Rust {number} has no llvm_asm!")));
        }
        if self.lenient {
            notes.push(format!(
                "let Rust {number} accept warnings and nightly features"
            ));
        }
        let mut config = match &self.vendor {
            Some(vendor) => crates::redirect(site, lab, &vendor.path, &self.added, &mut notes)?,
            None => String::new(),
        };
        if self.builds_core {
            config += BUILD_CORE;
        }
        let target = lab.join("target");
        match &self.dependencies {
            Some(compiled) if target.symlink_metadata().is_err() => {
                copy_files(&compiled.path, &target, |_| true)?;
            }
            _ => {}
        }
        self.write_tools(site, &config, self.lenient)?;
        Ok(notes)
    }

    /// Makes a cargo home that leads to this machine's downloads, and wrappers for cargo and rustc.
    /// `overrides` is a cargo configuration that overrules the package's own.
    fn write_tools(&self, site: &Site, overrides: &str, lenient: bool) -> io::Result<()> {
        let toolchain = &self.toolchain;
        let home = site.home.join(".cargo");
        std::fs::create_dir_all(home.join("registry"))?;
        for (part, folder) in downloads::folders() {
            std::os::unix::fs::symlink(folder, home.join(part))?;
        }
        let mut defaults = format!("[build]\ntarget = \"{}\"\n", toolchain.target);
        if !toolchain.has_own_linker() {
            // By its full path: the `ld.lld` on the build's `PATH` refuses to strip.
            let linker = which::which_in("ld.lld", Some(SYSTEM_PATH), "/");
            let linker = linker.unwrap_or("ld.lld".into());
            defaults += "[target.'cfg(target_arch = \"riscv64\")']\n";
            defaults += &format!("linker = {linker:?}\n");
        }
        std::fs::write(home.join("config.toml"), defaults + &downloads::mirrors())?;

        let (rustc, config) = (site.shims.join("rustc"), site.shims.join("overrides.toml"));
        let mut cargo = format!("exec {}", quote(&toolchain.cargo.path));
        if !overrides.is_empty() {
            std::fs::write(&config, overrides)?;
            cargo += &format!(" --config {}", quote(&config));
        }
        let unstable = lenient || self.builds_core || toolchain.lacks_core();
        let variables = format!(
            "export CARGO_NET_OFFLINE=true RUSTC={} {}",
            quote(&rustc),
            if unstable { "RUSTC_BOOTSTRAP=1" } else { "" },
        );
        script(
            &site.shims.join("cargo"),
            &format!("{variables}\n{cargo} \"$@\""),
        )?;

        // Cargo does not see what is added here, so that the cached crates stay up to date.
        let mut body = String::new();
        if lenient {
            body += "case \"$*\" in *--cap-lints*) ;; *) set -- \"$@\" --cap-lints=warn ;; esac\n";
        }
        if let Some(core) = &self.core {
            let (target, core) = (toolchain.target, quote(&core.path));
            body += &format!(
                "case \"$*\" in *--target?{target}*) set -- \"$@\" --sysroot {core} ;; esac\n"
            );
        }
        script(
            &rustc,
            &format!("{body}exec {} \"$@\"", quote(&toolchain.rustc)),
        )
    }

    /// Differs between compilers whose products do not go together.
    fn identity(&self) -> String {
        let toolchain = &self.toolchain;
        let built = toolchain.rustc.metadata().and_then(|it| it.modified()).ok();
        let compiler = (&toolchain.rustc, &toolchain.version, built);
        format!("{compiler:?} {}", toolchain.target)
    }

    /// Reads the output of a failed build. Returns whether another attempt would differ.
    pub fn learn(&mut self, log: &str) -> bool {
        let can_add = self.vendor.is_some() && self.added.len() < MAX_ADDED;
        match crates::missing(log) {
            Some(name) if can_add && !self.added.contains(&name) => self.added.push(name),
            _ if !self.lenient && STRICT.is_match(log) => self.lenient = true,
            _ if !self.builds_core && log.contains(NO_TARGET) => {
                self.builds_core = true;
                return self.toolchain.library().is_some();
            }
            _ => return false,
        }
        true
    }

    /// Fails if cargo lacked a crate, a target, a linker or the right version of Rust.
    pub fn missing_on_host(&self, log: &str) -> Result<()> {
        let says = |signs: &[&str]| signs.iter().any(|sign| log.contains(sign));
        let lacks_crate = says(&["--offline", "offline mode"]) || crates::missing(log).is_some();
        let number = self.toolchain.number();
        let advice = if lacks_crate && self.vendor.is_some() {
            let wanted = crates::requirement(log).unwrap_or("NAME".into());
            format!(
                "the build needs a crate that the handout, the submission and this machine's \
                 downloads all lack.\nIf it is on crates.io, run `cargo new more && cd more && \
                 cargo add {wanted} && cargo fetch`. Or have the student run `cargo vendor`."
            )
        } else if lacks_crate {
            format!(
                "the build needs crates that this machine has not downloaded, and has no network.\n\
                 Run `{}` in a copy of the lab that you trust, or have the student run \
                 `cargo vendor`.",
                self.toolchain.fetch_command()
            )
        } else if says(&[NO_TARGET, "lld` not found"]) {
            let install = toolchain::install(toolchain::missing_target(log));
            format!("this machine's Rust cannot build for the submission's target.\n{install}")
        } else if says(&["linker `cc` not found"]) {
            "build scripts need a linker for this machine.\nInstall the package `gcc`.".into()
        } else if let Some(pin) = (self.unmet_pin.as_ref()).filter(|_| OTHER_VERSION.is_match(log))
        {
            let target = self.toolchain.target;
            let remedy = match self.is_too_old(pin) {
                true => "Add an entry under `adjust` to the suite, for what has changed.".into(),
                false => format!("Run `rustup toolchain install {pin} --target {target}`."),
            };
            format!(
                "the submission is written for Rust {pin}, and {number} cannot build it.\n{remedy}"
            )
        } else if says(&["requires rustc 1.", "` is required\n", "lock file version"]) {
            format!("the submission needs a newer Rust than {number}.\nRun `rustup update`.")
        } else {
            return Ok(());
        };
        let first = log.lines().find(|line| line.starts_with("error"));
        let first = crate::text::clip(first.unwrap_or_default(), 240);
        Err(Error::Host(format!("{advice}\n{first}")))
    }
}
