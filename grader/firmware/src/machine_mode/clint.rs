//! The CLINT, as the kernel's machine mode sees it: the clock, and each hart's alarm and software
//! interrupt.

use crate::wire::MAX_HARTS;
use crate::{Firmware, clock};

/// Each register of 64 bits may also be used in halves.
const ALARMS: u64 = 0x4000;
const TIME: u64 = 0xbff8;

#[derive(Default)]
pub struct Clint {
    pub interrupts: [bool; MAX_HARTS],
}

enum Register {
    Software(usize),
    Alarm(usize),
}

impl Firmware {
    fn clint_register(&self, offset: u64) -> Option<Register> {
        let hart = |number: u64| (number < self.config.harts).then_some(number as usize);
        match offset.checked_sub(ALARMS) {
            Some(offset) => hart(offset / 8).map(Register::Alarm),
            None => hart(offset / 4).map(Register::Software),
        }
    }

    pub fn load_clint(&mut self, offset: u64) -> u64 {
        let whole = match self.clint_register(offset) {
            Some(Register::Software(hart)) => return self.devices.clint.interrupts[hart].into(),
            Some(Register::Alarm(hart)) => self.as_hart(hart, |it| it.timer.deadline()),
            None if offset & !7 == TIME => clock::now(),
            None => 0,
        };
        whole >> (offset % 8 * 8)
    }

    pub fn store_clint(&mut self, offset: u64, size: usize, value: u64) {
        match self.clint_register(offset) {
            Some(Register::Software(hart)) => {
                self.devices.clint.interrupts[hart] = value & 1 != 0;
                self.wake_hart(hart);
            }
            Some(Register::Alarm(hart)) => self.as_hart(hart, |it| {
                let shift = offset % 8 * 8;
                let mask = u64::MAX >> (64 - 8 * size) << shift;
                it.timer.relay();
                it.set_timer(it.timer.deadline() & !mask | value << shift & mask);
            }),
            None => {}
        }
    }
}
