//! A command ends in time, and its own output is what the testcase asks for.

use std::rc::Rc;

use super::lines::Lines;
use super::{Departure, Evidence, machine};
use crate::cause::Cause;
use crate::events::Line;
use crate::finding::Finding;
use crate::suite::{Command, LinePattern};
use crate::text::count;
use crate::witness::shell::Reply;

/// What is wrong so far. Lines are missed only once the command has ended.
pub fn inspect(evidence: &Evidence, command: &Command, reply: &Reply) -> Option<Finding> {
    let mut lines = Lines::of(&command.expect.0, &command.forbid.0);
    let whole = reply.lines.iter().filter(|it| reply.has_ended || !it.cut);
    whole.for_each(|line| lines.see(line));
    let at_end = |cause, message| evidence.finding_at(cause, reply.bytes.end, message);
    let ended = || {
        let missing = lines.missing().map(|it| match it.excerpt.is_empty() {
            true => Finding {
                help: it.help,
                ..at_end(Cause::MissingLine, it.message)
            },
            false => it,
        });
        let unmatched = || {
            let pattern = unmatched(&command.any_order.0, &reply.lines)?;
            let is_taken = reply
                .lines
                .iter()
                .any(|it| pattern.find(&it.text).is_some());
            let further = if is_taken { "further " } else { "" };
            Some(at_end(
                Cause::MissingLine,
                format!("no {further}line has {pattern}"),
            ))
        };
        let early = || {
            let message = format!("it ended in less than {} s", command.least_seconds);
            (reply.seconds.end < command.least_seconds)
                .then(|| at_end(Cause::CommandTooQuick, message))
        };
        missing
            .or_else(unmatched)
            .or_else(|| miscounted(command, reply, at_end))
            .or_else(early)
    };
    lines
        .forbidden()
        .or_else(|| overdue(evidence, reply, command.seconds))
        .or_else(|| ended().filter(|_| reply.has_ended))
}

/// Says where the machine was at the tick that passed the limit.
pub fn overdue(evidence: &Evidence, reply: &Reply, seconds: f64) -> Option<Finding> {
    (reply.seconds.start > seconds).then_some(())?;
    let mut finding = evidence.finding_at(
        Cause::CommandHangs,
        reply.bytes.end,
        format!("no prompt came in {seconds} s on the machine's clock"),
    );
    let recent = || reply.ticks.iter().rev().take(16).map(|it| it.interrupted);
    match recent().find(|at| at.user) {
        Some(at) => finding
            .notes
            .push(format!("a program was still running, at {}", at.pc)),
        None => {
            let place = recent().find_map(|at| evidence.recording.places.get(&at.pc));
            finding.notes.push(format!(
                "no program was running, and ticks found the kernel{}",
                machine::within(place)
            ));
        }
    }
    Some(finding)
}

fn miscounted(
    command: &Command,
    reply: &Reply,
    at_end: impl Fn(Cause, String) -> Finding,
) -> Option<Finding> {
    command.count.iter().find_map(|wanted| {
        let found = reply
            .lines
            .iter()
            .filter_map(|it| Some((it, wanted.lines.find(&it.text)?)));
        let found: Vec<_> = found.collect();
        let message = format!(
            "{} is in {}, but must be in {}",
            wanted.lines,
            count(found.len() as u64, "line"),
            wanted.times
        );
        match found.get(wanted.times) {
            Some((line, span)) => {
                let departure = Departure::from(Finding::new(Cause::ForbiddenLine, message));
                Some(departure.at(line, span.clone(), "one too many").finding)
            }
            None => (found.len() < wanted.times).then(|| at_end(Cause::MissingLine, message)),
        }
    })
}

/// A pattern that is left without a line, however the lines are shared out.
fn unmatched<'a>(patterns: &'a [LinePattern], lines: &[Rc<Line>]) -> Option<&'a LinePattern> {
    /// Gives the pattern a line, if need be by moving that line's owner to another.
    fn seat(
        pattern: usize,
        fits: &[Vec<usize>],
        owners: &mut [Option<usize>],
        tried: &mut [bool],
    ) -> bool {
        fits[pattern].iter().any(|&line| {
            let is_free = !std::mem::replace(&mut tried[line], true)
                && owners[line].is_none_or(|owner| seat(owner, fits, owners, tried));
            if is_free {
                owners[line] = Some(pattern);
            }
            is_free
        })
    }
    let fitting = |pattern: &LinePattern| {
        (0..lines.len())
            .filter(|&at| pattern.find(&lines[at].text).is_some())
            .collect()
    };
    let fits: Vec<Vec<usize>> = patterns.iter().map(fitting).collect();
    let mut owners = vec![None; lines.len()];
    let left = (0..patterns.len())
        .find(|&it| !seat(it, &fits, &mut owners, &mut vec![false; lines.len()]))?;
    Some(&patterns[left])
}
