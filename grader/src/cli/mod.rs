//! The command line: one file per command.

mod boot;
mod build;
mod check;
mod class;
mod completions;
mod debug;
mod doctor;
mod explain;
mod grade;
mod gradescope;
mod identify;
mod init;
mod input;
mod list;
mod merge;
mod output;
mod regrade;
mod review;
mod schema;
mod select;
mod sources;
mod tally;
mod watch;

use std::process::ExitCode;

use clap::{Parser, Subcommand};

use crate::console;
use crate::error::{Exit, Result};

/// Boots a teaching kernel under QEMU and grades it.
#[derive(Parser)]
#[command(
    name = "tickmark",
    version,
    after_help = "Examples:
  tickmark grade lab2 --suite os-2024
  tickmark check serial.log --suite os-2024
  tickmark class submissions --suite os-2024 --out graded

Exit codes: 0 passed, 1 failed, 2 wrong call, 3 this machine could not grade, 4 inconclusive"
)]
struct Cli {
    #[command(subcommand)]
    command: Command,
}

#[derive(Subcommand)]
enum Command {
    /// Build a submission, boot it and grade it
    Grade(grade::Grade),
    /// Judge a saved serial log or recording
    Check(check::Check),
    /// Grade every submission of a class
    Class(class::Class),
    /// Grade a class's kept hand-ins again, and list the marks that change
    Regrade(regrade::Regrade),
    /// Write a class's source files out for JPlag and Dolos
    Sources(sources::Sources),
    /// Join the shards of a class
    Merge(merge::Merge),
    /// Start a testcase's run halted, for gdb
    Debug(debug::Debug),
    /// Check that this machine can grade
    Doctor(doctor::Doctor),
    /// Show the suites and their testcases
    List(list::List),
    /// Show how each line of a log is understood
    Explain(explain::Explain),
    /// Say which policy a kernel follows, as a suite would state it
    Identify(identify::Identify),
    /// Start a suite of your own
    Init(init::Init),
    /// Accept or reject new snapshots
    Review(review::Review),
    /// Print the JSON Schema of a suite's files, for editors
    Schema(schema::Schema),
    /// Make a Gradescope autograder for a suite
    Gradescope(gradescope::Gradescope),
    /// Print a shell's completion script
    Completions(completions::Completions),
}

impl Command {
    fn run(self) -> Result<Exit> {
        match self {
            Command::Grade(command) => command.run(),
            Command::Check(command) => command.run(),
            Command::Class(command) => command.run(),
            Command::Regrade(command) => command.run(),
            Command::Sources(command) => command.run(),
            Command::Merge(command) => command.run(),
            Command::Debug(command) => command.run(),
            Command::Doctor(command) => command.run(),
            Command::List(command) => command.run(),
            Command::Explain(command) => command.run(),
            Command::Identify(command) => command.run(),
            Command::Init(command) => command.run(),
            Command::Review(command) => command.run(),
            Command::Schema(command) => command.run(),
            Command::Gradescope(command) => command.run(),
            Command::Completions(command) => command.run(),
        }
    }
}

pub fn main() -> ExitCode {
    let outcome = Cli::parse().command.run();
    let exit = console::finish().and(outcome).unwrap_or_else(|error| {
        console::error(&error);
        error.exit()
    });
    ExitCode::from(exit as u8)
}
