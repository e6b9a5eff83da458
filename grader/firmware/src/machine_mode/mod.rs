//! Runs a kernel that was written to start in machine mode, as xv6 is.
//!
//! The firmware then lies above the kernel's RAM, and offers no SBI. The kernel's machine-mode code
//! really runs in supervisor mode, with paging and interrupts off. Whatever only machine mode may
//! do traps, and is carried out here on a copy of the registers.

mod clint;
mod instructions;
mod sleep;
mod stuck;
mod traps;

use crate::csr::{interrupt, status};
use crate::hart::cause;
use crate::wire::MAX_HARTS;
use crate::{Firmware, clock};
pub use clint::Clint;
use instructions::Registers;

pub struct Monitor<'a> {
    firmware: &'a mut Firmware,
    /// The hart that runs, and its machine mode.
    hart: usize,
    mode: &'a mut Mode,
    watch: &'a mut stuck::Watch,
    sleeps: &'a mut sleep::Sleeps,
}

struct Mode {
    registers: Registers,
    /// The supervisor's `satp` while the kernel is in machine mode, and `None` while it is not.
    parked_satp: Option<u64>,
    /// Whether the kernel's machine-mode handler is running for a timer interrupt.
    handles_timer: bool,
    /// Timer interrupts in a row whose handler left the timer due.
    stale_interrupts: u32,
}

/// Where QEMU has put the device tree. Its reset code would have passed this on, had it run.
pub fn device_tree() -> u64 {
    const POINTER: *const u64 = 0x1020 as *const u64;
    // SAFETY: a word of the reset ROM of the `virt` machine.
    unsafe { POINTER.read_volatile() }
}

impl Monitor<'_> {
    pub fn run(firmware: &mut Firmware) -> ! {
        let mut modes: [Mode; MAX_HARTS] = core::array::from_fn(|_| Mode {
            registers: Registers::default(),
            parked_satp: Some(0),
            handles_timer: false,
            stale_interrupts: 0,
        });
        let (mut watch, mut sleeps) = (stuck::Watch::new(firmware), sleep::Sleeps::default());
        firmware.begin();
        loop {
            let hart = firmware.harts.current();
            let mut monitor = Monitor {
                firmware,
                hart,
                mode: &mut modes[hart],
                watch: &mut watch,
                sleeps: &mut sleeps,
            };
            monitor.run_until_trap();
            firmware.pass_baton();
        }
    }

    fn run_until_trap(&mut self) {
        self.deliver_interrupt();
        self.sleeps.watch(self.firmware);
        let cause = self.firmware.hart.run();
        if !self.firmware.caught_late_trap(cause) && !self.handle(cause) {
            let tval = self.firmware.count_fault(cause);
            self.raise(cause, tval);
        }
        self.watch_progress(cause);
    }

    fn in_machine_mode(&self) -> bool {
        self.mode.parked_satp.is_some()
    }

    /// Returns false if the trap is a fault of the kernel's.
    fn handle(&mut self, cause: u64) -> bool {
        match cause {
            cause::SUPERVISOR_CALL if self.in_machine_mode() => self.raise(cause::MACHINE_CALL, 0),
            cause::SUPERVISOR_CALL | cause::USER_CALL => self.raise(cause, 0),
            cause::ILLEGAL_INSTRUCTION if self.emulate_machine_instruction().is_some() => {}
            cause::ILLEGAL_INSTRUCTION if self.is_forbidden_timer_access() => return false,
            cause::ILLEGAL_INSTRUCTION => {
                self.report_idling();
                return self.firmware.handle(cause);
            }
            cause::BREAKPOINT if self.on_panic() || self.sleeps.on_breakpoint(self.firmware) => {}
            _ => return self.firmware.handle(cause),
        }
        true
    }

    /// The interrupts that wait for the kernel's machine mode, as bits of `mip`.
    fn machine_interrupts(&self) -> u64 {
        let timer = self.firmware.timer.is_due_in_machine_mode();
        let software = self.firmware.devices.clint.interrupts[self.hart];
        (u64::from(timer) * interrupt::MACHINE_TIMER)
            | (u64::from(software) * interrupt::MACHINE_SOFTWARE)
    }

    fn deliver_interrupt(&mut self) {
        let enabled = !self.in_machine_mode() || self.mode.registers.status & status::MIE != 0;
        let waiting = self.machine_interrupts() & self.mode.registers.enabled;
        if enabled && waiting != 0 {
            let cause = cause::INTERRUPT | u64::from(waiting.trailing_zeros());
            self.enter_machine_trap(cause, 0);
        } else if !self.in_machine_mode() {
            self.firmware.deliver_pending_tick();
        }
    }

    fn instructions_in(&self, duration: u64) -> u64 {
        duration.saturating_mul(clock::NANOSECONDS_PER_STEP) >> self.firmware.config.cpu_shift
    }
}
