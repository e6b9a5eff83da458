//! `tickmark gradescope`

use std::path::PathBuf;
use std::{env, fs};

use clap::Parser;

use crate::autograder::Autograder;
use crate::doctor::Languages;
use crate::error::{Blame, Error, Exit, Result};
use crate::points::Points;
use crate::text::count;
use crate::{console, report, suite};

#[derive(clap::Args)]
pub struct Gradescope {
    /// A built-in suite (see `tickmark list`), or a suite's folder or YAML file
    #[arg(long, short, value_name = "NAME|PATH")]
    suite: String,
    /// The zip to write
    #[arg(long, short, value_name = "FILE", default_value = "autograder.zip")]
    out: PathBuf,
    /// Shell commands to add to setup.sh, such as installing another compiler
    #[arg(long, value_name = "FILE")]
    setup: Option<PathBuf>,
    /// The autograder's time-out on Gradescope: stop just before it, and tell the student why
    #[arg(long, value_name = "MINUTES", value_parser = clap::value_parser!(u16).range(1..))]
    timeout: Option<u16>,
    /// More options for `tickmark grade`
    #[arg(last = true, value_name = "OPTIONS")]
    arguments: Vec<String>,
}

impl Gradescope {
    pub fn run(self) -> Result<Exit> {
        let suite = suite::load(&self.suite)?;
        if suite.build.board.bare().is_some() {
            let why = "the zip carries QEMU and compilers for the board `virt` only";
            return Err(Error::Usage(format!(
                "{why}, and this suite is for `{}`",
                suite.build.board
            )));
        }
        self.check_arguments()?;
        let cannot_write = format!("cannot write {}", self.out.display());
        report::check_writable(&self.out).or_usage(&cannot_write)?;
        let setup = self.setup.as_ref().map(|path| {
            fs::read_to_string(path).or_usage(format_args!("cannot read {}", path.display()))
        });
        let autograder = Autograder {
            suite: &suite,
            setup: &setup.transpose()?.unwrap_or_default(),
            arguments: &self.arguments,
            timeout_minutes: self.timeout,
            tickmark: &env::current_exe().or_host("cannot find this program's file")?,
            qemu: &which::which("qemu-system-riscv64")
                .or_host("the zip carries this machine's qemu-system-riscv64")?,
        };
        let zip = autograder.zip()?;
        report::write_atomically(&self.out, &zip).or_host(&cannot_write)?;
        console::say(format_args!(
            "Wrote {} ({} MiB): {}, {} hidden.\nUpload it under Configure Autograder, and set \
             the autograder points to {}.",
            self.out.display(),
            zip.len().div_ceil(1 << 20),
            count(suite.cases.len(), "testcase"),
            suite.cases.iter().filter(|case| case.hidden).count(),
            suite.cases.iter().map(|case| case.points).sum::<Points>(),
        ));
        if suite.cases.iter().any(|case| case.hidden) {
            console::say(
                "Students see no hidden testcase and no total until grades are published.",
            );
        }
        if Languages::of(Some(&suite)).rust && self.setup.is_none() {
            console::warn("warning: the zip installs no Rust; add the commands with --setup FILE");
        }
        Ok(Exit::Passed)
    }

    /// A mistake here would otherwise show only once students submit.
    fn check_arguments(&self) -> Result<()> {
        let fixed =
            "tickmark grade . --suite . --run-as nobody --out . --show-hidden --gradescope .";
        let words = fixed
            .split(' ')
            .chain(self.arguments.iter().map(String::as_str));
        super::Cli::try_parse_from(words)
            .map(drop)
            .map_err(|error| {
                let error = error.to_string();
                let why = error
                    .lines()
                    .next()
                    .unwrap_or_default()
                    .trim_start_matches("error: ");
                Error::Usage(format!(
                    "`tickmark grade` would refuse the options after `--`: {why}"
                ))
            })
    }
}
