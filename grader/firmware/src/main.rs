//! tickmark's SBI firmware: it runs a kernel without the waiting, and reports what it does.
//!
//! The firmware is one loop: run the kernel until it traps, deal with the trap. Every exception
//! but a user's system call comes here first, and so do `sret` and `wfi`. A kernel that starts in
//! machine mode gets the loop in [`machine_mode`] instead.

#![no_std]
#![no_main]

mod activity;
mod backtrace;
mod boot;
mod channel;
mod clock;
mod console;
mod controls;
mod csr;
mod device_tree;
mod devices;
mod disk;
mod faults;
mod floats;
mod fw_cfg;
mod guesses;
mod hart;
mod harts;
mod hooks;
mod keyboard;
mod link;
mod machine_mode;
mod marks;
mod memory;
mod overflow;
mod plic;
mod pmp;
mod privileged;
mod puppet;
mod putchar;
mod saved;
mod sbi;
mod series;
mod spin;
mod stages;
mod tasks;
mod timer;
mod uart;
mod virtio;
#[path = "../../src/recording/wire.rs"]
mod wire;

use hart::{Hart, cause};
use wire::{Config, Kind, Stop};

struct Firmware {
    config: &'static Config,
    hart: Hart,
    harts: harts::Harts,
    series: series::Series,
    memory: memory::Memory,
    channel: channel::Channel,
    console: console::Console,
    devices: devices::Devices,
    timer: timer::Timer,
    activity: activity::Activity,
    faults: faults::Faults,
    marks: marks::Marks,
    floats: floats::Floats,
    tasks: tasks::Tasks,
    overflow: overflow::Overflow,
    stages: stages::Stages,
    puppet: puppet::Puppet,
    guesses: guesses::Guesses,
    rand: hooks::Rand,
    memset: hooks::Memset,
}

impl Firmware {
    fn new(config: &'static Config, hart: Hart) -> Self {
        let memory = memory::Memory::new(config);
        Firmware {
            config,
            harts: harts::Harts::new(config, &hart),
            hart,
            series: Default::default(),
            rand: hooks::Rand::new(config, &memory),
            memory,
            channel: Default::default(),
            console: Default::default(),
            devices: devices::Devices::new(config),
            timer: Default::default(),
            activity: Default::default(),
            faults: Default::default(),
            marks: Default::default(),
            floats: Default::default(),
            tasks: tasks::Tasks::new(&config.table),
            overflow: Default::default(),
            stages: Default::default(),
            puppet: puppet::Puppet::new(config.steps_of(0)),
            guesses: Default::default(),
            memset: Default::default(),
        }
    }

    fn begin(&mut self) {
        self.channel.send(Kind::Hello, &[]);
        self.channel.flush();
        self.begin_series();
        self.sample_soon();
    }

    fn run(&mut self) -> ! {
        self.begin();
        loop {
            let cause = self.hart.run();
            self.collect_printed();
            if !self.caught_late_trap(cause) && !self.handle(cause) {
                self.pass_on_fault(cause);
            }
            self.pass_baton();
            self.deliver_pending_tick();
            if cause == cause::SUPERVISOR_CALL && !self.harts.are_several() {
                self.let_line_go_on();
            }
        }
    }

    /// Returns false if the trap is the kernel's to deal with.
    fn handle(&mut self, cause: u64) -> bool {
        match cause {
            cause::MACHINE_TIMER => self.on_machine_timer(),
            cause::SUPERVISOR_CALL => self.on_sbi_call(),
            cause::ILLEGAL_INSTRUCTION => return self.emulate_privileged().is_some(),
            cause::BREAKPOINT => return self.on_breakpoint(),
            cause::FETCH_ACCESS => return self.on_guarded_access(),
            cause::LOAD_ACCESS | cause::STORE_ACCESS => {
                return self.emulate_device().is_some()
                    || self.on_guarded_access()
                    || self.on_watched_store();
            }
            _ => return false,
        }
        true
    }

    /// The value of the kernel's `current`, or 0 if it has no such symbol.
    fn current(&self) -> u64 {
        self.memory.read(self.config.current).unwrap_or(0)
    }

    fn stop(&mut self, why: Stop) -> ! {
        self.check_saved_context();
        self.look_at_tasks();
        if self.config.machine_mode != 0 {
            self.report_calls(self.hart.pc);
        }
        self.stop_at(why, self.hart.pc)
    }

    fn stop_at(&mut self, why: Stop, pc: u64) -> ! {
        self.channel.send(Kind::Stop, &[why as u64, pc]);
        self.end_run();
        devices::power_off()
    }
}

#[panic_handler]
fn panic(_: &core::panic::PanicInfo) -> ! {
    channel::Channel::default().stop(Stop::FirmwareBug, csr::read!("mepc"))
}
