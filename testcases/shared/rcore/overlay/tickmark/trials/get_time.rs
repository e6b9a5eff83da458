//! `get_time` under paging.

use crate::memory::{load, own_pages, PAGE};
use crate::time::{kernel_time, rate, Aligned, RIGHT_PERCENT, UNTOUCHED};
use crate::user::say;
use crate::{shown, wrong};

pub fn keeps_pace(_: u8) {
    say(format_args!("calling get_time"));
    match rate() {
        Some(rate) if RIGHT_PERCENT.contains(&rate) => shown("get_time keeps pace"),
        Some(0) => wrong(format_args!(
            "get_time stands still, or does not write to the caller's TimeVal"
        )),
        Some(rate) => wrong(format_args!("get_time runs at {rate}% of real time")),
        None => wrong(format_args!(
            "get_time must return 0, and fill in the seconds and the microseconds below 1000000"
        )),
    }
}

pub fn split(_: u8) {
    let boundary = own_pages() + PAGE;
    // SAFETY: these bytes are the program's own, and nothing else refers to them.
    let split = unsafe { &mut *((boundary - 8) as *mut [u64; 2]) };
    let whole = || kernel_time(&mut Aligned(UNTOUCHED).0);
    say(format_args!("calling get_time with a TimeVal on two pages"));
    let (before, time, after) = (whole(), kernel_time(split), whole());
    require!(
        split[0] == UNTOUCHED[0] || split[1] != UNTOUCHED[1],
        "get_time left out the half of a TimeVal that lies on the next page: \
         each page must be translated by itself"
    );
    require!(
        time.is_some() && (before..=after).contains(&time),
        "get_time gave {} s and {} us in a TimeVal on two pages, which is not the time",
        split[0],
        split[1]
    );
    require!(
        load(boundary - 16) == 0 && load(boundary + 8) == 0,
        "get_time wrote outside a TimeVal that lies on two pages"
    );
    shown("get_time fills in a TimeVal on two pages");
}
