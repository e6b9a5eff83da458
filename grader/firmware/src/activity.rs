//! Tells a kernel that works from one that only waits, by looking at it now and then.
//!
//! Work is output, a request to the disk, setting the timer, or a pointer in a register that was not
//! there before. So a `memset` is work, while a polling loop and a delay loop are not.

use crate::clock;
use crate::hart::{Hart, SP};
use crate::memory::{Memory, PAGE};

/// Instructions between two samples. A sample costs the host as much as ten thousand of them.
const SHORTEST_GAP: u64 = 2_000;
const FIRST_GAP: u64 = 16_000;
const LONGEST_GAP: u64 = 1_000_000;
/// Quiet samples that are taken at the shortest gap.
const QUICK_SAMPLES: u32 = 6;
/// So many samples in a row that find a spin are a hang, if no tick can end the spin.
pub const HUNG_SPINS: u32 = 200;
/// Words at the top of the stack that count as state: unoptimised code keeps its variables there.
const LOCALS: u64 = 16;

#[derive(Clone, Copy, PartialEq)]
pub enum Doing {
    Work,
    /// No work, and the very state seen earlier, in the registers and at the top of the stack.
    Spin,
    /// No work, but a changing state: a delay loop, or a computation in registers.
    Count,
}

pub struct Activity {
    /// Fingerprints of pointers and of whole states, the newest first in each bucket. With one to
    /// a bucket, two pointers could push each other out and look like work for ever.
    seen: [[u64; 8]; 256],
    /// Changing it forgets all that was seen.
    salt: u64,
    worked: bool,
    /// Instructions until the next sample.
    pub gap: u64,
    /// Samples in a row without work.
    pub quiet: u32,
    /// Samples in a row that found a spin.
    pub spins: u32,
    /// Instructions since the last tick: all of them, and those that were not work.
    pub total: u64,
    pub wasted: u64,
}

impl Default for Activity {
    fn default() -> Self {
        Activity {
            seen: [[0; _]; _],
            salt: 1,
            worked: false,
            gap: FIRST_GAP,
            quiet: 0,
            spins: 0,
            total: 0,
            wasted: 0,
        }
    }
}

impl Activity {
    pub fn worked(&mut self) {
        self.worked = true;
    }

    pub fn take_worked(&mut self) -> bool {
        core::mem::take(&mut self.worked)
    }

    pub fn look_again_soon(&mut self) {
        self.gap = SHORTEST_GAP;
    }

    pub fn on_tick(&mut self) {
        self.salt = mix(self.salt, 1);
        self.gap = FIRST_GAP;
        (self.quiet, self.spins, self.total, self.wasted) = (0, 0, 0, 0);
    }

    pub fn sample(&mut self, hart: &Hart, memory: &Memory) -> Doing {
        let mut worked = self.take_worked();
        // In a run's fourth minute the clock passes 0x8000_0000, so a time that the kernel has just
        // read looks like a pointer into RAM. It must not count as work.
        let now = clock::now();
        for &value in hart.x.iter().filter(|&&value| is_pointer(value, memory)) {
            worked |= !clock::is_just_before(value, now) && self.is_new(value);
        }
        let doing = match (worked, self.is_new(state(hart, memory))) {
            (true, _) => Doing::Work,
            (false, true) => Doing::Count,
            (false, false) => Doing::Spin,
        };
        self.total += self.gap;
        self.wasted += if worked { 0 } else { self.gap };
        self.quiet = if worked { 0 } else { self.quiet + 1 };
        self.spins = if doing == Doing::Spin {
            self.spins + 1
        } else {
            0
        };
        self.choose_gap();
        doing
    }

    fn choose_gap(&mut self) {
        let gap = match self.quiet {
            0 => (self.total / 2).max(FIRST_GAP / 2),
            1..=QUICK_SAMPLES => SHORTEST_GAP,
            _ if (1..=HUNG_SPINS).contains(&self.spins) => self.gap,
            _ => self.gap * 2,
        };
        // Uneven gaps interrupt a loop at differing instructions, which shows a lost `sepc`.
        let jitter = mix(self.salt, self.total) >> 54;
        self.gap = gap.clamp(SHORTEST_GAP, LONGEST_GAP) + jitter;
    }

    fn is_new(&mut self, value: u64) -> bool {
        let fingerprint = mix(self.salt, value);
        let bucket = &mut self.seen[(fingerprint >> 56) as usize];
        let new = !bucket.contains(&fingerprint);
        if new {
            let [a, b, c, d, e, f, g, _] = *bucket;
            *bucket = [fingerprint, a, b, c, d, e, f, g];
        }
        new
    }
}

fn is_pointer(value: u64, memory: &Memory) -> bool {
    let upper_half = -(1 << 47)..-(1 << 20);
    memory.holds(value, 1) || upper_half.contains(&(value as i64))
}

fn state(hart: &Hart, memory: &Memory) -> u64 {
    let stack = memory.translate(hart.x[SP]).map_or(0, |top| top.address);
    let words = LOCALS.min((PAGE - stack % PAGE) / 8);
    let locals = (0..words).filter_map(|index| memory.read::<u64>(stack + index * 8));
    hart.x.iter().copied().chain(locals).fold(0, mix)
}

pub fn mix(hash: u64, value: u64) -> u64 {
    (hash.rotate_left(29) ^ value).wrapping_mul(0x9e37_79b9_7f4a_7c15)
}
