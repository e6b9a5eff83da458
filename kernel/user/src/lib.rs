//! What every user program needs: a start, the system calls and `println!`.
//!
//! A program defines `#[unsafe(no_mangle)] fn main(argument: usize) -> i32`.

#![no_std]

use core::arch::asm;
use core::fmt::{self, Write};

pub use abi::*;

unsafe extern "Rust" {
    safe fn main(argument: usize) -> i32;
}

#[unsafe(no_mangle)]
extern "C" fn _start(argument: usize) -> ! {
    exit(main(argument))
}

/// # Safety
/// Memory that the call writes to must be free for that, unless the kernel refuses the address.
pub unsafe fn syscall(number: usize, [a0, a1, a2]: [usize; 3]) -> isize {
    let result;
    // SAFETY: the kernel changes no register but a0, and the caller vouches for the memory.
    unsafe { asm!("ecall", in("a7") number, inout("a0") a0 => result, in("a1") a1, in("a2") a2) };
    result
}

pub fn write(bytes: &[u8]) -> isize {
    // SAFETY: this call only reads.
    unsafe { syscall(WRITE, [STDOUT, bytes.as_ptr() as usize, bytes.len()]) }
}

pub fn exit(code: i32) -> ! {
    // SAFETY: this call touches no memory.
    unsafe { syscall(EXIT, [code as usize, 0, 0]) };
    unreachable!("exit has returned")
}

pub fn yield_now() {
    // SAFETY: this call touches no memory.
    unsafe { syscall(YIELD, [0; 3]) };
}

pub fn set_priority(priority: isize) -> isize {
    // SAFETY: this call touches no memory.
    unsafe { syscall(SET_PRIORITY, [priority as usize, 0, 0]) }
}

pub fn get_time() -> TimeVal {
    let mut time = TimeVal::default();
    // SAFETY: the call writes one `TimeVal`.
    unsafe { syscall(GET_TIME, [&raw mut time as usize, 0, 0]) };
    time
}

#[macro_export]
macro_rules! println {
    ($($text:tt)*) => { $crate::print_line(format_args!($($text)*)) };
}

/// Gathers the line first: one `write` cannot be cut in two by a tick, and several can.
pub fn print_line(text: fmt::Arguments) {
    let mut line = Line {
        bytes: [0; 128],
        length: 0,
    };
    let _ = writeln!(line, "{text}");
    line.flush();
}

struct Line {
    bytes: [u8; 128],
    length: usize,
}

impl Line {
    fn flush(&mut self) {
        write(&self.bytes[..self.length]);
        self.length = 0;
    }
}

impl Write for Line {
    fn write_str(&mut self, text: &str) -> fmt::Result {
        for byte in text.bytes() {
            if self.length == self.bytes.len() {
                self.flush();
            }
            self.bytes[self.length] = byte;
            self.length += 1;
        }
        Ok(())
    }
}

#[panic_handler]
fn panic(info: &core::panic::PanicInfo) -> ! {
    println!("user panic: {}", info.message());
    exit(101)
}
