//! Tries QEMU: its version, and then a real boot.

use std::ops::ControlFlow;

use crate::board::Board;
use crate::error::{Blame, Error, Result};
use crate::machine::{self, Firmware, Kernel, Machine, Qemu};
use crate::sandbox::{Job, Sandbox};
use crate::suite::trial_run;

/// The oldest version of QEMU in which the firmware can move the clock.
const OLDEST: (u32, u32) = (7, 1);

pub fn try_out(sandbox: &Sandbox, board: Board) -> Result<String> {
    let (qemu, advice) = (Qemu::find(board)?, board.about().how_to_install);
    let said = sandbox.ask(&Job::new(&qemu.tool), &["--version"])?;
    let found = said.lines().next().unwrap_or_default();
    if version(found).is_some_and(|version| version < OLDEST) {
        return Err(Error::Host(format!("{found} is too old; {advice}")));
    }
    match boots(&qemu, sandbox, board)? {
        true => Ok(found.into()),
        false => Err(Error::Host(format!(
            "a trial kernel did not boot; {advice}"
        ))),
    }
}

fn version(said: &str) -> Option<(u32, u32)> {
    let mut numbers = said
        .split_once("version ")?
        .1
        .split(|c: char| !c.is_ascii_digit());
    Some((numbers.next()?.parse().ok()?, numbers.next()?.parse().ok()?))
}

fn boots(qemu: &Qemu, sandbox: &Sandbox, board: Board) -> Result<bool> {
    let (scratch, (run, limits)) = (sandbox.scratch()?, trial_run(board));
    let path = scratch.path().join("kernel.img");
    std::fs::write(&path, (board.about().trial)()).or_host("cannot write a temporary file")?;
    let machine = Machine {
        qemu,
        sandbox,
        firmware: &Firmware::Witness,
        kernel: &Kernel::open(&path, &run, None)?.or_host("cannot load the trial kernel")?,
    };
    let recording = machine::block_on(machine.record(&run, limits, |_| ControlFlow::Continue(())))?;
    Ok(recording.serial == b"k\n")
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
