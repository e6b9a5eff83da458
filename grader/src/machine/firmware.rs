//! The firmware that a kernel boots on, and the image of ours, set up for one run.

use std::path::PathBuf;

use super::Kernel;
use super::elf::ram_end;
use super::layout::Layout;
use crate::recording::CLOCK_HZ;
use crate::recording::wire::{self, CONFIG_OFFSET, Config, SavePoint};
use crate::suite::{Case, Length, Run, Setup, Stage};

/// Built from `grader/firmware` by `cargo xtask firmware`.
const IMAGE: &[u8] = include_bytes!("firmware.bin");

const _: () = assert!(
    Run::MAX_RAND == wire::MAX_RAND
        && Stage::MAX_FRESH == wire::MAX_NUMBERS
        && Run::MAX_STAGES == wire::MAX_STAGES
        && Setup::MAX_PROMPT == wire::MAX_PROMPT
        && Setup::MAX_TYPED == wire::MAX_TYPED
);

#[derive(Clone, Debug, Default, PartialEq)]
pub enum Firmware {
    /// Ours: it skips the waiting and reports what the kernel does.
    #[default]
    Witness,
    /// QEMU's own OpenSBI, in real time.
    Stock,
    /// Any other, in real time.
    Named(PathBuf),
}

/// Who reads the kernel's output as it comes.
#[derive(Clone, Copy, PartialEq)]
pub enum Audience {
    Grader,
    /// The grader, for whom a run is over when its last command is.
    GraderOfCommands,
    Person,
}

impl Audience {
    /// The grader, as the audience of a run that these testcases share.
    pub fn of<'a>(cases: impl IntoIterator<Item = &'a Case>) -> Audience {
        match cases.into_iter().all(|case| !case.commands.is_empty()) {
            true => Audience::GraderOfCommands,
            false => Audience::Grader,
        }
    }
}

pub(super) fn image(kernel: &Kernel, runs: &[Run], tick_limit: u64, audience: Audience) -> Vec<u8> {
    let run = &runs[0];
    let memset = kernel.symbols.memset.clone().unwrap_or_default();
    let (layout, prompt) = (Layout::new(kernel, run), &run.setup.prompt);
    let (
        Series {
            plans,
            typed,
            steps,
        },
        saves_at,
    ) = (Series::of(runs), save_point(run, audience));
    let reboots = run.setup.reboots.iter();
    let reboots: Vec<_> = reboots
        .map(|(&line, micros)| [line as u64, micros.saturating_mul(CLOCK_HZ / 1_000_000)])
        .collect();
    let is_plain = saves_at == SavePoint::Never && run.harts() == 1;
    let config = Config {
        entry: kernel.entry.unwrap_or(0),
        patient: run.patient.into(),
        own_memset: run.own_memset.into(),
        prompt: (audience == Audience::Person).into(),
        mark_registers: run.mark_registers.into(),
        skip_waiting: run.skip_waiting.into(),
        cpu_shift: run.cpu_shift.into(),
        ram_end: ram_end(run.memory_mib),
        tick_limit,
        current: kernel.symbols.current.unwrap_or(0),
        memset: memset.start,
        memset_end: memset.end,
        rand: kernel.symbols.rand.unwrap_or(0),
        rand_count: run.rand.len() as u64,
        rand_values: padded(&run.rand),
        table: (kernel.symbols.table.filter(|_| run.harts() == 1)).unwrap_or_default(),
        stage_count: run.stages.len() as u64,
        stages: std::array::from_fn(|index| {
            stage(run.stages.get(index).unwrap_or(&Stage::default()))
        }),
        machine_mode: layout.is_machine_mode().into(),
        panic: kernel.symbols.panic.unwrap_or(0),
        sleep: kernel.symbols.sleep.filter(|_| is_plain).unwrap_or(0),
        disk: layout.disk_image(),
        typing: wire::Typing {
            prompt_length: prompt.len() as u64,
            prompt: padded(prompt.as_bytes()),
            length: typed.len() as u64,
            lines: padded(&typed),
            reboot_count: reboots.len() as u64,
            reboots: padded(&reboots),
        },
        script: wire::Script {
            user_mode_only: run.puppet_in_user_mode.into(),
            length: steps.len() as u64,
            steps: padded(&steps),
        },
        series: wire::Series {
            saves_at: saves_at as u64,
            spare: layout.spare().unwrap_or(0),
            ends_at_prompt: (audience == Audience::GraderOfCommands).into(),
            length: plans.len() as u64,
            runs: padded(&plans),
        },
        harts: run.harts().into(),
        sites: wire::Sites {
            length: kernel.symbols.sites.len() as u64,
            offsets: padded(&kernel.symbols.sites),
        },
    };
    // SAFETY: a `Config` is nothing but integers that fill whole words, so it has no padding.
    let words: [u64; size_of::<Config>() / size_of::<u64>()] =
        unsafe { std::mem::transmute(config) };
    let bytes: Vec<u8> = words.iter().flat_map(|word| word.to_le_bytes()).collect();
    let mut image = IMAGE.to_vec();
    image[CONFIG_OFFSET..][..bytes.len()].copy_from_slice(&bytes);
    image
}

fn save_point(run: &Run, audience: Audience) -> SavePoint {
    if !run.setup.reboots.is_empty() {
        SavePoint::Start
    } else if audience == Audience::GraderOfCommands {
        SavePoint::FirstPrompt
    } else if run.harts() > 1 && !run.workloads.is_empty() {
        SavePoint::FirstQuestion
    } else {
        SavePoint::Never
    }
}

/// Those of `runs`, from the first on, that one boot can serve.
pub(super) fn sharing_a_boot(runs: &[Run], audience: Audience) -> &[Run] {
    let point = save_point(&runs[0], audience);
    // Only at full speed can the firmware set the clock back to the very instruction.
    let can_share = matches!(point, SavePoint::FirstPrompt | SavePoint::FirstQuestion)
        && runs[0].cpu_shift == 0;
    let machine = |run: &Run| {
        let mut run = run.clone();
        match point {
            SavePoint::FirstPrompt => run.setup.input.clear(),
            _ => run.workloads.clear(),
        }
        let harts = run.interleaving.take().map(|it| it.harts);
        (harts, run)
    };
    let mut series = Series::of(&runs[..1]);
    let fits = |run: &&Run| {
        series.add(run);
        can_share && machine(run) == machine(&runs[0]) && series.fits()
    };
    &runs[..1 + runs[1..].iter().take_while(fits).count()]
}

/// The runs of one boot, as the firmware reads them.
#[derive(Default)]
struct Series {
    plans: Vec<wire::RunPlan>,
    typed: Vec<u8>,
    steps: Vec<wire::ScriptStep>,
}

impl Series {
    fn of(runs: &[Run]) -> Series {
        let mut series = Series::default();
        runs.iter().for_each(|run| series.add(run));
        series
    }

    fn add(&mut self, run: &Run) {
        /// Runs that do the same share their room.
        fn place<T: Clone + PartialEq>(room: &mut Vec<T>, items: &[T]) -> [u16; 2] {
            if !room.ends_with(items) {
                room.extend_from_slice(items);
            }
            [room.len() - items.len(), room.len()].map(|it| it as u16)
        }
        let interleaving = run.interleaving.unwrap_or_default();
        self.plans.push(wire::RunPlan {
            typed: place(&mut self.typed, run.setup.typed().as_bytes()),
            steps: place(&mut self.steps, &steps(run)),
            seed: interleaving.seed,
            most_holds: interleaving.most_holds.unwrap_or(u32::MAX),
            first_chance: interleaving.first_chance,
            only_at: interleaving.only_at.unwrap_or(0),
        });
    }

    fn fits(&self) -> bool {
        self.plans.len() <= wire::MAX_SERIES
            && self.typed.len() <= wire::TYPING_ROOM
            && self.steps.len() <= wire::MAX_STEPS
    }
}

fn steps(run: &Run) -> Vec<wire::ScriptStep> {
    let mut steps = Vec::new();
    for workload in &run.workloads {
        for (actor, number) in workload.actors.iter().zip(0..) {
            steps.extend(actor.steps.iter().map(|step| wire::ScriptStep {
                actor: number,
                order: step.order as u16,
                argument: step.argument,
            }));
        }
        steps.push(wire::ScriptStep {
            actor: wire::END_OF_WORKLOAD,
            ..Default::default()
        });
    }
    steps
}

fn stage(stage: &Stage) -> wire::Stage {
    wire::Stage {
        rounds: stage.rounds.into(),
        ticks: stage.ticks,
        time: stage.seconds.saturating_mul(CLOCK_HZ),
        most_ticks: stage.ticks.saturating_mul(Length::CLOCK_PATIENCE),
        mark_registers: stage.mark_registers.into(),
        sets_counters: stage.sets_counters.into(),
        number_count: stage.fresh.len() as u64,
        numbers: padded(&stage.fresh),
    }
}

fn padded<T: Copy + Default, const N: usize>(values: &[T]) -> [T; N] {
    std::array::from_fn(|index| values.get(index).copied().unwrap_or_default())
}
