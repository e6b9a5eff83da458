//! `task_info`, of the editions up to 2024.

use core::mem::size_of;

use crate::history::CALL;
use crate::memory::{own_pages, PAGE};
use crate::time::{machine_time, RIGHT_PERCENT};
use crate::user::{call, say};

const RUNNING: u8 = 2;

/// The lab gives this no `repr(C)`. It is laid out as in the kernel, since one compiler builds both.
struct TaskInfo {
    status: u8,
    syscall_times: [u32; 500],
    time: usize,
}

/// Has the kernel fill in a `TaskInfo` so far into the program's own pages.
fn ask(offset: usize) -> &'static TaskInfo {
    let info = (own_pages() + offset) as *mut TaskInfo;
    // The lab's own programs start with zeros, so a kernel need not write a count of 0.
    // SAFETY: the pages have room for it, and no caller keeps an earlier answer.
    unsafe {
        info.write_bytes(0, 1);
        (*info).time = usize::MAX;
    }
    let result = call(CALL, [info as usize, 0, 0]);
    require!(
        result == 0,
        "task_info returned {result}, but must return 0"
    );
    // SAFETY: any bytes are a `TaskInfo`.
    unsafe { &*info }
}

pub fn count(id: usize) -> isize {
    let info = ask(0);
    let times = &info.syscall_times;
    require!(
        info.time != usize::MAX || times[CALL] != 0,
        "task_info returned 0, but did not write to the caller's TaskInfo"
    );
    require!(
        times[0] == 0,
        "task_info counts a call 0, which nobody made: is TaskInfo laid out as in the starter code?"
    );
    times[id] as isize
}

/// Role 1 holds the CPU at first, so role 2 starts well after the kernel, and just after a tick.
pub fn tells_state(role: u8) {
    const ROUNDING_MS: u64 = 2;
    let start = machine_time();
    let lived = || (machine_time() - start) / 1000;
    let (first, second) = if role == 1 { (30, 60) } else { (0, 150) };
    for milliseconds in [first, second] {
        while lived() < milliseconds {}
        let (before, &TaskInfo { status, time, .. }, after) = (lived(), ask(0), lived());
        require!(
            status == RUNNING,
            "task_info gave the status {status}, but the task that asks is Running, which is 2"
        );
        let least = (before * RIGHT_PERCENT.start() / 100).saturating_sub(ROUNDING_MS);
        let most = after * RIGHT_PERCENT.end() / 100 + ROUNDING_MS;
        // A tick may have come between role 1's first turn and its first instruction.
        require!(
            time as u64 >= least && (role == 1 || time as u64 <= most),
            "task_info gave the time {time}, but the task was first scheduled {before} ms ago: {}",
            match time as u64 > most {
                true => "count milliseconds, from that moment and not from boot",
                false => "count from that moment, with the time spent waiting",
            }
        );
    }
}

pub fn split() {
    say(format_args!(
        "calling task_info with a TaskInfo on two pages"
    ));
    let info = ask(PAGE - size_of::<TaskInfo>() / 2);
    require!(
        info.syscall_times[CALL] == 1 && info.status == RUNNING && info.time != usize::MAX,
        "task_info left out the part of a TaskInfo that lies on the next page: \
         each page must be translated by itself"
    );
}
