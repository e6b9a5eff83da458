//! Physical memory protection: what the kernel cannot touch without the firmware's knowing.

use core::ops::Range;

use crate::wire::{Config, FIRMWARE_SIZE, LINK};
use crate::{boot, clock, csr, devices, disk, fw_cfg, plic, uart};

const DENY: u8 = 0b11_000;
const ALLOW: u8 = 0b11_111;
const NO_STORES: u8 = 0b11_101;
/// The region begins at the address of the entry before this one.
const NO_STORES_FROM_LAST: u8 = 0b01_101;

const fn region(start: u64, size: u64) -> u64 {
    (start | (size / 2 - 1)) >> 2
}

/// Shuts the kernel out of the firmware, of each device that could forge or garble a report,
/// and of those that the firmware stands in for.
pub fn protect(config: &Config) {
    csr::change!(
        "csrw",
        "pmpaddr0",
        region(boot::image_start(), FIRMWARE_SIZE)
    );
    csr::change!("csrw", "pmpaddr1", region(uart::BASE, 0x1000));
    csr::change!("csrw", "pmpaddr2", region(devices::FINISHER, 0x1000));
    csr::change!("csrw", "pmpaddr3", region(clock::CLINT, 0x1_0000));
    csr::change!("csrw", "pmpaddr4", region(fw_cfg::BASE, 0x1000));
    csr::change!("csrw", "pmpaddr5", region(LINK, 0x1000));
    csr::change!("csrw", "pmpaddr6", region(disk::BASE, 0x1000));
    let claims = match config.harts {
        1 => region(plic::page_of(0), 0x1000),
        _ => region(
            plic::CONTEXTS.start,
            plic::CONTEXTS.end - plic::CONTEXTS.start,
        ),
    };
    csr::change!("csrw", "pmpaddr7", claims);
    csr::change!("csrw", "pmpaddr11", region(0, 1 << 56));
    let deny_if = |wanted: bool| if wanted { DENY } else { 0 };
    let (disk, plic) = (
        deny_if(config.disk.size != 0),
        deny_if(plic::is_ours(config)),
    );
    let rights = u64::from_le_bytes([DENY, DENY, DENY, DENY, DENY, DENY, disk, plic]);
    csr::change!("csrw", "pmpcfg0", rights);
    set_rights(3, ALLOW);
}

/// Makes a store to the eight bytes around this address trap.
pub fn watch(address: Option<u64>) {
    csr::change!("csrw", "pmpaddr8", region(address.unwrap_or(0) & !7, 8));
    set_rights(0, address.map_or(0, |_| NO_STORES));
}

/// Makes a store into these pages trap.
pub fn guard(pages: Range<u64>) {
    csr::change!("csrw", "pmpaddr9", pages.start >> 2);
    csr::change!("csrw", "pmpaddr10", pages.end >> 2);
    set_rights(
        2,
        if pages.is_empty() {
            0
        } else {
            NO_STORES_FROM_LAST
        },
    );
}

/// For the entries from 8 on. QEMU forgets what it has cached whenever this register is written.
fn set_rights(entry: usize, rights: u8) {
    let mut all = csr::read!("pmpcfg2").to_le_bytes();
    all[entry] = rights;
    csr::change!("csrw", "pmpcfg2", u64::from_le_bytes(all));
}
