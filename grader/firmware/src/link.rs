//! The way to the grader: a virtio serial port, which QEMU connects to its terminal.
//!
//! QEMU makes a system call for each byte of a UART, but only one for a whole buffer of this port.

use core::mem::offset_of;

use crate::clock;
use crate::virtio::{NO_INTERRUPT, register};
use crate::wire::LINK;

/// The queue on which port 1 sends. Port 0 is a console, whose bytes QEMU drops if we are slow.
const QUEUE: u32 = 5;
const DRIVER_READY: u32 = 0b111;
const ALIGN: u32 = 64;

/// A queue of one buffer, laid out as the device expects.
#[repr(C, align(64))]
#[derive(Default)]
struct Ring {
    address: u64,
    length: u32,
    flags_and_next: u32,
    offered: Counter,
    padding: [u32; 10],
    taken: Counter,
    taken_entry: [u32; 2],
}

#[repr(C)]
#[derive(Default)]
struct Counter {
    flags: u16,
    count: u16,
    entry: u32,
}

const _: () = assert!(offset_of!(Ring, taken) == ALIGN as usize);

/// Returns once QEMU has all of `bytes`. The device is set up anew each time, so that no state
/// has to stay in one place between calls.
pub fn send(bytes: &[u8]) {
    let mut ring = Ring {
        address: bytes.as_ptr() as u64,
        length: bytes.len() as u32,
        offered: Counter {
            flags: NO_INTERRUPT,
            count: 1,
            entry: 0,
        },
        ..Ring::default()
    };
    let ring = &raw mut ring;
    // SAFETY: it only orders the stores above before the device's reads.
    unsafe { core::arch::asm!("fence", in("a0") ring, in("a1") bytes.as_ptr()) };
    for (register, value) in [
        (register::STATUS, 0),
        (register::PAGE_SIZE, ALIGN),
        (register::QUEUE_SELECT, QUEUE),
        (register::QUEUE_SIZE, 1),
        (register::QUEUE_ALIGN, ALIGN),
        (register::QUEUE_PAGE, ring as u32 / ALIGN),
        (register::STATUS, DRIVER_READY),
        (register::QUEUE_NOTIFY, QUEUE),
    ] {
        // SAFETY: a register of the device, which touches `ring` and `bytes` only until the wait
        // ends.
        unsafe { ((LINK + register) as *mut u32).write_volatile(value) }
    }
    wait_until_taken(ring);
}

/// Each extra turn of this loop lasts a whole number of clock steps. Setting the clock back
/// then leaves no trace of the wait, not even in where the next step falls.
fn wait_until_taken(ring: *const Ring) {
    // SAFETY: it only reads the ring, which the caller keeps alive.
    unsafe {
        core::arch::asm!(
            "1: lhu {count}, {taken}({ring})",
            "bnez {count}, 2f",
            ".rept {turn} - 3",
            "nop",
            ".endr",
            "j 1b",
            "2:",
            ring = in(reg) ring,
            count = out(reg) _,
            taken = const offset_of!(Ring, taken) + offset_of!(Counter, count),
            turn = const clock::NANOSECONDS_PER_STEP,
        );
    }
}
