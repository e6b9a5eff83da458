//! One run of a kernel, whole: its serial bytes and what the firmware saw.

mod checkpoints;
mod decode;
pub mod file;
pub mod wire;
mod witness;

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

use crate::ids::Address;
use crate::suite::Run;
pub use checkpoints::{Checkpoints, replay};
pub use decode::Decoder;
pub use witness::*;

/// How many times a second the machine's clock counts.
pub const CLOCK_HZ: u64 = 10_000_000;

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Recording {
    pub run: Run,
    /// The kernel's own output, byte for byte.
    #[serde(with = "file::bytes_as_text")]
    pub serial: Vec<u8>,
    /// Whether our firmware ran. Without it there are no reports.
    pub witnessed: bool,
    /// What the firmware knew of the kernel's task table, if it watched that.
    #[serde(default)]
    pub table: Option<Table>,
    /// The testcases that got their results from this run.
    #[serde(default)]
    pub cases: Vec<String>,
    pub reports: Vec<Report>,
    /// `None` while the kernel runs, and where it was stopped because every verdict was known.
    pub ending: Option<Ending>,
    /// Where the addresses of faults and hangs lie in the kernel's source.
    pub places: BTreeMap<Address, Place>,
    /// For an address in a race: the functions that were inlined there, the innermost first.
    #[serde(default, skip_serializing_if = "BTreeMap::is_empty")]
    pub inlined: BTreeMap<Address, Vec<Place>>,
    /// What looks wrong in the code of the trap handler. It only explains a loss that was seen.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub slips: Vec<Slip>,
}

impl Recording {
    /// Whether a puppet has asked anything.
    pub fn has_question(&self) -> bool {
        self.reports
            .iter()
            .any(|it| matches!(it.seen, Seen::Question(_)))
    }
}

/// An instruction between a trap's entry and its `sret` that explains a loss.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Slip {
    /// 0 stands for `sepc`.
    pub register: usize,
    pub kind: SlipKind,
    pub at: Address,
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum SlipKind {
    CalledUnsaved,
    ChangedUnsaved,
    SlotReused,
    NeverLoaded,
    LoadedWrongly,
    ChangedAfterLoad,
    /// The instruction is the `sret`, at which `sp` is not what it was at the entry.
    Unbalanced,
    /// It stores at or above the interrupted `sp`.
    StoredAbove,
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Table {
    /// The size of a task record, up to any stack that it holds.
    pub record_size: u64,
    pub has_priority: bool,
    /// Whether the kernel has a pointer to the current task.
    pub has_current: bool,
    /// The suite names no counter, as for a round robin that counts its ticks elsewhere.
    #[serde(default)]
    pub lacks_counter: bool,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Ending {
    /// The kernel turned the machine off, or restarted it.
    Shutdown {
        failure: bool,
    },
    /// The firmware saw that nothing can happen any more.
    Hang {
        kind: Hang,
        pc: Address,
    },
    TickLimit,
    TimeLimit,
    OutputLimit,
    /// On a board without our firmware, the machine's clock reached the limit. The pc is the start
    /// of the function in which the kernel spent most of its time then, if there was one.
    OutOfTime {
        pc: Option<Address>,
    },
    /// On such a board, the machine was reset.
    Restart {
        pc: Option<Address>,
    },
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Hang {
    TimerNeverSet,
    /// `sie.STIE` is clear.
    TimerMasked,
    /// `sstatus.SIE` is clear, outside the tick handler.
    InterruptsOff,
    TimerNotRearmed,
    StuckInHandler,
    /// Exceptions, one after another, with no progress between them.
    FaultLoop,
    /// Output without end and without a tick.
    Flood,
    /// A kernel that starts in machine mode has called its `panic`. The pc is that of the call.
    Panic,
    /// Harts wait for each other.
    Deadlock,
    /// One actor runs on two harts.
    TwoHarts,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Place {
    pub function: String,
    pub file: Option<String>,
    pub line: Option<u32>,
}
