//! What the kernel and its user programs agree on. The numbers are those of RISC-V Linux.
//!
//! A program puts the call's number in `a7` and its arguments in `a0` to `a2`, and executes
//! `ecall`. The result comes back in `a0`; a negative one is an error.

#![no_std]

/// `write(file, bytes, length)` returns the length.
pub const WRITE: usize = 64;
/// `exit(code)` does not return.
pub const EXIT: usize = 93;
/// `yield()` gives up the rest of the time slice.
pub const YIELD: usize = 124;
/// `set_priority(priority)` returns the priority, which is at least [`MIN_PRIORITY`].
pub const SET_PRIORITY: usize = 140;
/// `get_time(&mut TimeVal)` tells the time since boot.
pub const GET_TIME: usize = 169;

pub const STDOUT: usize = 1;

pub const MIN_PRIORITY: isize = 2;

/// The number is rCore's.
pub const BAD_PRIORITY: isize = -1;
pub const BAD_FILE: isize = -9;
pub const BAD_ADDRESS: isize = -14;
pub const NO_SUCH_CALL: isize = -38;

pub const PAGE_SIZE: usize = 4096;

#[derive(Clone, Copy, Default)]
#[repr(C)]
pub struct TimeVal {
    pub seconds: u64,
    pub microseconds: u64,
}

impl TimeVal {
    pub fn to_bytes(self) -> [u8; size_of::<TimeVal>()] {
        // SAFETY: two integers, with no padding between or after them.
        unsafe { core::mem::transmute(self) }
    }
}
