//! The kernel command line: words of the form `name=value`, with spaces between them.

use alloc::format;
use alloc::string::String;
use alloc::vec::Vec;
use core::ops::RangeInclusive;

use crate::demo::{self, Demo};
use crate::process::{PROGRAMS, Program};
use crate::rand;
use crate::sched::{MAX_THREADS, Policy};
use crate::switch::Mechanism;

const POLICIES: &[(&str, Policy)] = &[
    ("shortest", Policy::Shortest),
    ("largest", Policy::Largest),
    ("round-robin", Policy::RoundRobin),
    ("stride", Policy::Stride),
];
const MECHANISMS: &[(&str, Mechanism)] = &[
    ("context", Mechanism::Context),
    ("trap-frame", Mechanism::TrapFrame),
];
const ON_OFF: &[(&str, bool)] = &[("on", true), ("off", false)];

pub struct Options {
    pub demo: Demo,
    pub policy: Policy,
    pub mechanism: Mechanism,
    pub threads: usize,
    /// Empty leaves the priorities to `rand`.
    priorities: Vec<u64>,
    pub seed: u64,
    /// Each with the argument that it is started with.
    pub programs: Vec<(Program, usize)>,
    pub hz: u64,
    pub ticks: Option<u64>,
    pub trace: bool,
    pub paging: bool,
}

impl Options {
    /// An `Err` is a sentence that says what is wrong.
    pub fn parse(line: &str) -> Result<Options, String> {
        let mut words = Words(line.split_whitespace().collect());
        let policy = words
            .take("policy", |it| choice(it, POLICIES))?
            .unwrap_or(Policy::Shortest);
        let priorities = words.take("priorities", |it| list(it, |it| number(it, 1..=1000)))?;
        let threads = words.take("threads", |it| number(it, 1..=MAX_THREADS as u64))?;
        let programs = words.take("programs", |it| list(it, program))?;
        let demo = match programs {
            Some(_) => Some(demo::PROGRAMS),
            None => words.take("demo", |it| choice(it, demo::ALL))?,
        };
        let (demo, needs_paging) = demo.unwrap_or(demo::ALL[0].1);
        let usual_hz = if policy.has_rounds() { 1 } else { 100 };
        let options = Options {
            demo,
            policy,
            mechanism: words
                .take("switch", |it| choice(it, MECHANISMS))?
                .unwrap_or(Mechanism::Context),
            threads: threads
                .map(|n| n as usize)
                .or(priorities.as_ref().map(Vec::len))
                .unwrap_or(3),
            priorities: priorities.unwrap_or_default(),
            seed: words
                .take("seed", |it| number(it, 0..=u64::MAX))?
                .unwrap_or(rand::HANDOUT_SEED),
            programs: programs.unwrap_or_default(),
            hz: words
                .take("hz", |it| number(it, 1..=1000))?
                .unwrap_or(usual_hz),
            ticks: words.take("ticks", |it| number(it, 1..=u64::MAX))?,
            trace: words
                .take("trace", |it| choice(it, ON_OFF))?
                .unwrap_or(true),
            paging: words
                .take("paging", |it| choice(it, ON_OFF))?
                .unwrap_or(false)
                || needs_paging,
        };
        words.finish().map(|()| options)
    }

    /// The priority of a demonstration's thread. A short list of priorities repeats.
    pub fn priority(&self, index: usize) -> u64 {
        match self.priorities.len() {
            0 => rand::rand(),
            length => self.priorities[index % length],
        }
    }
}

/// The words that no option has taken yet.
struct Words<'a>(Vec<&'a str>);

impl Words<'_> {
    fn take<T>(
        &mut self,
        name: &str,
        parse: impl Fn(&str) -> Result<T, String>,
    ) -> Result<Option<T>, String> {
        let is_named = |word: &&str| word.split('=').next() == Some(name);
        let Some(index) = self.0.iter().position(is_named) else {
            return Ok(None);
        };
        let word = self.0.remove(index);
        if self.0.iter().any(is_named) {
            return Err(format!("bad option `{word}`: `{name}` is given twice"));
        }
        let value = word.split_once('=').map_or("", |(_, value)| value);
        parse(value)
            .map(Some)
            .map_err(|wanted| format!("bad option `{word}`: expected {wanted}"))
    }

    fn finish(self) -> Result<(), String> {
        let Some(word) = self.0.first() else {
            return Ok(());
        };
        Err(format!(
            "bad option `{word}`: the options are policy, switch, threads, priorities, seed, hz, \
             ticks, trace, paging, and either demo or programs"
        ))
    }
}

fn choice<T: Copy>(value: &str, choices: &[(&str, T)]) -> Result<T, String> {
    let chosen = choices.iter().find(|(name, _)| *name == value);
    chosen.map(|&(_, chosen)| chosen).ok_or_else(|| {
        let names: Vec<&str> = choices.iter().map(|&(name, _)| name).collect();
        format!("one of {}", names.join(", "))
    })
}

fn number(value: &str, range: RangeInclusive<u64>) -> Result<u64, String> {
    let number = match value.strip_prefix("0x") {
        Some(digits) => u64::from_str_radix(digits, 16),
        None => value.parse(),
    };
    let number = number.ok().filter(|number| range.contains(number));
    number.ok_or_else(|| format!("a number from {} to {}", range.start(), range.end()))
}

fn list<T>(value: &str, item: impl Fn(&str) -> Result<T, String>) -> Result<Vec<T>, String> {
    if value.split(',').count() > MAX_THREADS {
        return Err(format!("at most {MAX_THREADS} items"));
    }
    value.split(',').map(item).collect()
}

/// `name` or `name:argument`.
fn program(value: &str) -> Result<(Program, usize), String> {
    let (name, argument) = value.split_once(':').unwrap_or((value, "0"));
    Ok((
        choice(name, PROGRAMS)?,
        number(argument, 0..=u64::MAX)? as usize,
    ))
}
