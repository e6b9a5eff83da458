//! Tells a failure on several harts as a race: who was held where, and who overtook it.

use super::crash::{source, within};
use crate::cause::Cause;
use crate::finding::{Finding, Moment};
use crate::recording::{Pause, Place, Question, Recording, Report, Seen, Switch};
use crate::suite::Order;
use crate::text::count;

/// A race is told in at most so many moments, and a backtrace in so many places.
const MOST_MOMENTS: usize = 12;
const MOST_PLACES: usize = 4;

/// A hart that stands still, and the calls that led it there, the innermost first.
struct Stand<'a> {
    switch: Switch,
    calls: Vec<&'a Place>,
}

/// Does nothing to a finding about one hart.
pub fn explain(finding: &mut Finding, recording: &Recording) {
    let Some(interleaving) = recording.run.interleaving else {
        return;
    };
    let reports = &recording.reports[..];
    let all = (0..reports.len()).filter_map(|at| Stand::at(&reports[at..], recording));
    let (stuck, sharing): (Vec<_>, Vec<_>) = all
        .filter(|it| matches!(it.switch.pause, Pause::Stuck | Pause::SharesTask))
        .partition(|it| it.switch.pause == Pause::Stuck);
    if matches!(finding.cause, Some(Cause::Deadlock | Cause::TwoHarts)) {
        (finding.notes, finding.excerpt, finding.line) = Default::default();
    }
    if finding.cause == Some(Cause::Deadlock) {
        name_deadlock(finding, &stuck);
    }
    if let [one, other] = &sharing[..] {
        name_shared_task(finding, one, other);
    }
    finding.seed = Some(interleaving.seed);
    let is_hold = |it: &Report| matches!(it.seen, Seen::Hold(_));
    let holds = reports.iter().filter(|it| is_hold(it)).count() as u64;
    let seed = interleaving.seed;
    match (interleaving.most_holds, reports.iter().rposition(is_hold)) {
        // That does not take a race, so leaving a hold out can only hide it by chance.
        _ if finding.cause == Some(Cause::HartIdles) => {}
        (Some(_), Some(last)) => finding.race = moments(&reports[last..], recording),
        (Some(_), None) => finding
            .notes
            .push("this happens even if no hart is held up".into()),
        (None, _) => finding
            .notes
            .push(format!("this came of the interleaving with seed {seed}")),
    }
    if !finding.race.is_empty() {
        finding.source = finding.source.take().or(finding.race[0].source.clone());
        name_race(finding);
        let what = match holds {
            1 => "it is enough to hold one hart up, once".into(),
            _ => format!(
                "this is the last of {}, and without it the kernel passes",
                count(holds, "hold")
            ),
        };
        finding.notes.push(format!("with seed {seed}, {what}:"));
        finding.notes.push(Moment::table(&finding.race));
    }
}

/// The advice for what went wrong in the end is meant for one hart, and would mislead.
fn name_race(finding: &mut Finding) {
    if matches!(finding.cause, Some(Cause::Deadlock | Cause::TwoHarts)) {
        return;
    }
    let held = &finding.race[0];
    let place = held
        .source
        .as_ref()
        .and_then(|it| Some(format!(" at {}:{}", it.file, it.line?)));
    let message = format!(
        "if a hart is overtaken{}, {}",
        place.unwrap_or_default(),
        finding.message
    );
    let named = Finding::new(Cause::Overtaken, message);
    (finding.rule, finding.cause) = (named.rule, named.cause);
    (finding.message, finding.help) = (named.message, named.help);
    finding.source = held.source.clone();
}

fn name_deadlock(finding: &mut Finding, stuck: &[Stand]) {
    let harts: Vec<String> = stuck.iter().map(|it| it.switch.hart.to_string()).collect();
    finding.message = match harts.split_last() {
        Some((last, [])) => format!("deadlock: hart {last} spins for good, and no other frees it"),
        Some((last, others)) => format!(
            "deadlock: harts {} and {last} spin for good",
            others.join(", ")
        ),
        None => return,
    };
    let spins = |it: &Stand| format!("hart {} spins{}", it.switch.hart, it.chain(MOST_PLACES));
    finding.notes.extend(stuck.iter().map(spins));
}

fn name_shared_task(finding: &mut Finding, one: &Stand, other: &Stand) {
    let [low, high] = [one, other].map(|it| it.switch.hart);
    let (low, high) = (low.min(high), low.max(high));
    let message = format!("one task runs on hart {low} and on hart {high} at once");
    let effect =
        (finding.cause != Some(Cause::TwoHarts)).then(|| format!("then {}", finding.message));
    let stands = [one, other].into_iter().filter(|it| !it.calls.is_empty());
    let stands = stands.map(|it| format!("hart {} runs it{}", it.switch.hart, it.chain(2)));
    *finding = Finding {
        tick: finding.tick,
        notes: stands.chain(effect).collect(),
        ..Finding::new(Cause::TwoHarts, message)
    };
}

/// From the hold that `reports` begin with, until its hart has gone on and stopped again. Then only
/// a task that two harts run is still worth telling.
fn moments(reports: &[Report], recording: &Recording) -> Vec<Moment> {
    let (mut moments, mut held) = (Vec::<Moment>::new(), None);
    let (mut has_gone_on, mut has_stopped) = (false, false);
    for at in 0..reports.len() {
        if let Seen::Question(question) = reports[at].seen {
            moments.extend(step(question, recording).filter(|_| held.is_some() && !has_stopped));
        }
        let Some(stand) = Stand::at(&reports[at..], recording) else {
            continue;
        };
        let Switch { hart, pause, other } = stand.switch;
        let held = *held.get_or_insert(hart);
        if pause == Pause::SharesTask {
            moments.push(plain(hart, format!("runs the task that hart {other} runs")));
            break;
        }
        let is_telling = pause != Pause::Yields || other == held && !has_gone_on;
        moments.extend(stand.moment().filter(|_| is_telling && !has_stopped));
        has_stopped |= has_gone_on && hart == held;
        if other == held && !std::mem::replace(&mut has_gone_on, true) {
            moments.push(plain(held, "goes on".into()));
        }
    }
    moments.dedup();
    if moments.len() > MOST_MOMENTS {
        let middle = MOST_MOMENTS / 2..moments.len() + 1 - MOST_MOMENTS / 2;
        let gap = plain(moments[middle.start].hart, "...".into());
        moments.splice(middle, [gap]);
    }
    moments
}

fn plain(hart: u8, what: String) -> Moment {
    Moment {
        hart,
        what,
        source: None,
        code: None,
    }
}

fn step(question: Question, recording: &Recording) -> Option<Moment> {
    let workload = recording.run.workloads.first()?;
    let actor = workload.actors.get(question.actor as usize)?;
    let step = *actor.steps.get(question.step?)?;
    let verb = if step.order == Order::Run {
        "begins"
    } else {
        "calls"
    };
    let what = format!("`{}` {verb} `{}`", actor.name, workload.text_of(step));
    Some(plain(question.hart, what))
}

impl<'a> Stand<'a> {
    /// The one that `reports` begin with, if they do.
    fn at(reports: &[Report], recording: &'a Recording) -> Option<Stand<'a>> {
        let Seen::Switch(switch) = reports.first()?.seen else {
            return None;
        };
        let frames = reports[1..]
            .iter()
            .zip(0..)
            .map_while(|(report, depth)| match report.seen {
                Seen::Frame(frame) if frame.depth == depth => Some(frame.at),
                _ => None,
            });
        let places = |at| match recording.inlined.get(&at).filter(|it| !it.is_empty()) {
            Some(inlined) => Vec::from_iter(inlined),
            None => Vec::from_iter(recording.places.get(&at)),
        };
        let calls = frames.flat_map(places).collect();
        Some(Stand { switch, calls })
    }

    /// ", in acquire (spinlock.c:32), from sleep (proc.c:548)".
    fn chain(&self, most: usize) -> String {
        let places = self.calls.iter().take(most).map(|it| within(Some(it)));
        let link = |(index, place): (usize, String)| match index {
            0 => place,
            _ => place.replacen(", in ", ", from ", 1),
        };
        places.enumerate().map(link).collect()
    }

    fn moment(&self) -> Option<Moment> {
        // The line that takes a lock says more than the loop within the lock.
        let (verb, telling) = match self.switch.pause {
            Pause::Held => ("is held up", 0),
            Pause::Spins => ("spins", 1),
            Pause::Yields if !self.calls.is_empty() => ("gets this far", 0),
            _ => return None,
        };
        let (place, chain) = (self.calls.get(telling), self.chain(2));
        Some(Moment {
            source: place.and_then(|it| source(it)),
            ..plain(self.switch.hart, format!("{verb}{chain}"))
        })
    }
}
