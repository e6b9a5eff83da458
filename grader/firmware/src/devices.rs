//! Stand-ins for the devices that the firmware keeps to itself: the UART, fw_cfg, the power
//! switch, and the virtio slot of its link to the grader, which looks empty. Some runs also have
//! a disk, typed input, or a machine mode with its CLINT.

use crate::clock::CLINT;
use crate::disk::{self, Disk};
use crate::fw_cfg::{self, FwCfg};
use crate::keyboard::Keyboard;
use crate::machine_mode::Clint;
use crate::memory::PAGE;
use crate::plic::{self, Plic};
use crate::uart::{self, Uart};
use crate::wire::{Config, LINK, Stop};
use crate::{Firmware, csr};

pub const FINISHER: u64 = 0x10_0000;

/// The magic number, the version, no device, and QEMU as the vendor.
const EMPTY_VIRTIO_SLOT: [u64; 4] = [0x7472_6976, 1, 0, 0x554d_4551];
const VIRTIO_SLOT_SIZE: u64 = 0x200;
const CLINT_END: u64 = CLINT + 0x1_0000;

const FINISH_PASS: u16 = 0x5555;
const FINISH_FAIL: u16 = 0x3333;
const FINISH_RESET: u16 = 0x7777;

pub struct Devices {
    uart: Uart,
    fw_cfg: FwCfg,
    disk: Disk,
    pub keyboard: Keyboard,
    pub plic: Plic,
    pub clint: Clint,
}

enum Access {
    Load {
        into: usize,
        size: usize,
        signed: bool,
    },
    Store {
        from: usize,
        size: usize,
    },
}

impl Firmware {
    /// Carries out the load or store that the PMP refused, if it was for one of our stand-ins.
    pub fn emulate_device(&mut self) -> Option<()> {
        let address = self.memory.translate(csr::read!("mtval"))?.address;
        let (instruction, length) = self.memory.instruction_at(self.hart.pc)?;
        let (device, register) = (address & !(PAGE - 1), address % PAGE);
        match decode(instruction)? {
            Access::Load { into, size, signed } => {
                let value = self.load(device, register, size)?;
                let unused = 64 - 8 * size;
                self.hart.x[into] = if signed {
                    ((value << unused) as i64 >> unused) as u64
                } else {
                    value << unused >> unused
                };
            }
            Access::Store { from, size } => {
                self.store(device, register, size, self.hart.x[from])?
            }
        }
        self.hart.step(length);
        Some(())
    }

    fn store(&mut self, device: u64, register: u64, size: usize, value: u64) -> Option<()> {
        match (device, register) {
            (uart::BASE, ..uart::REGISTERS) => {
                let prints = self.devices.uart.store(register, value as u8);
                if core::mem::take(&mut self.devices.uart.must_announce) {
                    self.devices.plic.raise(uart::INTERRUPT);
                }
                if prints {
                    self.print(value as u8);
                } else {
                    self.devices.announce_input();
                }
            }
            (disk::BASE, ..VIRTIO_SLOT_SIZE) => {
                if self
                    .devices
                    .disk
                    .store(register, value as u32, &self.memory)
                {
                    self.activity.worked();
                    self.devices.plic.raise(disk::INTERRUPT);
                }
            }
            (_, ..plic::SIZE) if plic::CONTEXTS.contains(&device) => {
                self.devices.plic.store(device, register, value as u32);
                self.devices.announce_input();
            }
            (CLINT..CLINT_END, _) if self.config.machine_mode != 0 => {
                self.store_clint(device - CLINT + register, size, value);
            }
            (fw_cfg::BASE, ..fw_cfg::SIZE) => self.devices.fw_cfg.store(register, value),
            (FINISHER, 0) => match value as u16 {
                FINISH_PASS | FINISH_RESET => self.stop(Stop::Shutdown),
                FINISH_FAIL => self.stop(Stop::FailureShutdown),
                _ => {}
            },
            (FINISHER, _) | (LINK, ..VIRTIO_SLOT_SIZE) => {}
            _ => return None,
        }
        Some(())
    }

    fn load(&mut self, device: u64, register: u64, size: usize) -> Option<u64> {
        let devices = &mut self.devices;
        Some(match (device, register) {
            (uart::BASE, ..uart::REGISTERS) => {
                devices.uart.load(register, &mut devices.keyboard).into()
            }
            (disk::BASE, ..VIRTIO_SLOT_SIZE) => devices.disk.load(register),
            (_, ..plic::SIZE) if plic::CONTEXTS.contains(&device) => {
                devices.plic.load(device, register).into()
            }
            (CLINT..CLINT_END, _) if self.config.machine_mode != 0 => {
                self.load_clint(device - CLINT + register)
            }
            (fw_cfg::BASE, ..fw_cfg::SIZE) => devices.fw_cfg.load(register, size),
            (LINK, ..VIRTIO_SLOT_SIZE) => {
                *EMPTY_VIRTIO_SLOT.get(register as usize / 4).unwrap_or(&0)
            }
            (FINISHER, _) => 0,
            _ => return None,
        })
    }
}

impl Devices {
    pub fn new(config: &'static Config) -> Devices {
        Devices {
            uart: Uart::new(plic::is_ours(config)),
            fw_cfg: FwCfg::default(),
            disk: Disk::new(config.disk),
            keyboard: Keyboard::new(config),
            plic: Plic::default(),
            clint: Clint::default(),
        }
    }

    /// Raises the UART's interrupt, if a typed byte waits and the kernel wants to know.
    pub fn announce_input(&mut self) {
        if self.keyboard.has_byte() && self.uart.announces_input {
            self.plic.raise(uart::INTERRUPT);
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
            size: 1 << bits(12, 2),
            signed: bits(14, 1) == 0,
        },
        (STORE, ..) => Access::Store {
            from: bits(20, 5),
            size: 1 << bits(12, 2),
        },
        // c.lw and c.ld
        (_, 0, width @ (0b010 | 0b011)) => Access::Load {
            into: compressed_register,
            size: 1 << width,
            signed: true,
        },
        // c.sw and c.sd
        (_, 0, width @ (0b110 | 0b111)) => Access::Store {
            from: compressed_register,
            size: 1 << (width - 4),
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
