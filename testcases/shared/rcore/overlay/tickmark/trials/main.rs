//! Tries the kernel's system calls. The command line `trial=NAME` chooses the trial, so each has a
//! boot of its own, and a kernel that panics in one still gets to the others.
//!
//! Several copies of this program run, each in its own role. Role 0 outlives the others, since a
//! kernel stops when it has nothing to run. What is amiss is printed in a line that begins `wrong:`.

#![no_std]
#![no_main]

/// Ends the process with this complaint, unless the condition holds.
macro_rules! require {
    ($condition:expr, $($complaint:tt)+) => {
        if !$condition {
            crate::wrong(format_args!($($complaint)+))
        }
    };
}

mod get_time;
mod history;
mod isolation;
mod memory;
mod mmap;
mod munmap;
mod note;
mod spawn;
mod task_info;
#[path = "../time.rs"]
mod time;
mod trace;
#[path = "../user.rs"]
mod user;

use core::fmt::Arguments;

use note::{Note, KEY};
use user::{call, say, spin};

const EXIT: usize = 93;
const YIELD: usize = 124;
const FORK: usize = 220;
const EXEC: usize = 221;

/// More turns than any other role needs to come to a forbidden access.
const TURNS: usize = 50;

/// A trial's name, its last role, and what each role from 1 on does.
type Trial = (&'static str, u8, fn(u8));

const TRIALS: &[Trial] = &[
    ("apart", 3, isolation::apart),
    ("bad-access", 6, isolation::bad_access),
    ("sbrk", 1, isolation::sbrk),
    ("get-time", 1, get_time::keeps_pace),
    ("get-time-split", 1, get_time::split),
    ("mmap", 1, mmap::gives_memory),
    ("mmap-length", 1, mmap::lengths),
    ("mmap-errors", 1, mmap::errors),
    ("mmap-overlap", 1, mmap::overlap),
    ("mmap-permissions", 4, mmap::permissions),
    ("mmap-apart", 2, mmap::apart),
    ("mmap-fork", 1, mmap::inherited),
    ("out-of-memory", 1, mmap::too_much),
    ("munmap", 2, munmap::takes_away),
    ("munmap-part", 2, munmap::parts),
    ("munmap-errors", 1, munmap::errors),
    ("counts", 2, history::counts),
    ("inspect", 2, history::inspect),
    ("inspect-pages", 1, history::inspect_pages),
    ("spawn", 1, spawn::runs),
    ("spawn-many", 1, spawn::many),
    ("spawn-missing", 1, spawn::missing),
];

static NOTE: Note = {
    let (mut command_line, mut at) = ([0; note::LINE_BYTES], 0);
    while at < KEY.len() {
        command_line[at] = KEY[at];
        at += 1;
    }
    Note {
        command_line,
        role: 0,
        chapter: 0,
        has_task_info: false,
    }
};

fn note() -> Note {
    // SAFETY: it is an ordinary read, but the compiler must not assume the value above.
    unsafe { core::ptr::read_volatile(&NOTE) }
}

fn exit(status: isize) -> ! {
    call(EXIT, [status as usize, 0, 0]);
    say(format_args!("wrong: exit has returned"));
    spin(0)
}

fn wrong(complaint: Arguments) -> ! {
    say(format_args!("wrong: {complaint}"));
    exit(1)
}

/// Says what has been shown. A testcase expects these lines, so it notices a process that is killed.
fn shown(fact: &str) {
    say(format_args!("ok: {fact}"));
}

fn give_way(turns: usize) {
    for _ in 0..turns {
        call(YIELD, [0; 3]);
    }
}

fn fork() -> isize {
    let pid = call(FORK, [0; 3]);
    require!(pid >= 0, "fork returned {pid}");
    pid
}

fn without_trial(Note { chapter, role, .. }: Note) -> ! {
    match chapter {
        3 => exit(0),
        4 => {
            say(format_args!("program {role} starts"));
            spin(role.into())
        }
        _ => {
            let result = call(EXEC, [note::STRIDE.as_ptr() as usize, 0, 0]);
            wrong(format_args!("exec returned {result}"))
        }
    }
}

extern "C" fn main() -> ! {
    let note = note();
    spawn::end_if_child(note.role);
    let mut words = note.command_line[KEY.len()..].split(|&byte| byte <= b' ');
    let wanted = words.next().unwrap_or_default();
    let Some(&(_, last, act)) = TRIALS.iter().find(|it| it.0.as_bytes() == wanted) else {
        require!(wanted.is_empty(), "the suite has no trial of that name");
        without_trial(note)
    };
    let role = match note.chapter {
        5 => (1..=last).find(|_| fork() == 0).unwrap_or(0),
        _ => note.role,
    };
    if role == 0 {
        give_way(TURNS);
        shown("the other processes go on");
        spin(0)
    }
    if role <= last {
        act(role);
    }
    exit(0)
}
