//! A spinner of weight 0 is asleep, and gets no CPU.
//!
//! It shows in two ways if it does: it wakes and reaches its loop, or its turn is spent in the kernel.

use super::sightings::{Sighting, sightings};
use crate::cause::Cause;
use crate::finding::Finding;
use crate::rules::{Evidence, Outcome};

/// Of this many ticks, one may find the kernel or another program.
const TICKS_PER_STRAY: usize = 20;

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
