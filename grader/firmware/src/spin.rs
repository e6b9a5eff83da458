//! Proves that the kernel spins, by running its next few instructions on a copy of its registers.
//!
//! If they lead back to the same pc with the same registers, and change no memory, then only an
//! interrupt can end the loop. Skipping to that interrupt is exact. Any instruction that is not
//! understood here simply ends the proof.

use crate::csr::{self, Access};
use crate::hart::{Hart, RA, SP};
use crate::memory::{Memory, PAGE};

/// Room for two turns of a long polling loop at `-O0`.
const MOST_INSTRUCTIONS: usize = 64;

/// A loop that reads more words than this is not followed.
const MOST_WORDS: usize = 16;

/// The words that a spin reads, by their physical addresses, and what they hold. It goes on until
/// one of them changes.
#[derive(Clone, Copy, Default)]
pub struct Spin {
    words: [(u64, u64); MOST_WORDS],
    length: usize,
    /// The last of them that is not on the stack: most likely a lock or a flag.
    pub shared: Option<u64>,
}

impl Spin {
    pub fn goes_on(&self, memory: &Memory) -> bool {
        let mut words = self.words[..self.length].iter();
        words.all(|&(address, value)| memory.read(address) == Some(value))
    }

    fn note(&mut self, address: u64, memory: &Memory) -> Option<()> {
        let word = (address & !7, memory.read(address & !7)?);
        if !self.words[..self.length].contains(&word) {
            *self.words.get_mut(self.length)? = word;
            self.length += 1;
        }
        Some(())
    }
}

pub fn prove(hart: &Hart, memory: &Memory) -> Option<Spin> {
    let mut run = DryRun::of(hart, memory);
    let mut turn_began_with = hart.x;
    for _ in 0..MOST_INSTRUCTIONS {
        run.step()?;
        if run.pc == hart.pc
            && core::mem::replace(&mut turn_began_with, run.x)
                .iter()
                .zip(&run.x)
                .all(|(old, new)| old == new)
        {
            return Some(run.spin);
        }
    }
    None
}

/// Carries out the instruction at the pc as if it began with these 16 bits, unless it is one that
/// changes memory or is not understood.
pub fn carry_out(low: u16, hart: &mut Hart, memory: &Memory) -> Option<()> {
    let mut run = DryRun::of(hart, memory);
    run.step_with(low.into())?;
    (hart.x, hart.pc) = (run.x, run.pc);
    Some(())
}

struct DryRun<'a> {
    x: [u64; 32],
    pc: u64,
    memory: &'a Memory,
    /// The page of the last instruction, and where it lies.
    code_page: (u64, u64),
    spin: Spin,
    is_in_user_mode: bool,
}

/// An instruction's bits.
#[derive(Clone, Copy)]
struct Bits(u32);

impl Bits {
    fn at(self, low: u32, count: u32) -> u64 {
        u64::from(self.0 >> low & ((1 << count) - 1))
    }

    /// Puts an immediate together from pieces: where each lies, how long it is, and where it goes.
    #[inline(always)]
    fn gather<const N: usize>(self, pieces: [(u32, u32, u32); N]) -> u64 {
        pieces
            .iter()
            .fold(0, |sum, &(low, count, to)| sum | self.at(low, count) << to)
    }

    fn register(self, low: u32) -> usize {
        self.at(low, 5) as usize
    }

    /// A compressed instruction names x8 to x15 in three bits.
    fn short_register(self, low: u32) -> usize {
        8 + self.at(low, 3) as usize
    }
}

fn signed(value: u64, bits: u32) -> u64 {
    ((value << (64 - bits)) as i64 >> (64 - bits)) as u64
}

impl<'a> DryRun<'a> {
    fn of(hart: &Hart, memory: &'a Memory) -> Self {
        DryRun {
            x: hart.x,
            pc: hart.pc,
            memory,
            code_page: (1, 0),
            spin: Spin::default(),
            is_in_user_mode: hart.in_user_mode(),
        }
    }

    fn step(&mut self) -> Option<()> {
        let low = self.fetch(self.pc)?;
        self.step_with(low)
    }

    fn step_with(&mut self, low: u32) -> Option<()> {
        let offset = match low & 3 {
            3 => {
                let high = self.fetch(self.pc.wrapping_add(2))?;
                self.full(Bits(low | high << 16))?
            }
            _ => self.compressed(Bits(low))?,
        };
        (self.x[0], self.pc) = (0, self.pc.wrapping_add(offset));
        Some(())
    }

    fn fetch(&mut self, at: u64) -> Option<u32> {
        let page = at - at % PAGE;
        if page != self.code_page.0 {
            self.code_page = (page, self.memory.translate(page)?.address);
        }
        self.memory
            .read::<u16>(self.code_page.1 + at % PAGE)
            .map(u32::from)
    }

    /// `width` is the instruction's own field: the size as a power of two, plus 4 for unsigned.
    fn load(&mut self, address: u64, width: u64) -> Option<u64> {
        const FRAME: u64 = 256;
        let (size, physical) = (1 << (width & 3), self.memory.translate(address)?.address);
        let value = self.memory.read_sized(physical, size)? as u64;
        self.spin.note(physical, self.memory)?;
        if address.wrapping_sub(self.x[SP]) >= FRAME {
            self.spin.shared = Some(physical);
        }
        Some(if width & 4 == 0 {
            value
        } else {
            value & u64::MAX >> (64 - 8 * size)
        })
    }

    /// A store may only write what is there already.
    fn store(&mut self, address: u64, width: u64, value: u64) -> Option<()> {
        (self.load(address, width)? == signed(value, 8 << (width & 3))).then_some(())
    }

    /// Like a store, an atomic instruction may only leave what is there.
    fn atomic(&mut self, operation: u64, address: u64, width: u64, operand: u64) -> Option<u64> {
        let old = self.load(address, width)?;
        let new = match operation {
            0b00000 => old.wrapping_add(operand),
            0b00001 => operand,
            0b00010 => old,
            0b01000 => old | operand,
            0b01100 => old & operand,
            _ => return None,
        };
        self.store(address, width, new).map(|()| old)
    }

    /// Returns how far the pc moves.
    fn full(&mut self, bits: Bits) -> Option<u64> {
        let (rd, function) = (bits.register(7), bits.at(12, 3));
        let (a, b) = (self.x[bits.register(15)], self.x[bits.register(20)]);
        let immediate = signed(bits.at(20, 12), 12);
        let upper = signed(bits.at(12, 20) << 12, 32);
        let link = self.pc.wrapping_add(4);
        let (value, offset) = match bits.at(0, 7) {
            0x03 => (self.load(a.wrapping_add(immediate), function)?, 4),
            0x0f => return Some(4),
            0x13 => (compute(function, a, immediate)?, 4),
            0x17 => (self.pc.wrapping_add(upper), 4),
            0x1b if function == 0 => (signed(a.wrapping_add(immediate), 32), 4),
            0x23 => {
                let offset = signed(bits.gather([(7, 5, 0), (25, 7, 5)]), 12);
                return self.store(a.wrapping_add(offset), function, b).map(|()| 4);
            }
            0x2f => (self.atomic(bits.at(27, 5), a, function, b)?, 4),
            0x33 if bits.at(25, 7) == 0 && function != 5 => (compute(function, a, b)?, 4),
            0x3b if bits.at(25, 7) == 0 && function == 1 => (signed(a << (b & 31), 32), 4),
            0x3b if bits.at(25, 7) == 0 && function == 5 => {
                (signed(u64::from(a as u32) >> (b & 31), 32), 4)
            }
            0x37 => (upper, 4),
            0x63 => {
                let holds = match function >> 1 {
                    0 => a == b,
                    2 => (a as i64) < b as i64,
                    3 => a < b,
                    _ => return None,
                };
                let target = signed(
                    bits.gather([(8, 4, 1), (25, 6, 5), (7, 1, 11), (31, 1, 12)]),
                    13,
                );
                return Some(if holds == (function & 1 == 0) {
                    target
                } else {
                    4
                });
            }
            0x67 => (link, (a.wrapping_add(immediate) & !1).wrapping_sub(self.pc)),
            0x6f => (
                link,
                signed(
                    bits.gather([(21, 10, 1), (20, 1, 11), (12, 8, 12), (31, 1, 20)]),
                    21,
                ),
            ),
            // An idle loop may turn interrupts on again and again.
            0x73 if !self.is_in_user_mode => {
                const SSTATUS: u32 = 0x100;
                let (access, old) = (Access::decode(bits.0, &self.x)?, csr::read!("sstatus"));
                let is_idle = access.applied_to(old).is_none_or(|new| new == old);
                ((access.number == SSTATUS && is_idle).then_some(old)?, 4)
            }
            _ => return None,
        };
        self.x[rd] = value;
        Some(offset)
    }

    fn compressed(&mut self, bits: Bits) -> Option<u64> {
        let (rd, source) = (bits.register(7), bits.register(2));
        let (base, other) = (self.x[bits.short_register(7)], bits.short_register(2));
        let small = signed(bits.gather([(2, 5, 0), (12, 1, 5)]), 6);
        let word = || base.wrapping_add(bits.gather([(6, 1, 2), (10, 3, 3), (5, 1, 6)]));
        let double = || base.wrapping_add(bits.gather([(10, 3, 3), (5, 2, 6)]));
        let sp = self.x[SP];
        let on_stack = |offset| sp.wrapping_add(offset);
        let (rd, value) = match (bits.at(0, 2), bits.at(13, 3)) {
            (0, 2) => (other, self.load(word(), 2)?),
            (0, 3) => (other, self.load(double(), 3)?),
            (0, 6) => (0, self.store(word(), 2, self.x[other]).map(|()| 0)?),
            (0, 7) => (0, self.store(double(), 3, self.x[other]).map(|()| 0)?),
            (1, 0) => (rd, self.x[rd].wrapping_add(small)),
            (1, 1) => (rd, signed(self.x[rd].wrapping_add(small), 32)),
            (1, 2) => (rd, small),
            (1, 3) if rd == SP => {
                let pieces = [(6, 1, 4), (2, 1, 5), (5, 1, 6), (3, 2, 7), (12, 1, 9)];
                (SP, sp.wrapping_add(signed(bits.gather(pieces), 10)))
            }
            (1, 4) => {
                let value = match (bits.at(10, 2), bits.at(12, 1), bits.at(5, 2)) {
                    (0, ..) => base >> (small & 63),
                    (2, ..) => base & small,
                    (3, 0, 1) => base ^ self.x[other],
                    (3, 0, 3) => base & self.x[other],
                    _ => return None,
                };
                (bits.short_register(7), value)
            }
            (1, 5) => {
                let pieces = [
                    (3, 3, 1),
                    (11, 1, 4),
                    (2, 1, 5),
                    (7, 1, 6),
                    (6, 1, 7),
                    (9, 2, 8),
                    (8, 1, 10),
                    (12, 1, 11),
                ];
                return Some(signed(bits.gather(pieces), 12));
            }
            (1, zero_or_not @ (6 | 7)) => {
                let target = signed(
                    bits.gather([(3, 2, 1), (10, 2, 3), (2, 1, 5), (5, 2, 6), (12, 1, 8)]),
                    9,
                );
                return Some(if (base == 0) == (zero_or_not == 6) {
                    target
                } else {
                    2
                });
            }
            (2, 0) => (rd, self.x[rd] << (small & 63)),
            (2, 2) => (
                rd,
                self.load(on_stack(bits.gather([(4, 3, 2), (12, 1, 5), (2, 2, 6)])), 2)?,
            ),
            (2, 3) => (
                rd,
                self.load(on_stack(bits.gather([(5, 2, 3), (12, 1, 5), (2, 3, 6)])), 3)?,
            ),
            (2, 4) if source != 0 => (rd, self.x[source].wrapping_add(self.x[rd] * bits.at(12, 1))),
            (2, 4) if rd == RA && bits.at(12, 1) == 0 => {
                return Some(self.x[RA].wrapping_sub(self.pc));
            }
            (2, 7) => (
                0,
                self.store(
                    on_stack(bits.gather([(10, 3, 3), (7, 3, 6)])),
                    3,
                    self.x[source],
                )
                .map(|()| 0)?,
            ),
            _ => return None,
        };
        self.x[rd] = value;
        Some(2)
    }
}

fn compute(function: u64, a: u64, b: u64) -> Option<u64> {
    Some(match function {
        0 => a.wrapping_add(b),
        1 => a << (b & 63),
        2 => ((a as i64) < b as i64).into(),
        3 => (a < b).into(),
        4 => a ^ b,
        6 => a | b,
        7 => a & b,
        _ => return None,
    })
}
