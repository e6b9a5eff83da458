//! Reports a crash as its first fault.

use crate::cause::Cause;
use crate::events::Kind;
use crate::finding::{Finding, Source};
use crate::ids::{Address, Pid};
use crate::recording::wire::{FIRMWARE_SIZE, RAM_START};
use crate::recording::{Ending, Fault, Hang, Place, Report, Seen, Slip, SlipKind};
use crate::rules::Evidence;
use crate::suite::Mode;

pub const ILLEGAL_INSTRUCTION: u64 = 2;
const BREAKPOINT: u64 = 3;
const USER_CALL: u64 = 8;
const FETCH_PAGE_FAULT: u64 = 12;
/// An address below this is a field of a null pointer.
const TINY: u64 = 0x1000;

pub fn diagnose(evidence: &Evidence) -> Option<Finding> {
    if evidence.complete || !evidence.is_over() {
        return None;
    }
    let (index, fault) = first_fault(evidence)?;
    let tick = super::history::interrupts(&evidence.reports[..index])
        .last()
        .map(|it| it.number);
    let place = |address| evidence.recording.places.get(&address);
    let (here, caller) = (place(fault.at.pc), place(fault.ra));
    let message = format!("the kernel crashed: {}{}", describe(fault), within(here));
    let Fault { at, ra, .. } = fault;
    let caller = within(caller);
    let finding = Finding {
        tick,
        pid: evidence.state.on_cpu(),
        notes: vec![format!(
            "pc is {}, sp is {}, and ra is {ra}{caller}",
            at.pc, at.sp
        )],
        source: here.and_then(source),
        ..evidence.finding_at(
            cause(evidence, fault, index),
            evidence.reports[index].offset,
            message,
        )
    };
    Some(match finding.cause {
        Some(Cause::CrashAfterOverwrite) => {
            let finding = Finding {
                source: None,
                ..finding
            };
            super::registers::point_at(evidence, finding, stores_above)
        }
        _ => finding,
    })
}

/// Every path through the trap handler stores over the stack of the code that it interrupted.
pub(super) fn stores_above(slip: &Slip) -> bool {
    slip.kind == SlipKind::StoredAbove
}

pub(super) fn has_crashed(evidence: &Evidence) -> bool {
    first_fault(evidence).is_some()
}

fn is_tick(report: &&Report) -> bool {
    matches!(report.seen, Seen::Tick(_))
}

/// The first fault after which no tick took the schedule further. Earlier ones were handled.
fn first_fault<'a>(evidence: &Evidence<'a>) -> Option<(usize, &'a Fault)> {
    let last_event = evidence.events.last().map(|event| event.offset());
    let led_to_event = |report: &Report| is_tick(&report) && Some(report.offset) <= last_event;
    let progress = match evidence.machine {
        Some(machine) => machine
            .all
            .iter()
            .rfind(|it| it.acted() && it.entered.is_some())
            .map(|it| it.reports.start),
        None => evidence.reports.iter().rposition(led_to_event),
    };
    let progress = progress.unwrap_or(0);
    let loops = matches!(
        evidence.ending,
        Some(Ending::Hang {
            kind: Hang::FaultLoop,
            ..
        })
    );
    let faults = evidence
        .reports
        .iter()
        .enumerate()
        .filter_map(|(index, report)| match &report.seen {
            Seen::Fault(fault) => Some((index, fault)),
            _ => None,
        });
    // A process may have faulted and been killed long before another faults again and again.
    let mut latest = faults.clone().rev().map(|(_, fault)| fault.at);
    let repeated = latest
        .next()
        .filter(|&at| at.user && latest.next() == Some(at));
    let mut faults = faults.peekable();
    faults.next_if(|(_, fault)| turns_paging_on(fault));
    faults.find(|&(index, fault)| {
        let routine = fault.at.user || fault.cause == BREAKPOINT;
        let is_in_loop = loops && repeated.is_none_or(|at| at.pc == fault.at.pc);
        index >= progress && (is_in_loop || !routine)
    })
}

/// A kernel may reach its virtual addresses by pointing `stvec` there and letting a fetch fault.
fn turns_paging_on(fault: &Fault) -> bool {
    fault.cause == FETCH_PAGE_FAULT && (RAM_START..1 << 32).contains(&fault.at.pc.0)
}

fn describe(fault: &Fault) -> String {
    let Fault {
        cause, tval, at, ..
    } = fault;
    match *cause {
        0 => format!("a jump to the misaligned address {tval}"),
        1 => format!("a jump to {tval}, where there is no code"),
        ILLEGAL_INSTRUCTION => format!("an illegal instruction at {}", at.pc),
        BREAKPOINT => format!("a breakpoint at {} that is never stepped over", at.pc),
        4 => format!("a misaligned load from {tval}"),
        5 => format!("a load from the bad address {tval}"),
        6 => format!("a misaligned store to {tval}"),
        7 => format!("a store to the bad address {tval}"),
        USER_CALL => format!(
            "an `ecall` from user mode at {} that is never stepped over",
            at.pc
        ),
        FETCH_PAGE_FAULT => format!("a page fault on the instruction at {tval}"),
        13 => format!("a page fault on a load from {tval}"),
        15 => format!("a page fault on a store to {tval}"),
        _ => format!("exception {cause} at {}", at.pc),
    }
}

/// What the fault looks like. Where its circumstances say nothing, it is just a fault.
fn cause(evidence: &Evidence, fault: &Fault, index: usize) -> Cause {
    let Address(address) = fault.tval;
    let fetches = matches!(fault.cause, 0 | 1 | ILLEGAL_INSTRUCTION | FETCH_PAGE_FAULT);
    let in_code = evidence.recording.places.contains_key(&fault.at.pc);
    let jumped = fetches && !(in_code && fault.cause == ILLEGAL_INSTRUCTION);
    let on_bad_stack =
        !fetches && (address.wrapping_sub(fault.at.sp.0) as i64).unsigned_abs() < TINY / 2;
    let ticks = evidence.reports[..index].iter().filter(is_tick).count();
    let started = has_started_a_thread(evidence, index);
    if fault.cause == USER_CALL {
        Cause::RepeatedCall
    } else if ticks > 0 && evidence.recording.slips.iter().any(stores_above) {
        Cause::CrashAfterOverwrite
    } else if fetches && !jumped {
        if fault.at.user {
            Cause::PrivilegedInUserMode
        } else {
            Cause::Fault
        }
    } else if (jumped || on_bad_stack) && ticks == 1 && !started {
        Cause::CrashAtFirstSwitch
    } else if on_bad_stack && ticks == 0 && !fault.at.has_paging() && !is_virtual(fault.at.sp.0) {
        Cause::NoBootStack
    } else if !fetches && address < TINY {
        if ticks == 1 && !started {
            Cause::NullAtFirstTick
        } else {
            Cause::NullPointer
        }
    } else if is_virtual(address) && fault.at.satp == 0 {
        Cause::PagingOff
    } else if jumped && ticks > 0 {
        Cause::BadJump
    } else if (RAM_START..RAM_START + FIRMWARE_SIZE).contains(&address)
        && evidence.recording.run.setup.starts_in == Mode::SupervisorMode
    {
        Cause::FirmwareMemory
    } else {
        Cause::Fault
    }
}

/// Whether an address lies in the upper half, and is not merely a little below 0.
fn is_virtual(address: u64) -> bool {
    address >> 48 == 0xffff && address < TINY.wrapping_neg()
}

/// Whether a thread had begun to run its own code before the report at `index`.
fn has_started_a_thread(evidence: &Evidence, index: usize) -> bool {
    let offset = evidence.reports[index].offset;
    let printed = evidence
        .events
        .iter()
        .any(|event| event.kind == Kind::Running && event.offset() < offset);
    let decisions = evidence.machine.iter().flat_map(|machine| machine.all);
    printed
        || decisions
            .filter(|it| it.reports.end < index)
            .any(|it| it.next != Pid::IDLE)
}

/// What follows an address in a sentence: nothing, if its place is not known.
pub fn within(place: Option<&Place>) -> String {
    let Some(place) = place else {
        return String::new();
    };
    match (&place.file, place.line) {
        (Some(file), Some(line)) => format!(", in {} ({file}:{line})", place.function),
        _ => format!(", in {}", place.function),
    }
}

pub fn source(place: &Place) -> Option<Source> {
    Some(Source {
        file: place.file.clone()?,
        line: place.line,
    })
}
