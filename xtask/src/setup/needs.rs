//! The programs that each kind of work needs, and the packages that hold them.

use std::process::Command;

use super::manager::Manager;

/// A kind of work. A task names those that it does, and only their programs are installed.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Work {
    Boot,
    /// Booting on a board other than `virt`, each of which has an emulator of its own.
    BootArm,
    BootRv32,
    BootX86,
    BuildC,
    BuildArm,
    BuildX86,
    /// Building this project's kernel or firmware.
    BuildRust,
    /// Building somebody else's, which may name another target.
    BuildRustLab,
    /// Opening the archives that the grader cannot open by itself.
    Unpack,
    Patch,
    /// What only the lints and the tests do.
    Check,
}

#[derive(Debug, PartialEq)]
pub struct Need {
    pub name: &'static str,
    /// The kinds of work that need it.
    pub work: &'static [Work],
    /// Any one of these on PATH will do.
    programs: &'static [&'static str],
    /// For apt, dnf, pacman and brew, with `, ` between packages. Empty where that system has
    /// none. Those for apt are written as in a `Depends` field, so they can offer a choice.
    packages: [&'static str; 4],
}

impl Need {
    pub fn is_met(&self) -> bool {
        let is_on_path = |program: &&str| which::which(program).is_ok();
        self.programs.iter().any(is_on_path) && (*self != QEMU || qemu_is_recent())
    }

    /// The program, if this is one of QEMU's emulators.
    pub fn emulator(&self) -> Option<&'static str> {
        Some(self.programs[0]).filter(|program| program.starts_with("qemu-system-"))
    }

    pub fn packages(&self, manager: Manager) -> impl Iterator<Item = &'static str> {
        let packages = self.packages[manager as usize].split(", ");
        packages.filter(|package| !package.is_empty())
    }
}

fn qemu_is_recent() -> bool {
    let output = Command::new(QEMU.programs[0]).arg("--version").output();
    output.is_ok_and(|it| it.status.success() && !is_old(&String::from_utf8_lossy(&it.stdout)))
}

fn is_old(said: &str) -> bool {
    let (_, version) = said.split_once("version ").unwrap_or_default();
    let numbers = version.split('.').map_while(|number| number.parse().ok());
    let numbers: Vec<u32> = numbers.collect();
    !numbers.is_empty() && numbers < vec![7, 1]
}

pub const QEMU: Need = Need {
    name: "QEMU 7.1 or later",
    work: &[Work::Boot],
    programs: &["qemu-system-riscv64"],
    packages: [
        // Debian 13 and Ubuntu 25.04 moved RISC-V out of the second package into the first.
        "qemu-system-riscv | qemu-system-misc (>= 1:7.1)",
        "qemu-system-riscv",
        "qemu-system-riscv",
        "qemu",
    ],
};

pub const NEEDS: &[Need] = &[
    QEMU,
    Need {
        name: "QEMU for 32-bit RISC-V",
        work: &[Work::BootRv32],
        programs: &["qemu-system-riscv32"],
        packages: QEMU.packages,
    },
    Need {
        name: "QEMU for Arm",
        work: &[Work::BootArm],
        programs: &["qemu-system-aarch64"],
        packages: [
            "qemu-system-arm",
            "qemu-system-aarch64",
            "qemu-system-aarch64",
            "qemu",
        ],
    },
    Need {
        name: "QEMU for x86",
        work: &[Work::BootX86],
        programs: &["qemu-system-x86_64"],
        packages: [
            "qemu-system-x86",
            "qemu-system-x86",
            "qemu-system-x86",
            "qemu",
        ],
    },
    Need {
        name: "bubblewrap",
        work: &[Work::Boot],
        programs: &["bwrap"],
        packages: ["bubblewrap", "bubblewrap", "bubblewrap", ""],
    },
    Need {
        name: "GCC for RISC-V Linux",
        work: &[Work::BuildC],
        programs: &["riscv64-linux-gnu-gcc", "riscv64-unknown-linux-gnu-gcc"],
        packages: [
            "gcc-riscv64-linux-gnu, libc6-dev-riscv64-cross",
            "gcc-riscv64-linux-gnu",
            "riscv64-linux-gnu-gcc",
            "",
        ],
    },
    Need {
        name: "GCC for bare RISC-V",
        work: &[Work::BuildC],
        programs: &["riscv64-unknown-elf-gcc", "riscv64-elf-gcc"],
        packages: [
            "gcc-riscv64-unknown-elf",
            "",
            "riscv64-elf-gcc",
            "riscv64-elf-gcc",
        ],
    },
    Need {
        name: "GCC for Arm",
        work: &[Work::BuildArm],
        programs: &[
            "aarch64-linux-gnu-gcc",
            "aarch64-none-elf-gcc",
            "aarch64-elf-gcc",
        ],
        packages: [
            "gcc-aarch64-linux-gnu",
            "gcc-aarch64-linux-gnu",
            "aarch64-linux-gnu-gcc",
            "aarch64-elf-gcc",
        ],
    },
    Need {
        name: "GCC for x86",
        work: &[Work::BuildX86],
        programs: &[
            "x86_64-linux-gnu-gcc",
            "x86_64-pc-linux-gnu-gcc",
            "x86_64-redhat-linux-gcc",
            "x86_64-elf-gcc",
        ],
        packages: [
            "gcc-x86-64-linux-gnu",
            "gcc-x86_64-linux-gnu",
            "gcc",
            "x86_64-elf-gcc",
        ],
    },
    Need {
        name: "make",
        work: &[Work::BuildC, Work::BuildRustLab],
        programs: &["make"],
        packages: ["make"; 4],
    },
    Need {
        name: "bsdtar",
        work: &[Work::Unpack],
        programs: &["bsdtar"],
        packages: ["libarchive-tools", "bsdtar", "libarchive", "libarchive"],
    },
    Need {
        name: "patch",
        work: &[Work::Patch],
        programs: &["patch"],
        packages: ["patch", "patch", "patch", "gpatch"],
    },
    Need {
        name: "gdb for RISC-V",
        work: &[Work::Check],
        programs: &["gdb-multiarch", "riscv64-elf-gdb", "riscv64-linux-gnu-gdb"],
        packages: [
            "gdb-multiarch",
            "",
            "riscv64-linux-gnu-gdb",
            "riscv64-elf-gdb",
        ],
    },
    Need {
        name: "Chromium",
        work: &[Work::Check],
        programs: &["chromium", "chromium-browser", "google-chrome"],
        packages: ["chromium | chromium-browser", "chromium", "chromium", ""],
    },
    Need {
        name: "ShellCheck",
        work: &[Work::Check],
        programs: &["shellcheck"],
        packages: ["shellcheck", "ShellCheck", "shellcheck", "shellcheck"],
    },
];

#[cfg(test)]
mod tests {
    #[test]
    fn a_qemu_before_7_1_does_not_count() {
        for (version, old) in [
            ("6.2.0 (Debian 1:6.2+dfsg-2ubuntu6)", true),
            ("7.0.94", true),
            ("7.1.0", false),
            ("10.0.2", false),
            ("unknown", false),
        ] {
            let said = format!("QEMU emulator version {version}\n");
            assert_eq!(super::is_old(&said), old, "{version}");
        }
    }
}
