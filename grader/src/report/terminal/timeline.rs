//! The schedule around a finding, in a few lines of text.

use std::ops::Range;

use crate::console::{BAD, FAINT, GOOD};
use crate::ids::Pid;
use crate::report::window::{self, Window};
use crate::score::{CaseResult, Finding};

const COLUMNS: u64 = 48;
const SLICES_BEFORE: usize = 4;

/// A lane for each thread: `#` where it ran, `X` in the slice at fault, `?` where it should have.
pub fn around(case: &CaseResult, finding: &Finding) -> Option<String> {
    if !finding.race.is_empty() {
        // A race is over within one tick, and its note tells it.
        return None;
    } else if case.chart.is_of_workload {
        return super::lanes::around(&case.chart, finding);
    }
    let window = Window::around(&case.chart.turns, finding, SLICES_BEFORE)?;
    let axis = Axis(window::extent(window.slices));
    let lanes = window::lanes(&case.chart, window.slices);
    let names = lanes
        .iter()
        .map(|&pid| case.chart.lane(pid).chars().count());
    let width = names.fold("expected".len(), usize::max);
    let mut lines = vec![format!(
        "  {FAINT}{:>width$}  {}{FAINT:#}",
        "tick",
        axis.ruler()
    )];
    for pid in lanes {
        let name = case.chart.lane(pid);
        lines.push(format!("  {name:>width$} |{}|", lane(&window, &axis, pid)));
        if pid == window.focus.pid {
            let ran = window::turn(case, pid, window.focus.ticks);
            *lines.last_mut()? += &match window.focus.expected {
                Some(_) => format!(" {BAD}X ran: {ran}{BAD:#}"),
                None => format!(" {BAD}X found in this slice{BAD:#}"),
            };
        }
    }
    if let Some(expected) = window.focus.expected {
        let mut cells = axis.blank();
        cells[axis.columns(window.focus.start, window::drawn(window.focus))].fill('?');
        let (cells, turn) = (
            String::from_iter(cells),
            window::turn(case, expected.pid, expected.ticks),
        );
        lines.push(format!(
            "  expected |{GOOD}{cells}{GOOD:#}| {GOOD}? due: {turn}{GOOD:#}"
        ));
    }
    Some(lines.join("\n"))
}

fn lane(window: &Window, axis: &Axis, pid: Pid) -> String {
    let mut cells = axis.blank();
    for slice in window.slices.iter().filter(|slice| slice.pid == pid) {
        cells[axis.columns(slice.start, slice.ticks)].fill('#');
    }
    if window.focus.pid == pid {
        cells[axis.columns(window.focus.start, window.focus.ticks)].fill('X');
    }
    let paint = |run: &[char]| match run[0] {
        'X' => format!("{BAD}{}{BAD:#}", String::from_iter(run)),
        _ => String::from_iter(run),
    };
    cells.chunk_by(|a, b| a == b).map(paint).collect()
}

/// Maps these ticks to columns: two for a tick where there is room, else as many as fit.
struct Axis(Range<u64>);

impl Axis {
    fn ticks(&self) -> u64 {
        self.0.end - self.0.start
    }

    fn width(&self) -> usize {
        let ticks = self.ticks();
        (if ticks <= COLUMNS / 2 {
            ticks * 2
        } else {
            ticks.min(COLUMNS)
        }) as usize
    }

    fn blank(&self) -> Vec<char> {
        vec![' '; self.width()]
    }

    /// At least one column, however short the slice.
    fn columns(&self, start: u64, ticks: u64) -> Range<usize> {
        let column = |tick: u64| {
            (u128::from(tick - self.0.start) * self.width() as u128 / u128::from(self.ticks()))
                as usize
        };
        let first = column(start).min(self.width() - 1);
        first..column(start.saturating_add(ticks)).clamp(first + 1, self.width())
    }

    fn ruler(&self) -> String {
        let first = self.0.start.to_string();
        let room = self.width().saturating_sub(first.len() + 1);
        format!("{first} {:>room$}", self.0.end)
    }
}
