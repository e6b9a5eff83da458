//! The part of a run in which all the spinners that are awake compete for the CPU.

use std::ops::Range;

use super::sightings::{Sighting, sightings};
use crate::cause::Cause;
use crate::finding::{Finding, Share};
use crate::ids::Tick;
use crate::rules::{Evidence, Outcome};
use crate::suite::Spinner;

/// A fair draw leads to a result that is called too unlikely with a chance of `exp(-SURPRISE)`.
pub const SURPRISE: f64 = 20.0;
/// The lightest spinner must be due so many ticks before its share means anything.
const LEAST_DUE: f64 = 10.0;

pub struct Runner<'a> {
    pub name: &'a str,
    /// The part of all ticks that it should get.
    pub due: f64,
}

/// A tick that found one of the runners.
#[derive(Clone, Copy)]
pub struct Win {
    pub tick: Tick,
    pub runner: usize,
}

pub struct Race<'a> {
    pub runners: Vec<Runner<'a>>,
    pub wins: Vec<Win>,
}

impl<'a> Race<'a> {
    /// Gives the race to `judge` once the run is over. A spinner that keeps the race from starting
    /// is reported with the cause `starved`.
    pub fn judge(
        evidence: &Evidence<'a>,
        weight: fn(&Spinner) -> u32,
        starved: Cause,
        judge: impl Fn(&Race) -> Option<Finding>,
    ) -> Outcome {
        let too_short = || {
            Outcome::unsure(
                "the processes did not compete for long enough to compare their shares",
                "each must reach the loop that `spinners` names, and `ticks` must leave time after that",
            )
        };
        if !evidence.is_over() {
            return too_short();
        }
        let mut race = Race::whole(evidence, weight);
        let start = race.start().filter(|&start| start <= race.wins.len() / 2);
        let Some(start) = start else {
            let finding = race.starved(starved);
            return finding.map_or_else(too_short, Outcome::Broken);
        };
        race.wins.drain(..start);
        let ticks = race.wins.len() as f64;
        match judge(&race) {
            Some(finding) => Outcome::Broken(finding),
            None if race.runners.iter().any(|it| it.due * ticks < LEAST_DUE) => too_short(),
            None => Outcome::Held,
        }
    }

    fn whole(evidence: &Evidence<'a>, weight: fn(&Spinner) -> u32) -> Race<'a> {
        let spinners = evidence.case.spinners.iter().enumerate();
        let (indices, awake): (Vec<_>, Vec<_>) = spinners.filter(|(_, it)| it.is_awake()).unzip();
        let total: f64 = awake.iter().map(|it| f64::from(weight(it))).sum();
        let runner = |spinner: &'a Spinner| Runner {
            name: &spinner.name,
            due: f64::from(weight(spinner)) / total,
        };
        let win = |Sighting { tick, spinner }| {
            let runner = indices.iter().position(|&index| Some(index) == spinner)?;
            Some(Win { tick, runner })
        };
        Race {
            runners: awake.into_iter().map(runner).collect(),
            wins: sightings(evidence).into_iter().filter_map(win).collect(),
        }
    }

    /// How many wins belong to start-up. Once each runner has been seen, all exist. Once each has
    /// been seen again, no newcomer is still catching up with those that came before it.
    fn start(&self) -> Option<usize> {
        let all_seen = |from: usize| {
            let next = |runner| self.wins[from..].iter().position(|it| it.runner == runner);
            (0..self.runners.len()).try_fold(from, |end, it| Some(end.max(from + next(it)? + 1)))
        };
        all_seen(all_seen(0)?)
    }

    /// The longest wait, if it is longer than even a lottery would ever make it.
    pub fn starved(&self, cause: Cause) -> Option<Finding> {
        let surprise = |(runner, wait): &(usize, Range<usize>)| {
            -(wait.len() as f64) * (1.0 - self.runners[*runner].due).ln()
        };
        let waits = (0..self.runners.len()).map(|runner| (runner, self.longest_wait(runner)));
        // A wait could have begun at any tick.
        let limit = SURPRISE + (self.wins.len().max(1) as f64).ln();
        let (runner, wait) = waits
            .filter(|it| surprise(it) > limit)
            .max_by(|one, other| surprise(one).total_cmp(&surprise(other)))?;
        let (name, ticks) = (self.runners[runner].name, wait.len());
        let message = match self.counts(wait.clone()).iter().position(|&it| it == ticks) {
            Some(holder) if self.runners.len() > 2 => format!(
                "`{}` kept the CPU for {ticks} ticks, and the others starved",
                self.runners[holder].name
            ),
            _ => format!("`{name}` is starved: it got none of {ticks} ticks"),
        };
        Some(self.finding(cause, message, wait))
    }

    fn longest_wait(&self, runner: usize) -> Range<usize> {
        let (mut longest, mut start) = (0..0, 0);
        for (at, win) in self.wins.iter().enumerate() {
            if win.runner == runner {
                start = at + 1;
            } else if at + 1 - start > longest.len() {
                longest = start..at + 1;
            }
        }
        longest
    }

    /// How many of these wins each runner has.
    pub fn counts(&self, window: Range<usize>) -> Vec<usize> {
        let mut counts = vec![0; self.runners.len()];
        for win in &self.wins[window] {
            counts[win.runner] += 1;
        }
        counts
    }

    /// "ticks 40 to 600". The window must not be empty.
    pub fn span(&self, window: &Range<usize>) -> String {
        let (first, last) = (self.wins[window.start], self.wins[window.end - 1]);
        format!("ticks {} to {}", first.tick, last.tick)
    }

    /// A finding with the shares in a window that is not empty.
    pub fn finding(&self, cause: Cause, message: String, window: Range<usize>) -> Finding {
        let share = |(runner, got): (&Runner, usize)| Share {
            name: runner.name.into(),
            due: runner.due * window.len() as f64,
            got: got as u64,
        };
        let counts = self.counts(window.clone());
        let shares: Vec<Share> = self.runners.iter().zip(counts).map(share).collect();
        Finding {
            tick: Some(self.wins[window.end - 1].tick),
            notes: vec![Share::table(&self.span(&window), &shares)],
            shares,
            ..Finding::new(cause, message)
        }
    }
}
