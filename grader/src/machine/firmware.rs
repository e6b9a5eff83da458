//! The firmware that a kernel boots on, and the image of ours, set up for one run.

use std::path::PathBuf;

use super::Kernel;
use super::elf::ram_end;
use super::layout::Layout;
use crate::recording::CLOCK_HZ;
use crate::recording::wire::{self, CONFIG_OFFSET, Config};
use crate::suite::{Length, Run, Setup, Stage};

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
pub(super) enum Audience {
    Grader,
    Person,
}

pub(super) fn image(kernel: &Kernel, runs: &[Run], tick_limit: u64, audience: Audience) -> Vec<u8> {
    let run = &runs[0];
    let memset = kernel.symbols.memset.clone().unwrap_or_default();
    let (layout, prompt, typed) = (
        Layout::new(kernel, run),
        &run.setup.prompt,
        run.setup.typed(),
    );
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
        table: kernel.symbols.table.unwrap_or_default(),
        stage_count: run.stages.len() as u64,
        stages: std::array::from_fn(|index| {
            stage(run.stages.get(index).unwrap_or(&Stage::default()))
        }),
        machine_mode: layout.is_machine_mode().into(),
        panic: kernel.symbols.panic.unwrap_or(0),
        sleep: kernel.symbols.sleep.unwrap_or(0),
        disk: layout.disk_image(),
        typing: wire::Typing {
            prompt_length: prompt.len() as u64,
            prompt: padded(prompt.as_bytes()),
            length: typed.len() as u64,
            lines: padded(typed.as_bytes()),
        },
        script: script(run),
    };
    // SAFETY: a `Config` is nothing but integers that fill whole words, so it has no padding.
    let words: [u64; size_of::<Config>() / size_of::<u64>()] =
        unsafe { std::mem::transmute(config) };
    let bytes: Vec<u8> = words.iter().flat_map(|word| word.to_le_bytes()).collect();
    let mut image = IMAGE.to_vec();
    image[CONFIG_OFFSET..][..bytes.len()].copy_from_slice(&bytes);
    image
}

fn script(run: &Run) -> wire::Script {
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
    wire::Script {
        user_mode_only: run.puppet_in_user_mode.into(),
        length: steps.len() as u64,
        steps: padded(&steps),
    }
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
