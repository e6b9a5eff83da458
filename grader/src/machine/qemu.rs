//! Finding QEMU, and its command line.

use std::ffi::OsString;
use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

use super::firmware::Audience;
use super::layout::Layout;
use super::{Firmware, Kernel, firmware};
use crate::board::Board;
use crate::error::{Blame, Error, Result};
use crate::recording::Table;
use crate::sandbox::{Job, Sandbox, Scratch, Tool};
use crate::suite::{Limits, Run};

/// No network, monitor, display or other device that reaches the host.
pub(super) const NOTHING_OF_THE_HOST: &str =
    "-nodefaults -no-user-config -display none -monitor none -nic none -no-reboot";
/// The port on which our firmware sends, in the last virtio slot. The firmware emulates the
/// kernel's UART.
const LINK: &str = "-global virtio-mmio.force-legacy=true -global virtio-mmio.ioeventfd=off \
                    -device virtio-serial-device,bus=virtio-mmio-bus.7,max_ports=2 \
                    -device virtserialport,chardev=console,nr=1";
/// Room for translated code, in MiB. QEMU's default is a gigabyte.
pub(super) const CODE_CACHE_MIB: u64 = 64;

#[derive(Clone, Debug)]
pub struct Qemu {
    pub tool: Tool,
}

impl Qemu {
    pub fn find(board: Board) -> Result<Qemu> {
        let (program, advice) = (board.about().emulator, board.about().how_to_install);
        let missing = || Error::Host(format!("{program} is not on the PATH; {advice}"));
        Ok(Qemu {
            tool: Tool::find(program).ok_or_else(missing)?,
        })
    }
}

/// The options by which time follows the instructions, and nothing else comes from the host either.
pub(super) fn repeatable(run: &Run) -> String {
    let shift = run.cpu_shift;
    format!("-icount shift={shift},sleep=off -rtc base=2024-01-01,clock=vm -seed 1")
}

/// All that is needed to boot one kernel, as often as its testcases ask.
#[derive(Clone, Copy)]
pub struct Machine<'a> {
    pub qemu: &'a Qemu,
    pub sandbox: &'a Sandbox,
    pub firmware: &'a Firmware,
    pub kernel: &'a Kernel,
}

impl Machine<'_> {
    pub fn is_witnessed(&self) -> bool {
        *self.firmware == Firmware::Witness && self.kernel.board == Board::Virt
    }

    /// What the firmware knows of the kernel's task table, if it can watch that.
    pub fn table(&self) -> Option<Table> {
        let table = self.kernel.symbols.table.filter(|_| self.is_witnessed())?;
        Some(Table {
            record_size: table.record_size,
            has_priority: table.priority.width != 0,
            lacks_counter: table.counter.width == 0,
            has_current: self.kernel.symbols.current.is_some(),
        })
    }

    /// QEMU with the serial port on its standard output, for `runs` that share a boot. `scratch`
    /// must outlive it.
    pub(super) fn command(
        &self,
        runs: &[Run],
        limits: Limits,
        audience: Audience,
        scratch: &Scratch,
    ) -> Result<Command> {
        let run = &runs[0];
        if let Some(bare) = self.kernel.board.bare() {
            return self.bare_command(bare, run, "stdio,signal=off", scratch);
        }
        if !self.is_witnessed() && !run.setup.is_plain() {
            return Err(Error::Usage(
                "machine mode, a disk and typed input need tickmark's own firmware".into(),
            ));
        }
        let layout = Layout::new(self.kernel, run);
        let disk = layout.disk.map(|disk| disk.file.clone());
        let bios = self.write_firmware(runs, limits, audience, scratch.path())?;
        let job = Job {
            readable: disk
                .into_iter()
                .chain([self.kernel.path().into()])
                .collect(),
            writable: vec![scratch.path().into()],
            memory_bytes: (layout.memory_mib() + CODE_CACHE_MIB + 1024) << 20,
            // The caller keeps the time, and does not count the time that it was suspended.
            cpu_seconds: u64::from(u32::MAX),
            ..Job::new(&self.qemu.tool)
        };
        let mut command = self.sandbox.command(&job)?;
        command.args(self.arguments(run, &bios, self.kernel.path()));
        Ok(command)
    }

    fn write_firmware(
        &self,
        runs: &[Run],
        limits: Limits,
        audience: Audience,
        folder: &Path,
    ) -> Result<PathBuf> {
        let image = match self.firmware {
            Firmware::Stock => return Ok("default".into()),
            Firmware::Witness => firmware::image(self.kernel, runs, limits.ticks, audience),
            Firmware::Named(path) => {
                fs::read(path).or_usage(format_args!("cannot read {}", path.display()))?
            }
        };
        let path = folder.join("firmware");
        fs::write(&path, image).or_host("cannot write the firmware to a temporary file")?;
        Ok(path)
    }

    fn arguments(&self, run: &Run, bios: &Path, kernel: &Path) -> Vec<OsString> {
        let layout = Layout::new(self.kernel, run);
        let mut options = format!(
            "-machine virt {NOTHING_OF_THE_HOST} -smp {} -m {}M -accel tcg,tb-size={CODE_CACHE_MIB} \
             -chardev stdio,id=console,signal=off",
            run.harts(),
            layout.memory_mib()
        );
        if self.is_witnessed() {
            options += &format!(" {} {LINK}", repeatable(run));
        } else {
            options += " -serial chardev:console";
        }
        let mut arguments: Vec<OsString> = options.split_whitespace().map(Into::into).collect();
        arguments.extend(layout.arguments(bios));
        arguments.extend(["-kernel".into(), kernel.into()]);
        if !run.args.is_empty() {
            arguments.extend(["-append".into(), run.args.as_str().into()]);
        }
        arguments
    }

    /// The shell command with which a person boots `kernel` in real time.
    pub fn by_hand(&self, run: &Run, kernel: &str) -> Option<String> {
        // The other boards need files that are gone after the run.
        let program = (self.kernel.board == Board::Virt).then_some(Board::Virt.about().emulator)?;
        let memory = format!("{}M", run.memory_mib);
        let mut words = vec![program, "-machine", "virt", "-nographic", "-m", &memory];
        if let Firmware::Named(path) = self.firmware {
            words.extend(["-bios", path.to_str()?]);
        }
        let devices = Layout::new(self.kernel, run).by_hand();
        words.extend(devices.iter().map(String::as_str));
        words.extend(["-kernel", kernel]);
        if !run.args.is_empty() {
            words.extend(["-append", &run.args]);
        }
        // Only our firmware can give the kernel other numbers.
        (run.rand.is_empty() && !run.starts_fresh()).then(|| shlex::try_join(words).ok())?
    }
}
