//! The machines that a kernel can be written for. Each has a file that describes it.

mod image;
mod pc;
mod raspi3b;
mod virt;
mod virt32;

use std::fmt;

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

pub use image::{Image, is_named_as_raw};

macro_rules! boards {
    ($($(#[$attribute:meta])* $board:ident: $module:ident,)*) => {
        /// The machine that the kernel is written for.
        #[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
        #[serde(rename_all = "lowercase")]
        pub enum Board {
            $($(#[$attribute])* $board,)*
        }

        impl Board {
            pub const ALL: &[Board] = &[$(Board::$board,)*];

            pub fn about(self) -> &'static About {
                match self {
                    $(Board::$board => &$module::ABOUT,)*
                }
            }
        }
    };
}

boards! {
    #[default]
    Virt: virt,
    Virt32: virt32,
    Raspi3b: raspi3b,
    Pc: pc,
}

impl Board {
    /// `None` for the board that has our firmware.
    pub fn bare(self) -> Option<&'static Bare> {
        self.about().bare.as_ref()
    }
}

impl fmt::Display for Board {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        self.serialize(f)
    }
}

pub struct About {
    /// What messages call the processor.
    pub processor: &'static str,
    /// The values that `e_machine` may have in a kernel's ELF header.
    pub elf_machines: &'static [u16],
    pub emulator: &'static str,
    pub how_to_install: &'static str,
    pub compilers: Compilers,
    /// A raw kernel that prints `k` and a newline, with which `doctor` tries the emulator.
    pub trial: fn() -> Vec<u8>,
    pub bare: Option<Bare>,
}

/// The C toolchains for a board.
pub struct Compilers {
    /// Those that Makefiles name. Any one that is installed stands in for the others.
    pub prefixes: &'static [&'static str],
    pub narrowing: Option<Narrowing>,
    /// What makes Clang take the place of GCC, where it can.
    pub clang: Option<&'static str>,
    /// The options with which `doctor` tries a compiler.
    pub trial: &'static str,
    pub how_to_install: &'static str,
}

/// The options with which a 64-bit toolchain stands in for a 32-bit one.
pub struct Narrowing {
    /// How the 32-bit prefixes begin.
    pub prefix: &'static str,
    pub compiler: &'static str,
    pub assembler: &'static str,
    pub linker: &'static str,
}

/// How a kernel is run without our firmware.
pub struct Bare {
    /// Says how QEMU loads the kernel, or why it cannot.
    pub load: fn(&Image, &Wishes) -> Result<Launch, String>,
    /// Whether QEMU's exit code, which the kernel has chosen, means success.
    pub is_success: fn(i32) -> bool,
    /// The names of the program counter in QEMU's `info registers`.
    pub counter_names: &'static [&'static str],
    /// What QEMU's log of interrupts has once for each exception.
    pub exception_words: &'static str,
    /// Whether the machine's RAM has one size only.
    pub has_fixed_memory: bool,
    /// Whether a kernel may start in machine mode or on an SBI firmware, as on RISC-V.
    pub has_modes: bool,
}

/// What a testcase asks of the machine.
pub struct Wishes<'a> {
    pub args: &'a str,
    pub memory_mib: u32,
    pub in_machine_mode: bool,
    /// The value for `-bios`, if the kernel turns out to need an SBI firmware.
    pub firmware: &'a str,
}

/// QEMU's options, and the files in its working folder that they name. The serial ports go to the
/// character device `console`.
pub struct Launch {
    pub options: Vec<String>,
    pub files: Vec<(&'static str, Vec<u8>)>,
}

impl Launch {
    /// `kernel` becomes the file of that name.
    fn new(options: &str, kernel: Vec<u8>) -> Launch {
        Launch {
            options: options.split_whitespace().map(Into::into).collect(),
            files: vec![("kernel", kernel)],
        }
    }

    fn appending(mut self, args: &str) -> Launch {
        if !args.is_empty() {
            self.options.extend(["-append".into(), args.into()]);
        }
        self
    }
}

fn little_endian(words: &[u32]) -> Vec<u8> {
    words.iter().flat_map(|word| word.to_le_bytes()).collect()
}
