//! Types the testcase's lines: one each time that the kernel has printed the prompt.

use crate::wire::{Config, MAX_PROMPT};

pub struct Keyboard {
    prompt: &'static [u8],
    /// What the kernel has not read yet, and how much of that has been typed.
    unread: &'static [u8],
    typed: usize,
    lines_typed: usize,
    /// The prompt after the last line matters too, and has not come yet.
    awaits_last_prompt: bool,
    /// The last bytes that were printed.
    printed: [u8; MAX_PROMPT],
}

impl Keyboard {
    pub fn new(config: &'static Config) -> Keyboard {
        Keyboard {
            prompt: &config.typing.prompt[..config.typing.prompt_length as usize],
            unread: config.typed_in(0),
            typed: 0,
            lines_typed: 0,
            awaits_last_prompt: config.series.ends_at_prompt != 0,
            printed: [0; _],
        }
    }

    /// Replaces the lines, before any has been typed.
    pub fn load(&mut self, lines: &'static [u8]) {
        self.unread = lines;
    }

    /// Drops the lines that were typed before a reboot.
    pub fn skip(&mut self, lines: usize) {
        for _ in 0..lines {
            self.type_line();
        }
        while self.take().is_some() {}
    }

    pub fn lines_typed(&self) -> usize {
        self.lines_typed
    }

    pub fn awaits_prompt(&self) -> bool {
        self.typed < self.unread.len() || self.awaits_last_prompt
    }

    /// Returns true if this byte ends a prompt.
    pub fn see(&mut self, byte: u8) -> bool {
        self.printed.copy_within(1.., 0);
        self.printed[MAX_PROMPT - 1] = byte;
        let prompted = self.printed.ends_with(self.prompt);
        if prompted {
            self.printed = [0; _];
        }
        prompted
    }

    /// Returns the line's number, or `None` if all have been typed.
    pub fn type_line(&mut self) -> Option<usize> {
        let mut lines = self.unread[self.typed..].split_inclusive(|&byte| byte == b'\n');
        let line = lines.next();
        self.awaits_last_prompt &= line.is_some();
        self.typed += line?.len();
        self.lines_typed += 1;
        Some(self.lines_typed - 1)
    }

    pub fn has_byte(&self) -> bool {
        self.typed > 0
    }

    pub fn take(&mut self) -> Option<u8> {
        self.typed = self.typed.checked_sub(1)?;
        self.unread.split_off_first().copied()
    }
}
