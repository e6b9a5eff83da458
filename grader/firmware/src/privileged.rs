//! Instructions that trap so that the firmware can watch them or stand in for them.

use crate::csr::{self, Access, interrupt};
use crate::puppet::QUESTION;
use crate::{Firmware, clock};

const SRET: u32 = 0x1020_0073;
pub const WFI: u32 = 0x1050_0073;
pub const SYSTEM: u32 = 0x73;
/// None of these instructions has a compressed form.
pub const LENGTH: u64 = 4;

pub const STIMECMP: u32 = 0x14d;
const CYCLE: u32 = 0xc00;
const TIME: u32 = 0xc01;
const INSTRET: u32 = 0xc02;

impl Firmware {
    pub fn trapped_instruction(&self) -> u32 {
        // A kernel may run on from the TLB after it has unmapped its code. Then `mtval` tells what
        // was fetched. It is only the second choice: for an `mret`, QEMU 10.0 leaves an older
        // instruction there, such as the last `sret`.
        match self.memory.instruction_at(self.hart.pc) {
            Some((instruction, _)) => instruction,
            None => csr::read!("mtval") as u32,
        }
    }

    /// Carries out the instruction that trapped, unless it is illegal on a real machine too.
    pub fn emulate_privileged(&mut self) -> Option<()> {
        let instruction = self.trapped_instruction();
        let supervisor = !self.hart.in_user_mode();
        match instruction {
            SRET if supervisor => self.on_sret(),
            WFI if supervisor => {
                self.on_wfi();
                self.hart.step(LENGTH);
            }
            QUESTION if !supervisor || self.config.script.user_mode_only == 0 => {
                self.answer_question();
                self.hart.step(LENGTH);
            }
            _ if instruction & 0x7f == SYSTEM => {
                self.emulate_csr(instruction, supervisor)?;
                self.hart.step(LENGTH);
            }
            _ => return None,
        }
        Some(())
    }

    fn on_sret(&mut self) {
        self.hart.leave_trap();
        self.harts.note_return();
        self.console.forget_printer();
        // A software interrupt that the tick has raised comes at once, and carries on its work.
        let raised = csr::read!("sip") & csr::read!("sie") & interrupt::SOFTWARE != 0;
        if raised && self.hart.interrupts_on() && !self.timer.is_relayed() {
            return;
        }
        (self.marks).check_resumed(&mut self.hart, &self.memory, &mut self.channel);
        self.check_return();
        self.report_return();
    }

    fn emulate_csr(&mut self, instruction: u32, supervisor: bool) -> Option<()> {
        let access = Access::decode(instruction, &self.hart.x)?;
        let csr = access.number;
        let old = match csr {
            STIMECMP if supervisor => self.timer.deadline(),
            // OpenSBI 1.1 tells a user the time even where `scounteren` forbids it.
            TIME => clock::now(),
            // The real counters would include the time spent waiting for the host.
            CYCLE | INSTRET if supervisor || csr::read!("scounteren") >> (csr - CYCLE) & 1 != 0 => {
                clock::now().wrapping_mul(clock::NANOSECONDS_PER_STEP) >> self.config.cpu_shift
            }
            _ => return None,
        };
        match access.applied_to(old) {
            Some(deadline) if csr == STIMECMP => self.set_timer(deadline),
            Some(_) => return None,
            None => {}
        }
        self.hart.x[access.into] = old;
        Some(())
    }
}
