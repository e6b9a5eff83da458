//! The part of the build script that makes the four programs of chapter 3. That chapter has no
//! paging: its loader copies each flat image to an address of its own.

use crate::{compile, Program};

pub(crate) fn address(index: usize) -> usize {
    0x8040_0000 + index * 0x2_0000
}

pub(crate) fn build() -> Vec<Program> {
    let sources = ["clock", "spinner", "spinner", "spinner"];
    let build = |(index, source): (usize, &&str)| Program {
        name: source.to_string(),
        image: compile(source, address(index), &["--oformat=binary"]),
    };
    sources.iter().enumerate().map(build).collect()
}
