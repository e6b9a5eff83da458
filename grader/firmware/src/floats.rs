//! Finds floating-point registers that do not survive a tick.
//!
//! A kernel whose threads use none need not save any. So nothing is marked: the firmware notes
//! which registers the threads change, and compares only those when a preempted thread goes on.

use crate::channel::Channel;
use crate::csr::{self, status};
use crate::hart::Context;
use crate::wire::Kind;

/// `f0` to `f31`, and then the rounding mode.
type Registers = [u64; 33];

#[derive(Clone, Copy)]
struct Preempted {
    tick: u64,
    at: Context,
    registers: Registers,
}

pub struct Floats {
    /// The registers as the thread on the CPU got them.
    given: Option<Registers>,
    /// Bit `n` stands for register `n`.
    used: u64,
    reported: u64,
    waiting: [Option<Preempted>; 64],
}

impl Default for Floats {
    fn default() -> Self {
        Floats {
            given: None,
            used: 0,
            reported: 0,
            waiting: [None; _],
        }
    }
}

impl Floats {
    pub fn on_tick(&mut self, tick: u64, at: Context) {
        let Some(registers) = read() else { return };
        if let Some(given) = self.given.replace(registers) {
            self.used |= differing(&given, &registers);
        }
        if self.used == 0 {
            return;
        }
        let slots = || self.waiting.iter();
        let reused = slots().position(|slot| slot.is_some_and(|old| old.at.shares_stack(at)));
        if let Some(slot) = reused.or(slots().position(Option::is_none)) {
            self.waiting[slot] = Some(Preempted {
                tick,
                at,
                registers,
            });
        }
    }

    pub fn on_return(&mut self, to: Context, channel: &mut Channel) {
        self.given = read();
        if self.used == 0 {
            return;
        }
        let resumes = |thread: &mut Preempted| thread.at.shares_stack(to) && thread.at.pc == to.pc;
        let thread = self
            .waiting
            .iter_mut()
            .find_map(|slot| slot.take_if(resumes));
        // With the unit off, the kernel restores the registers when they are first used.
        let Some((thread, found)) = thread.zip(self.given) else {
            return;
        };
        let lost = differing(&thread.registers, &found) & self.used & !self.reported;
        if lost != 0 {
            self.reported |= lost;
            let first = lost.trailing_zeros() as usize;
            let fields = [thread.tick, lost, thread.registers[first], found[first]];
            channel.send(Kind::Floats, &fields);
        }
    }
}

fn differing(one: &Registers, other: &Registers) -> u64 {
    let pairs = one.iter().zip(other).enumerate();
    pairs.fold(0, |bits, (n, (one, other))| {
        bits | u64::from(one != other) << n
    })
}

/// `None` while the kernel has the floating-point unit off.
fn read() -> Option<Registers> {
    (csr::read!("mstatus") & status::FLOATING_POINT != 0).then(|| {
        let mut registers: Registers = [0; _];
        // SAFETY: the unit is on, and the stores fill `registers` exactly.
        unsafe {
            core::arch::asm!(
                ".option push",
                ".option arch, +d",
                ".irp n, 0,1,2,3,4,5,6,7,8,9,10,11,12,13,14,15,16,17,18,19,20,21,22,23,24,25,26,27,28,29,30,31",
                "fsd f\\n, \\n * {size}({to})",
                ".endr",
                "frrm {mode}",
                "sd {mode}, 32 * {size}({to})",
                ".option pop",
                to = in(reg) registers.as_mut_ptr(),
                mode = out(reg) _,
                size = const size_of::<u64>(),
            );
        }
        registers
    })
}
