//! What the kernel prints, and from where.

use crate::Firmware;
use crate::hart::SP;
use crate::wire::{Kind, Stop};

/// So much output without a tick is a flood.
const FLOOD: u64 = 128 << 10;
/// A kernel that prints this much with interrupts on is printing to pass the time.
const CHATTER: u64 = 16 << 10;
/// So is one that prints this much, even in a patient run, which would otherwise end in a flood.
const ENDLESS_CHATTER: u64 = 64 << 10;
/// Replaces [`CHATTER`] if the kernel was already printing to pass the time before the last tick.
const MORE_CHATTER: u64 = 256;

#[derive(Default)]
pub struct Console {
    /// Whether the last report of the printer still holds for the next byte.
    in_line: bool,
    last_printer: Option<[u64; 3]>,
    /// The lowest `sp` from which this line has been printed.
    lowest_sp: u64,
    since_tick: u64,
    chatters: bool,
    chattered: bool,
}

impl Console {
    pub fn on_tick(&mut self) {
        self.since_tick = 0;
        self.chattered = core::mem::take(&mut self.chatters);
    }

    /// The next byte may come from another thread.
    pub fn forget_printer(&mut self) {
        self.in_line = false;
    }
}

impl Firmware {
    pub fn print(&mut self, byte: u8) {
        if !self.console.in_line {
            self.report_printer();
        }
        self.channel.print(byte);
        if self.devices.keyboard.awaits_prompt() && self.devices.keyboard.see(byte) {
            self.on_prompt();
        }
        self.activity.worked();
        self.console.in_line = byte != b'\n';
        self.console.since_tick += 1;
        if self.console.since_tick > FLOOD {
            self.stop(Stop::Flood);
        }
        let allowed = if self.console.chattered {
            MORE_CHATTER
        } else {
            CHATTER
        };
        if byte == b'\n'
            && self.console.since_tick > allowed
            && self.can_take_tick()
            && self.guesses_that_it_waits_or(self.console.since_tick > ENDLESS_CHATTER)
        {
            self.console.chatters = true;
            self.skip_to_deadline();
        }
    }

    /// Called after an SBI call. Lets [`crate::putchar`] append the rest of a line that has begun.
    pub fn let_line_go_on(&mut self) {
        if self.console.in_line && !self.devices.keyboard.awaits_prompt() {
            self.console.lowest_sp = self.console.lowest_sp.min(self.hart.x[SP]);
            self.channel.lend_room(self.console.lowest_sp);
        }
    }

    /// Called after every trap, before anything else is sent.
    pub fn collect_printed(&mut self) {
        let bytes = self.channel.take_room_back() as u64;
        if bytes > 0 {
            self.activity.worked();
            self.console.since_tick += bytes;
        }
    }

    fn report_printer(&mut self) {
        self.console.lowest_sp = u64::MAX;
        let printer = [
            self.hart.x[SP],
            self.hart.interrupts_on().into(),
            self.current(),
        ];
        if self.console.last_printer.replace(printer) != Some(printer) {
            self.channel.send(Kind::Print, &printer);
        }
    }
}
