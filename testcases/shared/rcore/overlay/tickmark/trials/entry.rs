//! Runs before the kernel's `rust_main`, and copies the command line into each embedded program.
//! These kernels give a program no arguments, and a testcase must say which trial to make.

#![no_std]

#[allow(dead_code)]
mod note;

use core::slice;

use note::{Note, KEY};

extern "C" {
    /// The count of the programs, which the bounds of their images follow.
    static _num_app: usize;
    fn __real_rust_main(hart: usize, device_tree: *const u32) -> !;
}

/// Each place from `start` to `end` that begins with the key. Both a device tree and an image align it.
unsafe fn keys(start: usize, end: usize) -> impl Iterator<Item = *mut Note> {
    let places = (start..end).step_by(4);
    // SAFETY: the caller names memory that can be read.
    let has_key = |&at: &usize| unsafe { slice::from_raw_parts(at as *const u8, KEY.len()) } == KEY;
    places.filter(has_key).map(|at| at as *mut Note)
}

/// # Safety
/// Only the kernel's entry may call this, with paging off and the firmware's arguments.
#[no_mangle]
pub unsafe extern "C" fn __wrap_rust_main(hart: usize, device_tree: *const u32) -> ! {
    let (tree, size) = (device_tree as usize, u32::from_be(*device_tree.add(1)));
    let bounds = core::ptr::addr_of!(_num_app).add(1);
    if let Some(given) = keys(tree, tree + size as usize).next() {
        for note in keys(*bounds, *bounds.add(_num_app)) {
            (*note).command_line = *given.cast();
        }
    }
    __real_rust_main(hart, device_tree)
}
