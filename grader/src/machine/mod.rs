//! Boots a kernel under QEMU and records it.

mod bare;
mod debug;
mod dwarf;
mod elf;
mod firmware;
mod inlined;
mod layout;
mod monitor;
mod places;
mod pty;
mod qemu;
mod raw;
mod record;
mod sites;
mod standstill;
mod stopwatch;
mod symbols;
mod table;
mod tape;
mod trap_path;

use std::time::Duration;

pub use elf::Kernel;
pub use firmware::{Audience, Firmware};
pub use qemu::{Machine, Qemu};

use crate::error::{Blame, Result};

/// QEMU writes byte by byte. Waking for each one would take the CPU away from it.
const GATHER: Duration = Duration::from_millis(1);

/// Drives runs on the calling thread, with which their QEMUs die.
pub fn block_on<T>(runs: impl Future<Output = Result<T>>) -> Result<T> {
    let runtime = tokio::runtime::Builder::new_current_thread()
        .enable_all()
        .on_thread_park(|| std::thread::sleep(GATHER))
        .build();
    runtime
        .or_host("cannot start the event loop")?
        .block_on(runs)
}
