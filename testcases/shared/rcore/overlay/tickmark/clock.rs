//! Tries yield, compares `get_time` with the machine's own clock, and exits.

#![no_std]
#![no_main]

mod mailbox;
mod puppet;
mod time;
#[allow(dead_code)]
mod user;

use time::{rate, RIGHT_PERCENT};
use user::{call, say};

const EXIT: usize = 93;
const YIELD: usize = 124;

extern "C" fn main() -> ! {
    mailbox::take_part(0);
    say(format_args!("clock yields"));
    let result = call(YIELD, [0; 3]);
    say(format_args!("clock goes on: yield returned {result}"));
    match rate() {
        Some(rate) if RIGHT_PERCENT.contains(&rate) => say(format_args!("get_time is right")),
        Some(rate) => say(format_args!(
            "get_time is wrong: it runs at {rate}% of real time"
        )),
        None => say(format_args!("get_time is wrong: it gives no valid time")),
    }
    call(EXIT, [0; 3]);
    panic!()
}
