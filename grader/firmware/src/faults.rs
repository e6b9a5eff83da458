//! Exceptions: each is noted and passed on, until it is clear that the kernel is stuck in them.

use crate::hart::{RA, cause};
use crate::wire::{Kind, Stop};
use crate::{Firmware, csr};

/// So many faults with no progress between them are a loop.
const LOOP: u32 = 32;
/// So are this many between two ticks, as when a handler steps through empty memory.
const STORM: u32 = 100_000;
const REPORTED_PER_TICK: u32 = 64;
/// A thread that is sent back to the same system call this often will never get past it.
const REPEATED_CALLS: u32 = 1000;
const ECALL: u32 = 0x73;

#[derive(Default)]
pub struct Faults {
    /// pc and `tval`.
    last: (u64, u64),
    returned: bool,
    in_a_row: u32,
    since_tick: u32,
    /// Where the last `sret` led, and how many before it led there too.
    returned_to: u64,
    returns: u32,
}

impl Faults {
    pub fn on_tick(&mut self) {
        self.since_tick = 0;
    }

    fn on_return(&mut self, to: u64) {
        let again = core::mem::replace(&mut self.returned_to, to) == to;
        self.returns = if again {
            self.returns.saturating_add(1)
        } else {
            0
        };
        self.returned = true;
        if to != self.last.0 {
            self.in_a_row = 0;
        }
    }

    fn count(&mut self, fault: (u64, u64)) {
        // One instruction may fault on page after page while the kernel maps them on demand.
        if self.returned && fault != self.last {
            self.in_a_row = 0;
        }
        self.last = fault;
        self.returned = false;
        self.in_a_row += 1;
        self.since_tick += 1;
    }
}

impl Firmware {
    /// A user's system calls do not come to the firmware, but the returns from them do.
    pub fn check_return(&mut self) {
        self.faults.on_return(self.hart.pc);
        if self.faults.returns == REPEATED_CALLS
            && self.memory.instruction_at(self.hart.pc) == Some((ECALL, 4))
            && self.hart.in_user_mode()
        {
            self.report_fault(cause::USER_CALL, 0);
            self.stop(Stop::FaultLoop);
        }
    }

    fn report_fault(&mut self, cause: u64, tval: u64) {
        let at = self.hart.context();
        let fields = [
            at.pc,
            at.sp,
            at.satp,
            at.user.into(),
            cause,
            tval,
            self.hart.x[RA],
        ];
        self.channel.send(Kind::Fault, &fields);
    }

    pub fn pass_on_fault(&mut self, cause: u64) {
        let tval = self.count_fault(cause);
        self.hart.enter_trap(cause, tval);
    }

    /// Returns the fault's `tval`.
    pub fn count_fault(&mut self, cause: u64) -> u64 {
        let tval = csr::read!("mtval");
        self.faults.count((self.hart.pc, tval));
        if self.faults.since_tick <= REPORTED_PER_TICK || self.faults.in_a_row == 2 {
            self.report_fault(cause, tval);
        }
        if self.faults.in_a_row >= LOOP || self.faults.since_tick >= STORM {
            self.stop(Stop::FaultLoop);
        }
        self.note_fault();
        self.console.forget_printer();
        tval
    }
}
