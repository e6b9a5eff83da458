//! Types the testcase's lines: one each time that the kernel has printed the prompt.

use crate::wire::{MAX_PROMPT, Typing};

pub struct Keyboard {
    prompt: &'static [u8],
    /// What the kernel has not read yet, and how much of that has been typed.
    unread: &'static [u8],
    typed: usize,
    /// The last bytes that were printed.
    printed: [u8; MAX_PROMPT],
}

impl Keyboard {
    pub fn new(typing: &'static Typing) -> Keyboard {
        Keyboard {
            prompt: &typing.prompt[..typing.prompt_length as usize],
            unread: &typing.lines[..typing.length as usize],
            typed: 0,
            printed: [0; _],
        }
    }

    pub fn awaits_prompt(&self) -> bool {
        self.typed < self.unread.len()
    }

    /// Returns true if this byte ends a prompt, so that the next line has been typed.
    pub fn see(&mut self, byte: u8) -> bool {
        self.printed.copy_within(1.., 0);
        self.printed[MAX_PROMPT - 1] = byte;
        let prompted = self.printed.ends_with(self.prompt);
        if prompted {
            let mut lines = self.unread[self.typed..].split_inclusive(|&byte| byte == b'\n');
            self.typed += lines.next().map_or(0, <[u8]>::len);
            self.printed = [0; _];
        }
        prompted
    }

    pub fn has_byte(&self) -> bool {
        self.typed > 0
    }

    pub fn take(&mut self) -> Option<u8> {
        self.typed = self.typed.checked_sub(1)?;
        self.unread.split_off_first().copied()
    }
}
