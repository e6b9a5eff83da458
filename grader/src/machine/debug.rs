//! A run that waits for a person's debugger.

use std::path::Path;

use super::Machine;
use super::firmware::Audience;
use super::layout::escaped;
use super::pty::Child;
use crate::error::{Blame, Error, Result};
use crate::recording::{Decoder, Ending, Recording};
use crate::suite::{Case, Run};

impl Machine<'_> {
    /// Starts `run` halted, tells `ready` the Unix socket of QEMU's gdb stub, and hands the
    /// kernel's output to `print` until the run ends.
    pub async fn debug(
        &self,
        run: &Run,
        case: &Case,
        ready: impl FnOnce(&Path),
        mut print: impl FnMut(&[u8]),
    ) -> Result<Option<Ending>> {
        let scratch = self.sandbox.scratch()?;
        let socket = scratch.path().join("gdb");
        // To send output at once takes instructions, after which the harts would take other turns.
        let audience = match run.harts() {
            1 => Audience::Person,
            _ => Audience::of([case]),
        };
        let mut command =
            self.command(std::slice::from_ref(run), case.limits, audience, &scratch)?;
        let path = escaped(&socket);
        command
            .arg("-chardev")
            .arg(format!("socket,id=gdb,path={path},server=on,wait=off"));
        command.args(["-gdb", "chardev:gdb", "-S"]);
        let qemu = Child::spawn(command, self.sandbox, &scratch).or_host("cannot start QEMU")?;
        ready(&socket);

        let (mut decoder, mut recording) = (Decoder::default(), Recording::default());
        let mut buffer = [0; 8192];
        while recording.ending.is_none() {
            let length = qemu
                .read(&mut buffer)
                .await
                .or_host("cannot read from QEMU")?;
            if length == 0 {
                return match qemu.exit() {
                    (Some(0), _) => Ok(None),
                    (_, said) => Err(Error::Host(format!("QEMU failed: {said}"))),
                };
            }
            for &byte in &buffer[..length] {
                match self.is_witnessed() {
                    true => decoder.push(byte, &mut recording).or_host("cannot go on")?,
                    false => recording.serial.push(byte),
                }
            }
            if let Some(end) = recording.serial.iter().rposition(|&byte| byte == b'\n') {
                print(recording.serial.drain(..=end).as_slice());
            }
            recording.reports.clear();
        }
        print(&recording.serial);
        Ok(recording.ending)
    }
}
