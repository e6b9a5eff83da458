//! A Rust toolchain that builds for RISC-V.

use std::path::{Path, PathBuf};

use anyhow::{Context, Result};
use xshell::{Cmd, Shell, cmd};

pub const TARGET: &str = "riscv64imac-unknown-none-elf";
/// The target that most Rust labs name.
pub const LAB_TARGET: &str = "riscv64gc-unknown-none-elf";
const LINKER_VARIABLE: &str = "CARGO_TARGET_RISCV64IMAC_UNKNOWN_NONE_ELF_LINKER";

/// Debian's tools are named in full, because rustup's proxies come first on PATH.
const DEBIAN_CARGO: &str = "/usr/bin/cargo";
const DEBIAN_RUSTC: &str = "/usr/bin/rustc";
const DEBIAN_CLIPPY: &str = "/usr/bin/cargo-clippy";

pub enum Toolchain {
    /// The toolchain that runs this program has the target.
    Default,
    /// Debian's, which has the standard library as source and builds it with each package.
    Debian { linker: PathBuf },
}

impl Toolchain {
    pub fn installed(target: &str) -> Result<Toolchain> {
        Toolchain::find(target).with_context(|| format!("there is no Rust for {target}"))
    }

    fn find(target: &str) -> Option<Toolchain> {
        let libraries = ask("rustc", &["--print", "target-libdir", "--target", target]);
        if libraries.is_some_and(|folder| folder.is_dir()) {
            return Some(Toolchain::Default);
        }
        let lock = library_source(DEBIAN_RUSTC)?.join("library/Cargo.lock");
        let linker = which::which("ld.lld").ok()?;
        (lock.is_file() && Path::new(DEBIAN_CARGO).is_file())
            .then_some(Toolchain::Debian { linker })
    }

    /// Whether this is Debian's toolchain, without the package that holds its Clippy.
    pub fn lacks_clippy(&self) -> bool {
        matches!(self, Toolchain::Debian { .. }) && !Path::new(DEBIAN_CLIPPY).is_file()
    }

    /// Downloads the crates that the standard library is built with, for the package in the
    /// shell's folder. A submission's build has no network to do it.
    pub fn fetch_library(&self, sh: &Shell) -> xshell::Result<()> {
        match self {
            Toolchain::Default => Ok(()),
            Toolchain::Debian { .. } => self.command(sh, "fetch").run(),
        }
    }

    /// `cargo SUBCOMMAND` for RISC-V, in the shell's folder.
    pub fn cargo<'a>(&self, sh: &'a Shell, subcommand: &str, target_dir: &Path) -> Cmd<'a> {
        let cargo = self.command(sh, subcommand);
        cargo.arg("--target-dir").arg(target_dir)
    }

    fn command<'a>(&self, sh: &'a Shell, subcommand: &str) -> Cmd<'a> {
        let cargo = match self {
            Toolchain::Default => cmd!(sh, "cargo {subcommand}"),
            Toolchain::Debian { linker } => {
                let program = if subcommand == "clippy" {
                    DEBIAN_CLIPPY
                } else {
                    DEBIAN_CARGO
                };
                cmd!(sh, "{program} {subcommand} -Zbuild-std=core,alloc")
                    .env("CARGO", DEBIAN_CARGO)
                    .env("RUSTC", DEBIAN_RUSTC)
                    .env("RUSTC_BOOTSTRAP", "1")
                    .env(LINKER_VARIABLE, linker)
            }
        };
        // Flags meant for the host, such as a target CPU, would break this build.
        let cargo = cargo
            .env_remove("RUSTFLAGS")
            .env_remove("CARGO_ENCODED_RUSTFLAGS");
        cargo.args(["--target", TARGET]).quiet()
    }

    /// Where this toolchain keeps the source of the standard library.
    pub fn library_source(&self) -> Option<PathBuf> {
        library_source(match self {
            Toolchain::Default => "rustc",
            Toolchain::Debian { .. } => DEBIAN_RUSTC,
        })
    }
}

fn library_source(rustc: &str) -> Option<PathBuf> {
    Some(ask(rustc, &["--print", "sysroot"])?.join("lib/rustlib/src/rust"))
}

fn ask(rustc: &str, question: &[&str]) -> Option<PathBuf> {
    let sh = Shell::new().ok()?;
    let answer = cmd!(sh, "{rustc} {question...}").ignore_stderr().read();
    answer.ok().map(PathBuf::from)
}
