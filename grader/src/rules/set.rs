//! The rules that watch one schedule, and which of their departures is a cause of its own.

use super::snapshot::Transcript;
use super::{Departure, Outcome, RULES, Watch};
use crate::schedule::{Observer, State, Step};
use crate::suite::RuleName;

pub struct RuleSet {
    watchers: Vec<Watcher>,
    /// Whether a finding becomes final after a further round, so that the run can be stopped.
    live: bool,
    pub transcripts: Vec<Transcript>,
}

struct Watcher {
    name: RuleName,
    watch: Box<dyn Watch>,
    /// The first departure that no other rule's explains.
    first: Option<First>,
    /// The round of the latest departure, explained or not.
    latest: Option<u32>,
    is_final: bool,
}

struct First {
    departure: Departure,
    round: u32,
    /// How many rules had departed before it.
    order: usize,
}

impl RuleSet {
    pub fn new(names: &[RuleName], live: bool) -> RuleSet {
        let named = RULES.iter().filter(|rule| names.contains(&rule.name));
        let watchers = named.filter_map(|rule| {
            Some(Watcher {
                name: rule.name,
                watch: rule.watch?(),
                first: None,
                latest: None,
                is_final: false,
            })
        });
        RuleSet {
            watchers: watchers.collect(),
            live,
            transcripts: Vec::new(),
        }
    }

    /// The first departure of each of these rules, the earliest first, and whether more evidence
    /// would leave it as it is.
    pub fn departures(&self, rules: &[RuleName]) -> Vec<(Departure, bool)> {
        let watchers = self.watchers.iter().filter(|it| rules.contains(&it.name));
        let mut departed: Vec<_> = watchers
            .filter_map(|it| Some((it, it.first.as_ref()?)))
            .collect();
        departed.sort_by_key(|(_, first)| first.order);
        let revised = |(watcher, first): (&Watcher, &First)| match watcher.is_final {
            true => (first.departure.clone(), true),
            false => (watcher.watch.revise(first.departure.clone()), false),
        };
        departed.into_iter().map(revised).collect()
    }

    /// The outcome of a rule that has not departed.
    pub fn conclude(&self, name: RuleName, state: &State) -> Outcome {
        let watcher = self.watchers.iter().find(|it| it.name == name);
        watcher.map_or(Outcome::Held, |it| it.watch.conclude(state))
    }

    /// Whether a recent departure of a rule that this watcher follows explains its own. Only a rule
    /// that is itself reported can take the blame.
    fn is_explained(&self, index: usize, state: &State) -> bool {
        let follows = self.watchers[index].watch.follows();
        let recent = |it: &Watcher| {
            it.latest
                .is_some_and(|latest| latest.saturating_add(1) >= state.round)
        };
        let explains =
            |it: &Watcher| follows.contains(&it.name) && it.first.is_some() && recent(it);
        !state.sight.exact && self.watchers.iter().any(explains)
    }
}

impl Observer for RuleSet {
    /// Ticks that print nothing are written only when their slice has ended.
    fn wants_more(&self) -> bool {
        self.transcripts
            .iter()
            .any(|transcript| !transcript.complete)
    }

    fn see(&mut self, step: &Step, state: &State) {
        for index in 0..self.watchers.len() {
            let watcher = &mut self.watchers[index];
            let over = |first: &First| state.round > first.round.saturating_add(1);
            if self.live && !watcher.is_final && watcher.first.as_ref().is_some_and(over) {
                watcher.finalise();
            }
            // With the machine's steps no other rule asks when this one last departed.
            if watcher.is_final && state.sight.exact {
                continue;
            }
            let Some(departure) = watcher.watch.watch(step, state) else {
                continue;
            };
            watcher.latest = Some(state.round);
            if watcher.first.is_none() && !self.is_explained(index, state) {
                let order = self.watchers.iter().filter(|it| it.first.is_some()).count();
                self.watchers[index].first = Some(First {
                    departure,
                    round: state.round,
                    order,
                });
            }
        }
        for transcript in &mut self.transcripts {
            transcript.see(step, state);
        }
    }
}

impl Watcher {
    fn finalise(&mut self) {
        if let Some(first) = &mut self.first {
            first.departure = self.watch.revise(std::mem::take(&mut first.departure));
        }
        self.is_final = true;
    }
}
