//! Chooses among this machine's Rust toolchains, by a submission's pin where it has one.

use std::path::{Path, PathBuf};
use std::process::Command;
use std::sync::LazyLock;

use regex::Regex;

use crate::build::diagnose::pattern;
use crate::error::{Error, Result};
use crate::sandbox::Tool;
use crate::suite::RustVersion;

const TARGETS: [&str; 2] = ["riscv64gc-unknown-none-elf", "riscv64imac-unknown-none-elf"];
const LIBRARY: &str = "src/rust/library";

/// Tells how to get a Rust for `target`, or else for the usual one.
pub fn install(target: Option<&str>) -> String {
    let target = target.unwrap_or(TARGETS[0]);
    format!(
        "Run `rustup target add {target}`, or on Debian \
         `sudo apt-get install rustc-web cargo-web rust-web-src lld`."
    )
}

/// The target that a failed build had no `core` for.
pub fn missing_target(log: &str) -> Option<&'static str> {
    (TARGETS.into_iter()).find(|target| log.contains(&format!("`{target}` target may not be")))
}

pub struct Toolchain {
    /// The toolchain's own cargo, not rustup's proxy, which would want to write and download.
    pub cargo: Tool,
    pub rustc: PathBuf,
    sysroot: PathBuf,
    pub target: &'static str,
    /// What `rustc --version` prints.
    pub version: String,
}

impl Toolchain {
    pub fn installed() -> Result<Toolchain> {
        Toolchain::installed_for(None)
    }

    /// A toolchain that has the target, or else one that can build it.
    pub fn installed_for(target: Option<&'static str>) -> Result<Toolchain> {
        let compilers = which::which_all("rustc").into_iter().flatten();
        let sysroots = compilers.filter_map(|rustc| ask(&rustc, "--print=sysroot"));
        let none = || {
            Error::Host(format!(
                "no Rust toolchain for RISC-V.\n{}",
                install(target)
            ))
        };
        Toolchain::among(&Vec::from_iter(sysroots.map(PathBuf::from)), target).ok_or_else(none)
    }

    /// The toolchain that rustup has installed for `channel`, if it can build for RISC-V.
    pub fn pinned(channel: &str, target: Option<&'static str>) -> Option<Toolchain> {
        let named = std::env::var_os("RUSTUP_HOME").map(PathBuf::from);
        let rustup = named.or_else(|| Some(std::env::home_dir()?.join(".rustup")))?;
        let with_host = format!("{channel}-{}-", std::env::consts::ARCH);
        let folders = rustup.join("toolchains").read_dir().ok()?.flatten();
        let fitting = folders.filter(|folder| {
            let name = folder.file_name().to_string_lossy().into_owned();
            name == channel || name.starts_with(&with_host)
        });
        let sysroots: Vec<_> = fitting.flat_map(|it| it.path().canonicalize()).collect();
        Toolchain::among(&sysroots, target)
    }

    fn among(sysroots: &[PathBuf], target: Option<&'static str>) -> Option<Toolchain> {
        let having = |part: &str, target| {
            let fits = |root: &&PathBuf| {
                root.join("lib/rustlib").join(part).exists() && root.join("bin/cargo").exists()
            };
            let root = sysroots.iter().find(fits)?;
            Some(Toolchain {
                cargo: Tool::at(root.join("bin/cargo")),
                version: ask(&root.join("bin/rustc"), "--version")?,
                rustc: root.join("bin/rustc"),
                sysroot: root.clone(),
                target,
            })
        };
        let targets = target.map_or(TARGETS.to_vec(), |target| vec![target]);
        (targets.iter().find_map(|target| having(target, *target)))
            .or_else(|| having(LIBRARY, targets[0]))
    }

    /// The version's number, such as `1.96.0`.
    pub fn number(&self) -> &str {
        self.version.split(' ').nth(1).unwrap_or_default()
    }

    pub fn release(&self) -> Option<RustVersion> {
        self.number().to_owned().try_into().ok()
    }

    pub fn is_since(&self, version: &str) -> bool {
        self.release() >= version.to_owned().try_into().ok()
    }

    /// Whether the toolchain has only the source of `core`, not its RISC-V build.
    pub fn lacks_core(&self) -> bool {
        !self.sysroot.join("lib/rustlib").join(self.target).exists()
    }

    /// The source of the standard library, where it is installed.
    pub fn library(&self) -> Option<PathBuf> {
        Some(self.sysroot.join("lib/rustlib").join(LIBRARY)).filter(|folder| folder.exists())
    }

    pub fn has_own_linker(&self) -> bool {
        let targets = self.sysroot.join("lib/rustlib").read_dir();
        let mut targets = targets.into_iter().flatten().flatten();
        targets.any(|target| target.path().join("bin/rust-lld").exists())
    }

    /// Building `core` from source takes the standard library's own crates too.
    pub fn fetch_command(&self) -> String {
        let (cargo, target) = (self.cargo.path.display(), self.target);
        match self.lacks_core() {
            true => format!(
                "RUSTC_BOOTSTRAP=1 RUSTC={} {cargo} fetch -Zbuild-std=core,alloc --target {target}",
                self.rustc.display()
            ),
            false => "cargo fetch".into(),
        }
    }
}

fn ask(rustc: &Path, question: &str) -> Option<String> {
    // In a submission's folder, rustup would obey its `rust-toolchain.toml`.
    let output = Command::new(rustc).arg(question).current_dir("/").output();
    let answer = String::from_utf8(output.ok()?.stdout).ok()?;
    Some(answer.trim().to_owned()).filter(|answer| !answer.is_empty())
}

/// The channel that the nearest `rust-toolchain` file names, from `lab` up to `top`.
/// A pin by `path` is never followed: it would name a program of the submission's.
pub fn pin(lab: &Path, top: &Path) -> Option<String> {
    static CHANNEL: LazyLock<Regex> = LazyLock::new(|| {
        pattern(r#"(?m)^\s*channel\s*=\s*["']([\w.-]{1,64})["']|\A\s*([\w.-]{1,64})\s*\z"#)
    });
    let text = nearest(["rust-toolchain", "rust-toolchain.toml"], lab, top)?;
    let (_, [channel]) = CHANNEL.captures(&text)?.extract();
    Some(channel.into())
}

/// The target that the nearest cargo configuration names, if it is a usual one.
pub fn target(lab: &Path, top: &Path) -> Option<&'static str> {
    static TARGET: LazyLock<Regex> =
        LazyLock::new(|| pattern(r#"(?m)^\s*target\s*=\s*["']([\w-]+)"#));
    let text = nearest([".cargo/config", ".cargo/config.toml"], lab, top)?;
    let (_, [named]) = TARGET.captures(&text)?.extract();
    TARGETS.into_iter().find(|&target| target == named)
}

/// The text of the first small file with one of these paths, from `lab` up to `top`.
fn nearest(paths: [&str; 2], lab: &Path, top: &Path) -> Option<String> {
    let is_small = |file: &PathBuf| {
        (file.symlink_metadata()).is_ok_and(|about| about.is_file() && about.len() < 1 << 16)
    };
    let file = (lab.ancestors().take_while(|it| it.starts_with(top)))
        .flat_map(|it| paths.map(|path| it.join(path)))
        .find(is_small)?;
    Some(String::from_utf8_lossy(&std::fs::read(file).ok()?).into_owned())
}

/// Whether the channel's cargo has `--config`, by which it is pointed at the handout's crates.
/// That came with Rust 1.63, which was the nightly until the end of June 2022.
pub fn takes_overrides(channel: &str) -> bool {
    let version = |text: &str| RustVersion::try_from(text.to_owned()).ok();
    match channel.split_once("-20") {
        Some((_, date)) => date >= "22-07",
        None => version(channel).is_none() || version(channel) >= version("1.63"),
    }
}

#[cfg(test)]
mod tests {
    #[test]
    fn only_a_cargo_from_mid_2022_on_takes_overrides() {
        let takes = ["stable", "nightly", "nightly-2022-08-05", "1.63.0", "1.100"];
        assert_eq!(takes.map(super::takes_overrides), [true; 5]);
        let older = ["nightly-2020-06-27", "nightly-2022-04-11", "1.62"];
        assert_eq!(older.map(super::takes_overrides), [false; 3]);
    }

    #[test]
    fn a_pin_is_a_channel_and_never_a_path() {
        for (text, channel) in [
            ("nightly-2024-05-02\r\n", Some("nightly-2024-05-02")),
            (
                "[toolchain]\n# channel = \"a\"\nchannel = '1.80'",
                Some("1.80"),
            ),
            ("[toolchain]\npath = \"/tmp/mine\"", None),
            ("[toolchain]\nchannel = \"../../mine\"", None),
        ] {
            let top = tempfile::tempdir().unwrap();
            std::fs::write(top.path().join("rust-toolchain.toml"), text).unwrap();
            let found = super::pin(&top.path().join("os"), top.path());
            assert_eq!(found.as_deref(), channel, "{text}");
        }
    }
}
