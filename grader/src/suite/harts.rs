//! A machine with several harts, and the seeds that say which of them runs when.

use std::ops::RangeInclusive;

use serde::{Deserialize, Serialize};

use super::format::CaseKeys;
use super::resolve::within;
use super::{Case, RuleName};
use crate::recording::wire::MAX_HARTS;

const MOST_INTERLEAVINGS: u32 = 10_000;

/// One way for the harts to take turns. The firmware holds a hart up now and then, at a place in
/// the kernel that it draws from the seed, and lets the others overtake it.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(default)]
pub struct Interleaving {
    pub harts: u8,
    pub seed: u64,
    /// No hart is held after so many holds.
    pub most_holds: Option<u32>,
    /// Harts are held only at this physical address, as often as they come by.
    pub only_at: Option<u64>,
    /// No hart is held before the firmware has had so many chances to choose places.
    pub first_chance: u32,
}

/// The testcase's first interleaving, and the seeds of all. `None` on one hart.
pub(super) fn resolve(
    keys: &CaseKeys,
) -> Result<Option<(Interleaving, RangeInclusive<u64>)>, String> {
    let harts = within("harts", keys.harts.unwrap_or(1), 1..=MAX_HARTS as u8)?;
    let count = keys.interleavings.unwrap_or(1);
    within("interleavings", count, 1..=MOST_INTERLEAVINGS)?;
    if keys.harts.is_none() && count > 1 {
        return Err("`interleavings` needs several harts, such as `harts: 3`".into());
    }
    let first = Interleaving {
        harts,
        seed: 1,
        ..Interleaving::default()
    };
    Ok((harts > 1).then_some((first, 1..=count.into())))
}

pub(super) fn conflict(case: &Case) -> Option<String> {
    case.run.interleaving?;
    let suits = |rule: &&RuleName| {
        matches!(rule, RuleName::Boot | RuleName::Timer)
            || case.drive.is_some() && RuleName::OWED.contains(rule)
    };
    let has_numbers = !case.run.rand.is_empty() || !case.fresh.is_empty();
    Some(match case.rules.iter().find(|rule| !suits(rule)) {
        _ if case.policy.is_some() => {
            "a policy is judged on one hart; turn it off here with `policy: {pick: []}`".into()
        }
        Some(rule) => format!("the rule `{rule}` is judged on one hart"),
        None if case.wants_snapshot || has_numbers || case.run.cpu_shift > 0 => {
            "a testcase on several harts cannot have `snapshot`, `rand`, `fresh` or `cpu_shift`"
                .into()
        }
        None => return None,
    })
}
