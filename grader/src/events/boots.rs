//! Finds where a further boot begins in a saved log.
//!
//! A boot shows by the firmware's banner, or by the kernel's first lines coming again. Debug output
//! can look like either, so a line that might begin a boot is held until the lines after it tell.

use std::collections::{BTreeMap, VecDeque};
use std::ops::ControlFlow;
use std::rc::Rc;

use super::{Event, Kind, Line};
use crate::ids::Pid;

/// How many lines are read past one that might begin a boot.
const LOOKAHEAD: usize = 400;
/// How many of a kernel's first lines have to come again.
const OPENING_LINES: usize = 3;
/// A log may name any number of threads, and memory has to stay bounded.
const MOST_THREADS: usize = 1024;

/// The lines that follow a firmware's banner hold one of these.
const FIRMWARE_WORDS: [&str; 12] = [
    "Platform ",
    "Firmware ",
    " SBI ",
    "Domain",
    "Boot HART",
    "Current Hart",
    "DELEG",
    "PMP",
    "Build time",
    "Build compiler",
    "[rustsbi]",
    "RustSBI",
];

/// A kernel's first lines count as a boot only if one holds such a word. A log that starts in
/// mid-run opens with lines that repeat every tick or round, and those must not count.
const BOOT_WORDS: [&str; 9] = [
    "init",
    "boot",
    "hello",
    "welcome",
    "system",
    "tickmark",
    "setup",
    "初始化",
    "启动",
];

type Entry = (Rc<Line>, Vec<Event>);

/// Passes lines on to `each`, with [`Line::begins_boot`] set.
pub struct Boots<F> {
    held: VecDeque<Entry>,
    boot: Boot,
    each: F,
}

impl<F: FnMut(&Rc<Line>, &[Event]) -> ControlFlow<()>> Boots<F> {
    pub fn new(each: F) -> Self {
        Boots {
            held: VecDeque::new(),
            boot: Boot::default(),
            each,
        }
    }

    pub fn push(&mut self, entry: Entry) -> ControlFlow<()> {
        self.held.push_back(entry);
        self.pass_on(LOOKAHEAD)
    }

    /// Passes on the lines that are still held when the log ends.
    pub fn finish(mut self) {
        let _ = self.pass_on(0);
    }

    fn pass_on(&mut self, lookahead: usize) -> ControlFlow<()> {
        while let Some((line, _)) = self.held.front() {
            let (firmware, kernel) = (names_firmware(line), self.boot.might_open_again(line));
            if (firmware || kernel) && self.held.len() < lookahead {
                break;
            }
            let banner = firmware && is_banner(&self.held);
            let begins_boot = match banner {
                true => self.boot.has_banner || self.boot.has_run,
                false => kernel && self.boot.opens_again(&self.held),
            };
            let (mut line, mut events) = self.held.pop_front().expect("there is a front");
            if begins_boot {
                // An event here is the end of the earlier boot, cut off in mid-line.
                events.clear();
                Rc::make_mut(&mut line).begins_boot = true;
            }
            if banner || begins_boot {
                self.boot = Boot::default();
                self.boot.has_banner = banner;
            }
            if !banner {
                self.boot.see(&line, &events);
            }
            if (self.each)(&line, &events).is_break() {
                self.held.clear();
                return ControlFlow::Break(());
            }
        }
        ControlFlow::Continue(())
    }
}

/// What has been seen of the current boot.
#[derive(Default)]
struct Boot {
    has_banner: bool,
    has_run: bool,
    /// The letters of the kernel's first lines, before any event. Times and numbers may change.
    opening: Vec<String>,
    first_event: Option<(Kind, Pid)>,
    locals: BTreeMap<Pid, i64>,
}

impl Boot {
    fn see(&mut self, line: &Line, events: &[Event]) {
        for event in events {
            self.first_event.get_or_insert((event.kind, event.pid));
            self.has_run |= matches!(event.kind, Kind::Switch | Kind::Running | Kind::User);
            if let Some(local) = event.local().filter(|_| self.locals.len() < MOST_THREADS) {
                self.locals.insert(event.pid, local);
            }
        }
        if self.first_event.is_none() && self.opening.len() < OPENING_LINES {
            let of_firmware = self.has_banner
                && self.opening.is_empty()
                && FIRMWARE_WORDS.iter().any(|word| line.text.contains(word));
            if !of_firmware && has_letters(line) {
                self.opening.push(letters(&line.text).collect());
            }
        }
    }

    fn might_open_again(&self, line: &Line) -> bool {
        let first = self.opening.first().filter(|_| self.has_run);
        first.is_some_and(|first| ends_with(line, first))
    }

    /// Whether `lines` start with this boot's opening, after which the threads start afresh.
    fn opens_again(&self, lines: &VecDeque<Entry>) -> bool {
        let mut worded = lines.iter().filter(|(line, _)| has_letters(line));
        let repeated = |known: &String| worded.next().is_some_and(|(new, _)| ends_with(new, known));
        let of_a_boot = |known: &String| {
            let known = known.to_lowercase();
            BOOT_WORDS.iter().any(|word| known.contains(word))
        };
        if !self.opening.iter().all(repeated) || !self.opening.iter().any(of_a_boot) {
            return false;
        }
        let mut events = lines.iter().skip(1).flat_map(|(_, events)| events);
        let starts_afresh = |event: &Event| Some(event.local()? <= *self.locals.get(&event.pid)?);
        // Without a local variable to tell, one line that comes again is too little.
        events.clone().find_map(starts_afresh).unwrap_or_else(|| {
            let alike = |event: &Event| self.first_event == Some((event.kind, event.pid));
            self.opening.len() > 1 && events.next().is_none_or(alike)
        })
    }
}

fn names_firmware(line: &Line) -> bool {
    line.text.contains("OpenSBI v") || line.text.contains("RustSBI version")
}

/// A kernel may print its firmware's version too, but not the logo under it.
fn is_banner(lines: &VecDeque<Entry>) -> bool {
    let mut next = lines.iter().skip(1).take(4).map(|(line, _)| &line.text);
    next.any(|text| text.contains("____  ") || text.contains("Platform Name"))
}

fn letters(text: &str) -> impl DoubleEndedIterator<Item = char> {
    text.chars().filter(|c| c.is_alphabetic())
}

fn has_letters(line: &Line) -> bool {
    letters(&line.text).next().is_some()
}

/// The earlier boot may have been stopped in mid-line, so only the line's end has to match.
fn ends_with(line: &Line, known: &str) -> bool {
    let mut own = letters(&line.text).rev();
    known.chars().rev().all(|c| own.next() == Some(c))
}
