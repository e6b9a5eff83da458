//! What the grader and its firmware say to each other. Both compile this file.
//!
//! Only the firmware can write to QEMU's terminal, so every byte there is one that the kernel
//! printed or part of a message. A message is [`MARK`], the byte of its [`Kind`], and that kind's
//! fields. A `MARK` that the kernel prints travels as [`Kind::Mark`], which is why no kernel can
//! forge a message.
//!
//! Each field is XORed with the same field of the last message of its kind, and sent six bits a
//! byte, lowest first.

pub const MARK: u8 = 0x1e;
/// Set in each byte of a field but its last.
pub const MORE: u8 = 0x80;
/// Set in the last byte of a field. It keeps that byte clear of what a terminal would rewrite.
pub const LAST: u8 = 0x40;
pub const DIGIT_BITS: u32 = 6;
pub const DIGIT_MASK: u8 = (1 << DIGIT_BITS) - 1;
pub const MAX_FIELDS: usize = 8;

/// A *context* below is four fields: pc, sp, `satp`, and 1 for user mode.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    /// The firmware is about to start the kernel.
    Hello,
    /// The kernel printed [`MARK`].
    Mark,
    /// Context, time, 1 if stale, the kernel's `current` or 0, and how many ticks went unreported.
    Tick,
    /// Context.
    Return,
    /// sp, 1 if interrupts are on, and the kernel's `current` or 0.
    Print,
    /// Context, cause, `tval` and ra.
    Fault,
    /// Tick, lost registers, the drift of sp, the registers on the stack, and of the first lost
    /// one the value that it should have and the value that it has.
    Resume,
    Rand,
    /// Slot, address, pid, counter and priority.
    Task,
    /// The kernel's `current`.
    Current,
    /// sp, ra, and 1 if the deadline is still to come.
    Timer,
    /// The task record, sp, ra, and 1 if only the change to the saved context was seen.
    Overflow,
    /// Tick, lost registers, and two values as in `Resume`.
    Floats,
    Stage,
    /// A [`Guess`].
    Guess,
    /// A [`Stop`] and the kernel's pc. The last message.
    Stop,
    /// A depth and an address: the pc at depth 0, and then each call that led there.
    Frame,
    /// The place of a call of `sleep`: the first in its tick.
    Sleep,
    /// The actor, the result of its last call, the number of the step that it gets or 0, the time,
    /// and the hart.
    Question,
    /// The clock was moved to the next tick during a workload, though no actor was running.
    Idle,
    /// Tick, how far above the interrupted sp the trap wrote, and what it wrote.
    Overwrite,
    /// The kernel can take a tick, but has never set the timer.
    OpenedEarly,
    /// The first instruction of the trap handler, at the first tick.
    TrapEntry,
    /// The next run of a series begins, from the saved machine. The [`History`] starts afresh.
    Saved,
    /// The machine was killed, and boots again on the same disk. The [`History`] starts afresh.
    Reboot,
    /// The clock moves to hart 0's next tick. For each hart: [`IDLE_HART`], [`BUSY_HART`], or the
    /// number of the actor that it runs.
    Harts,
    /// The physical address at which a hart is held, and the number of the latest chance.
    Hold,
    /// A hart, its [`Pause`], and the hart that runs next. The first one's backtrace follows.
    Switch,
    /// The last command has ended, and the next tick is due at this time.
    Done,
}

impl Kind {
    pub const ALL: [Kind; 29] = [
        Kind::Hello,
        Kind::Mark,
        Kind::Tick,
        Kind::Return,
        Kind::Print,
        Kind::Fault,
        Kind::Resume,
        Kind::Rand,
        Kind::Task,
        Kind::Current,
        Kind::Timer,
        Kind::Overflow,
        Kind::Floats,
        Kind::Stage,
        Kind::Guess,
        Kind::Stop,
        Kind::Frame,
        Kind::Sleep,
        Kind::Question,
        Kind::Idle,
        Kind::Overwrite,
        Kind::OpenedEarly,
        Kind::TrapEntry,
        Kind::Saved,
        Kind::Reboot,
        Kind::Harts,
        Kind::Hold,
        Kind::Switch,
        Kind::Done,
    ];

    pub const fn byte(self) -> u8 {
        b'A' + self as u8
    }

    pub const fn fields(self) -> usize {
        match self {
            Kind::Hello
            | Kind::Mark
            | Kind::Rand
            | Kind::Stage
            | Kind::Idle
            | Kind::OpenedEarly
            | Kind::Saved
            | Kind::Reboot => 0,
            Kind::Current | Kind::Guess | Kind::Sleep | Kind::TrapEntry | Kind::Done => 1,
            Kind::Stop | Kind::Frame | Kind::Hold => 2,
            Kind::Print | Kind::Timer | Kind::Overwrite | Kind::Switch => 3,
            Kind::Return | Kind::Floats | Kind::Overflow => 4,
            Kind::Task | Kind::Question => 5,
            Kind::Resume => 6,
            Kind::Fault => 7,
            Kind::Tick | Kind::Harts => 8,
        }
    }
}

/// The last fields sent, for each kind.
pub type History = [[u64; MAX_FIELDS]; Kind::ALL.len()];

/// Hands each byte of one message to `put`.
#[cfg(any(test, target_os = "none"))]
pub fn encode(history: &mut History, kind: Kind, fields: &[u64], mut put: impl FnMut(u8)) {
    assert_eq!(fields.len(), kind.fields());
    put(MARK);
    put(kind.byte());
    for (last, &field) in history[kind as usize].iter_mut().zip(fields) {
        let mut rest = core::mem::replace(last, field) ^ field;
        while rest > u64::from(DIGIT_MASK) {
            put(MORE | rest as u8 & DIGIT_MASK);
            rest >>= DIGIT_BITS;
        }
        put(LAST | rest as u8);
    }
}

/// A marked register holds `TAG | tick << 8 | its number`. No valid address starts like this.
pub const TAG: u64 = 0x71c6 << 48;

/// Why the firmware turned the machine off.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Stop {
    Shutdown,
    FailureShutdown,
    TickLimit,
    TimerNeverSet,
    TimerMasked,
    InterruptsOff,
    TimerNotRearmed,
    StuckInHandler,
    FaultLoop,
    Flood,
    /// The pc is that of the call of `panic`.
    Panic,
    /// QEMU ignores writes to `mtime`, as it did before 7.1.
    ClockIsFixed,
    FirmwareBug,
    /// Some harts will never go on. Each has been reported as [`Pause::Stuck`].
    Deadlock,
    /// An actor asked on one hart while it was running on another.
    TwoHarts,
}

pub const IDLE_HART: u64 = MAX_ACTORS as u64;
pub const BUSY_HART: u64 = IDLE_HART + 1;

/// Why a hart is where it is, while another runs.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(
    not(target_os = "none"),
    derive(serde::Serialize, serde::Deserialize),
    serde(rename_all = "snake_case")
)]
pub enum Pause {
    /// Its slice is over.
    Yields,
    Held,
    /// It waits for another hart to change a word in memory.
    Spins,
    Idles,
    /// Its actor runs until the next tick.
    Runs,
    /// It spins or loops for good. No switch comes with this.
    Stuck,
    /// It runs the same task as the next hart that is named. No switch comes with this.
    SharesTask,
}

/// A shortcut that may change what a kernel does.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(
    not(target_os = "none"),
    derive(serde::Serialize, serde::Deserialize),
    serde(rename_all = "snake_case")
)]
pub enum Guess {
    /// The firmware filled pages in the place of the kernel's `memset`.
    Fill,
    /// Before the first tick, the firmware assumed that a loop was only waiting, without proof.
    StartUp,
    /// The firmware made the same assumption after the first tick.
    Loop,
    /// A patient run had sat through so many instructions of such loops that it began to skip them.
    Tired,
}

/// Where in the firmware's image the grader writes the [`Config`].
pub const CONFIG_OFFSET: usize = 8;
pub const MAX_RAND: usize = 256;
pub const MAX_TASKS: usize = 256;
pub const MAX_STAGES: usize = 12;
pub const MAX_NUMBERS: usize = 64;
pub const MAX_PROMPT: usize = 64;
#[cfg(not(target_os = "none"))]
pub const MAX_TYPED: usize = 1024;
/// Room for what all the runs of a series type.
pub const TYPING_ROOM: usize = 4096;
pub const MAX_REBOOTS: usize = 16;
pub const MAX_SERIES: usize = 128;
pub const MAX_SITES: usize = 4096;
pub const MAX_ACTORS: usize = 16;
pub const MAX_HARTS: usize = 8;
pub const MAX_STEPS: usize = 2048;

/// The registers of the virtio device that carries all this: the last of the machine's eight.
#[cfg(target_os = "none")]
pub const LINK: u64 = 0x1000_8000;

pub const RAM_START: u64 = 0x8000_0000;
/// The firmware keeps this much of RAM's start to itself, as OpenSBI 1.1 does.
pub const FIRMWARE_SIZE: u64 = 0x8_0000;

/// The settings of one run. Addresses are physical, and 0 where the kernel lacks the symbol.
#[repr(C)]
pub struct Config {
    /// Where the kernel starts, or 0 for where QEMU would start it.
    pub entry: u64,
    /// Make no [`Guess`] that can be done without.
    pub patient: u64,
    pub own_memset: u64,
    /// Send all output at once, for a person who watches.
    pub prompt: u64,
    pub mark_registers: u64,
    pub skip_waiting: u64,
    pub cpu_shift: u64,
    pub ram_end: u64,
    pub tick_limit: u64,
    pub current: u64,
    pub memset: u64,
    pub memset_end: u64,
    pub rand: u64,
    pub rand_count: u64,
    pub rand_values: [u64; MAX_RAND],
    pub table: Table,
    pub stage_count: u64,
    pub stages: [Stage; MAX_STAGES],
    /// The kernel starts in machine mode at [`RAM_START`], and the firmware lies at `ram_end`.
    pub machine_mode: u64,
    /// Where such a kernel has the functions of these names, or 0.
    pub panic: u64,
    pub sleep: u64,
    pub disk: DiskImage,
    pub typing: Typing,
    pub script: Script,
    pub series: Series,
    pub harts: u64,
    pub sites: Sites,
}

/// The runs of one boot. The firmware saves the machine once, and starts each run from there.
#[repr(C)]
pub struct Series {
    /// A [`SavePoint`].
    pub saves_at: u64,
    /// Where the spare RAM begins, which is as large as all RAM below it. 0 if there is none.
    pub spare: u64,
    /// A run is over at the prompt that follows its last line.
    pub ends_at_prompt: u64,
    pub length: u64,
    pub runs: [RunPlan; MAX_SERIES],
}

#[derive(Clone, Copy, PartialEq)]
pub enum SavePoint {
    Never,
    Start,
    FirstPrompt,
    FirstQuestion,
}

/// What differs between the runs of a series.
#[repr(C)]
#[derive(Clone, Copy, Default)]
pub struct RunPlan {
    /// Its bytes of [`Typing::lines`], and its steps of [`Script::steps`]: a start and an end.
    pub typed: [u16; 2],
    pub steps: [u16; 2],
    pub seed: u64,
    /// [`u32::MAX`] for no limit.
    pub most_holds: u32,
    pub first_chance: u32,
    /// The only site, or 0 for all.
    pub only_at: u64,
}

/// The instructions at which a hart may be held, by their distance from [`RAM_START`], in order.
#[repr(C)]
pub struct Sites {
    pub length: u64,
    pub offsets: [u32; MAX_SITES],
}

/// The workloads of a run, one after another.
#[repr(C)]
pub struct Script {
    /// A question from supervisor mode is an illegal instruction.
    pub user_mode_only: u64,
    pub length: u64,
    pub steps: [ScriptStep; MAX_STEPS],
}

#[repr(C)]
#[derive(Clone, Copy, Default, PartialEq)]
pub struct ScriptStep {
    /// The actor's number, or [`END_OF_WORKLOAD`].
    pub actor: u16,
    /// An [`Order`].
    pub order: u16,
    /// For [`Order::Run`], the ticks, or 0 for good.
    pub argument: i32,
}

pub const END_OF_WORKLOAD: u16 = u16::MAX;

/// What a puppet is told to do. The numbers are those that it finds in `a0`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(
    target_os = "none",
    expect(dead_code, reason = "most are only passed on")
)]
#[cfg_attr(
    not(target_os = "none"),
    derive(serde::Serialize, serde::Deserialize, schemars::JsonSchema),
    serde(rename_all = "snake_case")
)]
pub enum Order {
    Run,
    Spawn,
    Exit,
    Yield,
    Block,
    Wake,
    Sleep,
    Priority,
    Wait,
}

/// Where the disk's image lies, above `ram_end`. Its size is 0 where there is no disk.
#[repr(C)]
#[derive(Clone, Copy, Default)]
pub struct DiskImage {
    pub address: u64,
    pub size: u64,
    pub is_legacy: u64,
}

/// The lines to type, each with its newline, and the prompt that each one waits for.
#[repr(C)]
pub struct Typing {
    pub prompt_length: u64,
    pub prompt: [u8; MAX_PROMPT],
    pub length: u64,
    pub lines: [u8; TYPING_ROOM],
    pub reboot_count: u64,
    /// For each reboot, the line that it follows and the clock steps that this line may take.
    pub reboots: [[u64; 2]; MAX_REBOOTS],
}

/// Where the kernel keeps its task records.
#[repr(C)]
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Table {
    pub address: u64,
    /// The length of the array, the most records of a list, or 0 if there is no table to watch.
    pub slots: u64,
    pub stride: u64,
    /// 0 where the array holds the records themselves.
    pub holds_pointers: u64,
    pub list: Links,
    /// How far the kernel is linked above the place where it is loaded.
    pub link_offset: u64,
    /// The size of a record, up to any stack that it holds.
    pub record_size: u64,
    pub pid: Field,
    pub counter: Field,
    pub priority: Field,
    /// Where a record holds the saved context, in bytes. The size is 0 if that is not known.
    pub context_offset: u64,
    pub context_size: u64,
}

/// How the records of a linked list are chained. [`Table::address`] holds the first link.
#[repr(C)]
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Links {
    /// 0 for an array.
    pub is_list: u64,
    /// The place in a record to which a link points.
    pub target: u64,
    /// The place in a record that holds the next link.
    pub next: u64,
}

/// An integer in a task record, measured in bits. Its width is 0 where there is no such field.
#[repr(C)]
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Field {
    pub offset: u64,
    pub width: u64,
    pub is_signed: u64,
}

/// One part of a run. It lasts until it has had its rounds and ticks and the clock shows `time`.
#[repr(C)]
pub struct Stage {
    pub rounds: u64,
    pub ticks: u64,
    pub time: u64,
    /// After so many ticks it no longer waits for the clock.
    pub most_ticks: u64,
    pub mark_registers: u64,
    /// Whether `numbers` become the counters after each refill, besides the priorities.
    pub sets_counters: u64,
    pub number_count: u64,
    pub numbers: [u64; MAX_NUMBERS],
}
