//! This machine's C toolchains for a board, offered to a build under every usual prefix.
//!
//! A folder of small wrappers comes first on the build's `PATH`. That works whatever the
//! Makefile calls its variables, and lets us add compiler flags after its own.
//! They also see to it that the kernel has debug information, which changes none of its code.

use std::io;
use std::os::unix::fs::symlink;
use std::path::{Path, PathBuf};

use super::shim::{quote, script};
use super::site::Site;
use crate::board::{Board, Compilers};
use crate::error::{Error, Result};
use crate::sandbox::Tool;

const COMPILERS: [&str; 3] = ["gcc", "g++", "cpp"];
#[rustfmt::skip]
const UTILITIES: [&str; 11] = [
    "as", "ld", "ld.bfd", "ar", "ranlib", "nm", "objcopy", "objdump", "readelf", "size", "strip",
];

/// What Clang needs to accept the code that GCC does. The Makefile's own flags come later, and win.
const CLANG_AS_GCC: &str = "-Qunused-arguments -Wno-error=implicit-function-declaration \
    -Wno-error=int-conversion -Wno-error=implicit-int -Wno-error=incompatible-function-pointer-types";

/// The relocations of Clang's DWARF 5 crash linkers that are older than it, such as binutils 2.40.
const CLANG_DEBUG: &str = "-gdwarf-4";

const WRAPPER: &str = include_str!("wrapper.sh");

/// The versions that a distribution may add to a compiler's name, as in `clang-19`.
const VERSIONS: std::ops::RangeInclusive<u32> = 8..=30;

/// An installed C compiler.
#[derive(Clone)]
pub struct Compiler {
    /// A GCC's prefix. Clang has none.
    prefix: Option<&'static str>,
    /// What follows the name of each of its programs, such as `-14`.
    suffix: String,
    program: Tool,
}

impl Compiler {
    fn find(prefix: Option<&'static str>, suffix: String) -> Option<Compiler> {
        let name = prefix.map_or("clang".into(), |prefix| format!("{prefix}gcc"));
        Some(Compiler {
            program: Tool::find(&(name + &suffix))?,
            prefix,
            suffix,
        })
    }

    /// Every version that is installed under `prefix`: the default, and then the newest first.
    fn versions(prefix: Option<&'static str>) -> impl Iterator<Item = Compiler> {
        let suffixes = VERSIONS.rev().map(|version| format!("-{version}"));
        let suffixes = [String::new()].into_iter().chain(suffixes);
        suffixes.filter_map(move |suffix| Compiler::find(prefix, suffix))
    }

    pub fn name(&self) -> String {
        name_of(&self.program.path)
    }

    /// This toolchain's program for the job of GNU's `tool`.
    fn program_for(&self, tool: &str) -> Option<PathBuf> {
        let name = match (self.prefix, tool) {
            (Some(prefix), _) => format!("{prefix}{tool}"),
            (None, "gcc" | "cpp") => "clang".into(),
            (None, "g++") => "clang++".into(),
            (None, "ld" | "ld.bfd") => "ld.lld".into(),
            (None, "as") => return None,
            (None, _) => format!("llvm-{tool}"),
        };
        let names = [format!("{name}{}", self.suffix), name];
        let paths = names.map(|name| self.program.path.with_file_name(name));
        paths.into_iter().find(|path| path.exists())
    }
}

pub struct Cross {
    pub board: Board,
    /// The default GCC of each installed prefix or, where there is none, a Clang.
    toolchains: Vec<Compiler>,
    /// The compiler to use whichever prefix the build names, once the usual one has failed.
    insisted: Option<Compiler>,
}

impl Cross {
    pub fn installed(board: Board) -> Cross {
        let usual = &board.about().compilers;
        let find = |prefix| Compiler::find(Some(prefix), String::new());
        let mut toolchains: Vec<_> = usual.prefixes.iter().copied().filter_map(find).collect();
        if toolchains.is_empty() && usual.clang.is_some() {
            toolchains.extend(Compiler::versions(None).next());
        }
        Cross {
            board,
            toolchains,
            insisted: None,
        }
    }

    pub fn usual(&self) -> &'static Compilers {
        &self.board.about().compilers
    }

    /// Whether `prefix` is that of a 32-bit toolchain, on a board that has both kinds.
    fn is_narrow(&self, prefix: &str) -> bool {
        (self.usual().narrowing.as_ref()).is_some_and(|it| prefix.starts_with(it.prefix))
    }

    /// The GCC of each installed prefix.
    pub fn compilers(&self) -> impl Iterator<Item = &Tool> {
        let gnu = self.toolchains.iter().filter(|it| it.prefix.is_some());
        gnu.map(|compiler| &compiler.program)
    }

    pub fn folders(&self) -> Vec<PathBuf> {
        let all = self.toolchains.iter().chain(&self.insisted);
        all.flat_map(|it| it.program.folders.clone()).collect()
    }

    pub fn insist_on(&mut self, compiler: Compiler) {
        self.insisted = Some(compiler);
    }

    /// The compilers that a build has not tried, if it ran one at all. Its marks are in `home`.
    pub fn unused(&self, home: &Path) -> Vec<Compiler> {
        let real = |compiler: &Compiler| compiler.program.path.canonicalize().ok();
        let mut seen: Vec<_> = self.used(home).map(|(_, it, _)| real(it)).collect();
        if seen.is_empty() {
            return Vec::new();
        }
        let prefixes = self.usual().prefixes.iter().copied().map(Some);
        let prefixes = prefixes.chain(self.usual().clang.map(|_| None));
        let is_new = |compiler: &Compiler| {
            seen.push(real(compiler));
            !seen[..seen.len() - 1].contains(&real(compiler))
        };
        prefixes
            .flat_map(Compiler::versions)
            .filter(is_new)
            .collect()
    }

    /// Fails if a build that asked for GCC got Clang, which rejects some code that GCC accepts.
    pub fn rule_out_clang(&self, home: &Path) -> Result<()> {
        match self.used(home).find(|(_, used, _)| used.prefix.is_none()) {
            Some((name, ..)) => Err(Error::Host(format!(
                "the build needs {name}, and fails with Clang in its place.\n{}",
                self.usual().how_to_install
            ))),
            None => Ok(()),
        }
    }

    /// Whether `name` is a tool for the board that no toolchain here can stand in for.
    pub fn lacks(&self, name: &str) -> bool {
        let mut tools = COMPILERS.iter().chain(&UTILITIES);
        tools.any(|tool| {
            let prefix = name.strip_suffix(tool);
            prefix.is_some_and(|it| {
                self.usual().prefixes.contains(&it) && self.provider(it, tool).is_none()
            })
        })
    }

    /// The installed toolchain and program nearest to `wanted`'s `tool`.
    fn provider(&self, wanted: &str, tool: &str) -> Option<(&Compiler, PathBuf)> {
        let is_bare = |prefix: &str| prefix.ends_with("elf-");
        let mut nearest: Vec<_> = self.toolchains.iter().collect();
        nearest.sort_by_key(|it| {
            let prefix = it.prefix.unwrap_or_default();
            (
                prefix != wanted,
                self.is_narrow(prefix) != self.is_narrow(wanted),
                is_bare(prefix) != is_bare(wanted),
            )
        });
        // Linker scripts are written for GNU's linker, so it stays even where Clang compiles.
        let serves = |it: &&Compiler| it.prefix.is_some() || COMPILERS.contains(&tool);
        (self.insisted.iter().filter(serves).chain(nearest))
            .find_map(|compiler| Some((compiler, compiler.program_for(tool)?)))
    }

    /// The arguments that make `compiler` behave as `wanted`'s `tool` would.
    fn disguise(&self, compiler: &Compiler, wanted: &str, tool: &str) -> String {
        let is_wider =
            self.is_narrow(wanted) && !compiler.prefix.is_some_and(|it| self.is_narrow(it));
        let narrowing = self.usual().narrowing.as_ref().filter(|_| is_wider);
        let width = narrowing.map_or("", |it| match tool {
            "as" => it.assembler,
            "ld" | "ld.bfd" => it.linker,
            _ if COMPILERS.contains(&tool) => it.compiler,
            _ => "",
        });
        match compiler.prefix {
            _ if !COMPILERS.contains(&tool) => width.into(),
            Some(prefix) if is_distribution(prefix) && !is_distribution(wanted) => {
                format!("{width} -fno-pie -no-pie")
            }
            Some(_) => width.into(),
            None => {
                let linker = self.provider(wanted, "ld").map(|(_, it)| quote(it));
                let linker = linker.map_or(String::new(), |it| format!("--ld-path={it}"));
                let mode = if tool == "cpp" {
                    "--driver-mode=cpp"
                } else {
                    ""
                };
                let target = self.usual().clang.unwrap_or_default();
                format!("{mode} {target} {CLANG_AS_GCC} {CLANG_DEBUG} {linker}")
            }
        }
    }

    /// Writes the wrappers, which add `flags` for the compiler and keep the `dropped` options from
    /// it and the linker. Each leaves a mark in the site's home when it is used.
    pub fn write_shims(&self, site: &Site, flags: &[String], dropped: &[&str]) -> io::Result<()> {
        let flags = flags.iter().map(quote).collect::<Vec<_>>().join(" ");
        let mark = |name: &str| format!(": > {}", quote(site.home.join(name)));
        let first_prefix = self.usual().prefixes[0];
        // Only on `virt` does its address tell a user program from the kernel.
        let strip = self
            .provider(first_prefix, "strip")
            .filter(|_| self.board == Board::Virt);
        let strip = quote(strip.map(|(_, it)| it).unwrap_or_default());
        let wrap = |name: &str, tool: &str, program: PathBuf, first: &str| {
            let Some((kind, last)) = wrapping(tool) else {
                return match first {
                    "" => symlink(program, site.shims.join(name)),
                    _ => script(
                        &site.shims.join(name),
                        &format!("exec {} {first} \"$@\"", quote(program)),
                    ),
                };
            };
            let flags = if COMPILERS.contains(&tool) {
                &flags
            } else {
                ""
            };
            let (program, dropped) = (quote(program), quote(dropped.join(" ")));
            let body = format!(
                "program={program} kind={kind} dropped={dropped} strip={strip}\n{}\n\
                 run() {{ \"$program\" {first} \"$@\" {last} {flags}; }}\n{WRAPPER}",
                mark(name)
            );
            script(&site.shims.join(name), &body)
        };
        for wanted in self.usual().prefixes {
            for tool in COMPILERS.into_iter().chain(UTILITIES) {
                if let Some((compiler, program)) = self.provider(wanted, tool) {
                    let first = self.disguise(compiler, wanted, tool);
                    wrap(&format!("{wanted}{tool}"), tool, program, &first)?;
                }
            }
        }
        // Some Makefiles call LLVM by its own names.
        if let Some(clang) = Compiler::versions(None).next() {
            for (name, tool) in [("clang", "gcc"), ("clang++", "g++"), ("ld.lld", "ld")] {
                let first = if tool == "ld" { "" } else { CLANG_DEBUG };
                (clang.program_for(tool))
                    .map_or(Ok(()), |program| wrap(name, tool, program, first))?;
            }
        }
        // Handouts call the host's `nm`, which need not be there or know the board's processor.
        if let Some((_, nm)) = self.provider(first_prefix, "nm") {
            symlink(nm, site.shims.join("nm"))?;
        }
        skipped().try_for_each(|(name, _)| script(&site.shims.join(name), &mark(name)))
    }

    /// Each compiler's name that left its mark in `home`, and what served under it.
    fn used(&self, home: &Path) -> impl Iterator<Item = (String, &Compiler, PathBuf)> {
        let names = (self.usual().prefixes)
            .iter()
            .flat_map(|it| COMPILERS.map(|tool| (it, tool)));
        names.filter_map(move |(wanted, tool)| {
            let name = format!("{wanted}{tool}");
            home.join(&name).symlink_metadata().ok()?;
            let (compiler, program) = self.provider(wanted, tool)?;
            Some((name, compiler, program))
        })
    }

    /// A note on each stand-in that left its mark.
    pub fn stand_ins_used(&self, home: &Path) -> Vec<String> {
        let stand_ins = (self.used(home))
            .map(|(name, _, program)| (name, name_of(&program)))
            .filter(|(name, used)| name != used && self.insisted.is_none())
            .map(|(name, used)| format!("used {used}, as {name} is not installed"));
        let skipped = skipped()
            .filter(|(name, _)| home.join(name).symlink_metadata().is_ok())
            .map(|(_, called)| format!("skipped the build's own call of {called}"));
        stand_ins.chain(skipped).collect()
    }
}

/// Programs that a default target may go on to start, and what a note calls them.
/// Each is replaced by a script that only records the call: QEMU would never end, and neither
/// program is needed to compile.
fn skipped() -> impl Iterator<Item = (&'static str, &'static str)> {
    let emulators = Board::ALL.iter().map(|board| board.about().emulator);
    let emulators = emulators
        .chain(["qemu-system-i386"])
        .map(|name| (name, "QEMU"));
    emulators.chain([("docker", "Docker")])
}

/// Distributions build their own compilers to make position-independent code unless told not to.
fn is_distribution(prefix: &str) -> bool {
    prefix.ends_with("linux-gnu-") && !prefix.contains("unknown")
}

fn name_of(program: &Path) -> String {
    crate::submission::shown(program.file_name().unwrap_or_default())
}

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
