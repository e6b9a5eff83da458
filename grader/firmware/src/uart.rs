//! The kernel's UART. What it sends goes to the grader, and what it receives comes from the
//! keyboard. All else is passed to the machine's own 16550, which is connected to nothing, so
//! loopback and status are QEMU's. So are its interrupts, unless the firmware has the PLIC.

use crate::keyboard::Keyboard;

pub const BASE: u64 = 0x1000_0000;
pub const REGISTERS: u64 = 8;
pub const INTERRUPT: u32 = 10;

const DATA: u64 = 0;
const INTERRUPT_ENABLE: u64 = 1;
const INTERRUPT_ID: u64 = 2;
const FIFO_CONTROL: u64 = 2;
const LINE_CONTROL: u64 = 3;
const MODEM_CONTROL: u64 = 4;
const LINE_STATUS: u64 = 5;

const INTERRUPT_WHEN_RECEIVED: u8 = 0x01;
const INTERRUPT_WHEN_SENT: u8 = 0x02;
const USE_FIFOS: u8 = 0x01;
const EIGHT_BITS: u8 = 0x03;
const DIVISOR_LATCH: u8 = 0x80;
const LOOPBACK: u8 = 0x10;
const RECEIVED_INTERRUPT: u8 = 0xc4;
const SENT_INTERRUPT: u8 = 0xc2;
const HAS_RECEIVED: u8 = 0x01;
const CAN_SEND: u8 = 0x20;
const ALL_SENT: u8 = 0x40;
const DIVISOR_FOR_115200_BAUD: u8 = 2;

/// The settings that bear on a printed byte. They are kept here, because the device is slow to ask.
#[derive(Default)]
pub struct Uart {
    latched: bool,
    loops_back: bool,
    interrupts: bool,
    pub announces_input: bool,
    /// Only a byte that came back can change the line status.
    has_looped_back: bool,
    /// The device itself is kept from saying that a byte has been sent, and the firmware does so.
    is_muted: bool,
    /// The kernel has not been told yet that it can send, by the PLIC and by the UART.
    pub must_announce: bool,
    has_sent: bool,
}

/// Sets the device up as OpenSBI does.
pub fn reset() {
    write(LINE_CONTROL, DIVISOR_LATCH);
    write(DATA, DIVISOR_FOR_115200_BAUD);
    write(LINE_CONTROL, EIGHT_BITS);
    write(FIFO_CONTROL, USE_FIFOS);
    write(MODEM_CONTROL, 0);
}

impl Uart {
    pub fn new(is_muted: bool) -> Uart {
        Uart {
            is_muted,
            ..Uart::default()
        }
    }

    pub fn load(&mut self, register: u64, keyboard: &mut Keyboard) -> u8 {
        match register {
            _ if !keyboard.has_byte() => self.load_own(register),
            DATA if !self.latched => keyboard.take().unwrap_or(0),
            INTERRUPT_ID if self.announces_input => RECEIVED_INTERRUPT,
            LINE_STATUS => self.load_own(register) | HAS_RECEIVED,
            _ => self.load_own(register),
        }
    }

    fn load_own(&mut self, register: u64) -> u8 {
        match register {
            LINE_STATUS if !self.has_looped_back => CAN_SEND | ALL_SENT,
            INTERRUPT_ID if core::mem::take(&mut self.has_sent) => SENT_INTERRUPT,
            INTERRUPT_ENABLE if self.interrupts && !self.latched => {
                read(register) | INTERRUPT_WHEN_SENT
            }
            _ => read(register),
        }
    }

    fn note_sent(&mut self) {
        self.has_sent = self.is_muted && self.interrupts;
        self.must_announce = self.has_sent;
    }

    /// Returns true if the byte is one to print.
    pub fn store(&mut self, register: u64, mut byte: u8) -> bool {
        let prints = register == DATA && !self.latched && !self.loops_back;
        if prints && (self.is_muted || !self.interrupts) {
            self.note_sent();
            return true;
        }
        match register {
            INTERRUPT_ENABLE if !self.latched => {
                self.interrupts = byte & INTERRUPT_WHEN_SENT != 0;
                self.announces_input = byte & INTERRUPT_WHEN_RECEIVED != 0;
                self.note_sent();
                if self.is_muted {
                    byte &= !INTERRUPT_WHEN_SENT;
                }
            }
            LINE_CONTROL => self.latched = byte & DIVISOR_LATCH != 0,
            MODEM_CONTROL => self.loops_back = byte & LOOPBACK != 0,
            _ => {}
        }
        self.has_looped_back |= self.loops_back;
        write(register, byte);
        prints
    }
}

fn pointer(register: u64) -> *mut u8 {
    (BASE + register % REGISTERS) as *mut u8
}

fn read(register: u64) -> u8 {
    // SAFETY: a register of a device that cannot reach memory.
    unsafe { pointer(register).read_volatile() }
}

fn write(register: u64, byte: u8) {
    // SAFETY: a register of a device that cannot reach memory.
    unsafe { pointer(register).write_volatile(byte) }
}
