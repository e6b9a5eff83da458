//! One thing wrong with a kernel, with its evidence.
//!
//! Every string here may hold a submission's text. Reports escape it.

use std::collections::BTreeSet;

use serde::{Deserialize, Serialize};

use crate::cause::{Cause, Check};
use crate::ids::{Pid, Tick};
use crate::suite::RuleName;

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Finding {
    /// The rule's name, such as `pick`.
    pub rule: String,
    /// What kind of mistake it is. `None` for a failed build, and in a saved result that lacks it.
    #[serde(default)]
    pub cause: Option<Cause>,
    /// The thread that the message is about.
    #[serde(default)]
    pub pid: Option<Pid>,
    /// The 1-based line of the raw log.
    pub line: Option<usize>,
    pub message: String,
    pub round: Option<u32>,
    pub tick: Option<Tick>,
    /// The log lines that show it, in order.
    pub excerpt: Vec<Quote>,
    /// Further facts, such as who was runnable, a diff or a compiler's output.
    pub notes: Vec<String>,
    pub help: Option<String>,
    /// The place in the submission's source, for a crash or a failed build.
    pub source: Option<Source>,
    /// The lines around that place, where the kernel was built from its sources.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub source_excerpt: Vec<Quote>,
    /// How the CPU was shared, where that is what is wrong. The first note has the same as a table.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub shares: Vec<Share>,
    /// What the harts did from the switch that decides a race on. The last note has it as a table.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub race: Vec<Moment>,
    /// The seed of the generated workload or of the interleaving that shows it.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub seed: Option<u64>,
}

impl Finding {
    pub fn new(cause: Cause, message: impl Into<String>) -> Finding {
        Finding {
            rule: cause.check().to_string(),
            cause: Some(cause),
            message: message.into(),
            help: cause.help().map(Into::into),
            ..Finding::default()
        }
    }

    /// Replaces the advice of its cause.
    pub fn help(self, help: impl Into<String>) -> Finding {
        Finding {
            help: Some(help.into()),
            ..self
        }
    }

    pub fn check(&self) -> Option<Check> {
        self.cause.map(Cause::check)
    }

    /// Whether this finding may be only an effect of `other`: a lost register can garble the PID or
    /// the local variable that a thread prints.
    pub fn is_garbled_by(&self, other: &Finding) -> bool {
        let is_printed = self.cause == Some(Cause::FalseLine)
            || self.check() == Some(Check::Rule(RuleName::Local));
        is_printed && other.check() == Some(Check::Rule(RuleName::Registers))
    }

    /// Whether the two findings count as one bug, in the marks and in the reports. Testcases that
    /// look for different lines or endings may well have found different bugs.
    pub fn is_same_bug(&self, other: &Finding) -> bool {
        let per_testcase = matches!(
            self.check(),
            Some(Check::Call | Check::Expect | Check::Forbid | Check::Ending | Check::Evidence)
        );
        let is_policy = self.check() == Some(Check::Rule(RuleName::Policy));
        self.rule == other.rule
            && (!per_testcase || self.message == other.message)
            && (!is_policy || self.cause == other.cause)
    }
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Quote {
    pub line: usize,
    pub text: String,
    pub label: Option<Label>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Label {
    /// Bytes of the quote's text.
    pub span: std::ops::Range<usize>,
    pub text: String,
    /// Whether this marks the mistake itself, not its background.
    pub primary: bool,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Source {
    /// Relative to the submission's root where that is known.
    pub file: String,
    pub line: Option<u32>,
}

/// One thing that a hart did in a race.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Moment {
    pub hart: u8,
    pub what: String,
    pub source: Option<Source>,
    /// That line of the source, where the kernel was built from its sources.
    pub code: Option<String>,
}

impl Moment {
    /// A column for each hart. A row has only one cell, which may be as wide as it likes.
    pub fn table(moments: &[Moment]) -> String {
        const WIDTH: usize = 12;
        let harts: BTreeSet<u8> = moments.iter().map(|it| it.hart).collect();
        let heads = harts
            .iter()
            .map(|hart| format!("{:WIDTH$}", format!("hart {hart}")));
        let mut lines = vec![String::from_iter(heads).trim_end().to_owned()];
        for moment in moments {
            let left = format!("{:WIDTH$}", "|").repeat(harts.range(..moment.hart).count());
            lines.push(format!("{left}{}", moment.what));
            lines.extend(moment.code.iter().map(|code| format!("{left}  > {code}")));
        }
        lines.join("\n")
    }
}

/// One process's ticks in a stretch of the run.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Share {
    pub name: String,
    pub due: f64,
    pub got: u64,
}

impl Share {
    /// A line for each share, under a heading that begins with `title`.
    pub fn table(title: &str, shares: &[Share]) -> String {
        let total: u64 = shares.iter().map(|share| share.got).sum();
        let digits = total.to_string().len();
        let cell = |ticks: f64| format!("{ticks:digits$.0} ({:.1}%)", 100.0 * ticks / total as f64);
        let names = shares.iter().map(|share| share.name.chars().count());
        let (left, middle) = (names.fold(title.len(), usize::max), digits + 8);
        let line = |name: &str, due: &str, got: &str| format!("{name:left$}  {due:middle$}  {got}");
        let mut lines = vec![line(title, "due", "got")];
        lines.extend(
            shares
                .iter()
                .map(|it| line(&it.name, &cell(it.due), &cell(it.got as f64))),
        );
        lines.join("\n")
    }
}
