//! Turns a testcase's keys into a [`Case`], refusing those that cannot work together.

use std::collections::BTreeSet;
use std::ops::RangeInclusive;

use super::format::{CaseKeys, LimitKeys, PolicyKeys};
use super::rand::Rand;
use super::workload::Flaw;
use super::{
    Case, Command, Drive, End, Length, Limits, Pick, Policy, RuleName, Run, Setup, Stage, Workload,
    board, harts, spinner,
};

const DEFAULT_ROUNDS: u32 = 8;
const MAX_POINTS: u32 = 1_000_000;

/// Fills in what `keys` leaves open. A length or an ending replaces the default length.
pub fn inherit(keys: CaseKeys, defaults: &CaseKeys) -> CaseKeys {
    let length = (keys.rounds, keys.ticks, keys.at_least);
    let ends = keys.ending.is_some_and(|end| end != End::Running);
    let mut defaults = defaults.clone();
    if keys.workload.is_some() || keys.generate.is_some() {
        (defaults.workload, defaults.generate) = (None, None);
    }
    let picks = |keys: &CaseKeys| keys.policy.pick.clone().map(|it| it.0);
    let by_counters = |pick: &Pick| Pick::BY_COUNTERS.contains(pick);
    // The keys of one policy mean nothing to another.
    if let Some((own, usual)) = picks(&keys).zip(picks(&defaults))
        && own != usual
        && !own.iter().chain(&usual).all(by_counters)
    {
        defaults.policy = PolicyKeys::default();
    }
    let mut keys = keys.or(&defaults);
    if length != (None, None, None) || ends {
        (keys.rounds, keys.ticks, keys.at_least) = length;
    }
    keys
}

/// `plain` holds the suite's defaults, which describe the run that a saved log comes from.
pub fn resolve(keys: CaseKeys, plain: &CaseKeys) -> Result<Case, Flaw> {
    let keys = board::adapt(keys)?;
    let (drive, workloads) = Drive::resolve(&keys)?.unzip();
    Ok(case(keys, plain, drive, workloads.unwrap_or_default())?)
}

fn case(
    keys: CaseKeys,
    plain: &CaseKeys,
    drive: Option<Drive>,
    workloads: Vec<Workload>,
) -> Result<Case, String> {
    let (interleaving, seeds) = harts::resolve(&keys)?.unzip();
    let policy = if drive.is_some() {
        None
    } else {
        policy(&keys)?
    };
    let rules = match (&keys.rules, &policy, &drive) {
        (Some(rules), ..) => rules.0.clone(),
        (None, Some(policy), _) => {
            let all = RuleName::BY_DEFAULT.iter().copied();
            all.filter(|rule| rule.suits(policy.lifecycle)).collect()
        }
        (None, _, Some(drive)) => {
            let policy = drive.picks.first().map(|_| RuleName::Policy);
            let policy = policy.filter(|_| interleaving.is_none());
            RuleName::OWED.into_iter().chain(policy).collect()
        }
        (None, None, None) => Vec::new(),
    };
    let run = Run {
        workloads,
        interleaving,
        puppet_in_user_mode: drive.as_ref().is_some_and(|it| it.puppet.user_mode),
        ..run(&keys, &rules)?
    };
    let length = match drive {
        Some(_) => keys.ticks.map(|ticks| Length::Ticks(ticks.get())),
        None => length(&keys, policy.is_some())?,
    };
    let has_own_setup = Setup::resolve(plain, run.memory_mib).is_ok_and(|it| it != run.setup);
    let case = Case {
        own_run: has_own_setup
            || drive.is_some()
            || interleaving.is_some()
            || keys.args != plain.args
            || keys.rand != plain.rand
            || keys.fresh != plain.fresh,
        fresh: fresh(keys.fresh.as_ref())?,
        needs: keys.needs.unwrap_or_default().0,
        extends: keys.extends.unwrap_or_default().0,
        tick_seconds: keys.tick_seconds,
        seed: keys.rand.as_ref().and_then(Rand::seed),
        interleavings: seeds.into_iter().flatten().collect(),
        name: name(keys.name)?,
        description: keys.description.unwrap_or_default(),
        points: within(
            "points",
            keys.points.unwrap_or(1.into()),
            0.into()..=MAX_POINTS.into(),
        )?,
        hidden: keys.hidden.unwrap_or(false),
        limits: limits(&keys.limits),
        stack_in_task_page: keys.stack_in_task_page.unwrap_or(false),
        share_tolerance: within(
            "share_tolerance",
            keys.share_tolerance.unwrap_or(5),
            0..=100,
        )?,
        share_slack: keys.share_slack.unwrap_or(4),
        spinners: keys
            .spinners
            .filter(|_| drive.is_none())
            .unwrap_or_default(),
        commands: keys.commands.unwrap_or_default(),
        interleave: streams(keys.interleave.unwrap_or_default())?,
        expect: keys.expect.unwrap_or_default().0,
        forbid: keys.forbid.unwrap_or_default().0,
        ending: keys.ending.unwrap_or_default(),
        wants_snapshot: keys.snapshot.unwrap_or(false),
        run,
        length,
        policy,
        drive,
        rules,
        ..Case::default()
    };
    let conflict = match &case.drive {
        _ if !case.commands.is_empty() => commands_conflict(&case),
        Some(drive) => drive_conflict(&case, drive),
        None => conflict(&case).or_else(|| spinner::conflict(&case)),
    };
    match board::conflict(&case)
        .or_else(|| harts::conflict(&case))
        .or(conflict)
        .or_else(|| range_conflict(&case))
    {
        Some(conflict) => Err(conflict),
        None => Ok(case),
    }
}

fn name(name: Option<String>) -> Result<String, String> {
    let name = name.ok_or("it has no `name`")?;
    let allowed = |c: char| c.is_alphanumeric() || c == '-' || c == '_';
    if name.is_empty() || name.len() > 100 || name.starts_with('-') || !name.chars().all(allowed) {
        return Err("a name is up to 100 letters, digits, `-` and `_`, with no `-` first".into());
    }
    Ok(name)
}

fn fresh(numbers: Option<&Rand>) -> Result<Vec<u64>, String> {
    let mut values = numbers.map_or(Ok(Vec::new()), Rand::values)?;
    if numbers.is_some_and(|numbers| numbers.seed().is_none()) && values.len() > Stage::MAX_FRESH {
        return Err(format!("`fresh` holds at most {} values", Stage::MAX_FRESH));
    }
    values.truncate(Stage::MAX_FRESH);
    values
        .into_iter()
        .map(|value| within("fresh", value, 1..=127))
        .collect()
}

fn streams(texts: Vec<String>) -> Result<Vec<Vec<char>>, String> {
    let all: Vec<char> = texts.iter().flat_map(|text| text.chars()).collect();
    let distinct = all.iter().collect::<BTreeSet<_>>().len() == all.len();
    if texts.len() == 1 || texts.iter().any(String::is_empty) || !distinct {
        return Err("`interleave` needs two texts or more, and no character twice".into());
    }
    Ok(texts.iter().map(|text| text.chars().collect()).collect())
}

pub(super) fn within<T: PartialOrd + std::fmt::Display>(
    key: &str,
    value: T,
    range: RangeInclusive<T>,
) -> Result<T, String> {
    if range.contains(&value) {
        return Ok(value);
    }
    let (min, max) = range.into_inner();
    Err(format!(
        "`{key}` is {value}, but must be from {min} to {max}"
    ))
}

fn run(keys: &CaseKeys, rules: &[RuleName]) -> Result<Run, String> {
    let usual = Run::default();
    let args = keys.args.clone().unwrap_or_default();
    if args.contains('\0') {
        return Err("`args` holds a NUL".into());
    }
    let memory_mib = keys.memory_mib.unwrap_or(usual.memory_mib);
    Ok(Run {
        args,
        rand: keys.rand.as_ref().map_or(Ok(Vec::new()), Rand::values)?,
        mark_registers: rules.contains(&RuleName::Registers),
        skip_waiting: keys.skip_waiting.unwrap_or(usual.skip_waiting),
        cpu_shift: within(
            "cpu_shift",
            keys.cpu_shift.unwrap_or(usual.cpu_shift),
            0..=10,
        )?,
        memory_mib: within("memory_mib", memory_mib, 8..=4096)?,
        setup: Setup::resolve(keys, memory_mib)?,
        ..usual
    })
}

fn limits(keys: &LimitKeys) -> Limits {
    let usual = Limits::default();
    Limits {
        ticks: keys.ticks.map_or(usual.ticks, u64::from),
        seconds: keys.seconds.map_or(usual.seconds, u64::from),
        output_bytes: keys.output_bytes.map_or(usual.output_bytes, u64::from),
    }
}

fn length(keys: &CaseKeys, has_policy: bool) -> Result<Option<Length>, String> {
    let keeps_running = keys.ending.unwrap_or_default() == End::Running;
    if let Some(least) = keys.at_least {
        return match (keys.rounds, keys.ticks) {
            (None, None) if has_policy && least.ticks > 0 => Ok(Some(Length::AtLeast(least))),
            (None, None) => Err("`at_least` needs a policy, and `ticks` among its keys".into()),
            _ => Err("`at_least` takes the place of `rounds` and `ticks`".into()),
        };
    }
    Ok(match (keys.rounds, keys.ticks) {
        (Some(_), Some(_)) => return Err("give `rounds` or `ticks`, not both".into()),
        (Some(_), None) if !has_policy => {
            return Err("`rounds` needs a policy; without one, give `ticks`".into());
        }
        (Some(rounds), None) => Some(Length::Rounds(rounds.get())),
        (None, Some(ticks)) => Some(Length::Ticks(ticks.get())),
        (None, None) => (has_policy && keeps_running).then_some(Length::Rounds(DEFAULT_ROUNDS)),
    })
}

fn policy(case: &CaseKeys) -> Result<Option<Policy>, String> {
    let keys = &case.policy;
    let mut named = keys.pick.iter().flat_map(|it| &it.0);
    if let Some(pick) = named.find(|it| !Pick::BY_COUNTERS.contains(it)) {
        // Such a policy may stand in the defaults of testcases that judge something else.
        return match case.rules.is_some() || case.expect.is_some() || case.ending.is_some() {
            true => Ok(None),
            false => Err(format!(
                "`{pick}` is judged on a `workload`, or with `generate`"
            )),
        };
    }

    let picks = match &keys.pick {
        Some(picks) if picks.0.is_empty() => return Ok(None),
        Some(picks) => picks.0.clone(),
        None if keys.refill.is_none() && keys.quantum.is_none() => return Ok(None),
        None => return Err("the policy has no `pick`".into()),
    };
    let priorities = keys.priorities.iter().flatten();
    let priorities: Vec<i64> = priorities.map(|priority| priority.get().into()).collect();
    let listed = Some(priorities.len() as u32).filter(|&listed| listed > 0);
    let threads = keys.threads.map(u32::from).or(listed);
    if let Some(threads) = threads {
        within("threads", threads, 1..=Policy::MAX_THREADS)?;
        if let Some(listed) = listed.filter(|&listed| listed != threads) {
            return Err(format!(
                "the policy has {threads} threads, but {listed} priorities"
            ));
        }
    }
    Ok(Some(Policy {
        picks,
        ties: keys.ties.unwrap_or_default(),
        refill: keys.refill.unwrap_or_default(),
        quantum: keys.quantum.map(u32::from),
        idle: keys.idle.unwrap_or(true),
        lifecycle: keys.lifecycle.unwrap_or(false),
        has_args: case.args.as_ref().is_some_and(|it| !it.is_empty()),
        threads,
        priorities,
    }))
}

fn conflict(case: &Case) -> Option<String> {
    let about_schedule = |rule: &&RuleName| RuleName::BY_DEFAULT.contains(rule);
    let schedule_rule = case.rules.iter().find(about_schedule);
    let endless = case.ending == End::Running && case.expect.is_empty();
    let judges_nothing = case.rules.is_empty() && !case.judges_lines();
    let lifecycle = case.policy.as_ref().is_some_and(|policy| policy.lifecycle);
    if let Some(rule) = case.rules.iter().find(|rule| !rule.suits(lifecycle)) {
        return Some(format!(
            "the rule `{rule}` needs `lifecycle: {}` in the policy",
            !lifecycle
        ));
    }
    let share = case.rules.iter().find(|rule| **rule == RuleName::Share);
    let schedule_rule = schedule_rule.or(share);
    Some(match (schedule_rule, case.length) {
        _ if case.run.mark_registers && (schedule_rule.is_some() || case.wants_snapshot) => {
            "`registers` changes what a broken kernel does, so it cannot share a testcase with \
             a snapshot or a rule about the schedule"
                .into()
        }
        _ if case.rules.contains(&RuleName::Policy) => {
            "the rule `policy` needs a `workload` or `generate`".into()
        }
        _ if !case.fresh.is_empty() && (case.policy.is_none() || case.run.mark_registers) => {
            "`fresh` needs a policy, and cannot share a testcase with `registers`".into()
        }
        (Some(rule), _) if case.policy.is_none() => {
            format!("the rule `{rule}` needs a policy, such as `policy: {{pick: round-robin}}`")
        }
        _ if endless && judges_nothing => {
            "it judges nothing; give it a `policy`, `rules`, `expect` or an `ending`".into()
        }
        (_, None) if endless && case.run.setup.board.bare().is_none() => {
            "it would never end; give it `ticks`, `expect` or an `ending`".into()
        }
        _ => return None,
    })
}

fn commands_conflict(case: &Case) -> Option<String> {
    let judges_more = case.drive.is_some()
        || case.length.is_some()
        || case.wants_snapshot
        || case.ending != End::Running
        || !(case.rules.is_empty() && case.interleave.is_empty());
    match judges_more {
        true => Some("beside `commands`, a testcase can judge only `expect` and `forbid`".into()),
        false => case.commands.iter().find_map(Command::conflict),
    }
}

fn drive_conflict(case: &Case, drive: &Drive) -> Option<String> {
    use RuleName::{Boot, Policy, Tick, Timer};
    let suits = |rule: &RuleName| {
        RuleName::OWED.contains(rule) || matches!(rule, Policy | Boot | Timer | Tick)
    };
    Some(match case.rules.iter().find(|rule| !suits(rule)) {
        Some(rule) => format!(
            "the rule `{rule}` cannot be judged on a workload; `policy` judges the schedule there"
        ),
        None if case.rules.contains(&Policy) && drive.picks.is_empty() => {
            "the rule `policy` needs a policy, such as `policy: {pick: round-robin}`".into()
        }
        None if case.wants_snapshot
            || !case.fresh.is_empty()
            || !case.run.rand.is_empty()
            || case.ending != End::Running =>
        {
            "a testcase with a workload cannot have `snapshot`, `rand`, `fresh` or `ending`".into()
        }
        None => return None,
    })
}

fn range_conflict(case: &Case) -> Option<String> {
    Some(match (case.tick_seconds, case.length) {
        (Some([least, most]), _) if !(0.0 <= least && least <= most) => {
            "`tick_seconds` is the shortest and then the longest tick, such as [0.05, 5]".into()
        }
        (_, Some(Length::Ticks(ticks))) if ticks >= case.limits.ticks => {
            let limit = case.limits.ticks;
            format!("{ticks} ticks need `limits: {{ticks: ...}}` above that, and it is {limit}")
        }
        _ => return None,
    })
}
