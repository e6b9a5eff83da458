//! The kernel's bytes and our messages, in order.

use crate::wire::{self, History, Kind, MARK, MAX_FIELDS, Stop};
use crate::{clock, devices, link, putchar};

#[derive(Default)]
pub struct Channel {
    queue: Queue,
    history: History,
    /// The report of a tick that may turn out to be uneventful. It is sent ahead of the next byte
    /// or message, unless `drop_tick` discards it first.
    held_tick: Option<[u64; MAX_FIELDS]>,
}

struct Queue {
    bytes: [u8; 4000],
    length: usize,
}

impl Channel {
    pub fn print(&mut self, byte: u8) {
        match byte {
            MARK => self.send(Kind::Mark, &[]),
            _ => {
                self.release_tick();
                self.queue.push(byte);
            }
        }
    }

    pub fn send(&mut self, kind: Kind, fields: &[u64]) {
        self.release_tick();
        wire::encode(&mut self.history, kind, fields, |byte| {
            self.queue.push(byte)
        });
    }

    /// Lends the room that is left to [`putchar`], for calls with at least this `sp`.
    pub fn lend_room(&mut self, sp: u64) {
        putchar::open(self.queue.bytes[self.queue.length..].as_mut_ptr_range(), sp);
    }

    /// Takes the room back, and returns how many bytes were put into it.
    pub fn take_room_back(&mut self) -> usize {
        let length =
            putchar::close().map_or(self.queue.length, |left| self.queue.bytes.len() - left);
        length - core::mem::replace(&mut self.queue.length, length)
    }

    pub fn hold_tick(&mut self, fields: [u64; MAX_FIELDS]) {
        self.release_tick();
        self.held_tick = Some(fields);
    }

    pub fn holds_tick(&self) -> bool {
        self.held_tick.is_some()
    }

    /// Returns false if the held report has been sent after all.
    pub fn drop_tick(&mut self) -> bool {
        self.held_tick.take().is_some()
    }

    fn release_tick(&mut self) {
        if self.holds_tick()
            && let Some(fields) = self.held_tick.take()
        {
            self.send(Kind::Tick, &fields);
        }
    }

    pub fn flush(&mut self) {
        self.queue.flush();
    }

    /// Sends a message after which the grader has forgotten the earlier ones.
    pub fn start_afresh(&mut self, kind: Kind) {
        self.history = History::default();
        self.send(kind, &[]);
    }

    pub fn stop(&mut self, why: Stop, pc: u64) -> ! {
        self.send(Kind::Stop, &[why as u64, pc]);
        self.flush();
        devices::power_off()
    }
}

impl Default for Queue {
    fn default() -> Self {
        Queue {
            bytes: [0; _],
            length: 0,
        }
    }
}

impl Queue {
    fn push(&mut self, byte: u8) {
        if self.length == self.bytes.len() {
            self.flush();
        }
        self.bytes[self.length] = byte;
        self.length += 1;
    }

    /// Sending takes no time on the kernel's clock, however slowly the host reads.
    #[inline(never)]
    fn flush(&mut self) {
        if self.length == 0 {
            return;
        }
        let before = clock::now();
        link::send(&self.bytes[..self.length]);
        self.length = 0;
        clock::set(before);
    }
}
