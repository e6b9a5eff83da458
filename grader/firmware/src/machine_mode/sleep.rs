//! Reports calls of the kernel's `sleep`.
//!
//! A scheduler may run a sleeping process, which finds that it must still wait and sleeps again. No
//! tick ever finds that process, so these calls are all that shows.

use crate::Firmware;
use crate::backtrace::call_before;
use crate::hart::RA;
use crate::hooks::Breakpoint;
use crate::wire::Kind;

#[derive(Default)]
pub struct Sleeps {
    breakpoint: Option<Breakpoint>,
    /// The tick at which the breakpoint was last planted.
    planted_in: Option<u64>,
}

impl Sleeps {
    /// A call takes the breakpoint away, and it comes back at the next tick.
    pub fn watch(&mut self, firmware: &Firmware) {
        let tick = Some(firmware.timer.ticks);
        if core::mem::replace(&mut self.planted_in, tick) != tick && self.breakpoint.is_none() {
            self.breakpoint = Breakpoint::plant(firmware.config.sleep, &firmware.memory);
        }
    }

    /// Returns false for any other breakpoint.
    pub fn on_breakpoint(&mut self, firmware: &mut Firmware) -> bool {
        let is_hit = Breakpoint::take_if_hit(&mut self.breakpoint, firmware);
        if is_hit {
            let call = call_before(firmware.hart.x[RA]);
            firmware.channel.send(Kind::Sleep, &[call]);
        }
        is_hit
    }
}
