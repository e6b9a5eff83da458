//! The firmware's reports and the log's events, side by side.

use crate::cause::Cause;
use crate::events::{Event, Kind, Life};
use crate::finding::Finding;
use crate::ids::{Pid, Tick};
use crate::recording::{Context, Interrupt, Printer, Report, Seen};
use crate::rules::{Departure, Evidence};

/// One timer interrupt, from start to end.
pub struct Handled<'a> {
    pub number: Tick,
    /// The index of its report.
    pub report: usize,
    /// How many serial bytes came before it.
    pub offset: usize,
    pub interrupt: &'a Interrupt,
    /// Its `sret`: after how many bytes, and where to.
    pub returned: Option<(usize, &'a Context)>,
    /// A thread gave the CPU up before that `sret`, so it may well lead back to where the tick began.
    handed_on: bool,
}

impl Handled<'_> {
    /// Whether another thread had the CPU afterwards. A new one may start without an `sret`.
    pub fn switched(&self) -> bool {
        let from = self.interrupt.interrupted;
        self.handed_on
            || self
                .returned
                .is_none_or(|(_, to)| (to.sp, to.satp) != (from.sp, from.satp))
    }
}

pub fn interrupts(reports: &[Report]) -> Vec<Handled<'_>> {
    let mut ticks = Vec::<Handled>::new();
    for (index, report) in reports.iter().enumerate() {
        match (&report.seen, ticks.last_mut()) {
            (Seen::Tick(interrupt), last) => {
                let earlier = last
                    .map_or(0, |last| last.number.0)
                    .saturating_add(interrupt.unreported);
                ticks.push(Handled {
                    number: Tick(earlier.saturating_add(1)),
                    report: index,
                    offset: report.offset,
                    interrupt,
                    returned: None,
                    handed_on: false,
                });
            }
            (Seen::Return(to), Some(tick)) => _ = tick.returned.get_or_insert((report.offset, to)),
            _ => {}
        }
    }
    ticks
}

/// A tick that found a known thread on the CPU: the first tick after a line that names it.
pub struct Sighting<'a> {
    pub event: &'a Event,
    pub tick: &'a Handled<'a>,
}

pub struct History<'a> {
    evidence: &'a Evidence<'a>,
    pub ticks: Vec<Handled<'a>>,
    printers: Vec<(usize, &'a Printer)>,
}

impl<'a> History<'a> {
    pub fn of(evidence: &'a Evidence) -> Self {
        let printers = evidence
            .reports
            .iter()
            .filter_map(|report| match &report.seen {
                Seen::Print(printer) => Some((report.offset, printer)),
                _ => None,
            });
        let mut history = History {
            evidence,
            ticks: interrupts(evidence.reports),
            printers: printers.collect(),
        };
        for event in history.events().filter(|event| may_leave(event)) {
            let before = history.ticks_before(event).len();
            if let Some(tick) = history.ticks[..before].last_mut() {
                tick.handed_on |= tick
                    .returned
                    .is_some_and(|(offset, _)| offset > event.offset());
            }
        }
        history
    }

    /// The events that say which thread has the CPU, or that it gives the CPU up.
    pub fn events(&self) -> impl Iterator<Item = &'a Event> + use<'a> {
        let policy = &self.evidence.state.policy;
        self.evidence
            .events
            .iter()
            .filter(move |event| match event.kind {
                Kind::Set | Kind::Life(Life::Wake) => false,
                Kind::Life(_) => policy.lifecycle,
                _ => true,
            })
    }

    pub fn is_idle(&self, pid: Pid) -> bool {
        pid == Pid::IDLE && self.evidence.state.policy.idle
    }

    pub fn ticks_before(&self, event: &Event) -> &[Handled<'a>] {
        &self.ticks[..self
            .ticks
            .partition_point(|tick| tick.offset <= event.offset())]
    }

    pub fn printer(&self, event: &Event) -> Option<&'a Printer> {
        let before = self
            .printers
            .partition_point(|(offset, _)| *offset <= event.offset());
        self.printers[..before].last().map(|(_, printer)| *printer)
    }

    /// Each of [`Self::events`], with the tick that found its thread still on the CPU.
    pub fn follow(&'a self) -> impl Iterator<Item = (&'a Event, Option<&'a Handled<'a>>)> {
        let following = self.events().skip(1).map(Event::offset).chain([usize::MAX]);
        self.events().zip(following).map(|(event, following)| {
            let tick = self.ticks.get(self.ticks_before(event).len());
            let stays = !may_leave(event) && !self.is_idle(event.pid);
            (event, tick.filter(|tick| stays && tick.offset <= following))
        })
    }

    pub fn sightings(&'a self) -> impl Iterator<Item = Sighting<'a>> {
        self.follow()
            .filter_map(|(event, tick)| Some(Sighting { event, tick: tick? }))
    }

    /// A departure at the line of `event`.
    pub fn at(
        &self,
        cause: Cause,
        event: &Event,
        message: String,
        label: impl Into<String>,
    ) -> Departure {
        let tick = self.ticks_before(event).last().map(|tick| tick.number);
        Departure::from(Finding {
            tick,
            ..Finding::new(cause, message)
        })
        .at_pid(event, label)
    }
}

/// Whether the thread may hand the CPU on by itself after this line.
pub fn may_leave(event: &Event) -> bool {
    use Life::*;
    matches!(event.kind, Kind::Life(Yield | Sleep | Exit | PreemptOn))
}
