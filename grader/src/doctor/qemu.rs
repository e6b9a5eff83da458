//! Tries QEMU: its version, and then a real boot on our firmware.

use std::ops::ControlFlow;

use crate::error::{Blame, Error, Result};
use crate::machine::{self, Firmware, HOW_TO_INSTALL, Kernel, Machine, Qemu};
use crate::sandbox::{Job, Sandbox};
use crate::suite::{Limits, Run};

/// The oldest version of QEMU in which the firmware can move the clock.
const OLDEST: (u32, u32) = (7, 1);

/// A kernel that prints `k` and shuts down, through the legacy SBI calls.
const PROGRAM: [u32; 5] = [
    0x06b0_0513, // li a0, 'k'
    0x0010_0893, // li a7, 1
    0x0000_0073, // ecall
    0x0080_0893, // li a7, 8
    0x0000_0073, // ecall
];

pub fn try_out(sandbox: &Sandbox) -> Result<String> {
    let qemu = Qemu::find()?;
    let said = sandbox.ask(&Job::new(&qemu.tool), &["--version"])?;
    let found = said.lines().next().unwrap_or_default();
    if version(found).is_some_and(|version| version < OLDEST) {
        return Err(Error::Host(format!("{found} is too old; {HOW_TO_INSTALL}")));
    }
    boot(&qemu, sandbox)?;
    Ok(found.into())
}

fn version(said: &str) -> Option<(u32, u32)> {
    let mut numbers = said
        .split_once("version ")?
        .1
        .split(|c: char| !c.is_ascii_digit());
    Some((numbers.next()?.parse().ok()?, numbers.next()?.parse().ok()?))
}

fn boot(qemu: &Qemu, sandbox: &Sandbox) -> Result<()> {
    let (scratch, run) = (sandbox.scratch()?, Run::default());
    let path = scratch.path().join("kernel");
    std::fs::write(&path, elf()).or_host("cannot write a temporary file")?;
    let machine = Machine {
        qemu,
        sandbox,
        firmware: &Firmware::Witness,
        kernel: &Kernel::open(&path, &run, None)?.or_host("cannot load the trial kernel")?,
    };
    let limits = Limits {
        seconds: 10,
        ..Limits::default()
    };
    let recording = machine::block_on(machine.record(&run, limits, |_| ControlFlow::Continue(())))?;
    match recording.serial.as_slice() {
        b"k" => Ok(()),
        _ => Err(Error::Host(format!(
            "a trial kernel did not boot; {HOW_TO_INSTALL}"
        ))),
    }
}

/// [`PROGRAM`] as an ELF file with one segment.
fn elf() -> Vec<u8> {
    const START: u64 = 0x8020_0000;
    let size = size_of_val(&PROGRAM) as u64;
    // An RV64 executable with one program header, right after its own 64 bytes.
    let header: [u64; 6] = [
        2 | 243 << 16 | 1 << 32,
        START,
        64,
        0,
        64 << 32 | 56 << 48,
        1,
    ];
    // Loadable and executable, right after both headers.
    let segment: [u64; 7] = [1 | 5 << 32, 64 + 56, START, START, size, size, 4];
    let mut elf = b"\x7fELF\x02\x01\x01\0\0\0\0\0\0\0\0\0".to_vec();
    elf.extend(
        header
            .iter()
            .chain(&segment)
            .flat_map(|word| word.to_le_bytes()),
    );
    elf.extend(
        PROGRAM
            .iter()
            .flat_map(|instruction| instruction.to_le_bytes()),
    );
    elf
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn versions_compare_as_numbers() {
        let is_recent = |said| version(said).map(|version| version >= OLDEST);
        assert_eq!(
            is_recent("QEMU emulator version 10.0.2 (Debian 1:10.0.2+ds-2)"),
            Some(true)
        );
        assert_eq!(is_recent("QEMU emulator version 7.1.0"), Some(true));
        assert_eq!(is_recent("QEMU emulator version 7.0.94"), Some(false));
        assert_eq!(is_recent("QEMU emulator version 6.12.0"), Some(false));
        assert_eq!(is_recent("something else"), None);
    }
}
