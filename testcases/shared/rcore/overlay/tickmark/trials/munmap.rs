//! `munmap`, as the lab defines it.

use crate::memory::*;
use crate::shown;

const FREE_AGAIN: &str = "munmap has freed these pages";
const UNTOUCHED: &str = "munmap was given other pages";

pub fn takes_away(role: u8) {
    let start = region(0);
    for (offset, pages) in [(0, 1), (1, 2), (3, 1)] {
        map(start + offset * PAGE, pages, DATA);
    }
    fill(start, 4, 0);
    unmap(start + PAGE, 2);
    if role == 2 {
        forbidden_load(start + 2 * PAGE, "read a page after munmap");
    }
    mmap(start + PAGE, 2 * PAGE, DATA, 0, FREE_AGAIN);
    fill(start + PAGE, 2, 1);
    check(start, 1, 0, UNTOUCHED);
    check(start + 3 * PAGE, 1, 0, UNTOUCHED);
    shown("munmap leaves other mappings alone");
    munmap(start + PAGE, 2 * PAGE, 0, "these pages were mapped anew");
    shown("pages can be mapped and unmapped again");
}

pub fn parts(role: u8) {
    let start = region(0);
    let why = "any mapped page may be unmapped, whichever mmap it came from";
    map(start, 5, DATA);
    fill(start, 5, 0);
    munmap(start + 2 * PAGE, PAGE, 0, why);
    if role == 2 {
        forbidden_load(start + 2 * PAGE, "read a page after munmap");
    }
    munmap(start, PAGE, 0, why);
    munmap(start + 4 * PAGE, PAGE, 0, why);
    mmap(start + 2 * PAGE, PAGE, DATA, 0, FREE_AGAIN);
    fill(start + 2 * PAGE, 1, 1);
    check(start + PAGE, 1, 0, UNTOUCHED);
    check(start + 3 * PAGE, 1, 0, UNTOUCHED);
    shown("munmap of a part of a mapping leaves the rest");
    munmap(start + PAGE, 3 * PAGE, 0, why);
    mmap(start, 5 * PAGE, DATA, 0, FREE_AGAIN);
    shown("one munmap frees the pages of several mappings");
}

pub fn errors(_: u8) {
    munmap(region(0), PAGE, -1, "nothing was ever mapped there");
    for number in 1..=5 {
        map(region(number), 1, DATA);
    }
    munmap(region(1) + 1, PAGE - 1, -1, "the start is not page-aligned");
    let why = "this page is not mapped, and a page table entry without V is no mapping";
    munmap(region(2) + PAGE, PAGE, -1, why);
    let why = "its last byte lies in a page that is not mapped";
    munmap(region(3), PAGE + 1, -1, why);
    unmap(region(4), 1);
    munmap(region(4), PAGE, -1, "this page was unmapped already");
    map(region(5) + 2 * PAGE, 1, DATA);
    munmap(region(5), 3 * PAGE, -1, "its middle page is not mapped");
    shown("munmap refuses pages that are not mapped");
}
