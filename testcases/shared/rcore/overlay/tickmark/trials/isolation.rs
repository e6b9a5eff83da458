//! A process reaches its own memory, and nothing else.

use crate::memory::*;
use crate::user::call;
use crate::{give_way, shown};

const SBRK: usize = 214;

pub fn apart(role: u8) {
    fill(own_pages(), 2, role);
    give_way(5);
    let why = "another process wrote to the same address, so the two share a frame";
    check(own_pages(), 2, role, why);
    shown("a process keeps its own data");
}

pub fn bad_access(role: u8) {
    match role {
        1 => forbidden_load(0, "read address 0"),
        2 => {
            let code = own_code() & !7;
            forbidden("write to its own code", || store(code, load(code)))
        }
        3 => forbidden_load(KERNEL, "read the kernel's memory"),
        4 => forbidden_store(TRAP_CONTEXT, "write to its trap context"),
        5 => forbidden_load(TRAMPOLINE, "read the trampoline"),
        // SAFETY: in user mode this traps, and elsewhere it only reads.
        _ => forbidden("read sstatus", || unsafe {
            core::arch::asm!("csrr zero, sstatus")
        }),
    }
}

pub fn sbrk(_: u8) {
    let sbrk = |pages: isize| call(SBRK, [(pages * PAGE as isize) as usize, 0, 0]);
    let start = sbrk(2);
    require!(start > 0, "sbrk returned {start} for two more pages");
    let start = start as usize;
    fill(start, 2, 0);
    shown("the pages from sbrk can be written");
    let end = sbrk(-1);
    require!(
        end as usize == start + 2 * PAGE,
        "sbrk returned {end:#x}, but must return the old end of the heap"
    );
    check(start, 1, 0, "sbrk took back only the page after it");
    forbidden_load(start + PAGE, "read a page that sbrk took back")
}
