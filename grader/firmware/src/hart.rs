//! The kernel's registers, and the way into and out of the kernel.

use core::mem::offset_of;

use crate::csr::{self, status};
use crate::putchar::putchar_vector;

pub const RA: usize = 1;
pub const SP: usize = 2;
pub const GP: usize = 3;
pub const TP: usize = 4;
pub const FP: usize = 8;
pub const A0: usize = 10;
pub const A1: usize = 11;
pub const A2: usize = 12;
pub const A6: usize = 16;
pub const A7: usize = 17;

pub mod cause {
    pub const INTERRUPT: u64 = 1 << 63;
    pub const FETCH_ACCESS: u64 = 1;
    pub const ILLEGAL_INSTRUCTION: u64 = 2;
    pub const BREAKPOINT: u64 = 3;
    pub const LOAD_ACCESS: u64 = 5;
    pub const STORE_ACCESS: u64 = 7;
    pub const USER_CALL: u64 = 8;
    pub const SUPERVISOR_CALL: u64 = 9;
    pub const MACHINE_CALL: u64 = 11;
    pub const SUPERVISOR_SOFTWARE: u64 = INTERRUPT | 1;
    pub const SUPERVISOR_TIMER: u64 = INTERRUPT | 5;
    pub const MACHINE_TIMER: u64 = INTERRUPT | 7;
}

#[repr(C)]
#[derive(Clone, Copy)]
pub struct Hart {
    pub x: [u64; 32],
    pub pc: u64,
    /// `mstatus` as the last trap left it, with our changes.
    status: u64,
    firmware_sp: u64,
    firmware_saved: [u64; 13],
}

/// Where the kernel is.
#[derive(Clone, Copy, Default)]
pub struct Context {
    pub pc: u64,
    pub sp: u64,
    pub satp: u64,
    pub user: bool,
}

impl Context {
    pub fn shares_stack(&self, other: Context) -> bool {
        (self.sp, self.satp, self.user) == (other.sp, other.satp, other.user)
    }
}

core::arch::global_asm!(
    ".macro firmware_registers op",
    "  \\op sp, {sp}(a0)",
    "  \\op ra, {saved} + 12 * 8(a0)",
    "  .irp n, 0,1,2,3,4,5,6,7,8,9,10,11",
    "    \\op s\\n, {saved} + \\n * 8(a0)",
    "  .endr",
    ".endm",
    ".macro kernel_registers_but_a0 op",
    "  .irp n, 1,2,3,4,5,6,7,8,9,11,12,13,14,15,16,17,18,19,20,21,22,23,24,25,26,27,28,29,30,31",
    "    \\op x\\n, {x} + \\n * 8(a0)",
    "  .endr",
    ".endm",
    ".text",
    ".globl run_kernel, trap_vector",
    "run_kernel:",
    "  firmware_registers sd",
    "  csrw mscratch, a0",
    "  kernel_registers_but_a0 ld",
    "  ld a0, {a0}(a0)",
    "  mret",
    ".balign 4",
    "trap_vector:",
    "  csrrw a0, mscratch, a0",
    "  kernel_registers_but_a0 sd",
    "  csrrw t0, mscratch, a0",
    "  sd t0, {a0}(a0)",
    "  firmware_registers ld",
    "  ret",
    x = const offset_of!(Hart, x),
    a0 = const offset_of!(Hart, x) + A0 * size_of::<u64>(),
    sp = const offset_of!(Hart, firmware_sp),
    saved = const offset_of!(Hart, firmware_saved),
);

// SAFETY: `run_kernel` returns, at the kernel's next trap, with what the C ABI preserves (the
// firmware uses neither gp nor tp). The PMP keeps the kernel out of the firmware's memory.
unsafe extern "C" {
    safe fn run_kernel(hart: &mut Hart);
}

impl Hart {
    pub fn new(pc: u64) -> Self {
        csr::change!("csrw", "mtvec", putchar_vector as *const () as u64);
        Hart {
            x: [0; 32],
            pc,
            status: 0,
            firmware_sp: 0,
            firmware_saved: [0; 13],
        }
    }

    /// Runs the kernel until it traps, and returns the cause.
    pub fn run(&mut self) -> u64 {
        self.x[0] = 0;
        csr::change!("csrw", "mepc", self.pc);
        run_kernel(self);
        self.pc = csr::read!("mepc");
        self.status = csr::read!("mstatus");
        assert!(
            self.status & status::MPP != status::MPP,
            "the firmware trapped"
        );
        csr::read!("mcause")
    }

    pub fn in_user_mode(&self) -> bool {
        self.status & status::MPP == 0
    }

    pub fn interrupts_on(&self) -> bool {
        self.in_user_mode() || self.status & status::SIE != 0
    }

    pub fn context(&self) -> Context {
        Context {
            pc: self.pc,
            sp: self.x[SP],
            // While paging is off, the other bits mean nothing, and a kernel may leave anything there.
            satp: Some(csr::read!("satp"))
                .filter(|it| it >> 60 != 0)
                .unwrap_or(0),
            user: self.in_user_mode(),
        }
    }

    /// What the trap that the kernel has just entered interrupted.
    pub fn trapped_context(&self) -> Context {
        Context {
            pc: csr::read!("sepc"),
            user: self.status & status::SPP == 0,
            ..self.context()
        }
    }

    /// Does what the hardware does when it traps into supervisor mode.
    pub fn enter_trap(&mut self, cause: u64, tval: u64) {
        csr::change!("csrw", "sepc", self.pc);
        csr::change!("csrw", "scause", cause);
        csr::change!("csrw", "stval", tval);
        self.set_status([
            (status::SPP, !self.in_user_mode()),
            (status::SPIE, self.status & status::SIE != 0),
            (status::SIE, false),
            (status::MPP_SUPERVISOR, true),
        ]);
        self.jump_to_vector(cause);
    }

    pub fn jump_to_vector(&mut self, cause: u64) {
        self.pc = entry_of(csr::read!("stvec"), cause);
    }

    /// Does what `sret` does.
    pub fn leave_trap(&mut self) {
        self.pc = csr::read!("sepc");
        self.set_status([
            (status::MPP_SUPERVISOR, self.status & status::SPP != 0),
            (status::SIE, self.status & status::SPIE != 0),
            (status::SPIE, true),
            (status::SPP, false),
        ]);
    }

    pub fn status(&self) -> u64 {
        self.status
    }

    /// Gives the bits of `mstatus` in `mask` the values in `bits`.
    pub fn replace_status(&mut self, mask: u64, bits: u64) {
        self.status = self.status & !mask | bits;
        csr::change!("csrw", "mstatus", self.status);
    }

    fn set_status(&mut self, bits: [(u64, bool); 4]) {
        for (bit, on) in bits {
            self.status = if on {
                self.status | bit
            } else {
                self.status & !bit
            };
        }
        csr::change!("csrw", "mstatus", self.status);
    }

    /// Moves past an instruction of `length` bytes.
    pub fn step(&mut self, length: u64) {
        self.pc = self.pc.wrapping_add(length);
    }
}

/// Where a trap with this cause leads, given the value of `stvec` or `mtvec`.
pub fn entry_of(vector: u64, cause: u64) -> u64 {
    let vectored = vector & 1 != 0 && cause & cause::INTERRUPT != 0;
    (vector & !3).wrapping_add(if vectored { cause << 2 } else { 0 })
}
