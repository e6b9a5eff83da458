//! Reports where the kernel is, and how it got there.

use crate::Firmware;
use crate::hart::{FP, RA};
use crate::memory::PAGE;
use crate::wire::Kind;

const MOST_CALLERS: u64 = 8;

impl Firmware {
    /// Reports `pc`, and the calls that led there, as far as the kernel's frame pointers tell.
    pub fn report_calls(&mut self, pc: u64) {
        self.channel.send(Kind::Frame, &[0, pc]);
        let word = |at: u64| self.memory.read::<u64>(self.memory.translate(at)?.address);
        let mut frame = self.hart.x[FP];
        for depth in 1..=MOST_CALLERS {
            let is_above = |other: u64| other > frame && other - frame < PAGE;
            let (Some(top), Some(below)) =
                (word(frame.wrapping_sub(8)), word(frame.wrapping_sub(16)))
            else {
                return;
            };
            // A function that calls no other saves the frame pointer alone.
            let (returns_to, next) = match depth == 1 && is_above(top) {
                true => (self.hart.x[RA], top),
                false => (top, below),
            };
            self.channel
                .send(Kind::Frame, &[depth, call_before(returns_to)]);
            if !is_above(next) {
                return;
            }
            frame = next;
        }
    }
}

/// An address within the call that returns to `address`, and so on that call's line.
pub fn call_before(address: u64) -> u64 {
    address.wrapping_sub(2)
}
