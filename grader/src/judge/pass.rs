//! One pass of a witness over the evidence, shared by the testcases that ask for the same one.

use crate::events::Kind;
use crate::rules::lines::Lines;
use crate::rules::snapshot::Transcript;
use crate::rules::{Decisions, RuleSet};
use crate::schedule::Schedule;
use crate::suite::{Case, RuleName};

pub struct Pass<'a> {
    pub schedule: Schedule,
    pub rules: RuleSet,
    pub cases: Vec<CaseProgress<'a>>,
    /// How much of the evidence the pass took.
    pub extent: Extent,
    /// The decisions seen in the task table. `None` if the schedule was read from the log.
    pub machine: Option<Decisions<'a>>,
    /// The kinds of line that were seen. Empty if the schedule was read from the task table.
    pub kinds: Vec<Kind>,
}

/// The first so many lines, events and reports of a recording.
#[derive(Clone, Copy, Default)]
pub struct Extent {
    pub lines: usize,
    pub events: usize,
    pub reports: usize,
}

/// What one testcase keeps for itself during a pass.
pub struct CaseProgress<'a> {
    pub case: &'a Case,
    pub lines: Lines<'a>,
    /// The index of its transcript in the rule set.
    pub transcript: Option<usize>,
    /// Where it had seen all that it asks for, or where the witness gave up.
    pub closed: Option<Extent>,
}

/// A round is whole only if it broke none of these.
pub const OF_ROUNDS: [RuleName; 2] = [RuleName::Refill, RuleName::Idle];

/// The rules that `cases` name and those in `more`, and a fresh start for each testcase.
pub fn begin<'a>(
    cases: &[&'a Case],
    more: &[RuleName],
    live: bool,
) -> (RuleSet, Vec<CaseProgress<'a>>) {
    let names: Vec<_> = cases
        .iter()
        .flat_map(|case| case.rules.iter().copied())
        .chain(more.iter().copied())
        .collect();
    let mut rules = RuleSet::new(&names, live);
    let progress = |&case: &&'a Case| {
        let transcript = case.wants_snapshot.then_some(rules.transcripts.len());
        rules
            .transcripts
            .extend(transcript.map(|_| Transcript::new(case.length)));
        CaseProgress {
            case,
            lines: Lines::new(case),
            transcript,
            closed: None,
        }
    };
    let cases = cases.iter().map(progress).collect();
    (rules, cases)
}
