//! What the firmware saw.

use serde::{Deserialize, Serialize};

pub use super::wire::{Guess, Pause};
use crate::ids::{Address, Tick};

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Report {
    /// How many serial bytes came before this report.
    pub offset: usize,
    pub seen: Seen,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Seen {
    /// The kernel took a timer interrupt.
    Tick(Interrupt),
    /// The first `sret` after a tick or after `current` has changed, and where it leads.
    Return(Context),
    /// Where the serial bytes that follow are printed from.
    Print(Printer),
    /// An exception other than a system call. The kernel may well handle it.
    Fault(Fault),
    /// A preempted thread went on, in a run that marks registers.
    Resume(Resume),
    /// The kernel called `rand` and got the testcase's first value.
    Rand,
    /// A task record is new or has changed. The table is read at each tick and at its return.
    Task(Task),
    /// The kernel's `current` has changed. It is read whenever the table is.
    Current(Address),
    /// The kernel set its timer.
    Timer(TimerSetting),
    /// A thread's stack has grown into its task record.
    Overflow(Overflow),
    /// A preempted thread went on with other values in floating-point registers that threads use.
    Floats(Resume),
    /// The next stage or workload of the run begins, or the last has ended.
    Stage,
    /// The firmware took a shortcut of this kind for the first time.
    Guess(Guess),
    /// Where a kernel that starts in machine mode idles, hangs or panics.
    Frame(Frame),
    /// Such a kernel called its `sleep` from here. Only the first call after each tick is seen.
    Sleep(Address),
    /// An actor asked what to do. Of one that runs, only the first question after a tick is seen.
    Question(Question),
    /// The kernel waits for the next tick, during a workload.
    Idle,
    /// A tick wrote over the stack of the code that it interrupted, in a run that marks registers.
    Overwrite(Overwrite),
    /// The kernel let timer interrupts in before it had ever set the timer.
    OpenedEarly,
    /// The first tick led to this instruction.
    TrapEntry(Address),
    /// The machine was killed, and boots again on the same disk.
    Reboot,
    /// What each hart does, as all wait for the first one's next tick.
    Harts(Vec<Occupation>),
    /// A hart was held up, so that the others could overtake it.
    Hold(Hold),
    /// Where a hart stands. Its backtrace follows, unless it idles or is in user mode.
    Switch(Switch),
    /// The last command has ended, and the next tick is due at this time.
    Done(u64),
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Occupation {
    Actor(usize),
    Idle,
    Busy,
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Hold {
    /// Physical.
    pub at: u64,
    /// How many chances to choose places the firmware has had.
    pub chance: u32,
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Switch {
    pub hart: u8,
    pub pause: Pause,
    /// The hart that runs next, or the one that runs the same task.
    pub other: u8,
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Overwrite {
    pub tick: Tick,
    /// How many bytes above the interrupted `sp` the lowest changed word lies.
    pub offset: u64,
    pub value: u64,
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Question {
    pub actor: u64,
    /// What its last call returned. It means nothing unless its last order was a call.
    pub result: i64,
    /// The place in its script of the step that it was given. With `None` it runs until a tick.
    pub step: Option<usize>,
    pub time: u64,
    #[serde(default)]
    pub hart: u8,
}

/// One step of a backtrace. Each backtrace begins with the pc, at depth 0.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Frame {
    pub depth: u32,
    pub at: Address,
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Task {
    pub slot: u32,
    /// 0 once the slot is empty.
    pub address: Address,
    pub pid: i64,
    /// An unsigned counter that has wrapped is negative.
    pub counter: i64,
    pub priority: i64,
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct TimerSetting {
    pub sp: Address,
    pub ra: Address,
    /// The deadline was still to come.
    pub ahead: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Overflow {
    pub task: Address,
    pub sp: Address,
    pub ra: Address,
    /// `sp` was not caught there, but the saved context changed while its own thread ran.
    #[serde(default)]
    pub changed_context: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Context {
    pub pc: Address,
    pub sp: Address,
    pub satp: u64,
    pub user: bool,
}

impl Interrupt {
    /// Its number, given that of the last interrupt that was reported.
    pub fn number_after(&self, last: Tick) -> Tick {
        Tick(last.0.saturating_add(self.unreported).saturating_add(1))
    }
}

impl Context {
    pub fn has_paging(self) -> bool {
        const MODE_SHIFT: u32 = 60;
        self.satp >> MODE_SHIFT != 0
    }

    /// The root page table of a process: in user mode, equal addresses may be different memory.
    pub fn space(self) -> Option<u64> {
        const ROOT: u64 = (1 << 44) - 1;
        self.user.then_some(self.satp & ROOT)
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Interrupt {
    /// The kernel's clock, which counts 10,000,000 a second.
    pub time: u64,
    pub interrupted: Context,
    /// The timer was not set again since the last tick: this is that interrupt once more.
    pub stale: bool,
    /// The value of the kernel's `current`, where it has that symbol.
    pub current: Option<Address>,
    /// So many ticks came just before this one, in which nothing happened.
    #[serde(default)]
    pub unreported: u64,
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Printer {
    pub sp: Address,
    pub interrupts_on: bool,
    /// The value of the kernel's `current`, where it has that symbol.
    pub current: Option<Address>,
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Fault {
    /// The RISC-V exception code.
    pub cause: u64,
    pub tval: Address,
    pub ra: Address,
    pub at: Context,
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Resume {
    /// The tick that preempted the thread.
    pub tick: Tick,
    /// Bit `n` is set if `xn` came back changed; bit 0 stands for `sepc`.
    pub lost: u64,
    /// By how many bytes `sp` moved.
    pub drift: i64,
    /// Bit `n` is set if the handler had `xn` on its stack. It is 0 where the frame was not found.
    #[serde(default)]
    pub on_stack: u32,
    /// What the first lost register should hold, and what it does.
    #[serde(default)]
    pub values: Option<(u64, u64)>,
}
