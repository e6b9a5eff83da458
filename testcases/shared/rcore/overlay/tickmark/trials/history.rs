//! Call 410, which is `task_info` up to 2024 and `trace` since 2025. Both count a task's calls.

use crate::time::{kernel_time, Aligned};
use crate::user::say;
use crate::{give_way, note, shown, task_info, trace};

pub const CALL: usize = 410;

const WRITE: usize = 64;
const GET_TIME: usize = 169;

fn count(id: usize) -> isize {
    match note().has_task_info {
        true => task_info::count(id),
        false => trace::count(id),
    }
}

fn get_time() {
    kernel_time(&mut Aligned([0; 2]).0);
}

/// Role 1 makes calls that role 2 must not be charged with, and the other way round.
pub fn counts(role: u8) {
    // More than a byte holds.
    const MANY: isize = 300;
    give_way(role.into());
    let asked = count(CALL);
    require!(
        asked != 0,
        "the count for call 410 is 0, but the call that asks counts too"
    );
    let counted = |name: &str, counted: isize, made: isize| {
        require!(
            counted == made,
            "the count for {name} is {counted}, but this task has made {made} such calls{}",
            match counted > made {
                true => ": count each call once, and for its own task alone",
                false => "",
            }
        );
    };
    counted("call 410", asked, 1);
    counted("yield", count(crate::YIELD), role.into());
    counted("write", count(WRITE), 0);
    say(format_args!("a task makes some calls"));
    (0..MANY).for_each(|_| get_time());
    give_way(2);
    counted("write", count(WRITE), 1);
    counted("get_time", count(GET_TIME), MANY);
    counted("exit", count(crate::EXIT), 0);
    counted("call 410", count(CALL), 7);
    shown("a task's calls are counted");
}

pub fn inspect(role: u8) {
    match note().has_task_info {
        true => task_info::tells_state(role),
        false => trace::reads_and_writes(),
    }
    shown("call 410 inspects a task");
}

pub fn inspect_pages(_: u8) {
    match note().has_task_info {
        true => task_info::split(),
        false => trace::heeds_permissions(),
    }
    shown("call 410 heeds the task's pages");
}
