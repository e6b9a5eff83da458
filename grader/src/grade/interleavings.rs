//! Runs a testcase on several harts under each of its seeds, and cuts a failing one down.

use std::ops::ControlFlow;

use super::attempt::{Attempt, Finished};
use crate::error::Result;
use crate::machine::{Audience, Machine};
use crate::recording::{self, Hold, Recording, Report, Seen};
use crate::suite::{Case, Interleaving, Limits, Run};

/// A search for the hold that decides tries so many counts in one boot.
const PROBES: u32 = 4;
/// A trial may take so many ticks more than the run that failed.
const SPARE_TICKS: u64 = 8;

/// The testcase's run under each seed.
pub fn runs(case: &Case) -> Vec<Run> {
    let seeded = |seed, run: &Run| Run {
        interleaving: run.interleaving.map(|it| Interleaving { seed, ..it }),
        ..run.clone()
    };
    if !case.is_generated() {
        return case
            .interleavings
            .iter()
            .map(|&seed| seeded(seed, &case.run))
            .collect();
    }
    let bare = Run {
        workloads: Vec::new(),
        ..case.run.clone()
    };
    let workloads = case.run.workloads.iter();
    let runs = workloads.map(|it| Run {
        workloads: vec![it.clone()],
        ..seeded(it.seed.unwrap_or_default(), &bare)
    });
    runs.collect()
}

/// The first of `runs` that does not pass, or else the last.
pub async fn search(machine: &Machine<'_>, case: &Case, runs: &[Run]) -> Result<Finished> {
    let mut made = make(machine, case, runs, case.limits, Attempt::has_passed).await?;
    Ok(made.swap_remove(made.len() - 1))
}

/// Makes `runs` in order, for as long as each is followed by a wish for more.
async fn make<'a>(
    machine: &Machine<'_>,
    case: &'a Case,
    runs: &[Run],
    limits: Limits,
    wants_more: impl Fn(&Attempt<'a>) -> bool,
) -> Result<Vec<Finished>> {
    let mut attempts: Vec<Attempt> = runs.iter().map(|_| Attempt::new(vec![case])).collect();
    let look = |index: usize, so_far: &Recording| {
        let attempt = &mut attempts[index];
        match attempt.look(so_far).is_break() || so_far.ending.is_some() {
            true => ControlFlow::Break(wants_more(attempt)),
            false => ControlFlow::Continue(()),
        }
    };
    let audience = Audience::of([case]);
    let recordings = machine.record_series(runs, limits, audience, look).await?;
    let close = |(attempt, recording): (Attempt, _)| attempt.close(recording);
    Ok(attempts.into_iter().zip(recordings).map(close).collect())
}

/// Judges a run that has not passed once more, with the places that its finding needs.
pub fn told(machine: &Machine, case: &Case, Finished { mut recording, .. }: Finished) -> Finished {
    machine.kernel.place_race(&mut recording);
    let mut attempt = Attempt::new(vec![case]);
    recording::replay(&recording, |so_far| attempt.look(so_far));
    attempt.close(recording)
}

/// A run of the same seed that fails with as few holds as can be found.
///
/// Leaving out an early hold changes all that follows, but leaving out the last ones does not. So
/// the search first finds the hold without which the run passes. It then tries that place alone.
pub async fn cut_down(machine: &Machine<'_>, case: &Case, failure: Finished) -> Result<Finished> {
    let is_tick = |it: &&Report| matches!(it.seen, Seen::Tick(_));
    let ticks = failure.recording.reports.iter().filter(is_tick).count() as u64;
    let limits = Limits {
        ticks: case.limits.ticks.min(ticks + SPARE_TICKS),
        ..case.limits
    };
    let cutter = Cutter {
        machine,
        case,
        limits,
    };
    let best = cutter.without_last_holds(failure).await?;
    let [_, .., last] = holds(&best)[..] else {
        return Ok(best);
    };
    match cutter.at_one_place(&best, last).await? {
        Some(narrow) => cutter.without_last_holds(narrow).await,
        None => Ok(best),
    }
}

struct Cutter<'a> {
    machine: &'a Machine<'a>,
    case: &'a Case,
    limits: Limits,
}

impl Cutter<'_> {
    async fn without_last_holds(&self, mut failure: Finished) -> Result<Finished> {
        let total = holds(&failure).len() as u32;
        failure.recording.run = vary(&failure, |it| it.most_holds = Some(total));
        // The hold that decides is seldom far from the end.
        let steps = std::iter::successors(Some(1), |step| Some(4 * step));
        let counts = steps.take_while(|&it| it < total).map(|it| total - it);
        let (mut counts, mut passes_with) =
            (Vec::from_iter(counts.chain((total > 0).then_some(0))), None);
        let (mut best, mut fails_with) = (failure, total);
        while !counts.is_empty() {
            let limited = |&count| vary(&best, |it| it.most_holds = Some(count));
            let runs: Vec<Run> = counts.iter().map(limited).collect();
            let made = make(
                self.machine,
                self.case,
                &runs,
                self.limits,
                Attempt::has_failed,
            );
            for (run, &count) in made.await?.into_iter().zip(&counts) {
                match run.judged[0].failed() {
                    true => (best, fails_with) = (run, count),
                    false => passes_with = Some(count),
                }
            }
            let open = passes_with.map_or(0..0, |count| count + 1..fails_with);
            let stride = (open.len() as u32).div_ceil(PROBES).max(1);
            counts = open
                .rev()
                .skip(stride as usize - 1)
                .step_by(stride as usize)
                .collect();
        }
        Ok(best)
    }

    /// Holds harts only where `hold` did: from its chance on, and then from ever earlier ones.
    async fn at_one_place(&self, failure: &Finished, hold: Hold) -> Result<Option<Finished>> {
        let steps = std::iter::successors(Some(0), |step| Some(4 * step + 3));
        let chances = steps
            .take_while(|&it| it < hold.chance)
            .map(|it| hold.chance - it);
        let narrowed = |first_chance| {
            vary(failure, |it| {
                (it.only_at, it.first_chance, it.most_holds) = (Some(hold.at), first_chance, None);
            })
        };
        let runs: Vec<Run> = chances.chain([0]).map(narrowed).collect();
        let wants_more = |it: &Attempt| !it.has_failed();
        let mut made = make(self.machine, self.case, &runs, self.limits, wants_more).await?;
        Ok(made.pop_if(|it| it.judged[0].failed()))
    }
}

fn holds(run: &Finished) -> Vec<Hold> {
    let hold = |it: &Report| match it.seen {
        Seen::Hold(hold) => Some(hold),
        _ => None,
    };
    run.recording.reports.iter().filter_map(hold).collect()
}

fn vary(like: &Finished, change: impl FnOnce(&mut Interleaving)) -> Run {
    let mut run = like.recording.run.clone();
    run.interleaving.as_mut().map(change);
    run
}
