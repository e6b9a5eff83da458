//! A child process on a pseudo-terminal, which never outlives us.
//!
//! rexpect opens the terminal and forks. Its reader polls and garbles bytes, so tokio reads.

use std::fs::File;
use std::io::{self, PipeWriter, Read, Write};
use std::os::unix::fs::FileExt;
use std::os::unix::process::CommandExt;
use std::process::Command;
use std::time::Duration;

use rexpect::process::{PtyProcess, WaitStatus};
use rustix::fs::{OFlags, fcntl_setfl};
use rustix::io::Errno;
use rustix::process::getpid;
use tokio::io::unix::AsyncFd;

use crate::sandbox::{Group, Sandbox, Scratch};

pub struct Child {
    /// `None` only while dropping.
    group: Option<Group>,
    process: PtyProcess,
    master: AsyncFd<File>,
    /// Its standard error, which must not mix with the serial bytes.
    complaints: File,
}

impl Child {
    /// `command` must come from `sandbox`, which makes it close the terminals that rexpect leaks
    /// to later children, and die with the calling thread.
    pub fn spawn(command: Command, sandbox: &Sandbox, scratch: &Scratch) -> io::Result<Child> {
        Child::spawn_with(command, sandbox, tempfile::tempfile_in(scratch.path())?)
    }

    /// The same, with its standard error going to `complaints`.
    pub fn spawn_with(
        mut command: Command,
        sandbox: &Sandbox,
        complaints: File,
    ) -> io::Result<Child> {
        command.stderr(complaints.try_clone()?);
        let parent = getpid();
        // rexpect keeps the child's pid to itself, so the child tells us.
        let (mut told, tell) = io::pipe()?;
        // SAFETY: the closure makes system calls only, which is allowed between fork and exec.
        unsafe { command.pre_exec(move || prepare_child(&tell)) };
        let spawned = PtyProcess::new(command);
        if getpid() != parent {
            // SAFETY: rexpect returns in the forked child too when exec fails. That copy of us
            // must end without running any destructor or exit handler.
            unsafe { libc::_exit(127) };
        }
        let process = spawned.map_err(io::Error::other)?;
        let mut pid = [0; 4];
        told.read_exact(&mut pid)?;
        let group = sandbox.adopt(u32::from_ne_bytes(pid));
        let master = process.get_file_handle().map_err(io::Error::other)?;
        fcntl_setfl(&master, OFlags::NONBLOCK)?;
        Ok(Child {
            group: Some(group),
            process,
            complaints,
            // SAFETY: a `File` owns its descriptor, and keeps it open and the same until dropped.
            master: unsafe { AsyncFd::register(master) }?,
        })
    }

    pub fn cpu_time(&self) -> Duration {
        self.group
            .as_ref()
            .map_or(Duration::ZERO, |group| group.usage().cpu)
    }

    /// Returns 0 once the child has closed the terminal.
    pub async fn read(&self, buffer: &mut [u8]) -> io::Result<usize> {
        let read = |mut master: &File| match master.read(buffer) {
            Err(error) if Errno::from_io_error(&error) == Some(Errno::IO) => Ok(0),
            other => other,
        };
        self.master
            .async_io(tokio::io::Interest::READABLE, read)
            .await
    }

    /// `bytes` must be few enough for the terminal to take them at once.
    pub fn write(&self, bytes: &[u8]) -> io::Result<()> {
        self.master.get_ref().write_all(bytes)
    }

    /// Waits for a child that has closed the terminal. Returns its exit code, unless a signal
    /// ended it, and the start of its standard error.
    pub fn exit(&self) -> (Option<i32>, String) {
        let code = match self.process.wait() {
            Ok(WaitStatus::Exited(_, code)) => Some(code),
            _ => None,
        };
        let mut said = [0; 1024];
        let length = self.complaints.read_at(&mut said, 0).unwrap_or(0);
        (code, String::from_utf8_lossy(&said[..length]).trim().into())
    }
}

impl Drop for Child {
    /// rexpect's own `drop` asks politely and then polls, ten times a second.
    fn drop(&mut self) {
        self.group = None;
        let _ = self.process.wait();
    }
}

fn prepare_child(mut tell: &PipeWriter) -> io::Result<()> {
    let terminal = rustix::stdio::stdout();
    let mut mode = rustix::termios::tcgetattr(terminal)?;
    mode.make_raw();
    // QEMU turns output processing back on, so leave it nothing to do.
    mode.output_modes = rustix::termios::OutputModes::empty();
    rustix::termios::tcsetattr(terminal, rustix::termios::OptionalActions::Now, &mode)?;
    tell.write_all(&getpid().as_raw_pid().to_ne_bytes())
}
