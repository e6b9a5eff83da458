//! Names the place at which a kernel that starts in machine mode has panicked or hangs.

use super::crash::{ILLEGAL_INSTRUCTION, source, within};
use super::history::interrupts;
use crate::cause::Cause;
use crate::finding::Finding;
use crate::recording::{CLOCK_HZ, Ending, Hang, Place, Report, Seen};
use crate::rules::Evidence;
use crate::suite::{Mode, Spinner};

/// A kernel runs no process any more once so many ticks, over so many seconds, have found none.
const IDLE_TICKS: usize = 30;
const IDLE_SECONDS: u64 = 2;

/// The places of a pc and of the calls that led there, the innermost first.
type Backtrace<'a> = Vec<&'a Place>;

/// Adds the calls that led to the hang which `finding` reports.
pub fn locate(evidence: &Evidence, mut finding: Finding) -> Finding {
    let last = backtraces(evidence, evidence.reports).pop();
    let (Some(&Ending::Hang { kind, pc }), Some(last)) = (evidence.ending, last) else {
        return finding;
    };
    let here = evidence.recording.places.get(&pc);
    if kind == Hang::Panic {
        finding.message = format!("the kernel panicked{}", within(here));
        finding.notes.clear();
    }
    if matches!(kind, Hang::Panic | Hang::InterruptsOff | Hang::Flood) {
        finding.source = here.and_then(source);
    }
    if let [first, callers @ ..] = &last[..]
        && Some(*first) == here
        && !callers.is_empty()
    {
        let named = |place: &&Place| within(Some(place)).split_off(", in ".len());
        let callers: Vec<String> = callers.iter().map(named).collect();
        let chain = callers.join(", from ");
        finding.notes.push(format!("that was called from {chain}"));
    }
    finding
}

/// The timer goes on, but the workload's processes, which are always ready, never get the CPU.
pub fn runs_nothing(evidence: &Evidence) -> Option<Finding> {
    let is_machine_mode = evidence.recording.run.setup.starts_in == Mode::MachineMode;
    (is_machine_mode && evidence.case.spinners.iter().any(Spinner::is_awake)).then_some(())?;
    let ticks = interrupts(evidence.reports);
    let last_busy = ticks.iter().rposition(|it| it.interrupt.interrupted.user);
    let idle = &ticks[last_busy.map_or(0, |at| at + 1)..];
    let (first, last) = (idle.first()?, idle.last()?);
    let lasted = last.interrupt.time.saturating_sub(first.interrupt.time);
    (idle.len() >= IDLE_TICKS && lasted >= IDLE_SECONDS * CLOCK_HZ).then_some(())?;
    if let Some(finding) = killed(evidence) {
        return Some(finding);
    }
    let place = looping(&backtraces(evidence, &evidence.reports[first.report..]));
    let message = format!(
        "the kernel hangs{}: from tick {} on, no tick finds a process running",
        within(place),
        first.number
    );
    Some(Finding {
        tick: Some(first.number),
        source: place.and_then(source),
        notes: vec![format!(
            "{} ticks in a row found the kernel, though the workload's processes never sleep",
            idle.len()
        )],
        ..evidence.finding_at(Cause::RunsNoProcess, usize::MAX, message)
    })
}

/// The workload has no illegal instruction on its way, so the kernel has sent a process astray.
fn killed(evidence: &Evidence) -> Option<Finding> {
    evidence
        .reports
        .iter()
        .find_map(|report| match report.seen {
            Seen::Fault(fault) if fault.at.user && fault.cause == ILLEGAL_INSTRUCTION => {
                let at = fault.at.pc;
                let message =
                    format!("a process crashed: it went on at {at}, where it has no code");
                Some(evidence.finding_at(Cause::BadJump, report.offset, message))
            }
            _ => None,
        })
}

fn backtraces<'a>(evidence: &Evidence<'a>, reports: &[Report]) -> Vec<Backtrace<'a>> {
    let mut all: Vec<Backtrace> = Vec::new();
    for report in reports {
        let Seen::Frame(frame) = report.seen else {
            continue;
        };
        all.extend((frame.depth == 0).then(Vec::new));
        if let Some(last) = all.last_mut() {
            last.extend(evidence.recording.places.get(&frame.at));
        }
    }
    all
}

/// A place in the function that holds the loop: the innermost one that nearly every backtrace has.
/// A backtrace taken as a function begins lacks that function's caller.
fn looping<'a>(backtraces: &[Backtrace<'a>]) -> Option<&'a Place> {
    let is_in_most = |place: &&Place| {
        let has_it = |other: &&Backtrace| other.iter().any(|it| it.function == place.function);
        backtraces.iter().filter(has_it).count() * 4 >= backtraces.len() * 3
    };
    let candidates = backtraces.iter().filter_map(|backtrace| {
        let inner = backtrace.iter().position(is_in_most)?;
        Some((backtrace.len() - inner, backtrace[inner]))
    });
    candidates.max_by_key(|&(depth, _)| depth).map(|it| it.1)
}
