//! Adds the interrupts of the disk and the UART to those of the machine's own PLIC.
//!
//! Only the pages on which a supervisor claims an interrupt trap. The kernel's priorities and
//! masks are in the real device.

use core::ops::Range;

use crate::csr::{self, interrupt};
use crate::wire::Config;

const PRIORITIES: u64 = 0xc00_0000;
const ENABLED: u64 = 0xc00_2080;
const ENABLED_STRIDE: u64 = 0x100;
/// Each hart has a page for machine mode, and then one for the supervisor. A page holds the
/// threshold, and the register for claims.
pub const CONTEXTS: Range<u64> = 0xc20_0000..0xc21_0000;
const CONTEXTS_STRIDE: u64 = 0x2000;
pub const SIZE: u64 = 8;
const CLAIM: u64 = 4;

#[derive(Default)]
pub struct Plic {
    /// Bit `n` stands for the interrupt of that number.
    pending: u32,
    /// Claimed and not yet completed. No other hart gets these meanwhile.
    in_service: u32,
    asserted: bool,
    /// The hart that runs.
    pub hart: usize,
}

pub fn is_ours(config: &Config) -> bool {
    config.disk.size != 0 || config.typing.length != 0 || config.harts > 1
}

pub fn page_of(hart: usize) -> u64 {
    CONTEXTS.start + CONTEXTS_STRIDE * hart as u64 + CONTEXTS_STRIDE / 2
}

/// As under OpenSBI, no device interrupts until the kernel lowers its threshold.
pub fn mask_all(harts: usize) {
    const HIGHEST_PRIORITY: u32 = 7;
    (0..harts).for_each(|hart| write(page_of(hart), HIGHEST_PRIORITY));
}

impl Plic {
    pub fn raise(&mut self, source: u32) {
        self.pending |= 1 << source;
        self.update();
    }

    /// Called at each sample too, since the kernel unmasks an interrupt without a trap.
    pub fn update(&mut self) {
        let wanted = self.next(self.hart).is_some();
        if core::mem::replace(&mut self.asserted, wanted) != wanted {
            self.reassert();
        }
    }

    pub fn reassert(&self) {
        match self.asserted {
            true => csr::change!("csrs", "mip", interrupt::EXTERNAL),
            false => csr::change!("csrc", "mip", interrupt::EXTERNAL),
        }
    }

    pub fn next(&self, hart: usize) -> Option<u32> {
        let waiting = self.pending & !self.in_service;
        if waiting == 0 {
            return None;
        }
        let unmasked = waiting & read(ENABLED + ENABLED_STRIDE * hart as u64);
        let priority = |source: u32| read(PRIORITIES + 4 * u64::from(source));
        (1..32).find(|&it| unmasked >> it & 1 != 0 && priority(it) > read(page_of(hart)))
    }

    pub fn load(&mut self, page: u64, register: u64) -> u32 {
        let hart = ((page - CONTEXTS.start) / CONTEXTS_STRIDE) as usize;
        let claims = register == CLAIM && page == page_of(hart);
        let Some(source) = self.next(hart).filter(|_| claims) else {
            return read(page + (register & CLAIM));
        };
        self.pending &= !(1 << source);
        self.in_service |= 1 << source;
        self.update();
        source
    }

    pub fn store(&mut self, page: u64, register: u64, value: u32) {
        if register == CLAIM {
            self.in_service &= !1_u32.unbounded_shl(value);
        }
        write(page + (register & CLAIM), value);
        self.update();
    }
}

fn read(address: u64) -> u32 {
    // SAFETY: a register of a device that cannot reach memory.
    unsafe { (address as *const u32).read_volatile() }
}

fn write(address: u64, value: u32) {
    // SAFETY: a register of a device that cannot reach memory.
    unsafe { (address as *mut u32).write_volatile(value) }
}
