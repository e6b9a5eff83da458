//! Chapter 4 starts every ELF file that it is given, so it gets one for each role in the trials.

#[path = "trials/embed.rs"]
mod embed;
#[allow(dead_code)]
mod sources;

use super::Program;

const ADDRESS: usize = 0x1_0000;
/// The first task is started in a way of its own, so it gets a role that tries something.
const ROLES: [u8; 7] = [1, 2, 3, 4, 5, 6, 0];

pub(crate) fn build() -> Vec<Program> {
    embed::pass_command_line();
    embed::copies(4, ADDRESS, &ROLES.map(|role| ("trials", role)))
}
