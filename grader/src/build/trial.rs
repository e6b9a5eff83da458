//! Tries this machine's build tools on code of our own.

use super::attempt::make;
use super::cross::{self, Cross};
use super::{Options, build};
use crate::error::{Blame, Error, Result};
use crate::sandbox::{Job, Sandbox, Tool};
use crate::suite::BuildSpec;

const C_PROGRAM: &str = "echo 'void _start(void) {}' | \
    \"$0\" -march=rv64imafd -mabi=lp64 -nostdlib -static -x c - -o \"$HOME/trial\" && \
    \"$0\" --version";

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

/// Compiles and links an RV64 program with each installed toolchain.
pub fn try_gcc(sandbox: &Sandbox) -> Result<String> {
    let found = try_each(&Cross::installed(), sandbox)?;
    match found.is_empty() {
        true => Err(Error::Host(format!(
            "no GCC for RISC-V.\n{}",
            cross::INSTALL
        ))),
        false => Ok(found.join("\n")),
    }
}

pub fn try_each(cross: &Cross, sandbox: &Sandbox) -> Result<Vec<String>> {
    let try_one = |gcc: &Tool| {
        let home = sandbox.scratch()?;
        let mut job = Job::new(gcc);
        job.home = Some(home.path().into());
        job.readable = std::mem::replace(&mut job.tool, Tool::shell()).folders;
        let said = sandbox.ask(&job, &["-c", C_PROGRAM, &gcc.path.to_string_lossy()]);
        said.map(first_line).map_err(|why| {
            let advice = "If it needs files from other folders, name them with --expose DIR.";
            Error::Host(format!(
                "{} does not work: {why}\n{advice}",
                gcc.path.display()
            ))
        })
    };
    cross.compilers().map(try_one).collect()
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
