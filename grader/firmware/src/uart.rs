//! The kernel's UART. What it sends goes to the grader. All else is passed to the machine's own
//! 16550, which is connected to nothing, so loopback, status and interrupts are QEMU's.

pub const BASE: u64 = 0x1000_0000;
pub const REGISTERS: u64 = 8;

const DATA: u64 = 0;
const INTERRUPT_ENABLE: u64 = 1;
const FIFO_CONTROL: u64 = 2;
const LINE_CONTROL: u64 = 3;
const MODEM_CONTROL: u64 = 4;
const LINE_STATUS: u64 = 5;

const INTERRUPT_WHEN_SENT: u8 = 0x02;
const USE_FIFOS: u8 = 0x01;
const EIGHT_BITS: u8 = 0x03;
const DIVISOR_LATCH: u8 = 0x80;
const LOOPBACK: u8 = 0x10;
const CAN_SEND: u8 = 0x20;
const ALL_SENT: u8 = 0x40;
const DIVISOR_FOR_115200_BAUD: u8 = 2;

/// The settings that bear on a printed byte. They are kept here, because the device is slow to ask.
#[derive(Default)]
pub struct Uart {
    latched: bool,
    loops_back: bool,
    interrupts: bool,
    /// Only a byte that came back can change the line status.
    has_looped_back: bool,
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
    pub fn load(&self, register: u64) -> u8 {
        if register == LINE_STATUS && !self.has_looped_back {
            return CAN_SEND | ALL_SENT;
        }
        // SAFETY: a register of a device that cannot reach memory.
        unsafe { pointer(register).read_volatile() }
    }

    /// Returns true if the byte is one to print.
    pub fn store(&mut self, register: u64, byte: u8) -> bool {
        let prints = register == DATA && !self.latched && !self.loops_back;
        if prints && !self.interrupts {
            return true;
        }
        match register {
            INTERRUPT_ENABLE if !self.latched => self.interrupts = byte & INTERRUPT_WHEN_SENT != 0,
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

fn write(register: u64, byte: u8) {
    // SAFETY: a register of a device that cannot reach memory.
    unsafe { pointer(register).write_volatile(byte) }
}
