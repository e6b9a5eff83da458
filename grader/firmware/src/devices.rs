//! Stand-ins for the devices that the firmware keeps to itself: the UART, the power switch,
//! and the virtio slot of its link to the grader, which looks empty.

use crate::wire::{LINK, Stop};
use crate::{Firmware, csr};

pub const UART: u64 = 0x1000_0000;
pub const FINISHER: u64 = 0x10_0000;

const DATA: usize = 0;
const INTERRUPT_ID: usize = 2;
const LINE_CONTROL: usize = 3;
const LINE_STATUS: usize = 5;

const NO_INTERRUPT: u8 = 0xc1;
const DIVISOR_LATCH: u8 = 0x80;
const CAN_SEND: u8 = 0x20;
const ALL_SENT: u8 = 0x40;

/// The magic number, the version, no device, and QEMU as the vendor.
const EMPTY_VIRTIO_SLOT: [u64; 4] = [0x7472_6976, 1, 0, 0x554d_4551];

const FINISH_PASS: u16 = 0x5555;
const FINISH_FAIL: u16 = 0x3333;
const FINISH_RESET: u16 = 0x7777;

/// A 16550 that is always ready, receives nothing and never interrupts.
#[derive(Default)]
pub struct Uart {
    registers: [u8; 8],
}

enum Access {
    Load { into: usize, signed_byte: bool },
    Store { from: usize },
}

impl Firmware {
    /// Carries out the load or store that the PMP refused, if it was for one of our stand-ins.
    pub fn emulate_device(&mut self) -> Option<()> {
        let address = self.memory.translate(csr::read!("mtval"))?.address;
        let (instruction, length) = self.memory.instruction_at(self.hart.pc)?;
        let register = address as usize % self.uart.registers.len();
        match (address & !0xff, decode(instruction)?) {
            (UART, Access::Load { into, signed_byte }) => {
                let byte = self.uart.read(register);
                self.hart.x[into] = if signed_byte {
                    byte as i8 as u64
                } else {
                    byte.into()
                };
            }
            (UART, Access::Store { from }) => self.write_uart(register, self.hart.x[from] as u8),
            (LINK, Access::Load { into, .. }) => {
                self.hart.x[into] = EMPTY_VIRTIO_SLOT
                    .get(address as usize % 0x100 / 4)
                    .copied()
                    .unwrap_or(0);
            }
            (LINK, Access::Store { .. }) => {}
            (FINISHER, Access::Store { from }) => match self.hart.x[from] as u16 {
                FINISH_PASS | FINISH_RESET => self.stop(Stop::Shutdown),
                FINISH_FAIL => self.stop(Stop::FailureShutdown),
                _ => {}
            },
            _ => return None,
        }
        self.hart.step(length);
        Some(())
    }

    fn write_uart(&mut self, register: usize, byte: u8) {
        if register == DATA && self.uart.registers[LINE_CONTROL] & DIVISOR_LATCH == 0 {
            self.print(byte);
        } else {
            self.uart.registers[register] = byte;
        }
    }
}

impl Uart {
    fn read(&self, register: usize) -> u8 {
        match register {
            LINE_STATUS => CAN_SEND | ALL_SENT,
            INTERRUPT_ID => NO_INTERRUPT,
            _ => self.registers[register],
        }
    }
}

fn decode(instruction: u32) -> Option<Access> {
    const LOAD: usize = 0x03;
    const STORE: usize = 0x23;
    let bits = |low: u32, count: u32| (instruction >> low) as usize & ((1 << count) - 1);
    let compressed_register = 8 + bits(2, 3);
    Some(match (bits(0, 7), bits(0, 2), bits(13, 3)) {
        (LOAD, ..) => Access::Load {
            into: bits(7, 5),
            signed_byte: bits(12, 3) == 0,
        },
        (STORE, ..) => Access::Store { from: bits(20, 5) },
        // c.lw and c.ld
        (_, 0, 0b010 | 0b011) => Access::Load {
            into: compressed_register,
            signed_byte: false,
        },
        // c.sw and c.sd
        (_, 0, 0b110 | 0b111) => Access::Store {
            from: compressed_register,
        },
        _ => return None,
    })
}

pub fn power_off() -> ! {
    // SAFETY: a device register of the `virt` machine.
    unsafe { (FINISHER as *mut u32).write_volatile(FINISH_PASS.into()) };
    loop {
        core::hint::spin_loop();
    }
}
