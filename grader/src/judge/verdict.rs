//! From what the rules made of a pass to each testcase's verdict.

use super::Output;
use super::pass::{CaseProgress, Pass};
use super::timeline::timeline;
use crate::cause::{Cause, Check};
use crate::events::{self, Kind};
use crate::finding::Finding;
use crate::recording::{Recording, Seen};
use crate::rules::snapshot::Transcript;
use crate::rules::{Departure, Evidence, Outcome, ending, machine, progress, rule, spinners};
use crate::schedule::{Reach, Stall};
use crate::score::{Judged, Progress, Shown, Verdict};
use crate::suite::{End, Length, RuleName};

/// `run` is `None` for a saved log, whose lines are not kept.
pub(super) fn decide(pass: &Pass, run: Option<(&Recording, &Output)>) -> Vec<Judged> {
    let decide = |progress| Judgement::new(pass, progress, run).judged();
    pass.cases.iter().map(decide).collect()
}

/// Where the evidence for one testcase stands.
enum Standing {
    /// More may come, or a log simply ends here.
    Growing,
    /// The testcase has seen all that it asks for.
    Complete,
    /// The kernel's own fault ended it.
    Stopped(Box<Departure>),
    /// It ended too early, for this reason, and that may not be the kernel's fault.
    Insufficient(Box<Finding>),
}

struct Judgement<'a> {
    pass: &'a Pass<'a>,
    progress: &'a CaseProgress<'a>,
    /// `None` for a saved log.
    evidence: Option<Evidence<'a>>,
}

impl<'a> Judgement<'a> {
    fn new(
        pass: &'a Pass,
        progress: &'a CaseProgress,
        run: Option<(&'a Recording, &'a Output)>,
    ) -> Self {
        let (case, schedule) = (progress.case, &pass.schedule);
        let extent = progress.closed.unwrap_or(pass.extent);
        let evidence = run.map(|(recording, output)| {
            let ending = recording
                .ending
                .as_ref()
                .filter(|_| progress.closed.is_none());
            let as_asked =
                ending.is_some_and(|ending| ending::is_as_asked(case, ending, recording.witnessed));
            Evidence {
                case,
                recording,
                lines: &output.lines[..extent.lines],
                events: &output.events[..extent.events],
                reports: &recording.reports[..extent.reports],
                machine: pass.machine,
                slices: &schedule.slices,
                state: &schedule.state,
                complete: as_asked || progress.closed.is_some() && schedule.reach.stall().is_none(),
                stall: schedule.reach.stall(),
                ending: ending.filter(|_| !as_asked),
            }
        });
        Judgement {
            pass,
            progress,
            evidence,
        }
    }

    fn judged(&self) -> Judged {
        let case = self.progress.case;
        let outcomes: Vec<(RuleName, Outcome)> = case
            .rules
            .iter()
            .map(|&name| (name, self.outcome(name)))
            .collect();
        let standing = self.standing(&outcomes);
        let is_over = !matches!(standing, Standing::Growing);
        if let Some(judged) = self.not_run(&standing) {
            return judged;
        }
        let (mut causes, is_final) = self.own_failures(&outcomes, &standing);
        let untouched = causes.is_empty();
        let mut judged = Judged::new(case, Verdict::Fail);
        judged.progress = match (
            is_over,
            is_final && !self.rand_unused() && self.progress.lines.all_met(),
        ) {
            (false, false) => Progress::Growing,
            _ => Progress::Settled,
        };
        if let Standing::Stopped(stop) = &standing {
            let is_first = causes
                .first()
                .is_none_or(|own| self.position(stop) < self.position(own));
            judged.progress = if is_first {
                Progress::CutShort
            } else {
                Progress::Stopped
            };
            causes.retain(|own| !own.finding.is_same_bug(&stop.finding) || !is_first);
            let is_new = !causes
                .iter()
                .any(|own| own.finding.is_same_bug(&stop.finding));
            causes.splice(
                if is_first {
                    0..0
                } else {
                    causes.len()..causes.len()
                },
                is_new.then(|| (**stop).clone()),
            );
        }
        judged.shown = self.shown(&outcomes, untouched);
        judged.lines_unmet = !self.progress.lines.all_met();
        judged.result.timeline = match &self.evidence {
            Some(evidence) if !case.spinners.is_empty() => spinners::timeline(evidence),
            _ => timeline(&self.pass.schedule.slices, causes.first()),
        };
        judged.result.findings = causes.into_iter().map(|cause| cause.finding).collect();
        if judged.result.findings.is_empty() {
            (judged.result.verdict, judged.result.findings) =
                self.without_failure(&outcomes, standing);
        }
        judged.result.notes = self.notes(&outcomes, judged.result.verdict);
        judged.new_snapshot = self
            .snapshot_mismatch()
            .and(self.transcript())
            .map(Transcript::text);
        judged
    }

    /// The result of a testcase that this evidence is no run of, after all.
    fn not_run(&self, standing: &Standing) -> Option<Judged> {
        let (case, schedule) = (self.progress.case, &self.pass.schedule);
        let skipped = |why, progress| {
            Some(Judged {
                progress,
                ..Judged::skipped(case, why)
            })
        };
        match (&schedule.reach, standing) {
            (Reach::NotBegun, _) => skipped("the run did not get to its turn", Progress::NotBegun),
            (Reach::Overtaken, _) => {
                skipped("its turn in the run was too short", Progress::Overtaken)
            }
            (_, Standing::Growing)
                if schedule.state.sight.starts_late && self.transcript().is_some() =>
            {
                skipped(
                    "the log begins in mid-run, and a snapshot begins at boot",
                    Progress::Settled,
                )
            }
            (_, Standing::Growing) => None,
            (_, Standing::Stopped(_)) if schedule.state.slices == 0 => None,
            _ if self.rand_unused() => skipped(
                "the kernel never called a function named `rand`",
                Progress::Settled,
            ),
            _ => None,
        }
    }

    fn rand_unused(&self) -> bool {
        let unused = |evidence: &Evidence| {
            !evidence.recording.run.rand.is_empty()
                && !evidence.seen().any(|seen| *seen == Seen::Rand)
        };
        self.evidence.as_ref().is_some_and(unused)
    }

    fn is_complete(&self) -> bool {
        self.evidence.is_some_and(|evidence| evidence.complete)
    }

    fn outcome(&self, name: RuleName) -> Outcome {
        let rule = rule(name);
        let evidence = self.evidence.as_ref().filter(|it| it.recording.witnessed);
        let inspected = rule
            .inspect
            .zip(evidence)
            .map(|(inspect, evidence)| inspect(evidence));
        let mut outcome = match inspected {
            None | Some(Outcome::Held) if rule.watch.is_some() => {
                self.pass.rules.conclude(name, &self.pass.schedule.state)
            }
            None => Outcome::NotJudged("it needs a live run on tickmark's own firmware".into()),
            Some(outcome) => outcome,
        };
        if let Outcome::Unsure(finding) = &mut outcome {
            finding.rule = name.to_string();
        }
        outcome
    }

    fn standing(&self, outcomes: &[(RuleName, Outcome)]) -> Standing {
        let (case, schedule) = (self.progress.case, &self.pass.schedule);
        let only_milestones =
            !outcomes.is_empty() && !case.judges_lines() && case.ending == End::Running;
        if only_milestones
            && outcomes
                .iter()
                .all(|(_, outcome)| *outcome == Outcome::Reached)
        {
            return Standing::Complete;
        }
        let self_test = self.evidence.as_ref().and_then(ending::self_test);
        let live = self.evidence.as_ref().filter(|_| self_test.is_none());
        if let Some(finding) =
            live.and_then(|it| machine::diagnose(it).or_else(|| ending::wrong(it)))
        {
            return Standing::Stopped(Box::new(finding.into()));
        }
        match schedule
            .reach
            .stall()
            .map(|stall| progress::stalled(stall, &schedule.state))
        {
            Some(Outcome::Broken(finding)) => {
                Standing::Stopped(self.overrun().unwrap_or(finding.into()).into())
            }
            Some(Outcome::Unsure(finding)) => Standing::Insufficient(finding.into()),
            _ if self.is_complete() => Standing::Complete,
            _ if self.evidence.is_some_and(|it| it.ending.is_some()) => {
                let limit = || self.evidence.as_ref().and_then(machine::limit_reached);
                Standing::Insufficient(
                    self_test
                        .or_else(limit)
                        .unwrap_or_else(|| progress::too_little(&schedule.state))
                        .into(),
                )
            }
            _ => Standing::Growing,
        }
    }

    /// What `slice` says of a slice that never ends. That explains the stall best.
    fn overrun(&self) -> Option<Departure> {
        let Some(Stall::Stuck(stuck)) = self.pass.schedule.reach.stall() else {
            return None;
        };
        let (departure, _) = self.pass.rules.departures(&[RuleName::Slice]).pop()?;
        let current = self.pass.schedule.state.current.as_ref().unwrap_or(stuck);
        (departure.instead?.0 == current.index).then_some(departure)
    }

    /// What is wrong by the testcase's own rules, the earliest first, and whether that one is final.
    fn own_failures(
        &self,
        outcomes: &[(RuleName, Outcome)],
        standing: &Standing,
    ) -> (Vec<Departure>, bool) {
        let lines = &self.progress.lines;
        let broken = outcomes.iter().filter_map(|(_, outcome)| match outcome {
            Outcome::Broken(finding) => Some(finding.clone()),
            _ => None,
        });
        let certain = broken
            .chain(lines.forbidden())
            .chain(lines.streams.disorder());
        let mut watched = self.pass.rules.departures(&self.progress.case.rules);
        // In a log, what goes wrong later may be the replay's own confusion.
        watched.truncate(if self.pass.machine.is_some() {
            usize::MAX
        } else {
            1
        });
        let mut all: Vec<_> = watched
            .into_iter()
            .chain(certain.map(|it| (it.into(), true)))
            .collect();
        let is_symptom = |it: &Departure| {
            self.pass.machine.is_some() && it.finding.check().is_some_and(Check::finds_symptoms)
        };
        all.sort_by_key(|(departure, _)| (is_symptom(departure), self.position(departure)));
        // The machine goes on being judged by every rule, since each broken one has its own price.
        let is_final =
            self.pass.machine.is_none() && all.first().is_some_and(|(_, is_final)| *is_final);
        let mut causes: Vec<Departure> = all.into_iter().map(|(departure, _)| departure).collect();
        if causes.is_empty() {
            // A broken rule explains a snapshot's diff better than the diff does.
            let at_the_end = self
                .snapshot_mismatch()
                .or_else(|| self.missing_line(standing))
                .or_else(|| self.ended_short());
            causes.extend(at_the_end.map(Departure::from));
        }
        (causes, is_final)
    }

    /// Orders causes by their moment in the run. One without a moment comes last.
    fn position(&self, departure: &Departure) -> u64 {
        let finding = &departure.finding;
        let moment = match self.pass.machine {
            Some(_) => finding.tick.map(|tick| tick.0),
            None => finding.line.map(|line| line as u64),
        };
        moment.unwrap_or(u64::MAX)
    }

    fn transcript(&self) -> Option<&Transcript> {
        Some(&self.pass.rules.transcripts[self.progress.transcript?])
    }

    /// Without a length, a snapshot of a saved log is of all of it.
    fn is_whole_log(&self) -> bool {
        self.evidence.is_none() && self.progress.case.length.is_none()
    }

    fn snapshot_mismatch(&self) -> Option<Finding> {
        let transcript = self.transcript()?;
        let whole = self.is_complete() || transcript.complete || self.is_whole_log();
        transcript.mismatch(self.progress.case.snapshot.as_deref(), whole)
    }

    fn missing_line(&self, standing: &Standing) -> Option<Finding> {
        let ended = self.evidence.is_some_and(|it| it.ending.is_some());
        let overdue = match standing {
            _ if self.evidence.is_none() => self.is_enough(),
            _ if self.is_complete() => true,
            Standing::Stopped(stop) => ended && stop.finding.check() == Some(Check::Ending),
            Standing::Insufficient(why) => ended && why.cause != Some(Cause::SelfTest),
            Standing::Growing | Standing::Complete => false,
        };
        let lines = &self.progress.lines;
        lines
            .missing()
            .or_else(|| lines.streams.unmixed())
            .filter(|_| overdue)
    }

    /// The kernel shut down as asked, but before the testcase's length.
    fn ended_short(&self) -> Option<Finding> {
        let case = self.progress.case;
        let is_short = case.ending != End::Running
            && self.is_complete()
            && !self.pass.schedule.reach.is_complete();
        let length = case.length.filter(|_| is_short)?;
        Some(Finding::new(
            Cause::WrongEnding,
            format!("the kernel shut down before {length} had passed"),
        ))
    }

    /// Whether evidence that stops short of the testcase's length is enough to pass on.
    fn is_enough(&self) -> bool {
        let (case, state) = (self.progress.case, &self.pass.schedule.state);
        let reached = case.length.is_some_and(|length| state.has_reached(length));
        match (self.transcript(), &case.policy) {
            (Some(transcript), _) => transcript.complete || self.is_whole_log(),
            (None, Some(_)) => reached || state.shows_enough(),
            (None, None) => {
                let saved = self.evidence.is_none();
                reached
                    || saved && !case.interleave.is_empty()
                    || !case.expect.is_empty() && (saved || self.progress.lines.all_met())
            }
        }
    }

    fn shown(&self, outcomes: &[(RuleName, Outcome)], unbroken: bool) -> Shown {
        let state = &self.pass.schedule.state;
        let has_run = self.pass.machine.is_none() || state.ticks_shown > 0;
        let tried = |(name, outcome): &(RuleName, Outcome)| match outcome {
            Outcome::Held if rule(*name).is_milestone => true,
            // In a storm of one interrupt, threads take turns without ever running.
            Outcome::Held => has_run && (rule(*name).watch.is_none() || state.round > 1),
            Outcome::Reached | Outcome::NotJudged(_) => true,
            Outcome::Broken(_) | Outcome::Unsure(_) => false,
        };
        let held = outcomes
            .iter()
            .any(|(_, outcome)| *outcome == Outcome::Held);
        Shown {
            rules_held: unbroken && held && outcomes.iter().all(tried),
            long_enough: (self.is_complete() || self.is_enough())
                && !self.evidence.as_ref().is_some_and(machine::is_storm),
        }
    }

    fn without_failure(
        &self,
        outcomes: &[(RuleName, Outcome)],
        standing: Standing,
    ) -> (Verdict, Vec<Finding>) {
        let (case, state) = (self.progress.case, &self.pass.schedule.state);
        let open_ended = self.evidence.is_some()
            && (case.ending != End::Running || !self.progress.lines.all_met());
        let reached = !outcomes.is_empty()
            && outcomes
                .iter()
                .all(|(_, outcome)| *outcome == Outcome::Reached);
        let lacking = match standing {
            Standing::Insufficient(why) => Some(*why),
            Standing::Complete if reached => None,
            _ if case.policy.is_some() && state.slices == 0 => Some(progress::too_little(state)),
            Standing::Growing if open_ended || !self.is_enough() => {
                Some(progress::too_little(state))
            }
            // A recording that was stopped sooner, for other testcases, says nothing of late bugs.
            Standing::Growing if matches!(case.length, Some(Length::AtLeast(_))) => {
                return (Verdict::Skipped, Vec::new());
            }
            _ => None,
        };
        let unsure = outcomes.iter().find_map(|(_, outcome)| match outcome {
            Outcome::Unsure(finding) => Some(finding.clone()),
            _ => None,
        });
        let held =
            |(_, outcome): &(_, Outcome)| matches!(outcome, Outcome::Held | Outcome::Reached);
        match self.unused_pattern().or(lacking).or(unsure) {
            Some(finding) => (Verdict::Inconclusive, vec![finding]),
            None if case.judges_lines()
                || case.ending != End::Running
                || outcomes.iter().any(held) =>
            {
                (Verdict::Pass, Vec::new())
            }
            None => (Verdict::Skipped, Vec::new()),
        }
    }

    /// A suite's pattern that matches nothing would hide every line of its kind from the rules.
    fn unused_pattern(&self) -> Option<Finding> {
        let case = self.progress.case;
        let reads_lines = self.pass.machine.is_none() && case.policy.is_some();
        let kinds = [
            (Kind::Set, "set"),
            (Kind::Switch, "switch"),
            (Kind::Running, "running"),
        ];
        let is_unused = |(kind, _): &(Kind, &str)| {
            reads_lines
                && events::has_pattern(&case.patterns, *kind)
                && !self.pass.kinds.contains(kind)
        };
        let (_, key) = kinds.into_iter().find(is_unused)?;
        Some(Finding::new(
            Cause::PatternUnused,
            format!("the suite's pattern `{key}` matches no line"),
        ))
    }

    fn notes(&self, outcomes: &[(RuleName, Outcome)], verdict: Verdict) -> Vec<String> {
        let case = self.progress.case;
        if verdict == Verdict::Skipped && matches!(case.length, Some(Length::AtLeast(_))) {
            return vec!["not judged: the recording is too short".into()];
        }
        // Where the machine counts the ticks, a variable that is not printed leaves no gap.
        let is_gap = |name: RuleName| self.pass.machine.is_none() || name != RuleName::Local;
        let not_judged = outcomes.iter().filter_map(|(name, outcome)| match outcome {
            Outcome::NotJudged(why) if is_gap(*name) => Some(format!("`{name}` not judged: {why}")),
            _ => None,
        });
        let unseen_end = (self.evidence.is_none() && case.ending != End::Running)
            .then(|| "`ending` not judged: a saved log does not show it".into());
        let fed = self
            .evidence
            .is_some_and(|it| !it.recording.run.rand.is_empty());
        let seed = case
            .seed
            .filter(|_| fed)
            .map(|seed| format!("`rand` was fed from seed {seed}"));
        let pattern = self
            .unused_pattern()
            .filter(|_| verdict == Verdict::Fail)
            .map(|it| it.message);
        let late = self.pass.schedule.state.sight.starts_late.then(|| {
            "the log begins in mid-run, so it is judged from its first whole refill on".into()
        });
        not_judged
            .chain(unseen_end)
            .chain(seed)
            .chain(pattern)
            .chain(late)
            .collect()
    }
}
