//! Adds the interrupts of the disk and the keyboard to those of the machine's own PLIC.
//!
//! Only the page on which the supervisor claims an interrupt traps. The kernel's priorities and
//! masks are in the real device.

use crate::csr::{self, interrupt};

const PRIORITIES: u64 = 0xc00_0000;
const ENABLED: u64 = 0xc00_2080;
/// The supervisor's page. It holds the threshold, and the register for claims.
pub const BASE: u64 = 0xc20_1000;
pub const SIZE: u64 = 8;
const CLAIM: u64 = 4;

#[derive(Default)]
pub struct Plic {
    /// Bit `n` stands for the interrupt of that number.
    pending: u32,
    asserted: bool,
}

/// As under OpenSBI, no device interrupts until the kernel lowers its threshold.
pub fn mask_all() {
    const HIGHEST_PRIORITY: u32 = 7;
    write(BASE, HIGHEST_PRIORITY);
}

impl Plic {
    pub fn raise(&mut self, source: u32) {
        self.pending |= 1 << source;
        self.update();
    }

    /// Called at each sample too, since the kernel unmasks an interrupt without a trap.
    pub fn update(&mut self) {
        let wanted = self.next().is_some();
        match (core::mem::replace(&mut self.asserted, wanted), wanted) {
            (false, true) => csr::change!("csrs", "mip", interrupt::EXTERNAL),
            (true, false) => csr::change!("csrc", "mip", interrupt::EXTERNAL),
            _ => {}
        }
    }

    fn next(&self) -> Option<u32> {
        if self.pending == 0 {
            return None;
        }
        let unmasked = self.pending & read(ENABLED);
        let is_urgent = |source: u32| read(PRIORITIES + 4 * u64::from(source)) > read(BASE);
        (1..32).find(|&source| unmasked >> source & 1 != 0 && is_urgent(source))
    }

    pub fn load(&mut self, register: u64) -> u32 {
        let Some(source) = self.next().filter(|_| register == CLAIM) else {
            return read(BASE + (register & CLAIM));
        };
        self.pending &= !(1 << source);
        self.update();
        source
    }

    pub fn store(&mut self, register: u64, value: u32) {
        write(BASE + (register & CLAIM), value);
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
