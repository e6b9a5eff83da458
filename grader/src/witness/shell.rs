//! What each typed line has led to. The firmware types a line at each prompt, so the prompts in the
//! output tell where each command began and ended.

use std::ops::Range;
use std::rc::Rc;

use crate::events::{self, Line};
use crate::recording::{CLOCK_HZ, Interrupt, Recording, Report, Seen};

pub struct Reply<'a> {
    /// The place of its line in the input, or `None` for a start-up.
    pub command: Option<usize>,
    /// The bytes from its prompt to the next, or to the end of the output.
    pub bytes: Range<usize>,
    /// The next prompt has come, or the machine was killed.
    pub has_ended: bool,
    /// Without the echo of what was typed.
    pub lines: Vec<Rc<Line>>,
    /// The ticks that came meanwhile.
    pub ticks: Vec<&'a Interrupt>,
    /// How long it has lasted at least and at most, as far as ticks show that.
    pub seconds: Range<f64>,
}

/// One for each start-up and one for each line that has been typed, in order. Only the last may not
/// have ended.
pub fn replies(recording: &Recording) -> Vec<Reply<'_>> {
    let (setup, serial) = (&recording.run.setup, &recording.serial[..]);
    let prompt = setup.prompt.as_bytes();
    let mut boots = (recording.reports).split_inclusive(|it| it.seen == Seen::Reboot);
    let (mut boot, mut start, mut all) = (boots.next().unwrap_or_default(), 0, Vec::new());
    let typed = (0..setup.input.len()).flat_map(|place| {
        [Some(place)]
            .into_iter()
            .chain(setup.reboots.get(&place).map(|_| None))
    });
    for command in [None].into_iter().chain(typed) {
        let killed_at =
            |boot: &[Report]| Some(boot.last().filter(|it| it.seen == Seen::Reboot)?.offset);
        if let Some(offset) = killed_at(boot).filter(|_| command.is_none() && !all.is_empty()) {
            (boot, start) = (boots.next().unwrap_or_default(), offset);
        }
        let end = killed_at(boot).unwrap_or(serial.len()).max(start);
        let mut windows = serial[start..end].windows(prompt.len().max(1));
        let next = windows.position(|it| it == prompt).map(|at| start + at);
        let bytes = start..next.unwrap_or(end);
        let mut lines = events::lines_within(serial, bytes.clone());
        let text = command.map(|place| setup.input[place].trim());
        let is_echo = |line: &Rc<Line>| text.is_some_and(|it| line.text.ends_with(it));
        lines.iter().position(is_echo).map(|at| lines.remove(at));
        start = next.map_or(end, |at| at + prompt.len());
        let (ticks, seconds) = timed(boot, bytes.start..next.map_or(usize::MAX, |_| start));
        let has_ended = next.is_some() || killed_at(boot).is_some();
        all.push(Reply {
            command,
            bytes,
            has_ended,
            lines,
            ticks,
            seconds,
        });
        if !has_ended {
            break;
        }
    }
    all
}

fn timed(reports: &[Report], bytes: Range<usize>) -> (Vec<&Interrupt>, Range<f64>) {
    let all = reports.iter().filter_map(|report| match &report.seen {
        Seen::Tick(tick) => Some((report.offset, tick)),
        _ => None,
    });
    let within = all.clone().filter(|it| bytes.contains(&it.0));
    let ticks: Vec<&Interrupt> = within.map(|it| it.1).collect();
    let before = all
        .clone()
        .take_while(|it| it.0 < bytes.start)
        .last()
        .map_or(0, |it| it.1.time);
    let next_tick = |report: &Report| match report.seen {
        Seen::Tick(Interrupt { time, .. }) | Seen::Done(time) => {
            (report.offset >= bytes.end).then_some(time)
        }
        _ => None,
    };
    let after = reports.iter().find_map(next_tick).unwrap_or(u64::MAX);
    let least = ticks
        .first()
        .zip(ticks.last())
        .map_or(0, |(first, last)| last.time.saturating_sub(first.time));
    let seconds = |time: u64| time as f64 / CLOCK_HZ as f64;
    (ticks, seconds(least)..seconds(after.saturating_sub(before)))
}
