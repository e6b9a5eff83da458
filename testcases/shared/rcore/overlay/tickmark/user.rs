//! What the user programs of all chapters share: the entry, system calls and printing.

use core::arch::{asm, global_asm};
use core::fmt::{self, Write};

const WRITE: usize = 64;
const STANDARD_OUTPUT: usize = 1;
const LINE_BYTES: usize = 200;

/// How many spin loops the assembly below makes.
const LOOPS: usize = 16;

// A program begins with a jump over its spin loops, so that loop N lies 4 + 4 N bytes from its
// start. The program counter alone then tells a grader which spinner has the CPU.
global_asm!(
    ".section .text.start, \"ax\"",
    ".option push",
    ".option norvc",
    ".option norelax",
    ".globl _start, spin_loops",
    "_start: j {main}",
    "spin_loops:",
    ".rept 16",
    "1: j 1b",
    ".endr",
    ".option pop",
    main = sym crate::main,
);

/// Holds the CPU for ever in loop `number`, with no system call and no change to any register.
pub fn spin(number: usize) -> ! {
    assert!(number < LOOPS);
    // SAFETY: the loop exists, and touches nothing.
    unsafe {
        asm!(
            "lla t0, spin_loops",
            "add t0, t0, a0",
            "jr t0",
            in("a0") 4 * number,
            options(noreturn),
        )
    }
}

pub fn call(number: usize, [first, second, third]: [usize; 3]) -> isize {
    let result;
    // SAFETY: the kernel changes only a0, and memory that the arguments point to.
    unsafe {
        asm!(
            "ecall",
            inlateout("a0") first => result,
            in("a1") second,
            in("a2") third,
            in("a7") number,
        );
    }
    result
}

struct Line {
    bytes: [u8; LINE_BYTES],
    length: usize,
}

impl Write for Line {
    fn write_str(&mut self, text: &str) -> fmt::Result {
        let end = self.length + text.len();
        let room = self.bytes.get_mut(self.length..end).ok_or(fmt::Error)?;
        room.copy_from_slice(text.as_bytes());
        self.length = end;
        Ok(())
    }
}

/// Prints a line with one system call, so that no other program's text can get into it.
pub fn say(text: fmt::Arguments) {
    let mut line = Line {
        bytes: [0; LINE_BYTES],
        length: 0,
    };
    let _ = writeln!(line, "{text}");
    let start = line.bytes.as_ptr() as usize;
    call(WRITE, [STANDARD_OUTPUT, start, line.length]);
}

#[panic_handler]
fn panic(_: &core::panic::PanicInfo) -> ! {
    say(format_args!("a user program of the suite has panicked"));
    loop {
        core::hint::spin_loop();
    }
}
