//! QEMU's 64-bit RISC-V machine, on which our firmware runs.

use super::{About, Compilers, little_endian};

pub const ABOUT: About = About {
    processor: "RISC-V",
    elf_machines: &[243],
    emulator: "qemu-system-riscv64",
    how_to_install: "\
install QEMU 7.1 or later:
  Debian, Ubuntu   sudo apt-get satisfy 'qemu-system-riscv | qemu-system-misc (>= 1:7.1)'
  Ubuntu 22.04     build it, as docs/install.md shows
  Fedora           sudo dnf install qemu-system-riscv
  Arch             sudo pacman -S qemu-system-riscv
  macOS            brew install qemu",
    compilers: Compilers {
        prefixes: &[
            "riscv64-linux-gnu-",
            "riscv64-unknown-linux-gnu-",
            "riscv64-linux-musl-",
            "riscv64-unknown-linux-musl-",
            "riscv64-unknown-elf-",
            "riscv64-elf-",
            "riscv64-none-elf-",
            "riscv-none-elf-",
        ],
        narrowing: None,
        clang: Some("--target=riscv64-unknown-elf -march=rv64gc -mcmodel=medany -mno-relax"),
        trial: "-march=rv64imafd -mabi=lp64",
        how_to_install: "Install one: `sudo apt-get install gcc-riscv64-linux-gnu` \
            (g++-riscv64-linux-gnu for C++), `sudo dnf install gcc-riscv64-linux-gnu`, \
            `sudo pacman -S riscv64-linux-gnu-gcc` or `brew install riscv64-elf-gcc`.",
    },
    trial: || {
        little_endian(&[
            0x0010_0893, // li a7, 1
            0x06b0_0513, // li a0, 'k'
            0x0000_0073, // ecall
            0x00a0_0513, // li a0, '\n'
            0x0000_0073, // ecall
            0x0080_0893, // li a7, 8
            0x0000_0073, // ecall
        ])
    },
    bare: None,
};
