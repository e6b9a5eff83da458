//! Saves the whole machine, and rewinds to that moment.
//!
//! All the firmware's state is on its stack, so a copy of the stack saves it. The kernel's RAM and
//! its disk are copied to spare RAM only as they are about to change. Kernels take memory from one
//! end or the other, so it is enough to keep one stretch in the middle that is still untouched.

use core::mem::offset_of;
use core::ops::Range;

use crate::controls::Controls;
use crate::memory::Memory;
use crate::wire::{Config, RAM_START};
use crate::{pmp, sbi};

/// The linker script has 180 KiB for the stack. The rest is for machine mode, and for calls.
const _: () = assert!(size_of::<crate::Firmware>() <= 140 << 10);

/// At least so many bytes are copied at a time, since each store that traps is slow.
const CHUNK: u64 = 64 << 10;

/// What a rewind leaves alone.
#[repr(C)]
struct Saved {
    /// The firmware's `sp` in [`save`], or 0 before that.
    sp: u64,
    /// How far above its original a copy lies.
    distance: u64,
    ram: Stretch,
    disk: Stretch,
}

#[repr(C)]
struct Stretch {
    whole: Range<u64>,
    untouched: Range<u64>,
}

// `fork_stack` saves the registers that a call preserves, and copies the stack with them on it.
// `rewind_stack` copies it back, and returns from that same call once more, with its own argument.
core::arch::global_asm!(
    ".macro preserved op",
    "  \\op ra, 12 * 8(sp)",
    "  .irp n, 0,1,2,3,4,5,6,7,8,9,10,11",
    "    \\op s\\n, \\n * 8(sp)",
    "  .endr",
    ".endm",
    ".macro copy_stack from, to",
    "  la t0, stack_top",
    "  la t1, saved_stack_top",
    "1:",
    "  addi t0, t0, -8",
    "  addi t1, t1, -8",
    "  ld t2, (\\from)",
    "  sd t2, (\\to)",
    "  bne t0, sp, 1b",
    ".endm",
    ".text",
    ".globl fork_stack, rewind_stack",
    "fork_stack:",
    "  addi sp, sp, -14 * 8",
    "  preserved sd",
    "  la t0, SAVED",
    "  sd sp, {sp}(t0)",
    "  li a0, 0",
    "  copy_stack t0, t1",
    "  j 2f",
    "rewind_stack:",
    "  la t0, SAVED",
    "  ld sp, {sp}(t0)",
    "  copy_stack t1, t0",
    "2:",
    "  preserved ld",
    "  addi sp, sp, 14 * 8",
    "  ret",
    sp = const offset_of!(Saved, sp),
);

// SAFETY: the linker script reserves `SAVED`, and it starts as zeros. After a rewind the stack and
// the registers are just as they were, so to the code that goes on, `fork_stack` has returned once.
#[expect(improper_ctypes, reason = "only Rust reads more than its first word")]
unsafe extern "C" {
    static mut SAVED: Saved;
    safe fn fork_stack() -> u64;
    fn rewind_stack(message: u64) -> !;
}

/// `work` must not call this again.
fn with_saved<T>(work: impl FnOnce(&mut Saved) -> T) -> T {
    let saved = &raw mut SAVED;
    // SAFETY: the firmware is one thread, and no other reference exists while `work` runs.
    work(unsafe { &mut *saved })
}

/// Returns 0, and after each [`rewind`] its message.
pub fn save(config: &Config, memory: &Memory) -> u64 {
    let controls = Controls::read();
    let message = fork_stack();
    controls.write();
    sbi::fence();
    let stretch = |whole: Range<u64>| Stretch {
        untouched: whole.clone(),
        whole,
    };
    with_saved(|saved| {
        saved.distance = config.series.spare - RAM_START;
        saved.ram = stretch(memory.ram());
        saved.disk = stretch(config.disk.address..config.disk.address + config.disk.size);
    });
    pmp::guard(memory.ram());
    message
}

/// Does nothing if the machine has not been saved.
pub fn rewind(message: u64, keeps_disk: bool) {
    let is_saved = with_saved(|saved| {
        saved.ram.restore(saved.distance);
        if !keeps_disk {
            saved.disk.restore(saved.distance);
        }
        saved.sp != 0
    });
    if is_saved {
        // SAFETY: `fork_stack` has run, and nothing on the stack needs to be dropped.
        unsafe { rewind_stack(message) }
    }
}

/// Must come before each change to the kernel's RAM or disk. Returns whether anything was copied.
pub fn touch(address: u64, length: u64) -> bool {
    with_saved(|saved| {
        let bytes = address..address + length;
        let is_in_ram = saved.ram.touch(&bytes, saved.distance);
        if is_in_ram {
            pmp::guard(saved.ram.untouched.clone());
        }
        is_in_ram || saved.disk.touch(&bytes, saved.distance)
    })
}

impl Stretch {
    fn touch(&mut self, bytes: &Range<u64>, distance: u64) -> bool {
        let Range { start, end } = self.untouched;
        if bytes.start >= end || bytes.end <= start || start == end {
            return false;
        }
        // A kernel that has taken much will take more.
        let more = |taken: u64| (taken / 8).max(CHUNK);
        let touched = if bytes.end - start < end - bytes.start {
            let until = bytes.end + more(start - self.whole.start);
            self.untouched.start = (until - until % CHUNK).min(end);
            start..self.untouched.start
        } else {
            let from = bytes.start - more(self.whole.end - end);
            self.untouched.end = from.next_multiple_of(CHUNK).max(start);
            self.untouched.end..end
        };
        // This must take equally long in every run, whatever the spare RAM holds.
        for_words(touched, |word| {
            // SAFETY: both lie in RAM that no Rust value lives in.
            unsafe {
                word.byte_add(distance as usize)
                    .write_volatile(word.read_volatile())
            }
        });
        true
    }

    /// A word that is right already is not written, since QEMU translates code afresh after that.
    fn restore(&self, distance: u64) {
        let (whole, untouched) = (&self.whole, &self.untouched);
        for touched in [whole.start..untouched.start, untouched.end..whole.end] {
            // SAFETY: both lie in RAM that no Rust value lives in.
            for_words(touched, |word| unsafe {
                let copy = word.byte_add(distance as usize).read_volatile();
                if word.read_volatile() != copy {
                    word.write_volatile(copy);
                }
            });
        }
    }
}

/// The layout leaves room after a disk whose size is no whole number of blocks.
#[inline(always)]
fn for_words(range: Range<u64>, visit: impl Fn(*mut u64)) {
    const WORDS: usize = 32;
    for block in range.step_by(WORDS * size_of::<u64>()) {
        (0..WORDS).for_each(|index| visit((block as *mut u64).wrapping_add(index)));
    }
}
