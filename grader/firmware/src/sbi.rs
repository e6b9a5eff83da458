//! The Supervisor Binary Interface, version 2.0.

use sbi_spec::binary::SbiRet;
use sbi_spec::{base, dbcn, hsm, legacy, rfnc, spi, srst, time};

use crate::Firmware;
use crate::csr::{self, interrupt, status};
use crate::hart::{A0, A1, A2, A6, A7, cause};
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
        self.check_stack_pointer();
        // Callers that declare these as `int` may leave the upper half dirty.
        let [extension, function] = [A7, A6].map(|n| self.hart.x[n] as u32 as usize);
        let arguments = [A0, A1, A2].map(|n| self.hart.x[n]);
        if extension <= legacy::LEGACY_SHUTDOWN {
            match self.legacy_call(extension, arguments[0]) {
                Ok(result) => self.hart.x[A0] = result,
                Err(fault) => {
                    csr::change!("csrw", "mtval", arguments[0]);
                    return self.pass_on_fault(fault);
                }
            }
        } else if (extension, function) == (hsm::EID_HSM, hsm::HART_SUSPEND)
            && arguments[0] as u32 == hsm::suspend_type::NON_RETENTIVE
            && self.memory.holds(arguments[1], 1)
        {
            return self.suspend_and_restart(arguments[1], arguments[2]);
        } else {
            let result = self.call(extension, function, arguments);
            self.hart.x[A0] = result.error as u64;
            self.hart.x[A1] = result.value as u64;
        }
        self.hart.step(4);
    }

    /// Fails with the cause of a fault, if the argument is a pointer that leads nowhere.
    fn legacy_call(&mut self, extension: usize, argument: u64) -> Result<u64, u64> {
        const NO_INPUT: u64 = u64::MAX;
        match extension {
            legacy::LEGACY_SET_TIMER => self.set_timer(argument),
            legacy::LEGACY_CONSOLE_PUTCHAR => self.print(argument as u8),
            legacy::LEGACY_CONSOLE_GETCHAR => {
                return Ok(self.devices.keyboard.take().map_or(NO_INPUT, u64::from));
            }
            legacy::LEGACY_CLEAR_IPI => csr::change!("csrc", "mip", interrupt::SOFTWARE),
            legacy::LEGACY_SHUTDOWN => self.stop(Stop::Shutdown),
            legacy::LEGACY_SEND_IPI => _ = self.interrupt_harts(self.legacy_mask(argument)?, 0),
            _ => _ = self.fence_harts(self.legacy_mask(argument)?, 0),
        }
        Ok(0)
    }

    /// A legacy call takes the virtual address of a mask of harts, or 0 for all of them.
    fn legacy_mask(&self, pointer: u64) -> Result<u64, u64> {
        const LOAD_PAGE_FAULT: u64 = 13;
        if pointer == 0 {
            return Ok(u64::MAX);
        }
        let mask = self.memory.translate(pointer).ok_or(LOAD_PAGE_FAULT)?;
        let first_harts = self.memory.read::<u8>(mask.address);
        Ok(first_harts.ok_or(cause::LOAD_ACCESS)?.into())
    }

    /// The hart wakes as it would start: at a physical address, with interrupts off.
    fn suspend_and_restart(&mut self, address: u64, argument: u64) {
        self.on_wfi();
        self.start_at(address, argument);
    }

    fn start_at(&mut self, address: u64, argument: u64) {
        self.hart
            .replace_status(status::MPP | status::SIE, status::MPP_SUPERVISOR);
        csr::change!("csrw", "satp", 0);
        self.hart.pc = address;
        self.hart.x[A0] = self.harts.current() as u64;
        self.hart.x[A1] = argument;
    }

    fn call(&mut self, extension: usize, function: usize, [a0, a1, a2]: [u64; 3]) -> SbiRet {
        match (extension, function) {
            (base::EID_BASE, _) => return base_call(function, a0 as usize),
            (hsm::EID_HSM, _) => return self.hart_call(function, [a0, a1, a2]),
            (time::EID_TIME, time::SET_TIMER) => self.set_timer(a0),
            (dbcn::EID_DBCN, dbcn::CONSOLE_WRITE_BYTE) => self.print(a0 as u8),
            (dbcn::EID_DBCN, dbcn::CONSOLE_WRITE) if a2 == 0 => return self.write(a1, a0),
            (dbcn::EID_DBCN, dbcn::CONSOLE_WRITE) => return SbiRet::invalid_param(),
            (dbcn::EID_DBCN, dbcn::CONSOLE_READ) => return self.read(a1, a0),
            (srst::EID_SRST, srst::SYSTEM_RESET) => return self.reset(a0 as u32, a1 as u32),
            (spi::EID_SPI, spi::SEND_IPI) => return self.interrupt_harts(a0, a1),
            (rfnc::EID_RFNC, rfnc::REMOTE_FENCE_I..=rfnc::REMOTE_SFENCE_VMA_ASID) => {
                return self.fence_harts(a0, a1);
            }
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

    fn read(&mut self, address: u64, length: u64) -> SbiRet {
        let room =
            (address..address.saturating_add(length)).take_while(|&at| self.memory.holds(at, 1));
        let typed = room.map_while(|at| self.memory.write(at, self.devices.keyboard.take()?));
        SbiRet::success(typed.count())
    }

    fn reset(&mut self, kind: u32, reason: u32) -> SbiRet {
        match (kind, reason) {
            (..=srst::RESET_TYPE_WARM_REBOOT, srst::RESET_REASON_NO_REASON) => {
                self.stop(Stop::Shutdown)
            }
            (..=srst::RESET_TYPE_WARM_REBOOT, srst::RESET_REASON_SYSTEM_FAILURE) => {
                self.stop(Stop::FailureShutdown)
            }
            _ => SbiRet::invalid_param(),
        }
    }

    fn hart_call(&mut self, function: usize, [a0, a1, a2]: [u64; 3]) -> SbiRet {
        match (function, a0) {
            (hsm::HART_START | hsm::HART_GET_STATUS, hart) if hart >= self.config.harts => {
                SbiRet::invalid_param()
            }
            (hsm::HART_START, hart) if !self.harts.is_stopped(hart as usize) => {
                SbiRet::already_available()
            }
            (hsm::HART_START, _) if !self.memory.holds(a1, 1) => SbiRet::invalid_address(),
            (hsm::HART_START, hart) => {
                self.as_hart(hart as usize, |it| it.start_at(a1, a2));
                self.harts.start(hart as usize);
                OK
            }
            (hsm::HART_GET_STATUS, hart) => {
                SbiRet::success(match self.harts.is_stopped(hart as usize) {
                    true => hsm::hart_state::STOPPED,
                    false => hsm::hart_state::STARTED,
                })
            }
            (hsm::HART_STOP, _) if self.harts.stop_unless_last() => OK,
            (hsm::HART_STOP, _) => self.stop(Stop::Shutdown),
            (hsm::HART_SUSPEND, kind) => match kind as u32 {
                hsm::suspend_type::RETENTIVE => {
                    self.on_wfi();
                    OK
                }
                // With a valid address, the call does not come here.
                hsm::suspend_type::NON_RETENTIVE => SbiRet::invalid_address(),
                _ => SbiRet::invalid_param(),
            },
            _ => SbiRet::not_supported(),
        }
    }

    /// The harts in a mask whose lowest bit stands for hart `base`.
    fn harts_in(&self, mask: u64, base: u64) -> Option<impl Iterator<Item = usize> + use<>> {
        const ALL_HARTS: u64 = u64::MAX;
        let named = match base {
            ALL_HARTS => u64::MAX,
            _ if base < self.config.harts => mask << base,
            _ => return None,
        };
        Some((0..self.config.harts as usize).filter(move |hart| named >> hart & 1 != 0))
    }

    fn interrupt_harts(&mut self, mask: u64, base: u64) -> SbiRet {
        let Some(harts) = self.harts_in(mask, base) else {
            return SbiRet::invalid_param();
        };
        for hart in harts {
            if !self.harts.is_stopped(hart) {
                self.as_hart(hart, |_| csr::change!("csrs", "mip", interrupt::SOFTWARE));
                self.wake_hart(hart);
            }
        }
        OK
    }

    /// One real hart stands in for all, so its fence serves any of them.
    fn fence_harts(&self, mask: u64, base: u64) -> SbiRet {
        fence();
        self.harts_in(mask, base)
            .map_or(SbiRet::invalid_param(), |_| OK)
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
        base::GET_MVENDORID => csr::read!("mvendorid") as usize,
        base::GET_MARCHID => csr::read!("marchid") as usize,
        base::GET_MIMPID => csr::read!("mimpid") as usize,
        _ => return SbiRet::not_supported(),
    })
}

pub fn fence() {
    // SAFETY: fences only drop cached translations and instructions.
    unsafe { core::arch::asm!("sfence.vma", "fence.i") }
}
