//! The instructions and control registers that only machine mode may use.

use super::Monitor;
use crate::csr::{self, Access, interrupt, status};
use crate::hart::cause;
use crate::privileged::{LENGTH, STIMECMP, SYSTEM};
use crate::{clock, sbi};

const MRET: u32 = 0x3020_0073;
const SFENCE: u32 = 0x1200_0073;
const SFENCE_MASK: u32 = 0xfe00_7fff;

const SATP: u32 = 0x180;
const MSTATUS: u32 = 0x300;
const MISA: u32 = 0x301;
const MEDELEG: u32 = 0x302;
const MIE: u32 = 0x304;
const MTVEC: u32 = 0x305;
const MCOUNTEREN: u32 = 0x306;
const MENVCFG: u32 = 0x30a;
const MEPC: u32 = 0x341;
const MCAUSE: u32 = 0x342;
const MTVAL: u32 = 0x343;
const MIP: u32 = 0x344;
const MCYCLE: u32 = 0xb00;
const MINSTRET: u32 = 0xb02;
const MHARTID: u32 = 0xf14;

/// The bits of `mstatus` that are kept in the copy, and those that the processor keeps for us.
const COPIED_STATUS: u64 = status::MIE | status::MPIE | status::MPP | status::SIE;
const REAL_STATUS: u64 = status::SPIE | status::SPP | status::FLOATING_POINT | status::USER_PAGES;
const SUPERVISOR_INTERRUPTS: u64 = interrupt::SOFTWARE | interrupt::TIMER | interrupt::EXTERNAL;

/// The kernel's own machine-mode registers.
pub struct Registers {
    pub status: u64,
    /// The bits of `mie` for machine mode's own interrupts.
    pub enabled: u64,
    pub delegated_exceptions: u64,
    pub vector: u64,
    pub pc: u64,
    pub cause: u64,
    pub tval: u64,
    /// The registers from 0x300 to 0x3ff that only keep their value. So the kernel's PMP forbids
    /// nothing, and the supervisor's interrupts always go to the supervisor.
    others: [u64; 0x100],
}

impl Default for Registers {
    fn default() -> Self {
        Registers {
            status: 0,
            enabled: 0,
            delegated_exceptions: 0,
            vector: 0,
            pc: 0,
            cause: 0,
            tval: 0,
            others: [0; _],
        }
    }
}

impl Monitor<'_> {
    /// Carries out the instruction that trapped, if machine mode may use it and the kernel is
    /// there.
    pub(super) fn emulate_machine_instruction(&mut self) -> Option<()> {
        self.in_machine_mode().then_some(())?;
        match self.firmware.trapped_instruction() {
            MRET => {
                self.leave_machine_trap();
                return Some(());
            }
            instruction if instruction & SFENCE_MASK == SFENCE => sbi::fence(),
            instruction if instruction & 0x7f == SYSTEM => {
                let access = Access::decode(instruction, &self.firmware.hart.x)?;
                let old = self.read(access.number)?;
                if let Some(new) = access.applied_to(old) {
                    self.write(access.number, new)?;
                }
                self.firmware.hart.x[access.into] = old;
            }
            _ => return None,
        }
        self.firmware.hart.step(LENGTH);
        Some(())
    }

    /// Whether the supervisor has touched `stimecmp`, which machine mode has not opened to it.
    pub(super) fn is_forbidden_timer_access(&self) -> bool {
        const TIME: u64 = 1 << 1;
        const STCE: u64 = 1 << 63;
        let has = |number, bit| self.mode.registers.others[index_of(number)] & bit != 0;
        if self.in_machine_mode() || has(MENVCFG, STCE) && has(MCOUNTEREN, TIME) {
            return false;
        }
        let instruction = self.firmware.trapped_instruction();
        instruction & 0x7f == SYSTEM && instruction >> 20 == STIMECMP
    }

    fn read(&self, number: u32) -> Option<u64> {
        let registers = &self.mode.registers;
        Some(match number {
            SATP => self.mode.parked_satp?,
            MSTATUS => registers.status | self.firmware.hart.status() & REAL_STATUS,
            MISA => csr::read!("misa"),
            MEDELEG => registers.delegated_exceptions,
            MIE => registers.enabled | csr::read!("sie"),
            MTVEC => registers.vector,
            MEPC => registers.pc,
            MCAUSE => registers.cause,
            MTVAL => registers.tval,
            MIP => self.machine_interrupts() | csr::read!("sip"),
            MCYCLE | MINSTRET => self.instructions_in(clock::now()),
            MHARTID => self.hart as u64,
            // The vendor, the design and its version.
            0xf11..=0xf13 => 0,
            _ => *registers.others.get(index_of(number))?,
        })
    }

    fn write(&mut self, number: u32, value: u64) -> Option<()> {
        let registers = &mut self.mode.registers;
        match number {
            SATP => self.mode.parked_satp = Some(value),
            MSTATUS => {
                registers.status = value & COPIED_STATUS;
                (self.firmware.hart).replace_status(REAL_STATUS, value & REAL_STATUS);
            }
            MEDELEG => {
                registers.delegated_exceptions = value;
                csr::change!("csrw", "medeleg", value & 1 << cause::USER_CALL);
            }
            MIE => {
                registers.enabled = value & !SUPERVISOR_INTERRUPTS;
                self.firmware.timer.machine_mode_listens = value & interrupt::MACHINE_TIMER != 0;
                csr::change!("csrw", "sie", value & SUPERVISOR_INTERRUPTS);
            }
            MTVEC => registers.vector = value,
            MEPC => registers.pc = value,
            MCAUSE => registers.cause = value,
            MTVAL => registers.tval = value,
            MIP => {
                const WRITABLE: u64 = interrupt::SOFTWARE | interrupt::TIMER;
                csr::change!("csrc", "mip", !value & WRITABLE);
                csr::change!("csrs", "mip", value & WRITABLE);
            }
            MCYCLE | MINSTRET => {}
            _ => *registers.others.get_mut(index_of(number))? = value,
        }
        Some(())
    }
}

/// The place of a register in [`Registers::others`], or one beyond its end.
fn index_of(number: u32) -> usize {
    number.wrapping_sub(MSTATUS) as usize
}
