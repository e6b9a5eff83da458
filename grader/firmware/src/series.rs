//! The runs that share a boot, and the reboots within a run.

use crate::wire::{Config, Kind, SavePoint, ScriptStep};
use crate::{Firmware, clock, csr, puppet::Puppet, saved};

#[derive(Default)]
pub struct Series {
    /// The number of the run that is under way.
    run: usize,
    is_saved: bool,
    /// When the machine is killed, unless the next prompt comes first.
    kill_at: Option<u64>,
}

impl Config {
    pub fn steps_of(&'static self, run: usize) -> &'static [ScriptStep] {
        let [start, end] = self.series.runs[run].steps.map(usize::from);
        &self.script.steps[start..end]
    }

    pub fn typed_in(&'static self, run: usize) -> &'static [u8] {
        let [start, end] = self.series.runs[run].typed.map(usize::from);
        &self.typing.lines[start..end]
    }
}

impl Firmware {
    /// Called before the kernel's first instruction.
    pub fn begin_series(&mut self) {
        // A reboot's message holds the time, and below that how many lines had been typed.
        if let Some(message @ 1..) = self.save_at(SavePoint::Start) {
            self.channel.start_afresh(Kind::Reboot);
            self.devices.keyboard.skip(usize::from(message as u16));
            clock::set(message >> u16::BITS);
        }
        self.begin_holds(0);
    }

    pub fn will_be_saved(&self) -> bool {
        self.config.series.saves_at != SavePoint::Never as u64 && !self.series.is_saved
    }

    /// Returns the message of the rewind, or `None` if the machine is not saved here.
    fn save_at(&mut self, point: SavePoint) -> Option<u64> {
        let is_here = self.config.series.saves_at == point as u64;
        (is_here && !core::mem::replace(&mut self.series.is_saved, true)).then_some(())?;
        self.channel.flush();
        let time = clock::now();
        let message = saved::save(self.config, &self.memory);
        clock::align(self.config);
        clock::set(time);
        self.devices.plic.reassert();
        self.forget_watch();
        self.sample_soon();
        Some(message)
    }

    /// Returns the number of the run that begins here, if one does.
    fn begin_run_at(&mut self, point: SavePoint) -> Option<usize> {
        self.series.run = self.save_at(point)? as usize;
        self.channel.start_afresh(Kind::Saved);
        self.begin_holds(self.series.run);
        Some(self.series.run)
    }

    pub fn before_question(&mut self) {
        if let Some(run) = self.begin_run_at(SavePoint::FirstQuestion) {
            self.puppet = Puppet::new(self.config.steps_of(run));
        }
    }

    pub fn on_prompt(&mut self) {
        if self.series.kill_at.is_some() {
            self.reboot();
        }
        if let Some(run) = self.begin_run_at(SavePoint::FirstPrompt) {
            self.devices.keyboard.load(self.config.typed_in(run));
        }
        let Some(line) = self.devices.keyboard.type_line() else {
            self.channel.send(Kind::Done, &[self.timer.deadline()]);
            return self.end_run();
        };
        let typing = &self.config.typing;
        let mut reboots = typing.reboots.iter().take(typing.reboot_count as usize);
        let reboot = reboots.find(|[after, _]| *after == line as u64);
        self.series.kill_at = reboot.map(|&[_, time]| clock::now().saturating_add(time));
        self.devices.announce_input();
    }

    /// Goes on with the next run, and returns only if there is none.
    pub fn end_run(&mut self) {
        self.channel.flush();
        if self.series.run + 1 < self.config.series.length as usize {
            saved::rewind(self.series.run as u64 + 1, false);
        }
    }

    pub fn reboot_if_due(&mut self) {
        if self.series.kill_at.is_some_and(|at| at <= clock::now()) {
            self.reboot();
        }
    }

    fn reboot(&mut self) {
        self.channel.flush();
        let typed = self.devices.keyboard.lines_typed() as u64;
        saved::rewind(clock::now() << u16::BITS | typed, true);
    }

    /// Returns true if the access trapped only because the saved machine still needed that memory.
    /// Besides a store, that can be QEMU's marking a page as used.
    pub fn on_guarded_access(&mut self) -> bool {
        let Some(mapping) = self.memory.translate(csr::read!("mtval")) else {
            return false;
        };
        let touch = |address| self.memory.holds(address, 1) && saved::touch(address, 8);
        touch(mapping.address) || touch(mapping.entry)
    }
}
