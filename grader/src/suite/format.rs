//! A suite's YAML files, as written. The comments on the fields become the JSON Schema's.

use std::collections::BTreeMap;
use std::num::{NonZeroU32, NonZeroU64};
use std::path::PathBuf;

use schemars::JsonSchema;
use serde::Deserialize;

use super::list::List;
use super::rand::Rand;
use super::workload::{Generate, Puppet, Written};
use super::{
    AfterSleep, AtLeast, Best, BuildSpec, Command, End, LinePattern, Mode, Patterns, Period, Pick,
    Queueing, Refill, RuleName, Spinner, TaskNames, Term, Ties, Virtio,
};
use crate::board::Board;
use crate::cause::Cause;
use crate::points::Points;

/// The JSON Schema of a suite's files.
pub fn schema() -> serde_json::Value {
    let settings = schemars::generate::SchemaSettings::draft07();
    let schema = settings
        .into_generator()
        .into_root_schema_for::<SuiteFile>();
    schema.to_value()
}

/// A file of tickmark testcases.
#[derive(Debug, Default, Deserialize, JsonSchema)]
#[serde(
    deny_unknown_fields,
    default,
    expecting = "keys such as `version` and `cases`"
)]
pub struct SuiteFile {
    /// The version of this format: 1, 2 or 3.
    pub version: Option<NonZeroU32>,
    /// Built-in suites, folders or files whose keys this suite starts from. Only in suite.yaml.
    pub include: Option<List<String>>,
    /// Included testcases to leave out.
    pub drop: Option<List<String>>,
    /// One line for `tickmark list`. Only in suite.yaml.
    pub description: Option<String>,
    /// How a submission is found and built. Only in suite.yaml.
    pub build: Option<BuildSpec>,
    /// The course's own wordings, as regular expressions. Only in suite.yaml.
    pub patterns: Option<Patterns>,
    /// Where the kernel keeps its task records. In one file of the suite only.
    pub tasks: Option<TaskNames>,
    /// The course's own advice for each cause, in place of the built-in advice.
    pub hints: BTreeMap<Cause, String>,
    /// Points that a person gives in a class, such as `report: 20`. Only in suite.yaml.
    pub manual: Option<BTreeMap<String, Points>>,
    /// What each testcase gets unless it says otherwise.
    pub defaults: CaseKeys,
    pub cases: Vec<CaseKeys>,
}

/// Declares a group of optional keys, and how it falls back on another.
macro_rules! keys {
    ($(#[$doc:meta])* $name:ident, $expecting:literal {
        $($(#[$key_doc:meta])* $key:ident: $type:ty,)*
    } $($(#[$group_doc:meta])* $group:ident: $group_type:ty,)*) => {
        $(#[$doc])*
        #[derive(Clone, Debug, Default, Deserialize, JsonSchema)]
        #[serde(deny_unknown_fields, default, expecting = $expecting)]
        pub struct $name {
            $($(#[$key_doc])* pub $key: Option<$type>,)*
            $($(#[$group_doc])* pub $group: $group_type,)*
        }

        impl $name {
            pub fn or(self, defaults: &Self) -> Self {
                let defaults = defaults.clone();
                $name {
                    $($key: self.$key.or(defaults.$key),)*
                    $($group: self.$group.or(&defaults.$group),)*
                }
            }
        }
    };
}

keys! {
    /// A testcase.
    CaseKeys, "a testcase's keys, such as `name` and `rules`" {
        /// Letters, digits, `-` and `_`.
        name: String,
        /// One line for `tickmark list`.
        description: String,
        /// The included testcase that this one comes after. By default it comes last.
        after: String,
        /// What passing is worth. The default is 1.
        points: Points,
        /// Keep what this testcase expects from the student.
        hidden: bool,
        /// Earlier testcases without whose points this one earns none.
        needs: List<String>,
        /// Like `needs`; and a rule of theirs that breaks here costs their points too.
        extends: List<String>,
        /// The machine, which must be the same in every testcase. The default is `virt`.
        board: Board,
        /// The kernel command line.
        args: String,
        /// What the kernel's `rand` returns.
        rand: Rand,
        /// The priorities to write into the task records. Where they cannot be, `rand` serves.
        fresh: Rand,
        /// Move the clock on whenever the kernel only waits for a tick. On by default.
        skip_waiting: bool,
        /// A slower CPU: one instruction takes 2 to this power nanoseconds. 0 to 10.
        cpu_shift: u8,
        /// The machine's memory. The default is 128.
        memory_mib: u32,
        /// How many harts the machine has, from 1 to 8. The default is 1.
        harts: u8,
        /// On several harts: how many seeded runs must all pass. The default is 1.
        interleavings: u32,
        /// The mode that the kernel starts in, which must be the same in every testcase.
        starts_in: Mode,
        /// The image of a virtio disk, by its path in the lab once that is built.
        disk: PathBuf,
        /// The disk's registers. The default is what the lab's Makefile gives QEMU.
        virtio: Virtio,
        /// What the kernel prints when it is ready for a line of `input`.
        prompt: String,
        /// Lines to type, one after each `prompt`.
        input: List<String>,
        /// In place of `input`: lines to type, each with what its own output must be.
        commands: Vec<Command>,
        /// How many rounds to judge. In a round each thread has one turn.
        rounds: NonZeroU32,
        /// How many ticks to judge, in place of `rounds`.
        ticks: NonZeroU64,
        /// In place of `rounds`: judge until all of these are reached. Only in a live run.
        at_least: AtLeast,
        /// For `tick`: the shortest and the longest tick that is allowed, in seconds.
        tick_seconds: [f64; 2],
        /// The rules to apply. With a policy, the default is every rule about the schedule.
        rules: List<RuleName>,
        /// For `own-stack`: each stack lies in the page that the kernel's `current` points to.
        stack_in_task_page: bool,
        /// What each actor does, step by step. The kernel starts the first.
        workload: Written,
        /// In place of `workload`: so many workloads, each drawn from a seed.
        generate: Generate,
        /// What the suite's puppet can do, and how.
        puppet: Puppet,
        /// In place of `workload`: processes that are each known by where they spin in user mode.
        spinners: Vec<Spinner>,
        /// For `share`, `turns` and `stride`: by how many percent a share may miss its due. The default is 5.
        share_tolerance: u32,
        /// For `stride`: by how many ticks a share may miss its due besides. The default is 4.
        share_slack: u32,
        /// Compare the normalised events with snapshots/NAME.snap.
        snapshot: bool,
        /// Lines that must appear, in this order.
        expect: List<LinePattern>,
        /// Lines that must not appear.
        forbid: List<LinePattern>,
        /// Texts that threads print over and over, a character at a time: each in order, and mixed.
        interleave: Vec<String>,
        /// How the kernel must end.
        ending: End,
    }
    /// The scheduling policy.
    policy: PolicyKeys,
    /// Where a run is cut off if its verdict is still open.
    limits: LimitKeys,
}

keys! {
    PolicyKeys, "a policy's keys, such as `pick: round-robin`" {
        /// Who runs next. With a list, a kernel may follow any one of them, but must keep to it.
        /// `[]` turns an inherited policy off.
        pick: List<Pick>,
        ties: Ties,
        refill: Refill,
        /// Every slice lasts this many ticks, in place of `refill`.
        quantum: NonZeroU32,
        /// The threads are PIDs 1 to this. Left out, the log decides.
        threads: NonZeroU32,
        /// The priorities of PIDs 1, 2 and so on. Left out or `[]`, the log decides.
        priorities: Vec<NonZeroU32>,
        /// PID 0 is the idle thread. On by default.
        idle: bool,
        /// Follow the lines in which threads spawn, yield, sleep, wake, exit or hold off preemption.
        lifecycle: bool,
        /// For `round-robin` on a workload, in place of `quantum`: the kernel times its turns by the
        /// clock. They last one of these numbers of ticks, and any turn may last one more.
        timed: Vec<NonZeroU32>,
        /// For `mlfq`: the ticks of a turn at each level, from the top down.
        quanta: Vec<NonZeroU32>,
        /// For `mlfq`: every task goes to the top level after so many ticks.
        boost: Period,
        /// For `mlfq` and `strict-priority`: a task that has waited so long goes up by one.
        aging: Period,
        /// For `mlfq`: what a sleep does to a task's level. With a list, any one of them passes.
        after_sleep: List<AfterSleep>,
        /// For `mlfq` and `strict-priority`: a better task gets the CPU by the next tick.
        preemptive: bool,
        best: Best,
        order: Queueing,
        /// For `cfs`: the ticks that the ready tasks divide among them, one slice each.
        latency: NonZeroU32,
        /// For `cfs`: the shortest slice.
        min_slice: NonZeroU32,
        /// For `cfs` and `stride`: with `false`, a task that arrives late gets no more than its share.
        catch_up: bool,
        /// On a workload: the keys that this testcase pays for. It passes if only others are wrong.
        only: List<Term>,
    }
}

keys! {
    LimitKeys, "limits, such as `seconds: 60`" {
        /// Timer interrupts.
        ticks: NonZeroU64,
        /// Seconds of the grading machine's CPU time; on a board other than `virt`, of its own clock.
        seconds: NonZeroU64,
        /// Bytes of serial output.
        output_bytes: NonZeroU64,
    }
}
