//! `spawn`, of chapter 5.

use crate::note::CHILDREN;
use crate::user::{call, say};
use crate::{exit, give_way, shown, wrong};

const GET_PID: usize = 172;
const WAIT_PID: usize = 260;
const SPAWN: usize = 400;

const NO_PROGRAM: &str = "tickmark_nothing\0";
const NO_CHILD: isize = -1;
const NOT_YET: isize = -2;
/// Enough turns for every child to have had several.
const PATIENCE: usize = 200;

/// The status of a child tells which program it ran, and under which PID.
fn status_of(program: usize, pid: isize) -> isize {
    [70_000 + pid, -500 - pid][program]
}

pub fn end_if_child(role: u8) {
    if let Some(program) = CHILDREN.iter().position(|it| it.1 == role) {
        exit(status_of(program, call(GET_PID, [0; 3])));
    }
}

fn wait_once(pid: isize) -> (isize, isize) {
    let mut status = 0_i32;
    let result = call(
        WAIT_PID,
        [pid as usize, &mut status as *mut i32 as usize, 0],
    );
    (result, status as isize)
}

/// Returns the child's status.
pub fn wait_for(pid: isize) -> isize {
    for _ in 0..PATIENCE {
        match wait_once(pid) {
            (NOT_YET, _) => give_way(1),
            (result, status) if result == pid => return status,
            (NO_CHILD, _) => wrong(format_args!(
                "waitpid knows no child {pid}: return the child's PID, and add it to the caller's children"
            )),
            (result, _) => wrong(format_args!("waitpid({pid}) returned {result}")),
        }
    }
    wrong(format_args!(
        "the child {pid} never ends: it must be given to add_task(), and then be scheduled"
    ))
}

fn spawn(program: usize) -> isize {
    let parent = call(GET_PID, [0; 3]);
    let pid = call(SPAWN, [CHILDREN[program].0.as_ptr() as usize, 0, 0]);
    require!(
        call(GET_PID, [0; 3]) == parent,
        "the child of spawn goes on in its parent's program, as after fork"
    );
    require!(
        pid > 0,
        "spawn returned {pid}, but must return the child's PID"
    );
    pid
}

fn reap(program: usize, pid: isize) {
    let (status, due) = (wait_for(pid), status_of(program, pid));
    require!(
        status == due,
        "the child {pid} ended with {status}, but the program that was spawned exits with {due}"
    );
}

pub fn runs(_: u8) {
    say(format_args!("calling spawn"));
    let pid = spawn(0);
    shown("the caller goes on after spawn");
    reap(0, pid);
    shown("a spawned child runs its program, and can be waited for");
}

pub fn many(_: u8) {
    let pids: [isize; 40] = core::array::from_fn(|number| spawn(number % 2));
    for (number, &pid) in pids.iter().enumerate().rev() {
        let is_new = !pids[..number].contains(&pid);
        require!(is_new, "spawn gave two children the PID {pid}");
        reap(number % 2, pid);
    }
    require!(
        wait_once(-1).0 == NO_CHILD,
        "waitpid finds a child after all have been waited for"
    );
    shown("40 spawned children each run their own program");
}

pub fn missing(_: u8) {
    say(format_args!(
        "calling spawn with a name that no program has"
    ));
    let result = call(SPAWN, [NO_PROGRAM.as_ptr() as usize, 0, 0]);
    require!(
        result == -1,
        "spawn returned {result}, but must return -1: no program has that name"
    );
    require!(
        wait_once(-1).0 == NO_CHILD,
        "a spawn that failed has left a child behind"
    );
    shown("spawn refuses a name that no program has");
}
