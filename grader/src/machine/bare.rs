//! A run on a board without our firmware. All that it shows is its console, and how it ends.
//!
//! The console is a file, since a pipe that filled up would make the kernel wait for the host. QEMU
//! writes a mark into the same file at the very instruction at which the run ends. So the console
//! up to the mark is the same on every host, although the machine stops a little later.

use std::fs::{self, File};
use std::io::Read;
use std::ops::ControlFlow;
use std::path::Path;
use std::process::Command;
use std::time::Duration;

use super::monitor::Monitor;
use super::pty::Child;
use super::qemu::{CODE_CACHE_MIB, NOTHING_OF_THE_HOST, repeatable};
use super::standstill::{Pulse, examine};
use super::{Firmware, Machine};
use crate::board::{Bare, Wishes};
use crate::error::{Blame, Error, Result};
use crate::ids::Address;
use crate::recording::{Checkpoints, Ending, Recording};
use crate::sandbox::{Job, Scratch};
use crate::suite::{Limits, Mode, Run};

const WRITING: &str = "cannot write a temporary file";

/// A network packet, after its length.
const TIME_IS_UP: &[u8] = b"\0\0\0\x10tickmark-time-up";
/// What QEMU traces when the kernel turns the machine off, with success and with a failure.
const POWER_OFF: [(&[u8], bool); 2] = [
    (b"qemu_system_shutdown_request reason=6\n", false),
    (b"qemu_system_shutdown_request reason=8\n", true),
];

const MOMENT: Duration = Duration::from_millis(1);
/// After so much CPU time in which a silent machine has hardly moved, it is examined.
const FIRST_PATIENCE: Duration = Duration::from_millis(300);

pub(super) fn wishes<'a>(run: &'a Run, firmware: &'a str) -> Wishes<'a> {
    Wishes {
        args: &run.args,
        memory_mib: run.memory_mib,
        in_machine_mode: run.setup.starts_in == Mode::MachineMode,
        firmware,
    }
}

/// QEMU has no option for a limit on the machine's time. But its network filters follow that clock,
/// on every board. These pass the packet in the file `alarm` to the console after so many seconds.
/// No device of the machine is on their network.
fn alarm(seconds: u64) -> String {
    let (micros, on) = (seconds * 1_000_000, "netdev=from,queue=tx");
    format!(
        "-netdev hubport,id=from,hubid=0 -netdev hubport,id=to,hubid=1,netdev=from \
         -chardev pipe,id=alarm,path=alarm \
         -object filter-redirector,id=set,{on},indev=alarm \
         -object filter-buffer,id=wait,{on},interval={micros} \
         -object filter-redirector,id=ring,{on},outdev=console"
    )
}

impl Machine<'_> {
    /// QEMU with the kernel loaded. `console` is the kind of its character device, with options.
    pub(super) fn bare_command(
        &self,
        bare: &Bare,
        run: &Run,
        console: &str,
        scratch: &Scratch,
    ) -> Result<Command> {
        let folder = scratch.path();
        let firmware = match self.firmware {
            Firmware::Named(path) => {
                fs::copy(path, folder.join("firmware")).or_host(WRITING)?;
                "firmware"
            }
            Firmware::Stock | Firmware::Witness => "default",
        };
        let image = self.kernel.image();
        let launch = image.and_then(|image| (bare.load)(&image, &wishes(run, firmware)));
        let launch = launch.or_usage("the kernel does not suit every testcase's machine")?;
        for (name, bytes) in launch.files {
            fs::write(folder.join(name), bytes).or_host(WRITING)?;
        }
        let mut command = self.sandbox.command(&Job {
            writable: vec![folder.into()],
            folder: folder.into(),
            // A board whose memory is fixed has at most a gigabyte.
            memory_bytes: (u64::from(run.memory_mib) + CODE_CACHE_MIB + 2048) << 20,
            ..Job::new(&self.qemu.tool)
        })?;
        let options = format!(
            "{NOTHING_OF_THE_HOST} {} -accel tcg,tb-size={CODE_CACHE_MIB} \
             -chardev {console},id=console,mux=on",
            repeatable(run)
        );
        command
            .args(options.split_whitespace())
            .args(launch.options);
        Ok(command)
    }

    /// Examining a machine disturbs its clock. So one that turns out to be merely slow runs again,
    /// and `look` sees the same checkpoints once more.
    pub(super) async fn record_bare(
        &self,
        bare: &Bare,
        run: &Run,
        limits: Limits,
        mut look: impl FnMut(&Recording) -> ControlFlow<()>,
    ) -> Result<Recording> {
        let mut patience = FIRST_PATIENCE;
        loop {
            match self
                .try_bare(bare, run, limits, patience, &mut look)
                .await?
            {
                Some(recording) => return Ok(recording),
                None => patience *= 32,
            }
        }
    }

    async fn try_bare(
        &self,
        bare: &Bare,
        run: &Run,
        limits: Limits,
        patience: Duration,
        mut look: impl FnMut(&Recording) -> ControlFlow<()>,
    ) -> Result<Option<Recording>> {
        let scratch = self.sandbox.scratch()?;
        let (mut console, log) = Console::create(scratch.path()).or_host(WRITING)?;
        let mut command = self.bare_command(bare, run, "file,path=console,append=on", &scratch)?;
        let watching = "-S -qmp stdio -no-shutdown -trace qemu_system_shutdown_request";
        command.args(watching.split(' '));
        command.args(alarm(limits.seconds).split_whitespace());
        let qemu = Child::spawn_with(command, self.sandbox, log).or_host("cannot start QEMU")?;
        let mut monitor = Monitor::new(&qemu);
        monitor.connect().await?;
        let complaints = console.read()?;
        if monitor.has_exited {
            return Err(failed_to_start(&String::from_utf8_lossy(&complaints)));
        }
        monitor.ask("cont").await?;

        let mut recording = Recording {
            run: run.clone(),
            ..Recording::default()
        };
        let (mut checkpoints, mut pulse) = (Checkpoints::default(), Pulse::new(patience));
        let ending = 'run: loop {
            // What was printed before the machine stopped is read first.
            let is_over = monitor.has_exited || monitor.shutdown.is_some();
            let bytes = console.read()?;
            for (at, &byte) in bytes.iter().enumerate() {
                recording.serial.push(byte);
                let mut marks = POWER_OFF.iter();
                if let Some(&(_, failure)) = marks.find(|it| strip(&mut recording.serial, it.0)) {
                    break 'run Ending::Shutdown { failure };
                } else if strip(&mut recording.serial, TIME_IS_UP) {
                    // The clock jumps ahead once a restart has stopped the processor.
                    monitor.ask("stop").await?;
                    let later = [&bytes[at + 1..], &console.read()?].concat();
                    let is_silent = later
                        .chunks(TIME_IS_UP.len())
                        .all(|it| TIME_IS_UP.starts_with(it));
                    break 'run match is_silent && has_restarted(&monitor) {
                        true => restarted(&mut monitor, bare).await?,
                        false => examine(self.kernel, bare, &mut monitor, &scratch).await?,
                    };
                } else if recording.serial.len() as u64 > limits.output_bytes {
                    break 'run Ending::OutputLimit;
                } else if checkpoints.reached(&recording) && look(&recording).is_break() {
                    return Ok(Some(recording));
                }
            }
            if !bytes.is_empty() {
                pulse = Pulse::new(patience);
                tokio::task::yield_now().await;
            } else if is_over && has_restarted(&monitor) {
                break restarted(&mut monitor, bare).await?;
            } else if is_over {
                break turned_off(&qemu, &monitor, bare)?;
            } else if pulse.is_weak(&qemu, &mut monitor).await? {
                match examine(self.kernel, bare, &mut monitor, &scratch).await? {
                    Ending::OutOfTime { .. } => return Ok(None),
                    endless => break endless,
                }
            } else {
                monitor.listen(MOMENT).await?;
            }
        };
        if let Ending::OutOfTime { pc: Some(pc) }
        | Ending::Restart { pc: Some(pc) }
        | Ending::Hang { pc, .. } = ending
        {
            recording.places.extend(self.kernel.places(&[pc]));
        }
        recording.ending = Some(ending);
        Ok(Some(recording))
    }
}

fn failed_to_start(said: &str) -> Error {
    let said = said.lines().filter(|line| !line.contains("warning: "));
    let said = Vec::from_iter(said).join("\n");
    Error::Host(match said.contains("opensbi") {
        true => "the kernel is linked to run on an SBI firmware, and this QEMU came without \
                 OpenSBI for 32-bit RISC-V; name its file with --firmware"
            .into(),
        false => format!("QEMU failed: {said}"),
    })
}

fn strip(serial: &mut Vec<u8>, mark: &[u8]) -> bool {
    let is_there = serial.ends_with(mark);
    serial.truncate(serial.len() - if is_there { mark.len() } else { 0 });
    is_there
}

fn has_restarted(monitor: &Monitor) -> bool {
    monitor.shutdown.as_deref() == Some("guest-reset")
}

async fn restarted(monitor: &mut Monitor<'_>, bare: &Bare) -> Result<Ending> {
    let pc = monitor.register(bare.counter_names).await?.map(Address);
    Ok(Ending::Restart { pc })
}

/// Some devices end QEMU at once, and a QEMU may be built without its traces.
fn turned_off(qemu: &Child, monitor: &Monitor, bare: &Bare) -> Result<Ending> {
    let failure = match &monitor.shutdown {
        Some(reason) if reason.starts_with("guest") => Some(reason == "guest-panic"),
        Some(_) => None,
        // The sandbox reports these signals as exit codes: SIGABRT, SIGKILL, SIGSEGV and SIGTERM.
        None => (qemu
            .exit()
            .0
            .filter(|code| ![134, 137, 139, 143].contains(code)))
        .map(|code| !(bare.is_success)(code)),
    };
    let killed = || Error::Host("QEMU was killed, or ran out of memory".into());
    (failure.map(|failure| Ending::Shutdown { failure })).ok_or_else(killed)
}

struct Console(File);

impl Console {
    /// Also returns the same file for QEMU's standard error, to which its traces go.
    fn create(folder: &Path) -> std::io::Result<(Console, File)> {
        fs::write(folder.join("alarm"), TIME_IS_UP)?;
        let path = folder.join("console");
        let log = (File::options().create_new(true).append(true)).open(&path)?;
        Ok((Console(File::open(path)?), log))
    }

    /// The next piece of what has been written.
    fn read(&mut self) -> Result<Vec<u8>> {
        let mut bytes = Vec::new();
        let read = (&self.0).take(1 << 16).read_to_end(&mut bytes);
        read.or_host("cannot read from QEMU").map(|_| bytes)
    }
}
