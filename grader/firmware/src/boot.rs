//! From reset to the kernel's first instruction.

use core::sync::atomic::{AtomicU8, Ordering};

use crate::channel::Channel;
use crate::csr::{self, interrupt, status};
use crate::hart::{self, Hart, cause};
use crate::machine_mode::{self, Monitor};
use crate::wire::{CONFIG_OFFSET, Config, MAX_HARTS, RAM_START, Stop};
use crate::{Firmware, clock, device_tree, plic, pmp, uart};

// QEMU's other harts only say that they are there, and sleep for good: the first stands in for all.
//
// Each relocation is three words: a place, a kind, and the address that belongs there. Both
// addresses move by as much as the image lies above the one that it was linked for.
core::arch::global_asm!(
    ".section .text.start, \"ax\"",
    ".globl _start, CONFIG",
    "_start: j 1f",
    ".balign {offset}",
    "CONFIG: .zero {size}",
    "1: csrr t0, mhartid",
    "beqz t0, 4f",
    "la t1, PARKED",
    "add t1, t1, t0",
    "sb t0, (t1)",
    "3: wfi",
    "j 3b",
    "4: la sp, stack_top",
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

// SAFETY: the linker script reserves it. Each further hart writes its number into its own byte.
unsafe extern "C" {
    safe static PARKED: [AtomicU8; MAX_HARTS];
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
    pmp::protect(&CONFIG);
    let device_tree = match CONFIG.machine_mode == 0 && CONFIG.series.spare != 0 {
        true => device_tree::move_below(device_tree, CONFIG.ram_end),
        false => device_tree,
    };
    // SAFETY: QEMU has put the tree into RAM that nothing else uses before the kernel starts.
    let tree = unsafe { &mut *(device_tree as *mut _) };
    if CONFIG.machine_mode != 0 || CONFIG.disk.size != 0 || CONFIG.series.spare != 0 {
        device_tree::end_memory_at(tree, CONFIG.ram_end);
    }
    if CONFIG.machine_mode == 0 {
        uart::reset();
        plic::mask_all(CONFIG.harts as usize);
        device_tree::reserve_firmware(tree);
    }
    match CONFIG.machine_mode {
        0 => csr::change!("csrw", "medeleg", 1 << cause::USER_CALL),
        _ => csr::change!("csrs", "mstatus", status::TRAP_PAGING),
    }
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
    wait_for_other_harts();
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

/// Their few instructions move the clock, so they must all be over before the kernel starts.
fn wait_for_other_harts() {
    for parked in &PARKED[1..CONFIG.harts as usize] {
        while parked.load(Ordering::Relaxed) == 0 {
            clock::set_alarm(clock::now() + 100);
            // SAFETY: it only waits for the alarm, and meanwhile QEMU runs another hart.
            unsafe { core::arch::asm!("wfi") }
        }
    }
    if CONFIG.harts > 1 {
        clock::align(&CONFIG);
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
