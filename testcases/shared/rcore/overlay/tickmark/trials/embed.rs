//! The part of the build script that makes the copies of the trials' program.

#[allow(dead_code)]
pub(crate) mod note;

use std::fs;

use super::sources::has_task_info;
use crate::{compile, rustc, Program};
use note::{KEY, LINE_BYTES};

/// The kernel takes a frame for a page table between the frames of these two pages, so they are
/// not neighbours in physical memory. A write that runs on into that table hits only unused entries.
const PAGES_APART: &str = "--section-start=.bss=0x301000";

/// Links `entry.rs` in front of the kernel's `rust_main`.
pub(crate) fn pass_command_line() {
    let options = ["--crate-type=lib", "--emit=obj", "-Ccodegen-units=1"];
    let object = rustc("trials/entry", "o", &options.map(String::from));
    println!("cargo:rustc-link-arg={}", object.display());
    println!("cargo:rustc-link-arg=--wrap=rust_main");
}

/// The program at `address`, once under each of these names and roles.
pub(crate) fn copies(chapter: u8, address: usize, roles: &[(&str, u8)]) -> Vec<Program> {
    let option = match chapter {
        3 => "--oformat=binary",
        _ => PAGES_APART,
    };
    let compiled = compile("trials/main", address, &[option]);
    let mut bytes = fs::read(&compiled).expect("cannot read the trials");
    let note = bytes.windows(KEY.len()).position(|it| it == KEY);
    let fields = note.expect("the trials have no note") + LINE_BYTES;
    let has_task_info = has_task_info().into();
    let copy = |&(name, role): &(&str, u8)| {
        let image = compiled.with_extension(format!("{address:x}-{role}"));
        bytes[fields..][..3].copy_from_slice(&[role, chapter, has_task_info]);
        fs::write(&image, &bytes).expect("cannot write the trials");
        let name = name.trim_end_matches('\0').to_owned();
        Program { name, image }
    };
    roles.iter().map(copy).collect()
}
