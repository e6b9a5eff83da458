//! Each process runs in user mode, under a page table of its own if the kernel has paging at all.

use std::collections::{BTreeMap, BTreeSet};

use super::history::History;
use crate::cause::Cause;
use crate::events::{Event, Kind, Life};
use crate::rules::{Departure, Evidence, Outcome};

pub fn inspect(evidence: &Evidence) -> Outcome {
    let history = History::of(evidence);
    let departure =
        without_own_table(&history).or_else(|| never_user(&history).filter(|_| evidence.is_over()));
    match (departure, history.sightings().next()) {
        (Some(departure), _) => Outcome::Broken(departure.finding),
        (None, Some(_)) => Outcome::Held,
        (None, None) => Outcome::unsure(
            "no timer interrupt found a process on the CPU",
            "run programs that last longer than a tick, and print a line at each switch",
        ),
    }
}

fn without_own_table(history: &History) -> Option<Departure> {
    history
        .ticks
        .iter()
        .find(|it| it.interrupt.interrupted.has_paging())?;
    let mut owners: BTreeMap<u64, &Event> = BTreeMap::new();
    history.follow().find_map(|(event, tick)| {
        let pid = event.pid;
        if event.kind == Kind::Life(Life::Exit) {
            owners.retain(|_, owner| owner.pid != pid);
        }
        let at = tick?.interrupt.interrupted;
        let (root, satp) = (at.space()?, at.satp);
        let label = format!("satp is {satp:#x}");
        if !at.has_paging() {
            return Some(history.at(
                Cause::NoOwnPageTable,
                event,
                format!("PID {pid} runs with paging off"),
                label,
            ));
        }
        let other = owners
            .insert(root, event)
            .filter(|other| other.pid != pid)?;
        let message = format!(
            "PID {} and PID {pid} run under the same page table",
            other.pid
        );
        Some(
            history
                .at(Cause::NoOwnPageTable, event, message, label)
                .given_pid(Some(other), "the same table"),
        )
    })
}

fn never_user(history: &History) -> Option<Departure> {
    let in_user_mode = history
        .sightings()
        .filter(|it| it.tick.interrupt.interrupted.user);
    let processes: BTreeSet<_> = in_user_mode.map(|it| it.event.pid).collect();
    let event = history
        .sightings()
        .find(|it| !processes.contains(&it.event.pid))?
        .event;
    let message = format!("PID {} never ran in user mode", event.pid);
    let departure = history.at(
        Cause::NeverInUserMode,
        event,
        message,
        "every tick found it in supervisor mode",
    );
    Some(departure)
}
