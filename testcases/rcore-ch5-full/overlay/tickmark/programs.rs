//! The first process forks into the roles of a trial. In a testcase without a trial, it executes the
//! program of `rcore-ch5`.

#[path = "trials/embed.rs"]
mod embed;
mod sources;

use super::{compile, Program};
use embed::note::{CHILDREN, STRIDE};

const ADDRESS: usize = 0x1_0000;

pub(crate) fn build() -> Vec<Program> {
    embed::pass_command_line();
    let names = sources::first_process_names();
    let first = names.iter().map(|name| (name.as_str(), 0));
    let mut programs = embed::copies(5, ADDRESS, &Vec::from_iter(first.chain(CHILDREN)));
    programs.push(Program {
        name: STRIDE.trim_end_matches('\0').to_owned(),
        image: compile("stride", ADDRESS, &[]),
    });
    programs
}
