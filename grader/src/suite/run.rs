//! What a testcase asks of the machine.

use serde::{Deserialize, Serialize};

use super::{Interleaving, Setup, Workload};

/// Everything that decides what a kernel does once booted. Recordings store it.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Run {
    /// The kernel command line.
    pub args: String,
    /// What the kernel's `rand` returns, over and over. Empty leaves `rand` alone.
    pub rand: Vec<u64>,
    /// Tag the registers at each tick. This changes what a broken kernel does, so the schedule
    /// of such a run is never judged.
    pub mark_registers: bool,
    /// Move the clock to the next tick whenever the kernel only waits for it.
    pub skip_waiting: bool,
    /// One instruction takes `2^cpu_shift` virtual nanoseconds.
    pub cpu_shift: u8,
    pub memory_mib: u32,
    /// Wait for every loop that is not proved to spin.
    #[serde(default)]
    pub patient: bool,
    /// Leave all memory to the kernel's own `memset`.
    #[serde(default)]
    pub own_memset: bool,
    /// The parts of a run that serves testcases with different numbers. It needs the task table.
    #[serde(default)]
    pub stages: Vec<Stage>,
    #[serde(default, skip_serializing_if = "Setup::is_plain")]
    pub setup: Setup,
    /// What the puppet does: each of these, one after another.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub workloads: Vec<Workload>,
    /// Only a question from user mode is answered.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub puppet_in_user_mode: bool,
    /// `None` on one hart.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub interleaving: Option<Interleaving>,
}

/// One part of a run. It ends with a round, once it has lasted for all that it asks.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Stage {
    pub rounds: u32,
    pub ticks: u64,
    /// What the machine's clock must show.
    pub seconds: u64,
    /// The priorities that the threads get as it begins, over and over. Empty leaves them alone.
    pub fresh: Vec<u64>,
    /// Those numbers also become the counters of the waiting threads after each refill, so that the
    /// picks are tried with them even where the refill takes no heed of priorities.
    pub sets_counters: bool,
    pub mark_registers: bool,
}

impl Stage {
    pub const MAX_FRESH: usize = 64;
}

impl Run {
    /// The most values that `rand` may hold.
    pub const MAX_RAND: usize = 256;
    pub const MAX_STAGES: usize = 12;

    pub fn harts(&self) -> u8 {
        self.interleaving.map_or(1, |it| it.harts)
    }

    /// Whether the two boot the same machine, whatever the firmware then does to the kernel.
    pub fn has_machine_of(&self, other: &Run) -> bool {
        // The prompt only says when the input is typed.
        let setup = |run: &Run| Setup {
            prompt: Default::default(),
            ..run.setup.clone()
        };
        let machine = |run: &Run| (run.skip_waiting, run.cpu_shift, run.memory_mib, run.harts());
        self.args == other.args
            && self.puppet_in_user_mode == other.puppet_in_user_mode
            && self.workloads.is_empty() == other.workloads.is_empty()
            && setup(self) == setup(other)
            && machine(self) == machine(other)
    }

    /// Whether the kernel never runs with its own numbers.
    pub fn starts_fresh(&self) -> bool {
        matches!(&self.stages[..], [own, ..] if own.rounds == 0 && own.ticks == 0)
    }

    /// The stage that begins with the first round. Each later one has to wait for its turn.
    pub fn first_stage(&self) -> usize {
        self.starts_fresh().into()
    }
}

impl Default for Run {
    fn default() -> Self {
        Run {
            args: String::new(),
            rand: Vec::new(),
            mark_registers: false,
            skip_waiting: true,
            cpu_shift: 0,
            memory_mib: 128,
            patient: false,
            own_memset: false,
            stages: Vec::new(),
            setup: Setup::default(),
            workloads: Vec::new(),
            puppet_in_user_mode: false,
            interleaving: None,
        }
    }
}

/// Where a run is cut off if its verdict is still open.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Limits {
    pub ticks: u64,
    /// Seconds of this machine's CPU time; on a board without our firmware, of that board's clock.
    pub seconds: u64,
    pub output_bytes: u64,
}

impl Default for Limits {
    fn default() -> Self {
        Limits {
            ticks: 10_000,
            seconds: 60,
            output_bytes: 4 << 20,
        }
    }
}
