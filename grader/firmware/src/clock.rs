//! The machine's clock, which the kernel reads as `time`, and its one alarm.

use crate::csr;
use crate::wire::Config;

pub const CLINT: u64 = 0x200_0000;
const MTIMECMP: *mut u64 = (CLINT + 0x4000) as *mut u64;
const MTIME: *mut u64 = (CLINT + 0xbff8) as *mut u64;

pub const NANOSECONDS_PER_STEP: u64 = 100;

pub fn now() -> u64 {
    csr::read!("time")
}

pub fn is_just_before(time: u64, now: u64) -> bool {
    const TEN_MICROSECONDS: u64 = 100;
    now.wrapping_sub(time) < TEN_MICROSECONDS
}

pub fn set(time: u64) {
    // SAFETY: a device register of the `virt` machine.
    unsafe { MTIME.write_volatile(time) }
}

/// Sets the clock to zero. Returns false if it cannot be set.
pub fn reset() -> bool {
    const FAR_AHEAD: u64 = 1 << 40;
    set(FAR_AHEAD);
    let obeyed = now() >= FAR_AHEAD;
    set(0);
    obeyed
}

pub fn set_alarm(time: u64) {
    // SAFETY: a device register of the `virt` machine.
    unsafe { MTIMECMP.write_volatile(time) }
}

/// How far the clock moves during so many instructions.
pub fn duration_of(instructions: u64, config: &Config) -> u64 {
    (instructions << config.cpu_shift) / NANOSECONDS_PER_STEP
}

/// Returns at a fixed instruction within a step of the clock, so that what follows does not depend
/// on how many came before. Each turn of the loop lasts one step and one instruction, and it ends
/// in the one turn that spans two steps.
pub fn align(config: &Config) {
    if config.cpu_shift != 0 {
        return;
    }
    // SAFETY: it only reads the clock.
    unsafe {
        core::arch::asm!(
            "rdtime {last}",
            "1: rdtime {now}",
            "sub {passed}, {now}, {last}",
            "mv {last}, {now}",
            ".rept {turn} - 5",
            "nop",
            ".endr",
            "addi {passed}, {passed}, -2",
            "bnez {passed}, 1b",
            last = out(reg) _,
            now = out(reg) _,
            passed = out(reg) _,
            turn = const NANOSECONDS_PER_STEP + 1,
        );
    }
}
