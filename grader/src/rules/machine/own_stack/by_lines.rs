//! The stacks, where only the lines tell the threads apart. Each must then print from its own
//! stack, outside the tick handler.

use std::collections::BTreeMap;

use super::BLOCK;
use crate::cause::Cause;
use crate::events::{Event, Kind, Life};
use crate::ids::{Address, Pid};
use crate::recording::Printer;
use crate::recording::wire::RAM_START;
use crate::rules::machine::history::{Handled, History};
use crate::rules::{Departure, Evidence, Outcome};

/// How far below the interrupted `sp` a handler's own calls are taken to reach.
const HANDLER_DEPTH: u64 = 2048;

/// Where a thread was seen.
#[derive(Clone, Copy)]
struct Stance {
    sp: Address,
    /// Its `satp`, in user mode: there, equal addresses may well be different memory.
    space: Option<u64>,
    current: Option<Address>,
}

/// Who was seen on each block of stack: the thread before the last, and the last one's line.
type Tenants<'a> = BTreeMap<(Option<u64>, u64), (Option<Pid>, &'a Event)>;

pub fn inspect(evidence: &Evidence) -> Outcome {
    let history = History::of(evidence);
    let (mut tenants, mut seen) = (Tenants::new(), false);
    for (event, tick) in history.follow() {
        if event.kind == Kind::Life(Life::Exit) {
            tenants.retain(|_, (before, last)| last.pid != event.pid && *before != Some(event.pid));
        }
        let is_own_line = event.kind == Kind::Running && !history.is_idle(event.pid);
        let printer = history.printer(event).filter(|_| is_own_line);
        let last_tick = history.ticks_before(event).last();
        if printer
            .zip(last_tick)
            .is_some_and(|(printer, tick)| in_handler(event, printer, tick))
        {
            return Outcome::Broken(printed_by_handler(&history, event).finding);
        }
        // A process prints through a system call, whose stack may be anybody's.
        let by_process = last_tick
            .and_then(|tick| tick.returned)
            .is_some_and(|(_, to)| to.user);
        let printing = printer.filter(|_| !by_process).map(Stance::printing);
        for stance in printing.into_iter().chain(tick.map(Stance::interrupted)) {
            seen = true;
            let outside = || {
                outside_page(&history, event, stance).filter(|_| evidence.case.stack_in_task_page)
            };
            if let Some(departure) = shared(&history, &mut tenants, event, stance).or_else(outside)
            {
                return Outcome::Broken(departure.finding);
            }
        }
    }
    match seen {
        true => Outcome::Held,
        false => Outcome::unsure(
            "no line says which thread has the CPU, so no stack can be told from another",
            "at each switch, print `switch to [PID = 1]`",
        ),
    }
}

impl Stance {
    fn printing(printer: &Printer) -> Stance {
        Stance {
            sp: printer.sp,
            space: None,
            current: printer.current,
        }
    }

    fn interrupted(tick: &Handled) -> Stance {
        let at = tick.interrupt.interrupted;
        Stance {
            sp: at.sp,
            space: at.user.then_some(at.satp),
            current: tick.interrupt.current,
        }
    }
}

/// No `sret` since the tick is not enough: a thread can also be entered by a plain jump.
fn in_handler(event: &Event, printer: &Printer, tick: &Handled) -> bool {
    let below = |sp: Address| sp.0.wrapping_sub(printer.sp.0) < HANDLER_DEPTH;
    match tick.returned {
        Some((offset, _)) if offset <= event.offset() => false,
        Some((_, to)) if below(to.sp) => true,
        _ => !printer.interrupts_on && below(tick.interrupt.interrupted.sp),
    }
}

fn printed_by_handler(history: &History, event: &Event) -> Departure {
    let message = format!(
        "the timer handler printed the running line of PID {}",
        event.pid
    );
    history.at(
        Cause::PrintedByHandler,
        event,
        message,
        "printed before the handler returned",
    )
}

/// A stack may pass from a thread that has ended to a new one, so it must change hands twice.
fn shared<'a>(
    history: &History,
    tenants: &mut Tenants<'a>,
    event: &'a Event,
    stance: Stance,
) -> Option<Departure> {
    let (before, last) = tenants
        .entry((stance.space, stance.sp.0 / BLOCK))
        .or_insert((None, event));
    let other = std::mem::replace(last, event);
    if other.pid == event.pid {
        return None;
    }
    let came_back = before.replace(other.pid).is_some();
    came_back.then(|| {
        let message = format!(
            "PID {} and PID {} run on the same stack",
            other.pid, event.pid
        );
        history
            .at(
                Cause::SharedStack,
                event,
                message,
                format!("sp is {}", stance.sp),
            )
            .given_pid(Some(other), "on the same stack")
    })
}

fn outside_page(history: &History, event: &Event, stance: Stance) -> Option<Departure> {
    let task = stance
        .current
        .filter(|task| task.0 >= RAM_START && stance.space.is_none())?;
    (!stance.sp.is_stack_in_page_of(task)).then(|| {
        let message = format!(
            "the stack of PID {} lies outside its task's page",
            event.pid
        );
        history.at(
            Cause::StackOutsidePage,
            event,
            message,
            format!("sp is {}, but `current` is {task}", stance.sp),
        )
    })
}
