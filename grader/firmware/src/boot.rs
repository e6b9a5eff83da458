//! From reset to the kernel's first instruction.

use crate::channel::Channel;
use crate::csr::{self, interrupt, status};
use crate::hart::{self, Hart, cause};
use crate::machine_mode::{self, Monitor};
use crate::wire::{CONFIG_OFFSET, Config, FIRMWARE_SIZE, LINK, RAM_START, Stop};
use crate::{Firmware, clock, device_tree, devices, disk, fw_cfg, plic, uart};

// Each relocation is three words: a place, a kind, and the address that belongs there. Both
// addresses move by as much as the image lies above the one that it was linked for.
core::arch::global_asm!(
    ".section .text.start, \"ax\"",
    ".globl _start, CONFIG",
    "_start: j 1f",
    ".balign {offset}",
    "CONFIG: .zero {size}",
    "1: la sp, stack_top",
    "la t0, _start",
    "li t1, {linked}",
    "sub t0, t0, t1",
    "la t1, relocations",
    "la t2, relocations_end",
    "2: ld t3, 0(t1)",
    "ld t4, 16(t1)",
    "add t3, t3, t0",
    "add t4, t4, t0",
    "sd t4, (t3)",
    "addi t1, t1, 24",
    "bltu t1, t2, 2b",
    "tail {boot}",
    linked = const RAM_START,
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

/// Where the firmware lies: at the start of RAM, or above a kernel that starts in machine mode.
pub fn image_start() -> u64 {
    (&raw const CONFIG) as u64 - CONFIG_OFFSET as u64
}

/// For a kernel that starts in machine mode, QEMU skips its reset code and so passes nothing.
extern "C" fn boot(hart_id: u64, device_tree: u64, next: Option<&NextStage>) -> ! {
    /// `cycle` and `instret` trap, so that the firmware can answer for them.
    const READ_OTHER_COUNTERS: u64 = 0xffff_fffa;
    const READ_BASIC_COUNTERS: u64 = 0b111;
    let (entry, device_tree) = match (next, CONFIG.entry) {
        (None, _) => (RAM_START, machine_mode::device_tree()),
        (Some(next), 0) => (next.address, device_tree),
        (Some(_), entry) => (entry, device_tree),
    };
    allow_extensions();
    protect();
    // SAFETY: QEMU has put the tree into RAM that nothing else uses before the kernel starts.
    let tree = unsafe { &mut *(device_tree as *mut _) };
    if CONFIG.machine_mode != 0 || CONFIG.disk.size != 0 {
        device_tree::end_memory_at(tree, CONFIG.ram_end);
    }
    if CONFIG.machine_mode == 0 {
        uart::reset();
        plic::mask_all();
        device_tree::reserve_firmware(tree);
    }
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
    let mut firmware = Firmware::new(&CONFIG, hart);
    match CONFIG.machine_mode {
        0 => firmware.run(),
        _ => Monitor::run(&mut firmware),
    }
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

/// Shuts the kernel out of the firmware, of each device that could forge or garble a report,
/// and of those that the firmware stands in for.
fn protect() {
    const fn region(start: u64, size: u64) -> u64 {
        (start | (size / 2 - 1)) >> 2
    }
    const DENY: u8 = 0b11_000;
    const ALLOW: u8 = 0b11_111;
    csr::change!("csrw", "pmpaddr0", region(image_start(), FIRMWARE_SIZE));
    csr::change!("csrw", "pmpaddr1", region(uart::BASE, 0x1000));
    csr::change!("csrw", "pmpaddr2", region(devices::FINISHER, 0x1000));
    csr::change!("csrw", "pmpaddr3", region(clock::CLINT, 0x1_0000));
    csr::change!("csrw", "pmpaddr4", region(fw_cfg::BASE, 0x1000));
    csr::change!("csrw", "pmpaddr5", region(LINK, 0x1000));
    csr::change!("csrw", "pmpaddr6", region(disk::BASE, 0x1000));
    csr::change!("csrw", "pmpaddr7", region(plic::BASE, 0x1000));
    csr::change!("csrw", "pmpaddr8", region(0, 1 << 56));
    let has_disk = CONFIG.disk.size != 0;
    let deny_if = |wanted: bool| if wanted { DENY } else { 0 };
    let (disk, plic) = (
        deny_if(has_disk),
        deny_if(has_disk || CONFIG.typing.length != 0),
    );
    let rights = u64::from_le_bytes([DENY, DENY, DENY, DENY, DENY, DENY, disk, plic]);
    csr::change!("csrw", "pmpcfg0", rights);
    csr::change!("csrw", "pmpcfg2", ALLOW.into());
}
