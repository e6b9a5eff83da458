//! From reset to the kernel's first instruction.

use crate::channel::Channel;
use crate::csr::{self, interrupt, status};
use crate::hart::{self, Hart, cause};
use crate::wire::{CONFIG_OFFSET, Config, FIRMWARE_SIZE, LINK, RAM_START, Stop};
use crate::{Firmware, clock, device_tree, devices, fw_cfg, uart};

core::arch::global_asm!(
    ".section .text.start, \"ax\"",
    ".globl _start, CONFIG",
    "_start: j 1f",
    ".balign {offset}",
    "CONFIG: .zero {size}",
    "1: la sp, stack_top",
    "tail {boot}",
    offset = const CONFIG_OFFSET,
    size = const size_of::<Config>(),
    boot = sym boot,
);

// SAFETY: the assembly above reserves it, the grader fills it, and any bits are a valid `Config`.
unsafe extern "C" {
    safe static CONFIG: Config;
}

/// The start of what QEMU's reset code hands to a firmware.
#[repr(C)]
struct NextStage {
    magic: u64,
    version: u64,
    address: u64,
}

extern "C" fn boot(hart_id: u64, device_tree: u64, next: &NextStage) -> ! {
    /// `cycle` and `instret` trap, so that the firmware can answer for them.
    const READ_OTHER_COUNTERS: u64 = 0xffff_fffa;
    const READ_BASIC_COUNTERS: u64 = 0b111;
    let entry = match CONFIG.entry {
        0 => next.address,
        entry => entry,
    };
    allow_extensions();
    protect();
    uart::reset();
    mask_external_interrupts();
    // SAFETY: QEMU has put the tree into RAM that nothing else uses before the kernel starts.
    device_tree::reserve_firmware(unsafe { &mut *(device_tree as *mut _) });
    csr::change!("csrw", "medeleg", 1 << cause::USER_CALL);
    let delegated = interrupt::SOFTWARE | interrupt::TIMER | interrupt::EXTERNAL;
    csr::change!("csrw", "mideleg", delegated);
    csr::change!("csrw", "mie", interrupt::MACHINE_TIMER);
    csr::change!("csrw", "mcounteren", READ_OTHER_COUNTERS);
    csr::change!("csrw", "scounteren", READ_BASIC_COUNTERS);
    // As OpenSBI leaves it: a kernel that traps before it sets `stvec` starts over.
    csr::change!("csrw", "stvec", entry);
    let traps = status::TRAP_SRET | status::TRAP_WFI;
    csr::change!(
        "csrs",
        "mstatus",
        traps | status::FLOATING_POINT | status::MPP_SUPERVISOR
    );
    if !clock::reset() {
        Channel::default().stop(Stop::ClockIsFixed, 0);
    }

    let mut hart = Hart::new(entry);
    hart.x[hart::A0] = hart_id;
    hart.x[hart::A1] = device_tree;
    Firmware::new(&CONFIG, hart).run()
}

/// Lets the kernel use cache-block instructions and page-based memory types, where QEMU has them.
/// Sstc stays off, so that `stimecmp` traps.
fn allow_extensions() {
    const CACHE_BLOCKS: u64 = 0xf0;
    const MEMORY_TYPES: u64 = 1 << 62;
    const MENVCFG: u16 = 0x30a;
    // SAFETY: it bears on the kernel only. A processor that lacks the register traps to the label,
    // and then `mstatus` is put back.
    unsafe {
        core::arch::asm!(
            "la {scratch}, 1f",
            "csrw mtvec, {scratch}",
            "csrr {scratch}, mstatus",
            "csrs {menvcfg}, {bits}",
            ".balign 4",
            "1: csrw mstatus, {scratch}",
            scratch = out(reg) _,
            bits = in(reg) CACHE_BLOCKS | MEMORY_TYPES,
            menvcfg = const MENVCFG,
        );
    }
}

/// As under OpenSBI, no device interrupts until the kernel lowers its threshold in the PLIC.
fn mask_external_interrupts() {
    const THRESHOLD: *mut u32 = 0xc20_1000 as *mut u32;
    const HIGHEST_PRIORITY: u32 = 7;
    // SAFETY: a device register of the `virt` machine.
    unsafe { THRESHOLD.write_volatile(HIGHEST_PRIORITY) }
}

/// Shuts the kernel out of the firmware, and of each device that could forge or garble a report.
fn protect() {
    const fn region(start: u64, size: u64) -> u64 {
        (start | (size / 2 - 1)) >> 2
    }
    const DENY: u8 = 0b11_000;
    const ALLOW: u8 = 0b11_111;
    csr::change!("csrw", "pmpaddr0", region(RAM_START, FIRMWARE_SIZE));
    csr::change!("csrw", "pmpaddr1", region(uart::BASE, 0x1000));
    csr::change!("csrw", "pmpaddr2", region(devices::FINISHER, 0x1000));
    csr::change!("csrw", "pmpaddr3", region(clock::CLINT, 0x1_0000));
    csr::change!("csrw", "pmpaddr4", region(fw_cfg::BASE, 0x1000));
    csr::change!("csrw", "pmpaddr5", region(LINK, 0x1000));
    csr::change!("csrw", "pmpaddr6", region(0, 1 << 56));
    let rights = u64::from_le_bytes([DENY, DENY, DENY, DENY, DENY, DENY, ALLOW, 0]);
    csr::change!("csrw", "pmpcfg0", rights);
}
