//! `trace`, of the editions since 2025.

use crate::history::CALL;
use crate::memory::*;
use crate::user::call;

const READ_BYTE: usize = 0;
const WRITE_BYTE: usize = 1;
const COUNT: usize = 2;

pub fn count(id: usize) -> isize {
    let result = call(CALL, [COUNT, id, 0]);
    require!(
        result >= 0,
        "trace(2, {id}) returned {result}, but must return the count of that call"
    );
    result
}

fn trace(request: usize, address: usize, data: usize, due: isize, why: &str) {
    let make = || call(CALL, [request, address, data]);
    checked(
        format_args!("trace({request}, {address:#x}, {data:#x})"),
        make,
        due,
        why,
    );
}

pub fn reads_and_writes() {
    // An address in the middle of a word, and of a page.
    let word = own_pages() + PAGE / 2;
    store(word, 0x1111_1111_c811_1111);
    let why = "that is the byte there, read as a u8";
    trace(READ_BYTE, word + 3, 0x55, 0xc8, why);
    trace(WRITE_BYTE, word + 3, 0x7a9, 0, "the byte can be written");
    require!(
        load(word) == 0x1111_1111_a911_1111,
        "trace must write the lowest byte of its data to that one address, but the word is now {:#x}",
        load(word)
    );
    trace(3, word, 0, -1, "there is no request 3");
}

pub fn heeds_permissions() {
    let refused = |address, why| {
        trace(READ_BYTE, address, 0, -1, why);
        trace(WRITE_BYTE, address, 0, -1, why);
    };
    refused(KERNEL, "this address is not mapped for the task");
    refused(TRAP_CONTEXT, "this page lacks U, so the task cannot see it");
    refused(isize::MAX as usize, "the task cannot see this address");
    let start = region(0);
    map(start, 1, READ);
    let byte = load(start) as u8;
    trace(READ_BYTE, start, 0, byte.into(), "this page can be read");
    trace(WRITE_BYTE, start, 0, -1, "this page lacks W");
    map(start + PAGE, 1, EXECUTE);
    trace(READ_BYTE, start + PAGE, 0, -1, "this page lacks R");
    unmap(start, 1);
    refused(start, "this page has been unmapped");
}
