//! Every kind of mistake that tickmark can name, with the check that finds it and some advice.
//!
//! The advice here fits any course. A suite replaces it under `hints`, by the cause's name, with
//! advice that names its own functions.

use std::fmt;

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::suite::RuleName;

/// What a finding is filed under: a rule that a testcase can name, or something that is always checked.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Check {
    Rule(RuleName),
    Call,
    Crash,
    Hang,
    Race,
    Progress,
    Limit,
    Ending,
    Expect,
    Forbid,
    Interleave,
    Snapshot,
    Evidence,
}

impl Check {
    /// Whether it finds what may be no more than the effect of a mistake elsewhere.
    pub fn finds_symptoms(self) -> bool {
        match self {
            Check::Rule(rule) => matches!(
                rule,
                RuleName::Local | RuleName::Share | RuleName::Starvation
            ),
            _ => true,
        }
    }
}

impl fmt::Display for Check {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Check::Rule(rule) => rule.fmt(f),
            other => f.write_str(&format!("{other:?}").to_lowercase()),
        }
    }
}

macro_rules! causes {
    ($($check:expr => { $($cause:ident $(: $help:literal)?,)* })*) => {
        #[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize, JsonSchema)]
        #[serde(rename_all = "kebab-case")]
        pub enum Cause {
            $($($cause,)*)*
        }

        impl Cause {
            pub fn check(self) -> Check {
                use {Check::*, RuleName::*};
                match self {
                    $($(Cause::$cause)|* => $check,)*
                }
            }

            pub fn help(self) -> Option<&'static str> {
                match self {
                    $($(Cause::$cause => None$(.or(Some($help)))?,)*)*
                }
            }
        }
    };
}

causes! {
    Rule(Start) => {
        StartsInIdleLoop: "before the `sret` that starts a thread, write its function's address to `sepc`",
        NeverLeavesIdle: "changing `current` is not enough: the scheduler must also load the next thread's `ra` and `sp`",
    }
    Rule(Resume) => {
        NoSwitch: "changing `current` is not enough: every switch must save the old thread's context and load the new one's",
        Restarted: "set a thread's saved `ra` and `sp` once, when it is made; after that only the switch writes them, into the context of the thread that leaves",
        ResumedElsewhere: "a switch must save and load `sp` at the same offset, in the contexts of the right two threads",
        NeverResumed: "a switch must save the context of the thread that leaves, so that it can go on later",
    }
    Rule(Current) => {
        CurrentStale: "set `current` to the next thread before the switch: a new thread never comes back to the code after it",
        DuplicatePid: "give each task its own `pid` when it is made",
        PidOverwritten: "something writes into the task record: check the offsets of the saved context, and the depth of the stack",
        FalseLine: "print the PID of the thread that has the CPU, and in a switch line that of the thread that gets it",
        OtherThanAnnounced: "the switch must go to the thread that it announces, and set `current` to it",
        UnannouncedSwitch: "every change of thread must print the switch line and set `current`",
    }
    Rule(Idle) => {
        IdleCompetes: "PID 0 never competes: start the search for the next thread at task 1",
        IdleInPlaceOfRefill: "when every counter is 0, refill them and then pick again, among tasks 1 and up",
        IdleWhileReady: "before it idles, the scheduler must look at every task once more; and a wake must make its task ready at once",
        HartIdles: "start every hart, give each its timer, and let one that has nothing to do take a task from the others",
        DroppedWhileReady: "a task that yields or is preempted stays ready: mark it so, or put it back in the queue",
    }
    Rule(Preemption) => {
        PreemptedWhileOff: "count how deep the sections nest, and let a tick switch only at depth 0",
    }
    Rule(Spawn) => {
        PidInUse: "a PID is free only once its thread has exited",
        PriorityNotInherited: "a child inherits the priority of the thread that spawns it",
        RunsAfterExit: "take a thread that exits out of the scheduler's table",
        UnbornRuns: "a new task must start with the argument or the memory that its parent gave it, not with what was left in its slot",
        ChildNeverRuns: "once a new task is fully made, mark it ready or queue it; it must start where its parent said, and the scheduler must reach its slot",
        SpawnFails: "when a task has ended and been waited for, free its slot, and all that it held",
        WrongChildPid: "give each new task a PID of its own, and return that to the parent",
        WrongChildReaped: "a wait takes one child of the caller that has ended, frees it, and returns its PID and its status; with no child it fails",
    }
    Rule(Wake) => {
        WrongWakeUp: "a sleep of n ticks ends in the n-th timer interrupt after it began",
        SleepTooShort: "a sleep of n ticks lasts until n timer interrupts have come, whatever else wakes the task meanwhile",
        SleepTooLong: "at each tick, wake every sleeper whose time is up, and count from the tick in which its sleep began",
        SleepNeverEnds: "each tick must move the clock on, and wake every sleeper whose time is up",
        WakeLost: "a wake must make every task that sleeps on it ready, and one that comes before the block must count",
        ParentNotWoken: "a task that exits must be marked as ended, and must wake its parent",
        WaitsInVain: "a wait must first look for a child that has ended, in every slot, and must not sleep if there is no child",
        CallNeverReturns: "see what the call waits for, and that the caller is ready again afterwards",
    }
    Rule(Slice) => {
        LongSlice: "a tick must take one from the counter first, and then pick again if that is 0",
        EndlessSlice: "each tick must take one from the current thread's counter, never below 0, and pick again at 0",
        CounterNotCounted: "each tick must take one from the current thread's counter",
        CounterWrapped: "test for 0 before you take one from the counter, since the thread may have set it to 0 itself",
        ShortSlice: "a tick must take exactly one from the current thread's counter, and the thread keeps the CPU until that is 0",
        LeftWithTicks: "a thread keeps the CPU until its counter is 0",
        CounterCutByThread: "a thread may set its own counter to 0 only in the last tick of its slice",
        TimerSetLate: "a new thread does not return through the trap handler, so set the next timer event before the switch, not after it",
        SilentSlice: "a thread that prints nothing may have gone on in the wrong place: save `sepc` at each trap, and restore it before `sret`",
    }
    Rule(Refill) => {
        EarlyRefill: "refill only when every counter is 0, and look at every task from 1 to the last, both for that test and for the pick",
        WrongRefill,
        RefillLeftOut: "the refill must give every task from 1 to the last a counter above 0",
        SleeperNotRefilled: "a refill also reaches the threads that sleep",
        RefilledTwice: "the refill must cover every task from 1 to the last, once each",
        RefillMissing: "when every counter is 0, give each a new value above 0 before you pick",
        CounterChanged: "between refills a counter changes only while its thread runs: take the tick from the current thread alone",
        WrongThreadCount: "check the number of tasks, which counts the idle thread too",
        WrongPriority: "draw one priority for each thread, in rising PID order, and never change it",
    }
    Rule(Pick) => {
        WrongPick: "compare every thread that has ticks left, the first and the last too",
        CurrentPassedOver: "the thread that should run had the CPU already: compare the current thread too",
        OtherPolicy: "check the comparison in the scheduler, the policy that the kernel was built with, and the choice of suite",
        WrongTie: "check the direction of the scheduler's loop, and `<` against `<=`",
        SpentPicked: "skip every thread whose counter is 0, and refill when all are",
        SleeperPicked: "skip a thread until it wakes",
        NotLongestWaiting: "the thread that leaves the CPU goes to the back of the queue, and the front one runs",
        NotNextPid: "start the search right after the current thread, and wrap around at the last",
    }
    Rule(Starvation) => {
        Starved: "the scheduler's loops must cover every task from 1 to the last, and each must get a counter above 0",
        PassedOver: "the timer must preempt the task that runs, and the scheduler must get round to every ready task, the first and the last too",
    }
    Rule(Local) => {
        LocalShared: "it goes on from another thread's value: it must not be static or global, and each thread needs its own stack and saved registers",
        LocalRestarted: "the thread started afresh: a refill must change only the counters, and `ra` and `sepc` must be saved across a switch",
        LocalSkipped: "a running line is missing, or the variable went up twice for one line",
        LocalCorrupted: "the thread's registers or stack changed while it was away: the trap and the switch must restore all that they save",
    }
    Rule(Preempted) => {
        NoTimer: "the timer must drive the schedule: set it, enable its interrupt, and schedule from the trap handler",
        UnforcedSwitch: "a thread must not hand over the CPU itself: the timer's trap handler makes the switch",
        UntickedLine: "a thread prints once per tick: wait until its counter has changed",
    }
    Rule(Tick) => {
        TickOutOfRange: "the machine's clock counts 10,000,000 a second",
        UnevenTicks: "at each tick, set the next timer event to the current `time` plus one fixed interval",
    }
    Rule(OwnStack) => {
        PrintedByHandler: "each thread prints its own lines, from its own function, once the handler has returned to it",
        SharedStack: "give each thread a page of its own, point its saved `sp` at the top, and load `sp` at each switch",
        StackOutsidePage: "a new thread's `sp` is the top of the page that holds its task record",
        StackOverflow: "the thread's variables, the trap frame and the handler's calls must all fit above the task record: look for a large local array or deep recursion",
        TrapStackDrifts: "the trap exit must add to the trap stack's `sp` exactly what the entry took from it, before it is put back in `sscratch`",
    }
    Rule(Registers) => {
        LostPc: "save `sepc` at each trap and restore it before `sret`: the next thread's trap overwrites it",
        PcAdvanced: "add 4 to `sepc` only after an `ecall`: an interrupt returns to the very instruction that it interrupted",
        RegisterNotSaved: "the trap frame must hold every register that C code may change, and the entry must save each before it uses it",
        RegisterNotRestored: "the trap exit must load each register from the slot that it was saved in, and must not use it after that, as for `sepc`",
        RegistersMixedUp: "save and load each register at the same offset, and give each 8 bytes of its own",
        LostSavedRegister: "the switch must save and load all of s0 to s11, each at its own offset",
        LostRegister: "the trap entry must save a register before it uses it, and must not use it after restoring it",
        StackPointerDrifts: "the trap exit must add to `sp` exactly what the entry took from it",
        StackOverwritten: "first take the whole frame from `sp`, and then store only below the old `sp`: the last slot's offset must be at least 8 less than the frame's size",
        LostFloat: "these threads use floating point, so a trap or a switch must save and restore those registers too",
    }
    Rule(Share) => {
        UnfairShare: "every thread must get its slice once a round, and every tick must be equally long",
    }
    Rule(UserMode) => {
        NoOwnPageTable: "give each process a root page table of its own, and write it to `satp` on the way to user mode",
        NeverInUserMode: "clear `sstatus.SPP` before the `sret` that starts a process",
    }
    Rule(Turns) => {
        NoTurn: "every tick must switch, and the search for the next process must reach all that are ready, the first and the last too",
        OutOfTurn: "start the search right after the process that ran last, or put that one at the back of the queue",
        UnevenTurns: "every process must keep the CPU for the same number of ticks",
    }
    Rule(Stride) => {
        PriorityIgnored: "run the ready process with the smallest pass, and add to its pass a large constant divided by its priority",
        PriorityInverted: "a step is a large constant divided by the priority, so a higher priority takes shorter steps",
        RightUntilOverflow: "a pass has outgrown its type: make it wider, or compare two passes by the sign of their wrapping difference",
        StrideStarves: "pick the smallest pass among all that are ready, and move it on at every turn, by a step above 0 that does not overflow",
        OutOfProportion: "each turn must add one step to the pass of the process that runs; the constant must be far above the priorities, and far below an overflow",
    }
    Rule(Lottery) => {
        TicketsIgnored: "draw a number below the sum of the ready processes' tickets, and run the first process whose running total is above it; `>=` moves a ticket from the last process to the first",
        UnfairDraw: "look for an error of one: draw from 0 to the sum of the tickets less 1, and run the first process whose running total is above that",
        LotteryStarves: "the draw must be able to hit every ticket of every ready process, the first and the last too, and must be made anew at each tick",
        NotDrawn: "draw a new random number at each tick, and check the policy that the kernel was built with",
    }
    Rule(Asleep) => {
        SleeperRuns: "pick only among the processes that are ready, and wake a sleeper only when its time has come",
        WaitEndsEarly: "a wait sleeps until one of the caller's own children has ended, and looks again each time that it is woken",
        TurnsWasted: "leave sleeping processes out of the choice altogether, and never idle while a process is ready",
    }
    Rule(Policy) => {
        TurnTooLong: "count each tick of the task that runs, and end its turn as soon as the count reaches the quantum; the search for the next task must not come back to it while an equal one waits",
        TurnTooShort: "a tick ends a turn only when the policy says so; a new task starts with a count of 0, also in a slot that was used before",
        SecondTurn: "start the search right after the task that ran last, or put that one at the back of its queue",
        Outranked: "the search must compare every ready task, the first and the last too; a new task starts clean, also in a slot that was used before",
        NotPreempted: "at each tick, look for a ready task that is better than the one that runs",
        StaleAccount: "give a new task the smallest pass of the ready tasks, or 0, also in a slot that was used before",
        WrongQuantum: "check each quantum, `>` against `>=` where a turn ends, and that a task goes down exactly one level",
        WrongBoost: "count the ticks since the last boost, and move every task to the top level when the period is over",
        WrongAging: "count the ticks that each ready task has waited, and move it up by one when they reach the limit",
        WrongAfterSleep: "check what a sleep does to a task's level, and to the ticks that it has used there",
        WrongPreemption: "check whether a tick looks for a ready task that is better than the one that runs",
        PriorityReversed: "check `<` against `>` in the scheduler's comparison",
        WrongQueueing: "check whether tasks are ordered by when they were made, or by when they became ready",
        AnotherPolicy: "check the policy that the kernel was built with, and the choice of suite",
        NiceIgnored: "run the ready task with the least virtual runtime, and at each tick add to it a constant divided by the task's weight",
        NiceInverted: "a higher niceness is a lower weight, and virtual runtime grows by a constant divided by the weight",
        NotByWeight: "the weight is 1024 / 1.25^nice; scale virtual runtime up, so that dividing by the weight loses nothing",
        CfsStarves: "each tick must add more than 0 to the virtual runtime of the task that runs, even at the greatest weight",
        WrongSlice: "a slice is the latency divided by the number of ready tasks, but no less than the shortest slice",
    }
    Call => {
        MissingCall: "add the call, and its stub for user programs; if the course gives it another name, the suite must be told",
    }
    Crash => {
        CrashAtFirstSwitch: "it came right after the first switch: check the offsets of the saved context, and a new thread's `ra` and `sp`",
        CrashAfterOverwrite: "each tick writes at or above the `sp` that it finds: first take the whole frame from `sp`, and then store only below the old `sp`",
        NoBootStack: "`sp` points to no memory: at the entry, before any call, load it with the top of a boot stack, as `la sp, boot_stack_top` does",
        NullAtFirstTick: "the first tick met a null pointer: enable the timer interrupt only once `current` and every task exist, and keep loops inside the task array",
        NullPointer: "an address so small is a null pointer plus an offset: look for a pointer that was never set, or an index past the task array",
        PagingOff: "that is a virtual address, but paging is off",
        BadJump: "`ra` or `sepc` held no address of code: check what the trap and the switch save and restore",
        PrivilegedInUserMode: "the thread is in user mode: set `sstatus.SPP` before the `sret` that starts or resumes a kernel thread",
        RepeatedCall: "a handler must add 4 to `sepc` after an `ecall`; a thread that should call the firmware must not be in user mode, so check `sstatus.SPP`",
        FirmwareMemory: "that memory is the firmware's",
        Fault: "`tickmark debug` starts the same run under gdb",
    }
    Hang => {
        CommandHangs: "a program that sleeps for good often reads from a pipe whose write end some process has not closed, or waits for a child that does",
        TimerNeverSet: "set the first timer event at start-up, through the SBI's set_timer, to `time` plus the interval",
        TimerMasked: "set `sie.STIE`, which is bit 5, at start-up",
        InterruptsOff: "set `sstatus.SIE`, which is bit 1, once the threads exist; a new thread gets it from `sstatus.SPIE` at its `sret`",
        TimerNotRearmed: "at every tick, and before any switch, set the next event to `time` plus the interval",
        DeadlinePassed: "set_timer takes a point in time, not a delay: give it `time` plus the interval, in all 64 bits",
        DeadlineFarOff: "give set_timer `time` plus one fixed interval, and keep both in 64 bits",
        TickIgnored: "a timer interrupt has `scause` 0x8000000000000005: check how the handler tests for it, and that it sets the timer again",
        StuckInHandler: "look for a loop that cannot end; a new thread must start with `sret`, or interrupts stay off",
        FaultLoop: "a handler that returns from an exception runs the same instruction again",
        Flood: "look for a loop that prints with interrupts off, or before the timer is set",
        Panic: "the kernel's last line says which of its checks failed",
        RunsNoProcess: "the scheduler must find a process whenever one is ready, and switch to it",
        NeverAsks: "the kernel must get through its start-up and run the suite's puppet, which must go on after a tick",
        NeverSchedules: "each timer interrupt must reach the scheduler, which picks a thread when the current one is idle or its counter is 0",
    }
    Race => {
        TwoHarts: "test that a task is ready and mark it as running under one lock, and keep that lock until the hart has left the task's stack",
        Overtaken: "another hart changed something between this line and the last look at it: look, decide and act under one lock, and give it back only then",
        Deadlock: "every path must take the same locks in the same order, give each back, and keep interrupts off while it holds one",
    }
    Progress => {
        NeverLeaves: "each tick must take one from the current thread's counter, never below 0, and pick again at 0",
        StaysIdle: "at every tick of the idle thread, the scheduler must pick a thread, after a refill if none has ticks left",
        EndlessRound: "when every counter is 0, the scheduler must refill them",
        LinesWithoutTicks: "the timer must drive the schedule, and a thread prints only when its counter has changed",
    }
    Limit => {
        LimitReached,
    }
    Ending => {
        WrongEnding,
        OutOfTime: "if the kernel is right to need longer, the testcase must raise `limits: {seconds: ...}`",
        SelfTest: "build the kernel without its self-test",
    }
    Expect => {
        MissingLine,
        CommandTooQuick: "the command must wait for as long as it is told to",
    }
    Forbid => {
        ForbiddenLine,
    }
    Interleave => {
        StreamOutOfOrder: "the thread lost its place in a switch: check that all its registers come back",
        StreamsNotMixed: "a tick must be able to preempt each thread, a new one too",
    }
    Snapshot => {
        SnapshotDiffers,
    }
    Evidence => {
        TooLittleEvidence,
        OtherLab: "hand in this lab's code, or grade it with the suite of the lab that it is for",
        PatternUnused: "`tickmark explain LOG --suite SUITE` shows how each line is read",
    }
}
