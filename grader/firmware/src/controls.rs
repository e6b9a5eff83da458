//! The rest of a hart's state: its control registers and floating-point registers.

use crate::csr::{self, interrupt, status};

#[derive(Clone, Copy)]
pub struct Controls {
    status: u64,
    delegated: u64,
    pub enabled: u64,
    /// The interrupt controller works out the external interrupt anew, so that is not kept.
    pending: u64,
    vector: u64,
    scratch: u64,
    pc: u64,
    cause: u64,
    tval: u64,
    satp: u64,
    counters: u64,
    /// `fcsr` comes last.
    floats: [u64; 33],
}

const KEPT_PENDING: u64 = interrupt::SOFTWARE | interrupt::TIMER;

macro_rules! move_floats {
    ($op:literal, $fcsr_1:literal, $fcsr_2:literal, $floats:expr) => {{
        csr::change!("csrs", "mstatus", status::FLOATING_POINT);
        // SAFETY: the unit is on, the accesses cover the array exactly, and the firmware's own code
        // has no use for these registers.
        unsafe {
            core::arch::asm!(
                ".option push",
                ".option arch, +d",
                ".irp n, 0,1,2,3,4,5,6,7,8,9,10,11,12,13,14,15,16,17,18,19,20,21,22,23,24,25,26,27,28,29,30,31",
                concat!($op, " f\\n, \\n * {size}({at})"),
                ".endr",
                $fcsr_1,
                $fcsr_2,
                ".option pop",
                at = in(reg) $floats,
                fcsr = out(reg) _,
                size = const size_of::<u64>(),
            );
        }
    }};
}

impl Controls {
    pub fn read() -> Controls {
        let (status, mut floats) = (csr::read!("mstatus"), [0; 33]);
        move_floats!(
            "fsd",
            "frcsr {fcsr}",
            "sd {fcsr}, 32 * {size}({at})",
            floats.as_mut_ptr()
        );
        csr::change!("csrw", "mstatus", status);
        Controls {
            status,
            delegated: csr::read!("medeleg"),
            enabled: csr::read!("mie"),
            pending: csr::read!("mip") & KEPT_PENDING,
            vector: csr::read!("stvec"),
            scratch: csr::read!("sscratch"),
            pc: csr::read!("sepc"),
            cause: csr::read!("scause"),
            tval: csr::read!("stval"),
            satp: csr::read!("satp"),
            counters: csr::read!("scounteren"),
            floats,
        }
    }

    pub fn write(&self) {
        move_floats!(
            "fld",
            "ld {fcsr}, 32 * {size}({at})",
            "fscsr {fcsr}",
            self.floats.as_ptr()
        );
        csr::change!("csrw", "mstatus", self.status);
        csr::change!("csrw", "medeleg", self.delegated);
        csr::change!("csrw", "mie", self.enabled);
        csr::change!("csrc", "mip", !self.pending & KEPT_PENDING);
        csr::change!("csrs", "mip", self.pending);
        csr::change!("csrw", "stvec", self.vector);
        csr::change!("csrw", "sscratch", self.scratch);
        csr::change!("csrw", "sepc", self.pc);
        csr::change!("csrw", "scause", self.cause);
        csr::change!("csrw", "stval", self.tval);
        csr::change!("csrw", "scounteren", self.counters);
        // QEMU drops its cached translations when this register changes.
        csr::change!("csrw", "satp", self.satp);
    }
}
