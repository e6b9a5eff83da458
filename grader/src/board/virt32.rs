//! QEMU's 32-bit RISC-V machine.

use super::{About, Bare, Compilers, Image, Launch, Narrowing, Wishes, little_endian, virt};
use crate::ids::Address;

const RAM: u64 = 0x8000_0000;
const MIB: u64 = 1 << 20;

pub const ABOUT: About = About {
    processor: "32-bit RISC-V",
    emulator: "qemu-system-riscv32",
    compilers: Compilers {
        prefixes: &[
            "riscv32-unknown-elf-",
            "riscv32-elf-",
            "riscv32-none-elf-",
            "riscv32-linux-gnu-",
            "riscv32-unknown-linux-gnu-",
            "riscv64-unknown-elf-",
            "riscv64-elf-",
            "riscv64-linux-gnu-",
            "riscv64-unknown-linux-gnu-",
            "riscv-none-elf-",
        ],
        narrowing: Some(Narrowing {
            prefix: "riscv32",
            compiler: "-misa-spec=2.2 -march=rv32imac -mabi=ilp32",
            assembler: "-misa-spec=2.2 -march=rv32imac -mabi=ilp32",
            linker: "-m elf32lriscv",
        }),
        clang: None,
        trial: "-march=rv32imac -mabi=ilp32",
        ..virt::ABOUT.compilers
    },
    trial: || {
        little_endian(&[
            0x1000_02b7, // lui t0, 0x10000
            0x06b0_0313, // li t1, 'k'
            0x0062_8023, // sb t1, (t0)
            0x00a0_0313, // li t1, '\n'
            0x0062_8023, // sb t1, (t0)
            0x0000_006f, // j .
        ])
    },
    bare: Some(Bare {
        load,
        is_success: |code| code == 0,
        counter_names: &["pc"],
        exception_words: "async:0",
        has_fixed_memory: false,
        has_modes: true,
    }),
    ..virt::ABOUT
};

/// A kernel at the start of RAM starts in machine mode. One that lies higher expects a firmware
/// below it. A raw image does not tell where it lies, so there the testcase decides.
fn load(image: &Image, wishes: &Wishes) -> Result<Launch, String> {
    if image.elf.as_ref().is_some_and(|elf| elf.is_64_bit) {
        return Err("it is built for 64-bit RISC-V".into());
    }
    let start = RAM + if wishes.in_machine_mode { 0 } else { 4 * MIB };
    let place = (image.extent()).unwrap_or(start..start + image.bytes.len() as u64);
    // QEMU keeps the device tree near the end of RAM, or of its first gigabyte.
    let free = RAM + ((u64::from(wishes.memory_mib).min(1024) - 1) & !1) * MIB;
    if place.start < RAM || place.end > free {
        let (start, end) = (Address(place.start), Address(place.end));
        let room = format!("{} to {}", Address(RAM), Address(free));
        return Err(format!(
            "it loads from {start} to {end}, and the machine has room from {room}"
        ));
    }
    let bios = match place.start - RAM {
        0 => "none",
        1..MIB => {
            return Err(format!(
                "it loads at {}, on top of the firmware",
                Address(place.start)
            ));
        }
        _ => wishes.firmware,
    };
    let memory = wishes.memory_mib;
    let options =
        format!("-machine virt -m {memory}M -serial chardev:console -bios {bios} -kernel kernel");
    Ok(Launch::new(&options, image.bytes.into()).appending(wishes.args))
}
