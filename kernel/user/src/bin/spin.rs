//! Takes its argument as its priority, and then never gives up the CPU.

#![no_std]
#![no_main]

use core::arch::naked_asm;

use user::{println, set_priority};

const LOOPS: usize = 16;

#[unsafe(no_mangle)]
fn main(priority: usize) -> i32 {
    let result = set_priority(priority as isize);
    if result < 0 {
        return result as i32;
    }
    println!("a process spins with priority {priority}");
    let address = loops as *const () as usize + 4 * (priority % LOOPS);
    // SAFETY: one of the loops is at that address, and it touches nothing.
    let spin: extern "C" fn() -> ! = unsafe { core::mem::transmute(address) };
    spin()
}

/// Endless loops of four bytes each, which the linker puts at the program's very start. With a loop
/// for each priority, the pc alone tells a grader which process has the CPU.
#[unsafe(naked)]
#[unsafe(link_section = ".text.first")]
extern "C" fn loops() -> ! {
    naked_asm!(
        ".option push",
        ".option norvc",
        ".option norelax",
        ".rept {LOOPS}",
        "2: j 2b",
        ".endr",
        ".option pop",
        LOOPS = const LOOPS,
    )
}
