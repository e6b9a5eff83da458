//! The Supervisor Binary Interface, version 2.0, for one hart.

use sbi_spec::binary::SbiRet;
use sbi_spec::{base, dbcn, hsm, legacy, rfnc, spi, srst, time};

use crate::Firmware;
use crate::csr::{self, interrupt};
use crate::hart::{A0, A1, A2, A6, A7, RA, SP};
use crate::wire::Stop;

const SPEC_VERSION: usize = 2 << 24;
/// "tick". The specification has registered no number for this firmware.
const IMPLEMENTATION: usize = 0x7469_636b;

const EXTENSIONS: [usize; 7] = [
    base::EID_BASE,
    time::EID_TIME,
    dbcn::EID_DBCN,
    srst::EID_SRST,
    spi::EID_SPI,
    rfnc::EID_RFNC,
    hsm::EID_HSM,
];

const OK: SbiRet = SbiRet::success(0);

impl Firmware {
    pub fn on_sbi_call(&mut self) {
        self.tasks
            .check_stack(self.hart.x[SP], self.hart.x[RA], &mut self.channel);
        // Callers that declare these as `int` may leave the upper half dirty.
        let [extension, function] = [A7, A6].map(|n| self.hart.x[n] as u32 as usize);
        let arguments = [A0, A1, A2].map(|n| self.hart.x[n]);
        if extension <= legacy::LEGACY_SHUTDOWN {
            self.hart.x[A0] = self.legacy_call(extension, arguments[0]);
        } else {
            let result = self.call(extension, function, arguments);
            self.hart.x[A0] = result.error as u64;
            self.hart.x[A1] = result.value as u64;
        }
        self.hart.step(4);
    }

    fn legacy_call(&mut self, extension: usize, argument: u64) -> u64 {
        const NO_INPUT: u64 = u64::MAX;
        match extension {
            legacy::LEGACY_SET_TIMER => self.set_timer(argument),
            legacy::LEGACY_CONSOLE_PUTCHAR => self.print(argument as u8),
            legacy::LEGACY_CONSOLE_GETCHAR => return NO_INPUT,
            legacy::LEGACY_CLEAR_IPI => csr::change!("csrc", "mip", interrupt::SOFTWARE),
            legacy::LEGACY_SEND_IPI => csr::change!("csrs", "mip", interrupt::SOFTWARE),
            legacy::LEGACY_SHUTDOWN => self.stop(Stop::Shutdown),
            _ => fence(),
        }
        0
    }

    fn call(&mut self, extension: usize, function: usize, [a0, a1, a2]: [u64; 3]) -> SbiRet {
        match (extension, function) {
            (base::EID_BASE, _) => return base_call(function, a0 as usize),
            (hsm::EID_HSM, _) => return self.hart_call(function, a0),
            (time::EID_TIME, time::SET_TIMER) => self.set_timer(a0),
            (dbcn::EID_DBCN, dbcn::CONSOLE_WRITE_BYTE) => self.print(a0 as u8),
            (dbcn::EID_DBCN, dbcn::CONSOLE_WRITE) if a2 == 0 => return self.write(a1, a0),
            (dbcn::EID_DBCN, dbcn::CONSOLE_WRITE) => return SbiRet::invalid_param(),
            (dbcn::EID_DBCN, dbcn::CONSOLE_READ) => {}
            (srst::EID_SRST, srst::SYSTEM_RESET) => return self.reset(a0 as u32, a1 as u32),
            (spi::EID_SPI, spi::SEND_IPI) => {
                if a1 == u64::MAX || (a1 == 0 && a0 & 1 != 0) {
                    csr::change!("csrs", "mip", interrupt::SOFTWARE);
                }
            }
            (rfnc::EID_RFNC, rfnc::REMOTE_FENCE_I..=rfnc::REMOTE_SFENCE_VMA_ASID) => fence(),
            _ => return SbiRet::not_supported(),
        }
        OK
    }

    fn write(&mut self, address: u64, length: u64) -> SbiRet {
        if !self.memory.holds(address, length) {
            return SbiRet::invalid_param();
        }
        for at in address..address + length {
            self.print(self.memory.read(at).unwrap_or(0));
        }
        SbiRet::success(length as usize)
    }

    fn reset(&mut self, kind: u32, reason: u32) -> SbiRet {
        match (kind, reason) {
            (..=srst::RESET_TYPE_WARM_REBOOT, srst::RESET_REASON_NO_REASON) => {
                self.stop(Stop::Shutdown)
            }
            (..=srst::RESET_TYPE_WARM_REBOOT, _) => self.stop(Stop::FailureShutdown),
            _ => SbiRet::invalid_param(),
        }
    }

    fn hart_call(&mut self, function: usize, argument: u64) -> SbiRet {
        match (function, argument) {
            (hsm::HART_START, 0) => SbiRet::already_available(),
            (hsm::HART_GET_STATUS, 0) => SbiRet::success(hsm::hart_state::STARTED),
            (hsm::HART_START | hsm::HART_GET_STATUS, _) => SbiRet::invalid_param(),
            (hsm::HART_STOP, _) => self.stop(Stop::Shutdown),
            (hsm::HART_SUSPEND, kind) if kind == hsm::suspend_type::RETENTIVE.into() => {
                self.on_wfi();
                OK
            }
            _ => SbiRet::not_supported(),
        }
    }
}

fn base_call(function: usize, argument: usize) -> SbiRet {
    SbiRet::success(match function {
        base::GET_SBI_SPEC_VERSION => SPEC_VERSION,
        base::GET_SBI_IMPL_ID => IMPLEMENTATION,
        base::GET_SBI_IMPL_VERSION => 1,
        base::PROBE_EXTENSION => {
            (argument <= legacy::LEGACY_SHUTDOWN || EXTENSIONS.contains(&argument)).into()
        }
        base::GET_MVENDORID | base::GET_MARCHID | base::GET_MIMPID => 0,
        _ => return SbiRet::not_supported(),
    })
}

fn fence() {
    // SAFETY: fences only drop cached translations and instructions.
    unsafe { core::arch::asm!("sfence.vma", "fence.i") }
}
