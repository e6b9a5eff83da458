//! How the trials map memory, and touch it.

use core::arch::asm;

use crate::user::{call, say};
use crate::wrong;

const MUNMAP: usize = 215;
const MMAP: usize = 222;

pub const PAGE: usize = 4096;
pub const READ: usize = 1;
pub const WRITE: usize = 2;
pub const EXECUTE: usize = 4;
pub const DATA: usize = READ | WRITE;

pub const KERNEL: usize = 0x8020_0000;
pub const TRAMPOLINE: usize = PAGE.wrapping_neg();
pub const TRAP_CONTEXT: usize = TRAMPOLINE - PAGE;

/// The start of a stretch that nothing else uses. A call that fails may leave its pages in any
/// state, so each gets a stretch of its own.
pub fn region(number: usize) -> usize {
    0x2000_0000 + number * 16 * PAGE
}

#[repr(align(4096))]
struct Pages([u8; 2 * PAGE]);

/// The start of two pages of the program's own, which hold zeros at first.
pub fn own_pages() -> usize {
    static mut PAGES: Pages = Pages([0; 2 * PAGE]);
    // SAFETY: it only takes the address.
    unsafe { core::ptr::addr_of_mut!(PAGES.0) as usize }
}

pub fn own_code() -> usize {
    crate::main as *const () as usize
}

/// Makes a call that must return `due`. It is printed first, in case the kernel panics in it.
pub fn checked(name: core::fmt::Arguments, make: impl Fn() -> isize, due: isize, why: &str) {
    say(format_args!("calling {name}"));
    let result = make();
    require!(
        result == due,
        "{name} returned {result}, but must return {due}: {why}"
    );
}

pub fn try_mmap(start: usize, length: usize, prot: usize) -> isize {
    call(MMAP, [start, length, prot])
}

pub fn mmap(start: usize, length: usize, prot: usize, due: isize, why: &str) {
    let make = || try_mmap(start, length, prot);
    checked(
        format_args!("mmap({start:#x}, {length}, {prot})"),
        make,
        due,
        why,
    )
}

pub fn munmap(start: usize, length: usize, due: isize, why: &str) {
    let make = || call(MUNMAP, [start, length, 0]);
    checked(format_args!("munmap({start:#x}, {length})"), make, due, why)
}

pub fn map(start: usize, pages: usize, prot: usize) {
    mmap(
        start,
        pages * PAGE,
        prot,
        0,
        "none of these pages is mapped",
    )
}

pub fn unmap(start: usize, pages: usize) {
    munmap(start, pages * PAGE, 0, "all of these pages are mapped")
}

pub fn load(address: usize) -> u64 {
    let value;
    // SAFETY: a load changes nothing. At worst the kernel ends the process.
    unsafe { asm!("ld {}, ({})", out(reg) value, in(reg) address) };
    value
}

pub fn store(address: usize, value: u64) {
    // SAFETY: the trials store only where no reference points, or where the kernel must refuse it.
    unsafe { asm!("sd {}, ({})", in(reg) value, in(reg) address) };
}

fn words(start: usize, pages: usize) -> impl Iterator<Item = usize> {
    (start..start + pages * PAGE).step_by(8)
}

/// Gives each word of these pages a value that depends on its address and on `owner`.
pub fn fill(start: usize, pages: usize, owner: u8) {
    words(start, pages).for_each(|at| store(at, pattern(at, owner)));
}

fn pattern(address: usize, owner: u8) -> u64 {
    address as u64 | u64::from(owner) << 56
}

/// Requires that the pages still hold what [`fill`] wrote.
pub fn check(start: usize, pages: usize, owner: u8, why: &str) {
    if let Some(at) = words(start, pages).find(|&at| load(at) != pattern(at, owner)) {
        wrong(format_args!("what was written at {at:#x} is lost: {why}"));
    }
}

/// Makes an access for which the kernel must end the process.
pub fn forbidden(deed: &str, access: impl FnOnce()) -> ! {
    say(format_args!("a process is about to {deed}"));
    access();
    wrong(format_args!("a process could {deed}, and was not killed"))
}

pub fn forbidden_load(address: usize, deed: &str) -> ! {
    forbidden(deed, || _ = load(address))
}

pub fn forbidden_store(address: usize, deed: &str) -> ! {
    forbidden(deed, || store(address, 0))
}
