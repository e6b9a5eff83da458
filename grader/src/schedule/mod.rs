//! What a scheduler did, as plain data.
//!
//! A witness turns a run into [`Step`]s, and shows each to an [`Observer`] with the [`State`] at
//! that moment. Nothing here judges, and after a wrong decision the state follows the kernel.

mod rank;
mod state;
mod step;

use crate::events::Event;
pub use rank::rank;
pub use state::{Account, Nap, Sight, Slice, Start, State, Thread};
pub use step::{Observer, Step};

/// Ticks without any thread on the CPU, or past a slice's counter, before a witness gives up.
pub const PATIENCE: u64 = 32;

/// What is left once a witness has shown all its steps.
pub struct Schedule {
    pub state: State,
    /// The unfinished one comes last.
    pub slices: Vec<Slice>,
    pub reach: Reach,
}

/// How far a schedule got towards a testcase's length.
#[derive(Clone, Debug, Default)]
pub enum Reach {
    /// More of the run would take it further.
    #[default]
    Open,
    Complete,
    Stalled(Stall),
    /// The testcase's stage of the run has not begun.
    NotBegun,
    /// The next stage began too soon.
    Overtaken,
}

/// Why the schedule will never reach the testcase's length.
#[derive(Clone, Debug)]
pub enum Stall {
    /// This slice does not end.
    Stuck(Box<Slice>),
    /// Slices end, but the round does not.
    EndlessRound,
    /// Timer interrupts come, but no thread is seen to run.
    Silent,
    /// Threads have run, but the machine now shows only the idle thread.
    OnlyIdle,
    /// The same interrupt comes again and again.
    Storm,
    /// Running lines come, as this one, but no timer interrupts.
    Unticked(Box<Event>),
    TooManyThreads,
    /// The kernel wrote its own priorities over the testcase's.
    OwnNumbers,
}

impl Reach {
    pub fn is_open(&self) -> bool {
        matches!(self, Reach::Open)
    }

    pub fn is_complete(&self) -> bool {
        matches!(self, Reach::Complete)
    }

    pub fn stall(&self) -> Option<&Stall> {
        match self {
            Reach::Stalled(stall) => Some(stall),
            _ => None,
        }
    }
}
