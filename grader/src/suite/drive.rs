//! The part of a testcase that drives the kernel through its puppet.

use super::format::{CaseKeys, PolicyKeys};
use super::resolve::within;
use super::workload::{Flaw, Generate, Menu, Order, Puppet, Workload};
use super::{Period, Pick, Term, Terms};

/// A generated `run` lasts up to so many ticks, unless the policy has longer periods.
const USUAL_RUN: u32 = 12;
/// The most ticks of any quantum or period.
const MOST_TICKS: u32 = 10_000;

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Drive {
    pub puppet: Puppet,
    /// The policies that pass. With none, only what every scheduler owes is judged.
    pub picks: Vec<Pick>,
    pub terms: Terms,
    /// A kernel passes if it differs from `terms` in none of these keys. `None` is all of them.
    pub only: Option<Vec<Term>>,
    /// What its workloads are made of, where they are generated.
    pub menu: Option<Menu>,
    /// Only the verdict is wanted, and not the costly search for what the kernel does instead.
    pub is_trial: bool,
    /// Its workloads are generated, and the suite has written ones, which show better what the
    /// kernel does instead.
    pub has_written_kin: bool,
}

impl Drive {
    /// `None` for a testcase with no workload.
    pub(super) fn resolve(keys: &CaseKeys) -> Result<Option<(Drive, Vec<Workload>)>, Flaw> {
        if keys.workload.is_none() && keys.generate.is_none() {
            return Ok(None);
        }
        let picks = keys.policy.pick.clone().unwrap_or_default().0;
        let mut drive = Drive {
            puppet: keys.puppet.clone().unwrap_or_default(),
            terms: terms(&keys.policy)?,
            only: keys.policy.only.clone().map(|it| it.0),
            picks,
            ..Drive::default()
        };
        drive.check_terms()?;
        let workloads = match (&keys.workload, keys.generate) {
            (Some(written), None) => {
                let workload = written.resolve()?;
                workload.check(&drive.puppet, keys.ticks.is_some())?;
                vec![workload]
            }
            (None, Some(_)) if drive.only.is_some() => {
                // In some small workload, nearly any mistake looks like another value of a key.
                return Err(String::from(
                    "`generate` judges the whole policy, so it cannot have `only`",
                )
                .into());
            }
            (None, Some(mut generate)) => {
                // On several harts, one seed gives both a workload and its interleaving.
                let interleavings = keys.interleavings.filter(|_| keys.harts > Some(1));
                generate.workloads = generate.workloads.max(interleavings.unwrap_or(0));
                drive.generate(generate)?
            }
            _ => return Err(String::from("give `workload` or `generate`, not both").into()),
        };
        Ok(Some((drive, workloads)))
    }

    fn check_terms(&self) -> Result<(), String> {
        let mut known: Vec<Term> = Vec::new();
        for pick in &self.picks {
            known.extend(pick.terms().ok_or(format!(
                "`{pick}` is judged by its counters, so it cannot have a workload; \
                 with `policy: {{pick: []}}` only what every scheduler owes is judged"
            ))?);
        }
        let stated = self.terms.stated().into_iter().map(|(term, _)| term);
        let mut used = stated.chain(self.only.iter().flatten().copied());
        match (used.find(|term| !known.contains(term)), self.picks.first()) {
            (Some(term), Some(pick)) => Err(format!("`{pick}` has no key `{term}`")),
            _ => Ok(()),
        }
    }

    fn generate(&mut self, generate: Generate) -> Result<Vec<Workload>, String> {
        within("workloads", generate.workloads, 1..=Generate::MOST)?;
        let mut needed = vec![Order::Run, Order::Spawn, Order::Exit, Order::Wait];
        needed.extend(generate.priorities.map(|_| Order::Priority));
        if let Some(order) = needed.iter().find(|it| self.puppet.lacks.contains(it)) {
            return Err(format!(
                "`generate` needs `{order}`, but this suite's puppet lacks it"
            ));
        } else if generate
            .priorities
            .is_some_and(|[least, most]| least > most)
        {
            return Err("`priorities` is the least and then the greatest, such as [1, 20]".into());
        }
        let menu = generate.menu(
            &self.puppet,
            self.longest_run().into(),
            !self.picks.is_empty(),
        );
        let workloads = generate.seeds().map(|seed| menu.workload(seed)).collect();
        self.menu = Some(menu);
        Ok(workloads)
    }

    /// Long enough for a task to go through every level, or for shares to show.
    fn longest_run(&self) -> u32 {
        let Terms {
            quantum,
            timed,
            quanta,
            boost,
            aging,
            ..
        } = &self.terms;
        let period = |period: &Period| match *period {
            Period::Ticks(ticks) => ticks / 2,
            _ => 0,
        };
        let of_shares = |pick: &Pick| matches!(pick, Pick::Cfs | Pick::Stride | Pick::Lottery);
        let shares = if self.picks.iter().any(of_shares) {
            20 * USUAL_RUN
        } else {
            USUAL_RUN
        };
        let all = [
            3 * timed.iter().flatten().chain(quantum).max().unwrap_or(&0),
            quanta.iter().sum(),
            period(boost),
            period(aging),
            shares,
        ];
        all.into_iter().fold(0, u32::max)
    }
}

fn terms(keys: &PolicyKeys) -> Result<Terms, String> {
    let terms = Terms {
        quantum: keys.quantum.map(u32::from),
        timed: (keys.timed.as_ref()).map(|all| all.iter().map(|it| it.get()).collect()),
        quanta: keys.quanta.iter().flatten().map(|it| it.get()).collect(),
        boost: keys.boost.unwrap_or_default(),
        aging: keys.aging.unwrap_or_default(),
        after_sleep: keys.after_sleep.clone().unwrap_or_default().0,
        preemptive: keys.preemptive,
        best: keys.best,
        order: keys.order,
        latency: keys.latency.map(u32::from),
        min_slice: keys.min_slice.map(u32::from),
        catch_up: keys.catch_up,
        quanta_near: Vec::new(),
    };
    if terms.quantum.is_some() && terms.timed.is_some() {
        return Err("give `quantum` or `timed`, not both".into());
    } else if terms.quanta.len() > Terms::MOST_LEVELS {
        return Err(format!(
            "`quanta` has at most {} levels",
            Terms::MOST_LEVELS
        ));
    }
    for (term, value) in terms.stated() {
        let numbers = value
            .split(|c: char| !c.is_ascii_digit())
            .flat_map(str::parse);
        within(&term.to_string(), numbers.fold(1, u32::max), 1..=MOST_TICKS)?;
    }
    Ok(terms)
}
