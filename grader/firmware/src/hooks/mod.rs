//! Standing in for a function of the kernel, by a breakpoint on its first instruction.

mod memset;
mod rand;

use crate::Firmware;
use crate::hart::{A0, Hart, RA};
use crate::memory::Memory;
pub use memset::Memset;
pub use rand::Rand;

pub const COMPRESSED_EBREAK: u16 = 0x9002;

pub struct Breakpoint {
    /// Physical.
    pub address: u64,
    displaced: u16,
}

impl Breakpoint {
    pub fn plant(address: u64, memory: &Memory) -> Option<Self> {
        let displaced = memory.read(address)?;
        patch(address, COMPRESSED_EBREAK, memory);
        Some(Breakpoint { address, displaced })
    }

    /// Removes the breakpoint in `slot` if the kernel has just hit it, and says whether it has.
    pub fn take_if_hit(slot: &mut Option<Self>, firmware: &Firmware) -> bool {
        let at = firmware.memory.translate(firmware.hart.pc);
        let hit = slot.take_if(|it| at.is_some_and(|at| at.address == it.address));
        hit.inspect(|it| it.remove(&firmware.memory)).is_some()
    }

    pub fn remove(&self, memory: &Memory) {
        patch(self.address, self.displaced, memory);
    }
}

pub fn patch(address: u64, instruction: u16, memory: &Memory) {
    memory.write(address, instruction);
    // SAFETY: it only drops cached instructions.
    unsafe { core::arch::asm!("fence.i") }
}

fn return_to_caller(hart: &mut Hart, value: u64) {
    hart.x[A0] = value;
    hart.pc = hart.x[RA];
}

impl Firmware {
    /// Returns false for a breakpoint of the kernel's own.
    pub fn on_breakpoint(&mut self) -> bool {
        let Some(at) = self.memory.translate(self.hart.pc) else {
            return false;
        };
        self.answer_rand(at.address)
            || self.shortcut_memset(at.address)
            || self.on_site(at.address)
            || self.on_step()
    }
}
