//! Tries this machine's build tools on code of our own.

use super::attempt::make;
use super::cross::Cross;
use super::diagnose::pattern;
use super::{Options, build};
use crate::board::Board;
use crate::error::{Blame, Error, Result};
use crate::sandbox::{Job, SYSTEM_PATH, Sandbox, Tool};
use crate::suite::BuildSpec;

/// Succeeds if the compiler `$0` links a program, given the options `$1`.
const C_PROGRAM: &str = "echo 'void _start(void) {}' | \
    \"$0\" $1 -nostdlib -static -x c - -o \"$HOME/trial\" && \
    \"$0\" --version";

/// Succeeds if the compiler `$0` finds the header `$1`.
const INCLUDE: &str = "echo \"#include <$1>\" | \"$0\" -E -x c - >/dev/null";

const RUST_PACKAGE: [(&str, &str); 2] = [
    (
        "Cargo.toml",
        "[package]\nname = \"trial\"\nversion = \"0.0.0\"\nedition = \"2021\"\n\
         [[bin]]\nname = \"trial\"\npath = \"main.rs\"\n",
    ),
    (
        "main.rs",
        "#![no_std]\n#![no_main]\n#[panic_handler]\n\
         fn panic(_: &core::panic::PanicInfo) -> ! { loop {} }\n",
    ),
];

pub fn try_make(sandbox: &Sandbox) -> Result<String> {
    sandbox
        .ask(&Job::new(&make()?), &["--version"])
        .map(first_line)
}

/// Compiles and links a program with each of the board's toolchains.
pub fn try_gcc(sandbox: &Sandbox, board: Board) -> Result<String> {
    let found = try_each(&Cross::installed(board), sandbox)?;
    match found.is_empty() {
        true => Err(Error::Host(format!(
            "no GCC for {}.\n{}",
            board.about().processor,
            board.about().compilers.how_to_install
        ))),
        false => Ok(found.join("\n")),
    }
}

pub fn try_each(cross: &Cross, sandbox: &Sandbox) -> Result<Vec<String>> {
    let try_one = |gcc: &Tool| {
        with_tool(gcc, C_PROGRAM, cross.usual().trial, sandbox)
            .map(first_line)
            .map_err(|why| {
                let advice = "If it needs files from other folders, name them with --expose DIR.";
                Error::Host(format!(
                    "{} does not work: {why}\n{advice}",
                    gcc.path.display()
                ))
            })
    };
    cross.compilers().map(try_one).collect()
}

/// Runs a shell script in which `$0` is `tool`, and `$1` is `argument`.
fn with_tool(tool: &Tool, script: &str, argument: &str, sandbox: &Sandbox) -> Result<String> {
    let home = sandbox.scratch()?;
    let mut job = Job::new(tool);
    job.home = Some(home.path().into());
    job.readable = std::mem::replace(&mut job.tool, Tool::shell()).folders;
    sandbox.ask(
        &job,
        &["-c", script, &tool.path.to_string_lossy(), argument],
    )
}

/// Looks for the programs that a suite's build runs on this machine itself. A C compiler must also
/// find the C library's headers.
pub fn try_needed(names: &[String], sandbox: &Sandbox) -> Result<String> {
    for name in names {
        let found = which::which_in(name, Some(SYSTEM_PATH), "/").ok();
        let tool = found.map(Tool::at);
        let missing = format!("the build needs {name}.\nInstall it in one of {SYSTEM_PATH}.");
        let tool = tool.ok_or(Error::Host(missing))?;
        let compiles = ["cc", "gcc", "clang"].contains(&name.as_str());
        if compiles && with_tool(&tool, INCLUDE, "stdio.h", sandbox).is_err() {
            return Err(Error::Host(format!(
                "the build needs {name} with this machine's C headers.\n\
                 Install the package `libc6-dev` or `glibc-devel`."
            )));
        }
    }
    Ok(names.join(", "))
}

/// Fails if a build lacked a header of the C library, and no toolchain here has that.
pub fn rule_out_library(log: &str, cross: &Cross, sandbox: &Sandbox) -> Result<()> {
    let complaint = pattern(
        r"fatal error: ((?:assert|ctype|errno|inttypes|math|stdio|stdlib|string|time)\.h): No such",
    );
    let Some((_, [header])) = complaint.captures(log).map(|it| it.extract()) else {
        return Ok(());
    };
    if (cross.compilers()).any(|gcc| with_tool(gcc, INCLUDE, header, sandbox).is_ok()) {
        return Ok(());
    }
    let packages = match cross.board {
        Board::Virt => "`gcc-riscv64-linux-gnu` with `libc6-dev-riscv64-cross`",
        _ => "the C library's headers for that processor",
    };
    Err(Error::Host(format!(
        "the build needs <{header}>, and no {} toolchain here has a C library.\n\
         Install {packages}, or a toolchain with newlib.",
        cross.board.about().processor
    )))
}

pub fn try_rust(sandbox: &Sandbox) -> Result<String> {
    let cargo = super::rust::Toolchain::installed()?.cargo;
    let package = sandbox.scratch()?;
    for (name, content) in RUST_PACKAGE {
        let written = std::fs::write(package.path().join(name), content);
        written.or_host("cannot write a temporary file")?;
    }
    match build(
        package.path(),
        &BuildSpec::default(),
        sandbox,
        &Options::default(),
    )?
    .kernel
    {
        Ok(_) => {
            let job = Job {
                home: Some(package.path().into()),
                ..Job::new(&cargo)
            };
            sandbox.ask(&job, &["--version"]).map(first_line)
        }
        Err(finding) => Err(Error::Host(finding.message)),
    }
}

fn first_line(text: String) -> String {
    text.lines().next().unwrap_or_default().into()
}
