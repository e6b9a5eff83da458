//! Into the kernel's machine mode by a trap, and out of it by `mret`.

use super::Monitor;
use crate::csr::{self, status};
use crate::hart::{self, cause};
use crate::wire::Stop;

/// A timer that began far behind the clock catches up within so many interrupts.
const HUNG_STALE_INTERRUPTS: u32 = 10_000;

impl Monitor<'_> {
    /// Sends an exception to the mode that the kernel has chosen for it.
    pub(super) fn raise(&mut self, cause: u64, tval: u64) {
        if !self.in_machine_mode() && self.mode.registers.delegated_exceptions >> cause & 1 != 0 {
            self.firmware.hart.enter_trap(cause, tval);
        } else {
            self.enter_machine_trap(cause, tval);
        }
    }

    pub(super) fn enter_machine_trap(&mut self, cause: u64, tval: u64) {
        let (hart, registers) = (&mut self.firmware.hart, &mut self.mode.registers);
        let came_from = match self.mode.parked_satp {
            Some(_) => status::MPP | registers.status & status::SIE,
            None => hart.status() & (status::MPP | status::SIE),
        };
        let was_enabled = registers.status & status::MIE != 0;
        registers.status = came_from | (u64::from(was_enabled) * status::MPIE);
        (registers.pc, registers.cause, registers.tval) = (hart.pc, cause, tval);
        hart.pc = hart::entry_of(registers.vector, cause);
        hart.replace_status(
            status::MPP | status::SIE | status::TRAP_PAGING,
            status::MPP_SUPERVISOR | status::TRAP_PAGING,
        );
        if self.mode.parked_satp.is_none() {
            self.mode.parked_satp = Some(csr::read!("satp"));
            csr::change!("csrw", "satp", 0);
        }
        self.mode.handles_timer = cause == cause::MACHINE_TIMER;
    }

    /// Does what `mret` does.
    pub(super) fn leave_machine_trap(&mut self) {
        let (hart, registers) = (&mut self.firmware.hart, &mut self.mode.registers);
        let old = registers.status;
        let enables = old & status::MPIE != 0;
        registers.status = old & status::SIE | status::MPIE | (u64::from(enables) * status::MIE);
        hart.pc = registers.pc;
        if let Some(satp) = self
            .mode
            .parked_satp
            .take_if(|_| old & status::MPP != status::MPP)
        {
            csr::change!("csrw", "satp", satp);
            let bits = old & (status::MPP_SUPERVISOR | status::SIE);
            hart.replace_status(status::MPP | status::SIE | status::TRAP_PAGING, bits);
        }
        if core::mem::take(&mut self.mode.handles_timer) {
            self.end_timer_interrupt();
        }
    }

    fn end_timer_interrupt(&mut self) {
        self.firmware.timer.note_relayed_tick();
        let comes_again = self.machine_interrupts() & self.mode.registers.enabled != 0;
        self.mode.stale_interrupts = if comes_again {
            self.mode.stale_interrupts + 1
        } else {
            0
        };
        if self.mode.stale_interrupts == HUNG_STALE_INTERRUPTS {
            self.firmware.stop(Stop::TimerNotRearmed);
        }
    }
}
