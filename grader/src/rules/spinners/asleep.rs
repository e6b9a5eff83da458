//! A spinner of weight 0 is asleep, and gets no CPU.
//!
//! It shows in three ways if it does: it wakes and reaches its loop, it goes back to sleep at once,
//! or its turn is spent in the kernel.

use super::sightings::{Sighting, sightings};
use crate::cause::Cause;
use crate::finding::Finding;
use crate::ids::Tick;
use crate::recording::Seen;
use crate::rules::{Evidence, Outcome};

/// Of this many ticks, one may find the kernel or another program.
const TICKS_PER_STRAY: usize = 20;
/// Fewer calls of `sleep` may be those of processes that had not got that far in start-up.
const TELLING_SLEEPS: usize = 8;

pub fn inspect(evidence: &Evidence) -> Outcome {
    let (spinners, all) = (&evidence.case.spinners, sightings(evidence));
    let sleeper = |it: &Sighting| {
        Some((
            it.tick,
            spinners.get(it.spinner?).filter(|it| !it.is_awake())?,
        ))
    };
    if let Some((tick, spinner)) = all.iter().find_map(sleeper) {
        let message = format!("`{}` has the CPU, but should be asleep", spinner.name);
        return Outcome::Broken(Finding {
            tick: Some(tick),
            ..Finding::new(Cause::SleeperRuns, message)
        });
    }
    // Start-up is over once the last spinner has appeared.
    let first = |spinner| all.iter().position(|it| it.spinner == Some(spinner));
    let start = (0..spinners.len()).filter_map(first).max();
    let counted = &all[start.unwrap_or(all.len())..];
    let strays: Vec<_> = counted.iter().filter(|it| it.spinner.is_none()).collect();
    if counted.len() < TICKS_PER_STRAY {
        return Outcome::unsure(
            "the processes did not run for long enough to tell who gets the CPU",
            "each must reach the loop that `spinners` names, and `ticks` must leave time after that",
        );
    }
    if let Some(finding) = sleeps_again(evidence, counted) {
        return Outcome::Broken(finding);
    }
    if !evidence.is_over() || strays.len() * TICKS_PER_STRAY <= counted.len() {
        return Outcome::Held;
    }
    let message = format!(
        "{} of {} ticks went to none of the processes that were ready",
        strays.len(),
        counted.len()
    );
    Outcome::Broken(Finding {
        tick: Some(strays[0].tick),
        ..Finding::new(Cause::TurnsWasted, message)
    })
}

/// Nothing wakes the workload's sleepers after start-up, so none has a reason to call `sleep` again.
fn sleeps_again(evidence: &Evidence, counted: &[Sighting]) -> Option<Finding> {
    let spinners = evidence.case.spinners.iter();
    let functions: Vec<&String> = spinners.flat_map(|it| &it.sleeps_in).collect();
    let (mut tick, mut calls) = (Tick(0), Vec::new());
    for seen in evidence.seen() {
        match seen {
            Seen::Tick(interrupt) => tick = interrupt.number_after(tick),
            Seen::Sleep(call) if tick > counted[0].tick => {
                let place = evidence.recording.places.get(call);
                let place = place.filter(|it| functions.contains(&&it.function));
                calls.extend(place.map(|place| (tick, place)));
            }
            _ => {}
        }
    }
    let &(tick, place) = calls.first().filter(|_| calls.len() >= TELLING_SLEEPS)?;
    let message = format!(
        "a sleeping process gets the CPU: though nothing woke it, it ran on in {} and slept again",
        place.function
    );
    Some(Finding {
        tick: Some(tick),
        notes: vec![format!(
            "that happened after {} of {} ticks",
            calls.len(),
            counted.len()
        )],
        ..Finding::new(Cause::SleeperRuns, message)
    })
}
