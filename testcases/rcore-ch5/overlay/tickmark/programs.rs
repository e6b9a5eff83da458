//! Chapter 5 loads ELF files by name. One program serves as the first process, whatever the kernel
//! calls that.

#[allow(dead_code)]
mod sources;

use super::{compile, Program};

const ADDRESS: usize = 0x1_0000;

pub(crate) fn build() -> Vec<Program> {
    let image = compile("stride", ADDRESS, &[]);
    let named = |name| Program {
        name,
        image: image.clone(),
    };
    let names = sources::first_process_names();
    names.into_iter().map(named).collect()
}
