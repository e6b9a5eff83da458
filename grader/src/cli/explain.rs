//! `tickmark explain`: how each line of a log is understood.

use std::io::BufRead;
use std::ops::ControlFlow;
use std::path::PathBuf;
use std::rc::Rc;

use super::input::open_log;
use crate::console;
use crate::error::{Blame, Exit, Result};
use crate::events::{self, Event, Kind, Life, Line};
use crate::recording::file;
use crate::suite::{self, Patterns};
use crate::text::count;

#[derive(clap::Args)]
#[command(after_help = "Examples:
  tickmark explain serial.log
  tickmark explain serial.log --suite ./my-suite --events")]
pub struct Explain {
    /// A saved serial log, a recording.jsonl that `grade` kept, or - for standard input
    log: PathBuf,
    /// Read the lines with this suite's patterns
    #[arg(long, short, value_name = "NAME|PATH")]
    suite: Option<String>,
    /// Leave out the lines that are no event
    #[arg(long)]
    events: bool,
}

impl Explain {
    pub fn run(self) -> Result<Exit> {
        let suite = self.suite.as_deref().map(suite::load).transpose()?;
        let built_in = Patterns::default();
        let patterns = suite
            .as_ref()
            .map_or(&built_in, |suite| &suite.cases[0].patterns);
        let reading = format!("cannot read {}", self.log.display());
        let mut input = open_log(&self.log)?;
        if !file::is_recording(input.fill_buf().or_usage(&reading)?) {
            let mut listing = Listing::new(self.events);
            events::read_log(input, patterns, |line, events| listing.show(line, events))
                .or_usage(&reading)?;
            listing.sum_up();
            return Ok(Exit::Passed);
        }
        let runs = file::read(input).or_usage(&reading)?;
        if runs.is_empty() {
            console::say(format_args!("the recording holds no run"));
        }
        for (recording, number) in runs.iter().zip(1..) {
            let gap = if number > 1 { "\n" } else { "" };
            console::say(format_args!("{gap}run {number} of {}", runs.len()));
            let mut listing = Listing::new(self.events);
            events::read_serial(&recording.serial, patterns, |line, events| {
                listing.show(line, events)
            });
            listing.sum_up();
        }
        Ok(Exit::Passed)
    }
}

/// Prints the lines of one log beside their meanings, and counts them.
struct Listing {
    events_only: bool,
    lines: usize,
    tally: Vec<(Kind, u64)>,
}

impl Listing {
    fn new(events_only: bool) -> Listing {
        Listing {
            events_only,
            lines: 0,
            tally: Vec::new(),
        }
    }

    fn show(&mut self, line: &Rc<Line>, events: &[Event]) -> ControlFlow<()> {
        self.lines = line.number;
        let say = |meaning: &str| {
            console::say(format_args!(
                "{:>5}  {meaning:<44}| {}",
                line.number, line.text
            ));
        };
        if line.begins_boot {
            say("another boot begins");
        } else if events.is_empty() && !self.events_only && !line.text.is_empty() {
            say("-");
        }
        for event in events {
            say(&meaning(event));
            match self.tally.iter_mut().find(|(kind, _)| *kind == event.kind) {
                Some((_, seen)) => *seen += 1,
                None => self.tally.push((event.kind, 1)),
            }
        }
        ControlFlow::Continue(())
    }

    fn sum_up(&self) {
        let kinds: Vec<String> = (self.tally.iter())
            .map(|(kind, seen)| format!("{seen} {}", name(*kind)))
            .collect();
        let found = if kinds.is_empty() {
            "no events".into()
        } else {
            kinds.join(", ")
        };
        console::say(format_args!("{}: {found}", count(self.lines, "line")));
    }
}

fn name(kind: Kind) -> String {
    match kind {
        Kind::Life(life) => format!("{life:?}"),
        kind => format!("{kind:?}"),
    }
    .to_lowercase()
}

fn meaning(event: &Event) -> String {
    let fields = [
        ("priority", event.priority()),
        ("counter", event.counter()),
        ("local", event.local()),
        (
            "child",
            event
                .object()
                .filter(|_| event.kind == Kind::Life(Life::Spawn)),
        ),
        (
            "ticks",
            event
                .object()
                .filter(|_| event.kind == Kind::Life(Life::Sleep)),
        ),
    ];
    let stated = fields
        .iter()
        .filter_map(|(key, value)| Some(format!(" {key}={}", (*value)?)));
    format!(
        "{:<7} pid={}{}",
        name(event.kind),
        event.pid,
        stated.collect::<String>()
    )
}
