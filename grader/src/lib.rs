//! A test harness and grader for teaching kernels.
//!
//! The product is the `tickmark` command; its flags, exit codes and files are the stable
//! interface. `docs/architecture.md` describes the stages, each of which is a module here.

mod autograder;
mod board;
mod build;
mod cause;
mod class;
mod cli;
mod console;
mod doctor;
mod error;
mod events;
mod finding;
#[cfg(any(test, feature = "fuzz"))]
#[doc(hidden)]
pub mod fuzz;
mod grade;
mod ids;
mod judge;
mod machine;
mod points;
mod recording;
mod report;
mod rules;
mod sandbox;
mod schedule;
mod score;
mod submission;
mod suite;
mod text;
mod trace;
mod witness;

/// Runs the `tickmark` command with this process's arguments.
pub fn main() -> std::process::ExitCode {
    sandbox::survive_file_size_limit();
    cli::main()
}
