//! Keeps the command line `trial=NAME`, for which the kernel has no use.

use core::ptr::addr_of;

const KEY: &[u8] = b"trial=";

static mut NAME: [u8; 32] = [0; 32];

extern "C" {
    fn __real_rust_main(hart: usize, device_tree: *const u8) -> !;
}

/// # Safety
/// Only the kernel's entry may call this, while its first page table maps RAM to itself.
#[no_mangle]
unsafe extern "C" fn __wrap_rust_main(hart: usize, device_tree: *const u8) -> ! {
    let size = u32::from_be(*device_tree.cast::<u32>().add(1));
    let tree = core::slice::from_raw_parts(device_tree, size as usize);
    let mut places = (0..tree.len()).step_by(4);
    if let Some(at) = places.find(|&at| tree[at..].starts_with(KEY)) {
        NAME = *device_tree.add(at + KEY.len()).cast();
    }
    __real_rust_main(hart, device_tree)
}

/// The trial's name, or nothing.
pub fn trial() -> &'static [u8] {
    // SAFETY: it was written before any thread ran.
    let name = unsafe { &*addr_of!(NAME) };
    name.split(|&byte| byte <= b' ').next().unwrap_or_default()
}
