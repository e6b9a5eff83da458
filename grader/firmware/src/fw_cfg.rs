//! A stand-in for QEMU's configuration device, with no files and no DMA.
//!
//! The real one can be made to write to any address, so no access ever reaches it.

pub const BASE: u64 = 0x1010_0000;
pub const SIZE: u64 = 0x18;

const DATA: u64 = 0;
const SELECTOR: u64 = 8;

/// The items by their keys: the signature, and the interfaces on offer. All others read as zeros.
const ITEMS: [&[u8]; 2] = [b"QEMU", &[1]];

#[derive(Default)]
pub struct FwCfg {
    unread: &'static [u8],
}

impl FwCfg {
    pub fn load(&mut self, register: u64, size: usize) -> u64 {
        if register != DATA {
            return 0;
        }
        let (read, unread) = self.unread.split_at(size.min(self.unread.len()));
        self.unread = unread;
        let bytes = read.iter().rev();
        bytes.fold(0, |value, &byte| value << 8 | u64::from(byte))
    }

    pub fn store(&mut self, register: u64, value: u64) {
        if register == SELECTOR {
            let key = usize::from(u16::from_be(value as u16));
            self.unread = ITEMS.get(key).copied().unwrap_or_default();
        }
    }
}
