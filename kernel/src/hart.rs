//! The machine's CPUs, which RISC-V calls harts, and what one can ask of the others.

use core::arch::asm;
use core::sync::atomic::Ordering::{Relaxed, SeqCst};
use core::sync::atomic::{AtomicUsize, fence};

use sbi_rt::HartMask;

/// Harts with this number or a higher one are left stopped.
pub const MAX_HARTS: usize = 8;

/// The hart that the firmware has started. It can be any of them.
static BOOT: AtomicUsize = AtomicUsize::new(0);
/// A bit for each other hart that the machine has.
static OTHERS: AtomicUsize = AtomicUsize::new(0);
/// A bit for each hart that has arrived in the kernel.
static ONLINE: AtomicUsize = AtomicUsize::new(0);

/// The number of this hart, which the kernel keeps in `tp`. With interrupts on it may be out of
/// date at once: a tick can move the caller to another hart.
pub fn id() -> usize {
    let id;
    // SAFETY: this only reads a register.
    unsafe { asm!("mv {}, tp", out(reg) id, options(nomem, nostack)) };
    id
}

/// Makes the caller the boot hart, and asks the firmware which others there are.
pub fn init() {
    assert!(
        id() < MAX_HARTS,
        "the firmware boots on hart {}, but the kernel runs on at most {MAX_HARTS} harts",
        id()
    );
    BOOT.store(id(), Relaxed);
    let is_other = |hart| hart != id() && sbi_rt::hart_get_status(hart).is_ok();
    OTHERS.store(bits(is_other), Relaxed);
    go_online();
}

/// From now on, this hart gets the interrupts and the fences that the others send.
pub fn go_online() {
    ONLINE.fetch_or(1 << id(), SeqCst);
    // It has missed the fences for the programs that are loaded already.
    riscv::asm::fence_i();
}

pub fn is_boot() -> bool {
    id() == BOOT.load(Relaxed)
}

pub fn is_alone() -> bool {
    OTHERS.load(Relaxed) == 0
}

/// All harts but the boot hart.
pub fn others() -> impl Iterator<Item = usize> {
    (0..MAX_HARTS).filter(|hart| OTHERS.load(Relaxed) & (1 << hart) != 0)
}

/// Raises a software interrupt on each chosen hart, which ends its `wfi`.
pub fn interrupt(is_chosen: impl Fn(usize) -> bool) {
    let chosen = bits(is_chosen) & ONLINE.load(Relaxed);
    if chosen != 0 {
        sbi_rt::send_ipi(HartMask::from_mask_base(chosen, 0));
    }
}

/// Returns when every hart has forgotten the translations that it had cached.
pub fn fence_mappings() {
    riscv::asm::sfence_vma_all();
    if let Some(harts) = to_fence() {
        sbi_rt::remote_sfence_vma(harts, 0, usize::MAX);
    }
}

/// Returns when every hart can execute the instructions that the caller has written as data.
pub fn fence_instructions() {
    riscv::asm::fence_i();
    if let Some(harts) = to_fence() {
        sbi_rt::remote_fence_i(harts);
    }
}

/// A fence works only on the hart that executes it, so the firmware has to repeat it on the others.
/// It can do that while their interrupts are off, and so the caller may hold a lock. The caller's
/// own hart is among them, as a tick may have moved it since its own fence.
fn to_fence() -> Option<HartMask> {
    fence(SeqCst);
    (!is_alone()).then(|| HartMask::from_mask_base(ONLINE.load(Relaxed), 0))
}

fn bits(is_set: impl Fn(usize) -> bool) -> usize {
    (0..MAX_HARTS).fold(0, |bits, hart| bits | (usize::from(is_set(hart)) << hart))
}
