//! The user programs. There is no disk, so their ELF files are part of the kernel's data.

/// The bytes of an ELF file.
pub type Program = &'static [u8];

macro_rules! programs {
    ($($name:literal),*) => {
        &[$(($name, include_bytes!(concat!(env!("USER_PROGRAMS"), "/", $name)))),*]
    };
}

pub const PROGRAMS: &[(&str, Program)] = programs!(
    "clock", "exit", "jump", "load", "pointers", "power", "priority", "private", "recurse", "spin",
    "store"
);
