//! The project's chores: `cargo xtask --help` lists them.

mod bench;
mod cross;
mod faults;
mod firmware;
mod fuzz;
mod grade;
mod kernel;
mod mutants;
mod setup;
mod snapshots;
mod test;
mod workspace;

use std::process::ExitCode;

use clap::{Parser, Subcommand};

use setup::{Purpose, Setup};

#[derive(Parser)]
#[command(bin_name = "cargo xtask", about = "Builds, grades and tests tickmark")]
struct Cli {
    #[command(flatten)]
    setup: Setup,
    #[command(subcommand)]
    task: Task,
}

#[derive(Subcommand)]
enum Task {
    /// Grade the reference kernel, or the submission among ARGS
    Grade(grade::Grade),
    /// Run everything that CI checks
    Test,
    /// Build the reference kernel and print the path of its ELF file
    Kernel,
    /// Rebuild the firmware image that the grader embeds
    Firmware,
    /// Show that each testcase of the reference suite fails on a kernel with the matching fault
    Faults(faults::Faults),
    /// Grade mechanical mutants of the C lab, and show that only harmless ones pass
    Mutants(mutants::Mutants),
    /// Measure the grader beside other ways of grading
    Bench(bench::Bench),
    /// Fuzz the parsers of logs, firmware reports and recordings
    Fuzz(fuzz::Fuzz),
}

fn main() -> ExitCode {
    let Cli { setup, task } = Cli::parse();
    let outcome = match task {
        Task::Grade(grade) => grade.run(setup),
        Task::Test => setup.ensure(Purpose::Test).and_then(test::run),
        Task::Kernel => setup.ensure(Purpose::Build).and_then(kernel::run),
        Task::Bench(bench) => setup.ensure(Purpose::Grade).and_then(|_| bench.run()),
        Task::Mutants(mutants) => setup.ensure(Purpose::Grade).and_then(|_| mutants.run()),
        Task::Fuzz(fuzz) => fuzz.run(),
        Task::Firmware => setup.ensure(Purpose::Build).and_then(firmware::run),
        Task::Faults(faults) => setup.ensure(Purpose::Faults).and_then(|it| faults.run(it)),
    };
    outcome.map_or_else(|error| workspace::report(&error), |()| ExitCode::SUCCESS)
}
