//! The RISC-V C toolchains of this machine, offered to a build under every usual prefix.
//!
//! A folder of small wrappers comes first on the build's `PATH`. That works whatever the
//! Makefile calls its variables, and lets us add compiler flags after its own.
//! They also see to it that the kernel has debug information, which changes none of its code.

use std::fs::{self, OpenOptions};
use std::io::{self, Write};
use std::os::unix::fs::{OpenOptionsExt, symlink};
use std::path::{Path, PathBuf};

use crate::sandbox::Tool;

/// Distributions build this one to make position-independent code unless told not to.
const DISTRIBUTION: &str = "riscv64-linux-gnu-";

const PREFIXES: [&str; 8] = [
    DISTRIBUTION,
    "riscv64-unknown-linux-gnu-",
    "riscv64-linux-musl-",
    "riscv64-unknown-linux-musl-",
    "riscv64-unknown-elf-",
    "riscv64-elf-",
    "riscv64-none-elf-",
    "riscv-none-elf-",
];

const COMPILERS: [&str; 3] = ["gcc", "g++", "cpp"];
#[rustfmt::skip]
const UTILITIES: [&str; 11] = [
    "as", "ld", "ld.bfd", "ar", "ranlib", "nm", "objcopy", "objdump", "readelf", "size", "strip",
];

pub const INSTALL: &str = "Install one: `sudo apt-get install gcc-riscv64-linux-gnu` \
    (g++-riscv64-linux-gnu for C++), `sudo dnf install gcc-riscv64-linux-gnu`, \
    `sudo pacman -S riscv64-linux-gnu-gcc` or `brew install riscv64-elf-gcc`.";

pub struct Cross {
    /// Each installed prefix, with its `gcc`.
    toolchains: Vec<(&'static str, Tool)>,
}

impl Cross {
    pub fn installed() -> Cross {
        let find = |prefix| Some((prefix, Tool::find(&format!("{prefix}gcc"))?));
        Cross {
            toolchains: PREFIXES.into_iter().filter_map(find).collect(),
        }
    }

    pub fn compilers(&self) -> impl Iterator<Item = &Tool> {
        self.toolchains.iter().map(|(_, gcc)| gcc)
    }

    pub fn folders(&self) -> Vec<PathBuf> {
        let compilers = self.compilers();
        compilers.flat_map(|gcc| gcc.folders.clone()).collect()
    }

    /// Whether `name` is a RISC-V tool that no toolchain here can stand in for.
    pub fn lacks(&self, name: &str) -> bool {
        let mut tools = COMPILERS.iter().chain(&UTILITIES);
        tools.any(|tool| {
            let prefix = name.strip_suffix(tool);
            prefix.is_some_and(|it| PREFIXES.contains(&it) && self.provider(it, tool).is_none())
        })
    }

    /// The installed prefix and program nearest to `wanted`'s `tool`.
    fn provider(&self, wanted: &str, tool: &str) -> Option<(&'static str, PathBuf)> {
        let is_bare = |prefix: &str| prefix.ends_with("elf-");
        (self.toolchains.iter())
            .map(|(prefix, gcc)| (*prefix, gcc.path.with_file_name(format!("{prefix}{tool}"))))
            .filter(|(_, program)| program.exists())
            .min_by_key(|(prefix, _)| (*prefix != wanted, is_bare(prefix) != is_bare(wanted)))
    }

    /// Fills `folder` with the wrappers. Each stand-in leaves a mark in `home` when it is used.
    pub fn write_shims(&self, folder: &Path, home: &Path, flags: &[String]) -> io::Result<()> {
        fs::create_dir(folder)?;
        let flags = flags.iter().map(quote).collect::<Vec<_>>().join(" ");
        for wanted in PREFIXES {
            for tool in COMPILERS.into_iter().chain(UTILITIES) {
                let name = format!("{wanted}{tool}");
                let Some((prefix, program)) = self.provider(wanted, tool) else {
                    continue;
                };
                let Some((kind, last)) = wrapping(tool) else {
                    symlink(program, folder.join(name))?;
                    continue;
                };
                let mut run = "exec \"$program\"".to_owned();
                let is_compiler = COMPILERS.contains(&tool);
                if prefix != wanted && is_compiler {
                    let pie = if prefix == DISTRIBUTION {
                        "-fno-pie -no-pie"
                    } else {
                        ""
                    };
                    run = format!(": > {}\n{run} {pie}", quote(home.join(&name)));
                }
                let flags = if is_compiler { &flags } else { "" };
                let head = format!("program={} kind={kind}", quote(program));
                let body = format!("{head}\n{WRAPPER}{run} \"$@\" {last} {flags}");
                script(&folder.join(name), &body)?;
            }
        }
        // Handouts call the host's `nm`, which need not be there or know RISC-V.
        if let Some((_, nm)) = self.provider(DISTRIBUTION, "nm") {
            symlink(nm, folder.join("nm"))?;
        }
        let skip = format!(": > {}", quote(home.join(QEMU)));
        script(&folder.join(QEMU), &skip)
    }

    /// A note on each stand-in that left its mark.
    pub fn stand_ins_used(&self, home: &Path) -> Vec<String> {
        let used = |name: &str| home.join(name).symlink_metadata().is_ok();
        let mut notes = Vec::new();
        for (wanted, tool) in PREFIXES
            .iter()
            .flat_map(|p| COMPILERS.map(|tool| (p, tool)))
        {
            let name = format!("{wanted}{tool}");
            if let Some((prefix, _)) = self.provider(wanted, tool).filter(|_| used(&name)) {
                notes.push(format!("used {prefix}{tool}, as {name} is not installed"));
            }
        }
        notes.extend(used(QEMU).then(|| "skipped the build's own call of QEMU".into()));
        notes
    }
}

const WRAPPER: &str = include_str!("wrapper.sh");

/// What kind of program [`WRAPPER`] takes `tool` for, and the arguments that come last.
fn wrapping(tool: &str) -> Option<(&'static str, &'static str)> {
    match tool {
        "gcc" | "g++" => Some(("compiler", "-g2")),
        "cpp" => Some(("compiler", "")),
        "ld" | "ld.bfd" => Some(("linker", "")),
        "objcopy" => Some(("copier", "")),
        // Told to remove one symbol, which no program has, strip leaves all else.
        "strip" => Some(("stripper", "-N .none")),
        _ => None,
    }
}

/// A default target that goes on to boot the kernel would never end.
const QEMU: &str = "qemu-system-riscv64";

fn quote(word: impl AsRef<Path>) -> String {
    let word = word.as_ref().to_string_lossy();
    shlex::try_quote(&word).unwrap_or_default().into_owned()
}

fn script(path: &Path, body: &str) -> io::Result<()> {
    let mut options = OpenOptions::new();
    let mut file = options
        .write(true)
        .create_new(true)
        .mode(0o755)
        .open(path)?;
    file.write_all(format!("#!/bin/sh\n{body}\n").as_bytes())
}
