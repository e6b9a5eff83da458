//! The programs of `rcore-ch3`, and after them two for the trials. Those exit at once in a testcase
//! without a trial.

#[path = "trials/embed.rs"]
mod embed;
#[allow(dead_code)]
mod sources;
mod time_sharing;

use super::Program;

pub(crate) fn build() -> Vec<Program> {
    embed::pass_command_line();
    let mut programs = time_sharing::build();
    for role in [1, 2] {
        let address = time_sharing::address(programs.len());
        programs.extend(embed::copies(3, address, &[("trials", role)]));
    }
    programs
}
