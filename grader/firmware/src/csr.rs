//! Control registers, as plain bits.

macro_rules! read {
    ($name:literal) => {{
        let value: u64;
        // SAFETY: reading a control register in machine mode has no effect.
        unsafe { core::arch::asm!(concat!("csrr {}, ", $name), out(reg) value, options(nomem)) };
        value
    }};
}

/// `change!("csrw", "mepc", pc)`; `csrs` sets bits and `csrc` clears them.
macro_rules! change {
    ($how:literal, $name:literal, $value:expr) => {{
        let value: u64 = $value;
        // SAFETY: the firmware never sets MPRV or MIE and locks no PMP entry, so its changes
        // bear on the kernel only, not on how the firmware's own code sees memory.
        unsafe { core::arch::asm!(concat!($how, " ", $name, ", {}"), in(reg) value, options(nomem)) };
    }};
}

pub(crate) use {change, read};

/// An instruction of the kernel's that reads a control register, and may change it.
pub struct Access {
    pub number: u32,
    /// The integer register that gets the old value.
    pub into: usize,
    change: Change,
}

enum Change {
    None,
    Write(u64),
    Set(u64),
    Clear(u64),
}

impl Access {
    /// `instruction` has the opcode SYSTEM, and `x` holds the integer registers.
    pub fn decode(instruction: u32, x: &[u64; 32]) -> Option<Access> {
        let source = (instruction >> 15 & 31) as usize;
        let immediate = instruction >> 14 & 1 != 0;
        let operand = if immediate { source as u64 } else { x[source] };
        Some(Access {
            number: instruction >> 20,
            into: (instruction >> 7 & 31) as usize,
            change: match instruction >> 12 & 3 {
                0 => return None,
                1 => Change::Write(operand),
                _ if source == 0 => Change::None,
                2 => Change::Set(operand),
                _ => Change::Clear(operand),
            },
        })
    }

    /// The value to write, unless the instruction only reads.
    pub fn applied_to(&self, old: u64) -> Option<u64> {
        match self.change {
            Change::None => None,
            Change::Write(value) => Some(value),
            Change::Set(bits) => Some(old | bits),
            Change::Clear(bits) => Some(old & !bits),
        }
    }
}

/// Bits of `mstatus`.
pub mod status {
    pub const SIE: u64 = 1 << 1;
    pub const MIE: u64 = 1 << 3;
    pub const SPIE: u64 = 1 << 5;
    pub const MPIE: u64 = 1 << 7;
    pub const SPP: u64 = 1 << 8;
    pub const MPP_SUPERVISOR: u64 = 1 << 11;
    pub const MPP: u64 = 3 << 11;
    pub const FLOATING_POINT: u64 = 3 << 13;
    /// SUM and MXR.
    pub const USER_PAGES: u64 = 3 << 18;
    pub const TRAP_PAGING: u64 = 1 << 20;
    pub const TRAP_WFI: u64 = 1 << 21;
    pub const TRAP_SRET: u64 = 1 << 22;
}

/// Bits of `mip`, `mie` and `mideleg`.
pub mod interrupt {
    pub const SOFTWARE: u64 = 1 << 1;
    pub const MACHINE_SOFTWARE: u64 = 1 << 3;
    pub const TIMER: u64 = 1 << 5;
    pub const MACHINE_TIMER: u64 = 1 << 7;
    pub const EXTERNAL: u64 = 1 << 9;
}
