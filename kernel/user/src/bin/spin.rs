//! Takes its argument as its priority, and then never gives up the CPU.

#![no_std]
#![no_main]

use user::{println, set_priority};

#[unsafe(no_mangle)]
fn main(priority: usize) -> i32 {
    let result = set_priority(priority as isize);
    if result < 0 {
        return result as i32;
    }
    println!("a process spins with priority {priority}");
    loop {
        core::hint::spin_loop();
    }
}
