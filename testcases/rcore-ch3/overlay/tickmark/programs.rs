//! Chapter 3 has no paging: its loader copies each flat image to an address of its own.

use super::{compile, Program};

const FIRST_ADDRESS: usize = 0x8040_0000;
const SPACING: usize = 0x2_0000;

pub(crate) fn build() -> Vec<Program> {
    let sources = ["clock", "spinner", "spinner", "spinner"];
    let build = |(index, source): (usize, &&str)| Program {
        name: source.to_string(),
        image: compile(
            source,
            FIRST_ADDRESS + index * SPACING,
            &["--oformat=binary"],
        ),
    };
    sources.iter().enumerate().map(build).collect()
}
