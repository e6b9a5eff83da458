//! Runs a suite's testcases on QEMU, and again wherever a shortcut could have failed one.

use std::cell::{Cell, RefCell};
use std::num::NonZeroUsize;

use futures_util::future::try_join3;
use futures_util::{StreamExt, TryStreamExt, stream};
use tokio::sync::Semaphore;

use super::attempt::{Attempt, Finished};
use super::doubt::doubtful;
use super::plan::{self, Boot};
use super::{interleavings, workloads};
use crate::cause::Cause;
use crate::error::Result;
use crate::judge::stage_of;
use crate::machine::{self, Audience, Machine};
use crate::recording::{Guess, Recording};
use crate::score::{Judged, Progress, Verdict, prerequisites};
use crate::suite::{Case, Run, Suite};

/// The runs that gave some testcase its result.
pub fn run_all(machine: &Machine, suite: &Suite, jobs: NonZeroUsize) -> Result<Vec<Finished>> {
    let runner = Runner {
        machine,
        jobs,
        slots: Semaphore::new(jobs.get().min(Semaphore::MAX_PERMITS)),
        patient: Cell::new(false),
        confirmed: RefCell::default(),
    };
    let cases: Vec<&Case> = suite.to_judge().iter().collect();
    machine::block_on(async {
        let (on_several, on_one): (Vec<&Case>, Vec<_>) = cases
            .iter()
            .partition(|case| case.run.harts() > 1 && machine.is_witnessed());
        let boots = plan::first_boots(&on_one, machine.table().is_some());
        // What takes longest starts first.
        let (raced, driven, mut runs) = try_join3(
            runner.race_all(&on_several),
            runner.drive_all(&on_one),
            runner.boot_all(boots),
        )
        .await?;
        let alone = retries(&cases, &runs, shared_a_boot);
        replace(
            &mut runs,
            runner
                .boot_all(alone.into_iter().map(plan::alone).collect())
                .await?,
        );
        // A kernel may derive something from its priorities as it draws them, and be right to.
        let written = |case: &Case, run: &Finished| {
            !case.run.rand.is_empty() && run.recording.run.rand.is_empty()
        };
        let fed = retries(&cases, &runs, written)
            .into_iter()
            .map(plan::as_written);
        let mut fed = runner.boot_all(fed.collect()).await?;
        fed.retain(|run| acquits(&run.judged[0], &cases, &runs));
        replace(&mut runs, fed);
        runs.extend(driven);
        for (case, run) in on_several.iter().zip(raced) {
            // A kernel that fails on one hart needs no race to fail on several.
            let earlier = cases
                .iter()
                .filter(|it| case.prerequisites().any(|name| *name == it.name));
            let is_race = earlier
                .filter_map(|it| result_of(it, &runs))
                .all(|it| !it.1.failed());
            let run = match is_race && run.judged[0].failed() {
                true => interleavings::cut_down(machine, case, run).await?,
                false => run,
            };
            runs.push(match run.judged[0].result.verdict {
                Verdict::Pass => run,
                _ => interleavings::told(machine, case, run),
            });
        }
        for run in &mut runs {
            run.recording.cases = run.judged.iter().map(|it| it.result.name.clone()).collect();
        }
        Ok(runs)
    })
}

fn shared_a_boot(case: &Case, run: &Finished) -> bool {
    let overtaken = run
        .judged
        .iter()
        .any(|it| it.result.name == case.name && it.progress == Progress::Overtaken);
    overtaken
        || stage_of(case, &run.recording)
            .is_some_and(|stage| stage > run.recording.run.first_stage())
}

fn has_switched(run: &Finished) -> bool {
    run.judged
        .iter()
        .any(|judged| !judged.result.chart.turns.is_empty())
}

fn result_of<'a>(case: &Case, runs: &'a [Finished]) -> Option<(&'a Finished, &'a Judged)> {
    runs.iter().find_map(|run| {
        Some((
            run,
            run.judged.iter().find(|it| it.result.name == case.name)?,
        ))
    })
}

/// The testcases that did not pass in a run of the `suspect` kind, and for no reason known already.
fn retries<'a>(
    cases: &[&'a Case],
    runs: &[Finished],
    suspect: impl Fn(&Case, &Finished) -> bool,
) -> Vec<&'a Case> {
    let needs_retry = |&index: &usize| {
        let Some((run, judged)) = result_of(cases[index], runs) else {
            return false;
        };
        let earlier = prerequisites(cases, index)
            .into_iter()
            .filter_map(|at| result_of(cases[at], runs));
        let known: Vec<_> = earlier
            .filter(|(_, it)| it.failed())
            .flat_map(|(_, it)| &it.result.findings)
            .collect();
        let findings = &judged.result.findings;
        let is_explained = !known.is_empty()
            && findings.iter().all(|it| {
                it.check().is_some_and(|check| check.finds_symptoms())
                    || known.iter().any(|known| known.is_same_bug(it))
            });
        let is_known = match cases[index].run.mark_registers {
            // The marks prove a lost register whatever came before them, and one may be what
            // stopped the kernel.
            true => judged.progress != Progress::NotBegun && judged.failed() || !has_switched(run),
            false => is_explained,
        };
        judged.result.verdict != Verdict::Pass && suspect(cases[index], run) && !is_known
    };
    (0..cases.len())
        .filter(needs_retry)
        .map(|index| cases[index])
        .collect()
}

/// Whether the result of a run in which `rand` was fed replaces the earlier one. It does if that
/// one was skipped, or if this one passed with another schedule than the kernel's own numbers give.
fn acquits(fed: &Judged, cases: &[&Case], runs: &[Finished]) -> bool {
    let with_own_numbers = cases
        .iter()
        .filter(|case| !case.own_run && !case.run.mark_registers);
    let own = with_own_numbers
        .filter_map(|case| result_of(case, runs))
        .map(|(_, judged)| judged);
    let longest = own.max_by_key(|judged| judged.result.chart.turns.len());
    let was_skipped = runs
        .iter()
        .flat_map(|run| &run.judged)
        .any(|it| it.result.name == fed.result.name && it.result.verdict == Verdict::Skipped);
    was_skipped
        || fed.result.verdict == Verdict::Pass
            && longest.is_some_and(|own| !fed.has_schedule_of(own))
}

fn replace(runs: &mut Vec<Finished>, later: Vec<Finished>) {
    let is_redone = |judged: &Judged| {
        later
            .iter()
            .flat_map(|run| &run.judged)
            .any(|it| it.result.name == judged.result.name)
    };
    runs.iter_mut()
        .for_each(|run| run.judged.retain(|judged| !is_redone(judged)));
    runs.retain(|run| !run.judged.is_empty());
    runs.extend(later);
}

/// A run, and the causes for which it was made again.
type Confirmed = (Finished, Vec<Option<Cause>>);

/// So many seeds share a boot, and another boot may try the next ones meanwhile.
const SEEDS_PER_BOOT: usize = 64;

struct Runner<'a> {
    machine: &'a Machine<'a>,
    jobs: NonZeroUsize,
    /// One for each QEMU that may run.
    slots: Semaphore,
    /// A shortcut has been seen to change what this kernel does.
    patient: Cell<bool>,
    /// The causes that a patient run has shown to be the kernel's own.
    confirmed: RefCell<Vec<Option<Cause>>>,
}

impl Runner<'_> {
    /// What one batch learns is used only by the next, so the order of finishing decides nothing.
    async fn boot_all(&self, boots: Vec<Boot<'_>>) -> Result<Vec<Finished>> {
        let series = plan::series(&boots, self.jobs);
        let runs = stream::iter(&series).map(|places| self.boot_and_confirm(&boots, places));
        let mut runs: Vec<_> = runs.buffer_unordered(self.jobs.get()).try_concat().await?;
        runs.sort_by_key(|(place, _)| *place);
        let runs: Vec<Confirmed> = runs.into_iter().map(|(_, run)| run).collect();
        for (run, doubted) in &runs {
            let findings = || run.judged.iter().flat_map(|judged| &judged.result.findings);
            let (stood, fell): (Vec<Option<Cause>>, Vec<_>) = doubted
                .iter()
                .partition(|&&cause| findings().any(|it| it.cause == cause));
            self.patient.set(self.patient.get() || !fell.is_empty());
            self.confirmed.borrow_mut().extend(stood);
        }
        Ok(runs.into_iter().map(|(run, _)| run).collect())
    }

    async fn drive_all(&self, cases: &[&Case]) -> Result<Vec<Finished>> {
        let groups = workloads::groups(cases.iter().copied().filter(|case| case.drive.is_some()));
        let runs = stream::iter(&groups).map(|cases| async {
            let _slot = self.slots.acquire().await;
            workloads::run(self.machine, cases).await
        });
        runs.buffered(self.jobs.get()).try_concat().await
    }

    /// For each testcase, the run of its first seed that does not pass, or else of its last.
    async fn race_all(&self, cases: &[&Case]) -> Result<Vec<Finished>> {
        let race = async |case: &&Case| {
            let runs = interleavings::runs(case);
            let searches = stream::iter(runs.chunks(SEEDS_PER_BOOT)).map(async |runs| {
                let _slot = self.slots.acquire().await;
                interleavings::search(self.machine, case, runs).await
            });
            let (mut searches, mut last) = (searches.buffered(self.jobs.get()), None);
            while let Some(run) = searches.try_next().await? {
                if last.insert(run).judged[0].result.verdict != Verdict::Pass {
                    break;
                }
            }
            Ok(Vec::from_iter(last))
        };
        stream::iter(cases)
            .map(race)
            .buffered(self.jobs.get())
            .try_concat()
            .await
    }

    /// Makes the runs at these `places` of `boots`, and returns each with its place.
    async fn boot_and_confirm(
        &self,
        boots: &[Boot<'_>],
        places: &[usize],
    ) -> Result<Vec<(usize, Confirmed)>> {
        let patient = self.patient.get();
        let series: Vec<&Boot> = places.iter().map(|&place| &boots[place]).collect();
        let firsts = self.boot(&series, |run| run.patient = patient).await?;
        let mut runs = Vec::new();
        for (&place, first) in places.iter().zip(firsts) {
            runs.push((place, self.confirm(&boots[place], first).await?));
        }
        Ok(runs)
    }

    async fn confirm(&self, boot: &Boot<'_>, first: Finished) -> Result<Confirmed> {
        let patient = first.recording.run.patient;
        let mut doubts = doubtful(&first);
        doubts.retain(|(cause, guess)| {
            (!patient || *guess == Guess::Fill) && !self.confirmed.borrow().contains(cause)
        });
        if doubts.is_empty() {
            return Ok((first, Vec::new()));
        }
        let own_memset = doubts.iter().any(|(_, guess)| *guess == Guess::Fill);
        let causes = doubts.into_iter().map(|(cause, _)| cause).collect();
        let take_care = |run: &mut Run| (run.patient, run.own_memset) = (true, own_memset);
        Ok((self.boot(&[boot], take_care).await?.remove(0), causes))
    }

    async fn boot(&self, series: &[&Boot<'_>], adjust: impl Fn(&mut Run)) -> Result<Vec<Finished>> {
        let _slot = self.slots.acquire().await;
        let mut runs: Vec<Run> = series.iter().map(|boot| boot.run.clone()).collect();
        runs.iter_mut().for_each(adjust);
        let mut attempts: Vec<_> = series
            .iter()
            .map(|it| Attempt::new(it.cases.clone()))
            .collect();
        let look =
            |index: usize, so_far: &Recording| attempts[index].look(so_far).map_break(|()| true);
        let (limits, audience) = (series[0].limits, Audience::of(series[0].cases.clone()));
        let recordings = self
            .machine
            .record_series(&runs, limits, audience, look)
            .await?;
        let close = |(attempt, recording): (Attempt, _)| attempt.close(recording);
        Ok(attempts.into_iter().zip(recordings).map(close).collect())
    }
}
