//! Which runs the testcases need.
//!
//! Where the firmware watches the task table, one boot serves them all, stage after stage. A
//! testcase that does not pass there gets a boot to itself.

use std::num::NonZeroUsize;

use crate::machine::Audience;
use crate::suite::{Case, End, Limits, Run, Stage, grouped};
use crate::witness::machine;

/// A stage lasts this many ticks longer than its testcases, which count them in their own way.
const SPARE_TICKS: u64 = 2;
/// A boot of xv6 takes as long as about so many short commands.
const RUNS_WORTH_A_BOOT: usize = 16;

pub struct Boot<'a> {
    pub run: Run,
    pub limits: Limits,
    pub cases: Vec<&'a Case>,
}

/// The places of the boots that one QEMU serves, one after another. Those that only type other
/// commands are dealt out among the `jobs`, and each of the rest stands alone.
pub fn series(boots: &[Boot], jobs: NonZeroUsize) -> Vec<Vec<usize>> {
    let types = |boot: &Boot| Audience::of(boot.cases.clone()) == Audience::GraderOfCommands;
    let shares = |boot: &Boot| types(boot) && boot.run.setup.reboots.is_empty();
    let mut groups: Vec<Vec<usize>> = Vec::new();
    for (place, boot) in boots.iter().enumerate() {
        let fits = |first: &Boot| shares(first) && shares(boot) && first.limits == boot.limits;
        match groups.iter_mut().find(|group| fits(&boots[group[0]])) {
            Some(group) => group.push(place),
            None => groups.push(vec![place]),
        }
    }
    let deal = |group: Vec<usize>| {
        let hands = jobs.get().min(group.len().div_ceil(RUNS_WORTH_A_BOOT));
        (0..hands).map(move |hand| group[hand..].iter().copied().step_by(hands).collect())
    };
    groups.into_iter().flat_map(deal).collect()
}

pub fn first_boots<'a>(cases: &[&'a Case], has_table: bool) -> Vec<Boot<'a>> {
    let (staged, single): (Vec<_>, Vec<_>) = cases
        .iter()
        .copied()
        .filter(|case| case.drive.is_none())
        .partition(|case| has_table && can_be_staged(case));
    let mut boots = Vec::new();
    // The log and the recording of a boot would give a hidden testcase's numbers away.
    let machine_of = |case: &Case| {
        (
            plain(&case.run),
            case.limits,
            case.hidden && !case.fresh.is_empty(),
        )
    };
    for group in grouped(staged, machine_of) {
        let mut stages = grouped(group, |case| (&case.fresh, case.run.mark_registers));
        // Marks stay in the registers of waiting threads, so nothing may come after them.
        stages.sort_by_key(|cases| (cases[0].run.mark_registers, !cases[0].fresh.is_empty()));
        boots.extend(stages.chunks(Run::MAX_STAGES - 1).map(staged_boot));
    }
    for cases in grouped(single, |case| {
        (
            &case.run,
            case.limits,
            case.run.rand.is_empty().then_some(&case.fresh),
        )
    }) {
        boots.push(match has_table && !cases[0].fresh.is_empty() {
            true => Boot {
                cases: cases.clone(),
                ..alone(cases[0])
            },
            false => Boot {
                run: cases[0].run.clone(),
                limits: cases[0].limits,
                cases,
            },
        });
    }
    boots
}

/// A boot in which the kernel has this testcase's numbers from the first round on.
pub fn alone(case: &Case) -> Boot<'_> {
    match case.fresh.is_empty() {
        true => as_written(case),
        false => staged_boot(&[vec![case]]),
    }
}

/// A boot that writes nothing into the task records, and feeds `rand` if the testcase has values
/// for it.
pub fn as_written(case: &Case) -> Boot<'_> {
    Boot {
        run: case.run.clone(),
        limits: case.limits,
        cases: vec![case],
    }
}

fn can_be_staged(case: &Case) -> bool {
    let is_first = case.fresh.is_empty() && !case.run.mark_registers;
    let needs_start = case.wants_snapshot || !case.expect.is_empty() || !case.interleave.is_empty();
    let has_end = case.ending == End::Running && case.length.is_some();
    let feeds_rand_only = case.fresh.is_empty() && !case.run.rand.is_empty();
    case.policy.as_ref().is_some_and(machine::can_follow)
        && has_end
        && !feeds_rand_only
        && (is_first || !needs_start)
}

fn plain(run: &Run) -> Run {
    Run {
        rand: Vec::new(),
        mark_registers: false,
        ..run.clone()
    }
}

/// The first stage always has the kernel's own numbers. It is empty if no testcase wants those.
fn staged_boot<'a>(groups: &[Vec<&'a Case>]) -> Boot<'a> {
    let first = groups[0][0];
    let is_own = first.fresh.is_empty() && !first.run.mark_registers;
    let stages = (!is_own)
        .then(Stage::default)
        .into_iter()
        .chain(groups.iter().map(|cases| stage(cases)));
    Boot {
        run: Run {
            stages: stages.collect(),
            ..plain(&first.run)
        },
        limits: first.limits,
        cases: groups.concat(),
    }
}

fn stage(cases: &[&Case]) -> Stage {
    let lengths = || cases.iter().filter_map(|case| Some(case.length?.least()));
    Stage {
        rounds: lengths().map(|it| it.rounds).max().unwrap_or(0).max(1),
        ticks: lengths()
            .map(|it| it.ticks.saturating_add(SPARE_TICKS))
            .max()
            .unwrap_or(0),
        seconds: lengths().map(|it| it.seconds).max().unwrap_or(0),
        fresh: cases[0].fresh.clone(),
        sets_counters: !cases[0].fresh.is_empty()
            && cases
                .iter()
                .any(|case| case.policy.as_ref().is_some_and(|it| it.quantum.is_none())),
        mark_registers: cases[0].run.mark_registers,
    }
}
