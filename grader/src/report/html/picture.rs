//! Lays a schedule out as lanes of boxes. Places are percentages of the picture's width.

use std::fmt;
use std::ops::Range;

use askama::Template;

use super::log::Log;
use super::plot::Plot;
use crate::ids::Pid;
use crate::report::window::{self, Window};
use crate::score::{CaseResult, Finding};
use crate::trace::Turn;

/// How many slices lead up to the finding in a close-up, and how many a picture holds at all.
const CLOSE_UP: usize = 8;
const MOST_SLICES: usize = 2000;

/// Up to this many ticks are wide enough without zooming.
const ROOMY: u64 = 80;

#[derive(Template)]
#[template(path = "picture.html")]
pub struct Picture {
    ticks: Range<u64>,
    /// The numbers on the axis, each with a class that says how much room it needs to be shown.
    marks: Vec<(u64, Span, &'static str)>,
    rounds: Vec<(u32, Span)>,
    lanes: Vec<Lane>,
    plot: Option<Plot>,
    flag: Option<Flag>,
    /// Slices of the run that are not drawn.
    left_out: usize,
}

struct Lane {
    name: String,
    /// Where the task was `ready` or `asleep`, which are classes of the style sheet.
    waits: Vec<(&'static str, Span)>,
    boxes: Vec<Block>,
}

struct Block {
    /// `ran`, `wrong` or `due`: a class of the style sheet.
    kind: &'static str,
    span: Span,
    label: String,
    title: String,
    anchor: Option<String>,
}

/// Points at the slice of the first finding.
struct Flag {
    at: Span,
    /// "line 251", or "tick 107" where no line shows it.
    place: String,
    anchor: Option<String>,
    ran: String,
    expected: Option<String>,
}

struct Span {
    left: f64,
    width: f64,
}

impl fmt::Display for Span {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        write!(f, "left:{:.3}%;width:{:.3}%", self.left, self.width)
    }
}

impl Picture {
    pub fn close_up(case: &CaseResult, finding: &Finding, log: &Log) -> Option<Picture> {
        if case.chart.is_of_workload {
            let axis = Axis(window::ticks_around(&case.chart, finding)?);
            let turns = case
                .chart
                .turns
                .iter()
                .filter(|it| axis.meets(it.start, it.ticks));
            let turns: Vec<Turn> = turns.copied().collect();
            let focus = window::focus(&turns, finding).map(|at| (&turns[at], finding));
            return Some(Picture::new(case, &turns, axis, focus, log));
        }
        let window = Window::around(&case.chart.turns, finding, CLOSE_UP)?;
        Some(Picture::new(
            case,
            window.slices,
            Axis(window::extent(window.slices)),
            Some((window.focus, finding)),
            log,
        ))
    }

    /// The schedule of a run, as seen by the testcase that has most to say about it.
    pub fn whole(cases: &[&CaseResult], log: &Log) -> Option<Picture> {
        let focus = |case: &CaseResult| window::focus(&case.chart.turns, case.findings.first()?);
        let case = cases.iter().rev().max_by_key(|case| {
            let at = focus(case);
            (
                at.is_some_and(|at| case.chart.turns[at].expected.is_some()),
                at.is_some(),
                case.chart.turns.len(),
            )
        })?;
        let (all, at) = (&case.chart.turns, focus(case));
        let first = at.map_or(0, |at| (at + CLOSE_UP).saturating_sub(MOST_SLICES));
        let slices = &all[first..all.len().min(first + MOST_SLICES)];
        let picture = Picture::new(
            case,
            slices,
            Axis(window::extent(slices)),
            at.map(|at| (&all[at], &case.findings[0])),
            log,
        );
        (!all.is_empty()).then_some(Picture {
            left_out: all.len() - slices.len(),
            ..picture
        })
    }

    fn new(
        case: &CaseResult,
        slices: &[Turn],
        axis: Axis,
        focus: Option<(&Turn, &Finding)>,
        log: &Log,
    ) -> Picture {
        let lane = |pid| {
            let turns = |slice| {
                turns(
                    case,
                    slice,
                    pid,
                    focus.is_some_and(|(at, _)| at == slice),
                    &axis,
                    log,
                )
            };
            let waits = case.chart.waits.iter().filter(|it| {
                case.chart.is_of_workload && it.pid == pid && axis.meets(it.start, it.ticks)
            });
            let class = |is_asleep| if is_asleep { "asleep" } else { "ready" };
            Lane {
                waits: waits
                    .map(|it| (class(it.is_asleep), axis.span(it.start, it.ticks)))
                    .collect(),
                name: case.chart.lane(pid),
                boxes: slices.iter().flat_map(turns).collect(),
            }
        };
        let named = |slice: &Turn| {
            let mut blocks = turns(case, slice, slice.pid, false, &axis, log);
            for block in blocks.iter_mut().filter(|_| slice.ticks > 0) {
                block.label = case.chart.lane(slice.pid);
            }
            blocks
        };
        let row = |hart| {
            let own = slices.iter().filter(|it| it.hart == hart);
            Lane {
                name: format!("hart {hart}"),
                waits: Vec::new(),
                boxes: own.flat_map(named).collect(),
            }
        };
        let round = |round: &[Turn]| {
            let (first, last) = (round[0], round[round.len() - 1]);
            (
                first.round,
                axis.span(
                    first.start,
                    (last.start + last.ticks).saturating_sub(first.start),
                ),
            )
        };
        Picture {
            marks: axis.marks(),
            plot: Plot::of(&case.chart, &axis.0),
            rounds: slices
                .chunk_by(|a, b| a.round == b.round)
                .map(round)
                .collect(),
            lanes: window::lanes(&case.chart, slices)
                .into_iter()
                .map(lane)
                .chain(case.chart.harts().map(row))
                .collect(),
            flag: focus.map(|(slice, finding)| Flag::new(case, slice, finding, &axis, log)),
            left_out: 0,
            ticks: axis.0,
        }
    }

    fn has_waits(&self) -> bool {
        self.lanes.iter().any(|it| !it.waits.is_empty())
    }

    fn can_zoom(&self) -> bool {
        self.ticks.end - self.ticks.start > ROOMY
    }
}

/// What `slice` puts in the lane of `pid`: itself, what was due in its place, or both.
fn turns(
    case: &CaseResult,
    slice: &Turn,
    pid: Pid,
    in_focus: bool,
    axis: &Axis,
    log: &Log,
) -> Vec<Block> {
    let Turn {
        start, ticks, line, ..
    } = *slice;
    let label = |ticks: u64| match ticks {
        0 => String::new(),
        _ => ticks.to_string(),
    };
    let ran = (slice.pid == pid).then(|| Block {
        kind: if in_focus || slice.expected.is_some() {
            "wrong"
        } else {
            "ran"
        },
        span: axis.span(start, ticks),
        label: label(ticks),
        title: match line {
            0 => format!("{} from tick {start}", window::turn(case, pid, ticks)),
            _ => format!(
                "{} from tick {start}, line {line}",
                window::turn(case, pid, ticks)
            ),
        },
        anchor: log.anchor(line),
    });
    let due = slice
        .expected
        .filter(|expected| expected.pid == pid)
        .map(|expected| Block {
            kind: "due",
            span: axis.span(start, window::drawn(slice)),
            label: label(expected.ticks),
            title: format!("expected: {}", window::turn(case, pid, expected.ticks)),
            anchor: log.anchor(line),
        });
    ran.into_iter().chain(due).collect()
}

impl Flag {
    fn new(case: &CaseResult, slice: &Turn, finding: &Finding, axis: &Axis, log: &Log) -> Flag {
        let line = finding.line.unwrap_or(slice.line);
        // A wrong decision is made where its slice starts.
        let tick = (finding.tick.filter(|_| slice.expected.is_none()))
            .map_or(slice.start, |tick| {
                tick.0.clamp(slice.start, slice.start + slice.ticks)
            });
        Flag {
            at: axis.span(tick, 0),
            place: match (finding.line, finding.tick) {
                (None, Some(tick)) => format!("tick {tick}"),
                _ if line == 0 => format!("tick {tick}"),
                _ => format!("line {line}"),
            },
            anchor: log.anchor(line),
            ran: window::turn(case, slice.pid, slice.ticks),
            expected: slice
                .expected
                .map(|expected| window::turn(case, expected.pid, expected.ticks)),
        }
    }
}

struct Axis(Range<u64>);

impl Axis {
    fn span(&self, start: u64, ticks: u64) -> Span {
        let percent = |ticks: u64| 100.0 * ticks as f64 / (self.0.end - self.0.start) as f64;
        let [start, end] =
            [start, start.saturating_add(ticks)].map(|it| it.clamp(self.0.start, self.0.end));
        Span {
            left: percent(start - self.0.start),
            width: percent(end - start),
        }
    }

    fn meets(&self, start: u64, ticks: u64) -> bool {
        start < self.0.end && start + ticks.max(1) > self.0.start
    }

    fn marks(&self) -> Vec<(u64, Span, &'static str)> {
        let ticks = self.0.end - self.0.start;
        let coarse = round_step(ticks / 12);
        let fine = if ticks > ROOMY {
            (coarse / 10).max(5)
        } else {
            coarse
        };
        let all = (self.0.start.next_multiple_of(fine)..self.0.end).step_by(fine as usize);
        let class = |tick: u64| match (tick % coarse, tick / coarse % 2) {
            (0, 0) => "major",
            (0, _) => "minor",
            _ => "fine",
        };
        all.map(|tick| (tick, self.span(tick, 0), class(tick)))
            .collect()
    }
}

/// The first of 1, 2, 5, 10, 20, 50 and so on that is above `least`.
fn round_step(least: u64) -> u64 {
    let power = 10_u64.pow(least.max(1).ilog10());
    [1, 2, 5]
        .map(|digit| digit * power)
        .into_iter()
        .find(|&step| step > least)
        .unwrap_or(10 * power)
}
