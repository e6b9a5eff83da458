//! The shortcuts that are not exact. Each kind is reported when it is first taken, so that the
//! grader can run a failing kernel again without them.

use crate::Firmware;
use crate::wire::{Guess, Kind};

/// A loop that counts for this many instructions is taken never to end, even in a patient run.
const ENDLESS: u64 = 400_000_000;
/// A patient run with a task table sits through this many instructions of counting loops in all,
/// and then skips them too. From then on, the table alone is enough to judge the schedule.
const PATIENCE: u64 = 2_000_000_000;

#[derive(Default)]
pub struct Guesses {
    /// Bit `n` stands for the [`Guess`] of that number.
    reported: u8,
    waited: u64,
}

impl Guesses {
    fn has_made(&self, guess: Guess) -> bool {
        self.reported & 1 << guess as u8 != 0
    }
}

impl Firmware {
    pub fn report_guess(&mut self, guess: Guess) {
        if !self.guesses.has_made(guess) {
            self.guesses.reported |= 1 << guess as u8;
            self.channel.send(Kind::Guess, &[guess as u64]);
        }
    }

    /// Whether to assume that the kernel only waits, though it has not been proved to spin.
    pub fn guesses_that_it_waits(&mut self) -> bool {
        self.guesses.waited += self.activity.gap;
        self.guesses_that_it_waits_or(self.activity.total >= ENDLESS)
    }

    /// The same decision, where the caller says whether the loop has lasted so long that even a
    /// patient run should skip it.
    pub fn guesses_that_it_waits_or(&mut self, is_endless: bool) -> bool {
        let tired = self.tasks.is_watched()
            && self.guesses.waited >= PATIENCE
            && !self.guesses.has_made(Guess::Loop);
        let guess = match self.timer.ticks {
            0 => Guess::StartUp,
            _ if self.config.patient != 0 && tired => Guess::Tired,
            _ => Guess::Loop,
        };
        let waits = self.config.patient == 0
            || guess == Guess::Tired
            || is_endless
            || self.guesses.has_made(guess);
        if waits && self.config.skip_waiting != 0 {
            self.report_guess(guess);
        }
        waits
    }
}
