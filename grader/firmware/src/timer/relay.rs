//! The two ways in which a tick reaches the supervisor.
//!
//! Usually it is the supervisor's own timer interrupt. A kernel with a machine mode may instead
//! take the timer there, and relay it as a software interrupt. The tick is then that second
//! interrupt.

use super::Timer;
use crate::csr::{self, interrupt};
use crate::hart::cause;

#[derive(Clone, Copy, Default, PartialEq)]
pub enum Route {
    #[default]
    Direct,
    /// `raised` says that machine mode has relayed a tick which the supervisor was not seen to
    /// take.
    Relayed { raised: bool },
}

impl Timer {
    /// Called when the kernel sets the machine-mode timer.
    pub fn relay(&mut self) {
        if self.route == Route::Direct {
            self.route = Route::Relayed { raised: false };
        }
    }

    pub fn is_relayed(&self) -> bool {
        self.route != Route::Direct
    }

    pub fn is_due_in_machine_mode(&self) -> bool {
        self.pending && self.is_relayed()
    }

    /// Called as the kernel's machine-mode timer handler returns.
    pub fn note_relayed_tick(&mut self) {
        self.route = Route::Relayed {
            raised: software_interrupt_waits(),
        };
    }

    pub(super) fn note_tick_taken(&mut self) {
        if self.is_relayed() {
            self.route = Route::Relayed { raised: false };
        }
    }

    pub(super) fn has_tick_for_supervisor(&self) -> bool {
        match self.route {
            Route::Direct => self.pending,
            Route::Relayed { raised } => raised && software_interrupt_waits(),
        }
    }

    /// Whether a tick is on its way, in either mode.
    pub fn tick_waits(&self) -> bool {
        self.pending || self.has_tick_for_supervisor()
    }

    /// Whether the deadline has passed, and only the supervisor can take the tick.
    pub fn is_overdue(&self) -> bool {
        self.pending && !self.is_relayed()
    }

    pub(super) fn cause(&self) -> u64 {
        match self.route {
            Route::Direct => cause::SUPERVISOR_TIMER,
            Route::Relayed { .. } => cause::SUPERVISOR_SOFTWARE,
        }
    }

    pub(super) fn is_unmasked(&self) -> bool {
        let enabled = csr::read!("sie");
        match self.route {
            Route::Direct => enabled & interrupt::TIMER != 0,
            Route::Relayed { .. } => {
                self.machine_mode_listens && enabled & interrupt::SOFTWARE != 0
            }
        }
    }
}

fn software_interrupt_waits() -> bool {
    csr::read!("sip") & interrupt::SOFTWARE != 0
}
