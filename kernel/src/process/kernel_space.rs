//! The kernel's own address space, and the kernel stacks of the processes in it.

use riscv::register::satp::{self, Satp};

use super::trampoline::{self, TRAMPOLINE};
use crate::error::{Error, Result};
use crate::hart;
use crate::lock::Lock;
use crate::memory::{AddressSpace, Flags, PAGE_SIZE, page_start, symbol};

/// Stacks and guards take turns, and are of one size. So a single bit of an address tells them
/// apart, which the trampoline can test without a register to spare.
pub const STACK_BIT: usize = 13;
const STACK_SIZE: usize = 1 << STACK_BIT;
const SLOT_SIZE: usize = 2 * STACK_SIZE;
/// The slots share their last-level page table with the trampoline, so that table is there from
/// the start, and no process leaves a new one behind.
const SLOTS_START: usize = TRAMPOLINE - 511 * PAGE_SIZE;
const SLOTS_END: usize = TRAMPOLINE - TRAMPOLINE % SLOT_SIZE;

static SPACE: Lock<Option<AddressSpace>> = Lock::new(None);

pub fn init(memory_end: usize) -> Result<()> {
    let (text, rodata, data) = (
        symbol!(text_start),
        symbol!(rodata_start),
        symbol!(data_start),
    );
    let mut space = AddressSpace::new()?;
    space.add_identity(text..rodata, Flags::READ | Flags::EXECUTE)?;
    space.add_identity(rodata..data, Flags::READ)?;
    space.add_identity(data..page_start(memory_end), Flags::READ | Flags::WRITE)?;
    trampoline::map_into(&mut space)?;
    SPACE.with(|kernel| *kernel = Some(space));
    Ok(())
}

/// Moves this hart into the kernel's space, and returns false if there is none.
pub fn enter() -> bool {
    let Some(bits) = SPACE.with(|space| space.as_ref().map(AddressSpace::satp)) else {
        return false;
    };
    // SAFETY: everything that the kernel uses stays at its address.
    unsafe { satp::write(Satp::from_bits(bits)) };
    riscv::asm::sfence_vma_all();
    true
}

fn with_space<R>(action: impl FnOnce(&mut AddressSpace) -> R) -> R {
    SPACE.with(|space| {
        action(
            space
                .as_mut()
                .expect("processes need paging, and it is off"),
        )
    })
}

/// A stack in the kernel's space, with unmapped pages below it.
pub struct KernelStack {
    bottom: usize,
}

impl KernelStack {
    pub fn new() -> Result<KernelStack> {
        with_space(|space| {
            let mut bottoms = (SLOTS_START + STACK_SIZE..SLOTS_END).step_by(SLOT_SIZE);
            let free = bottoms.find(|&bottom| space.translate(bottom, Flags::READ).is_none());
            let bottom = free.ok_or(Error::TooManyThreads)?;
            space.add_framed(bottom..bottom + STACK_SIZE, Flags::READ | Flags::WRITE)?;
            hart::fence_mappings();
            Ok(KernelStack { bottom })
        })
    }

    pub fn top(&self) -> usize {
        self.bottom + STACK_SIZE
    }
}

impl Drop for KernelStack {
    fn drop(&mut self) {
        with_space(|space| space.remove(self.bottom));
    }
}

/// What to add to the report of a fault at `address`.
pub fn kernel_guard_note(address: usize) -> &'static str {
    let in_guard = (SLOTS_START..SLOTS_END).contains(&address) && address & STACK_SIZE == 0;
    if in_guard {
        " in the guard page of a kernel stack"
    } else {
        ""
    }
}
