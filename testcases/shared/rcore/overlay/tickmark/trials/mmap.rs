//! `mmap`, as the lab defines it.

use crate::memory::*;
use crate::user::say;
use crate::{exit, fork, give_way, shown, spawn};

const OWN_FRAMES: &str = "each page needs a frame of its own, whose FrameTracker is kept";

pub fn gives_memory(_: u8) {
    let start = region(0);
    map(start, 1, DATA);
    fill(start, 1, 0);
    shown("a page from mmap can be written");
    let why = "only a neighbour is mapped, and a page table entry without V is no mapping";
    mmap(start + PAGE, 3 * PAGE, DATA, 0, why);
    fill(start + PAGE, 3, 0);
    mmap(start - PAGE, PAGE, DATA, 0, why);
    fill(start - PAGE, 1, 0);
    check(start - PAGE, 5, 0, OWN_FRAMES);
    shown("every page of a longer mapping can be written");
}

pub fn lengths(_: u8) {
    for (number, length, pages) in [(0, 1, 1), (1, PAGE + 1, 2)] {
        let start = region(number);
        mmap(start, length, DATA, 0, "a length is rounded up to pages");
        fill(start, pages, 0);
        let why = "the call before ends below this page";
        mmap(start + pages * PAGE, PAGE, DATA, 0, why);
    }
    shown("a length is rounded up to whole pages");
    mmap(region(2), 0, DATA, 0, "the length may be 0");
    mmap(region(2), PAGE, DATA, 0, "a length of 0 maps nothing");
    shown("a length of 0 maps nothing");
}

pub fn errors(_: u8) {
    mmap(
        region(0) + 8,
        PAGE,
        DATA,
        -1,
        "the start is not page-aligned",
    );
    mmap(
        region(1),
        PAGE,
        0,
        -1,
        "a page without any permission is of no use",
    );
    for (number, bit) in [(2, 3), (3, 4), (4, 8)] {
        let why = "only the lowest three bits of prot may be set";
        mmap(region(number), PAGE, DATA | 1 << bit, -1, why);
    }
    shown("mmap refuses bad arguments");
}

pub fn overlap(_: u8) {
    // Each call starts so many pages before three that are mapped.
    let calls = [
        (0, 3 * PAGE, "these pages are mapped already"),
        (1, PAGE + 1, "its last byte lies in a page that is mapped"),
        (-1, PAGE, "this page lies inside an earlier mapping"),
        (-2, 2 * PAGE, "its first page is mapped already"),
        (1, 5 * PAGE, "an earlier mapping lies in the middle of it"),
    ];
    for (number, (before, length, why)) in calls.into_iter().enumerate() {
        let mapped = region(number);
        map(mapped, 3, DATA);
        fill(mapped, 3, 0);
        let start = mapped.wrapping_add_signed(-before * PAGE as isize);
        mmap(start, length, DATA, -1, why);
        check(
            mapped,
            3,
            0,
            "a call that fails must leave earlier mappings alone",
        );
    }
    let why = "the program's own code lies there";
    mmap(own_code() & !(PAGE - 1), PAGE, DATA, -1, why);
    shown("mmap refuses pages that are mapped, and leaves them alone");
}

pub fn permissions(role: u8) {
    let start = region(0);
    // The others are killed after role 1 has had its say.
    give_way(if role == 1 { 0 } else { 10 });
    match role {
        1 => grants(),
        2 => {
            map(start, 1, READ);
            forbidden_store(start, "write to a page with prot 1")
        }
        3 => {
            map(start, 1, READ | EXECUTE);
            forbidden_store(start, "write to a page with prot 5")
        }
        _ => {
            map(start, 1, EXECUTE);
            forbidden_load(start, "read a page with prot 4")
        }
    }
}

/// RISC-V has no page that can be written but not read, so such a page is only mapped.
fn grants() {
    const RETURN: u64 = 0x8067;
    for prot in 1..=7 {
        mmap(
            region(prot),
            PAGE,
            prot,
            0,
            "every prot from 1 to 7 is valid",
        );
        if prot & READ != 0 {
            load(region(prot));
        }
    }
    shown("each page with bit 0 of prot can be read");
    let code = region(DATA | EXECUTE);
    store(code, RETURN);
    say(format_args!("jumping into a page with prot 7"));
    // SAFETY: the page holds an instruction that returns at once.
    unsafe { core::arch::asm!("fence.i", "jalr {}", in(reg) code, out("ra") _) };
    shown("a page with prot 7 can be written and executed");
}

pub fn apart(role: u8) {
    let why = "this process has not mapped the page, whatever another has";
    mmap(region(0), PAGE, DATA, 0, why);
    fill(region(0), 1, role);
    give_way(5);
    let why = "another process mapped the same address, and got the same frame";
    check(region(0), 1, role, why);
    shown("a process keeps its own mapping");
}

pub fn inherited(_: u8) {
    let start = region(0);
    map(start, 2, DATA);
    fill(start, 2, 1);
    let child = fork();
    if child == 0 {
        check(start, 2, 1, "fork must copy the pages from mmap");
        fill(start, 2, 2);
        exit(0);
    }
    let status = spawn::wait_for(child);
    require!(
        status == 0,
        "a forked child was killed when it used its parent's pages from mmap: \
         fork copies only what the MemorySet has an area for"
    );
    check(start, 2, 1, "a child wrote to its own copy, after fork");
    shown("a forked child has a copy of the pages from mmap");
}

pub fn too_much(_: u8) {
    const MORE_THAN_RAM: usize = 130 << 20;
    say(format_args!(
        "calling mmap for more than the machine's memory"
    ));
    // A kernel that takes each frame only at its first use may accept the call.
    let result = try_mmap(region(0), MORE_THAN_RAM, DATA);
    require!(
        matches!(result, 0 | -1),
        "mmap returned {result}, but must return -1: there are too few frames"
    );
    shown("the kernel survives an mmap of more than its memory");
}
