//! The CLINT, as the kernel's machine mode sees it: the clock, its alarm and a software interrupt.

use crate::{Firmware, clock};

/// Each register of 64 bits may also be used in halves.
const SOFTWARE: u64 = 0;
const ALARM: u64 = 0x4000;
const TIME: u64 = 0xbff8;

#[derive(Default)]
pub struct Clint {
    pub interrupts_itself: bool,
}

impl Firmware {
    pub fn load_clint(&self, offset: u64) -> u64 {
        let whole = match offset & !7 {
            SOFTWARE => self.devices.clint.interrupts_itself.into(),
            ALARM => self.timer.deadline(),
            TIME => clock::now(),
            _ => 0,
        };
        whole >> (offset % 8 * 8)
    }

    pub fn store_clint(&mut self, offset: u64, size: usize, value: u64) {
        if offset == SOFTWARE {
            self.devices.clint.interrupts_itself = value & 1 != 0;
        } else if offset & !7 == ALARM {
            let shift = offset % 8 * 8;
            let mask = u64::MAX >> (64 - 8 * size) << shift;
            self.timer.relay();
            self.set_timer(self.timer.deadline() & !mask | value << shift & mask);
        }
    }
}
