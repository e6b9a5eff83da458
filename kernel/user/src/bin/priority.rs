//! Asks for priorities that the kernel must grant, and for some that it must refuse.

#![no_std]
#![no_main]

use user::{println, set_priority};

#[unsafe(no_mangle)]
fn main(_: usize) -> i32 {
    for priority in [2, 10, isize::MAX, 1, 0, -1, isize::MIN] {
        let result = set_priority(priority);
        println!("set_priority({priority}) returned {result}");
    }
    0
}
