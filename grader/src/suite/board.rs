//! What a testcase can ask of a board that lacks our firmware.

use super::format::CaseKeys;
use super::{Case, End, Length, Limits, Mode, RuleName, Run};
use crate::board::Board;

/// Nothing skips a loop that waits, so the processor is slow: about 8 million instructions a second.
const USUAL_CPU_SHIFT: u8 = 7;
const USUAL_SECONDS: u64 = 10;
/// QEMU counts the limit in microseconds, in 32 bits.
const MAX_SECONDS: u64 = 3600;

/// Refuses the keys that the board cannot heed, and gives others the board's own defaults.
pub fn adapt(mut keys: CaseKeys) -> Result<CaseKeys, String> {
    let board = keys.board.unwrap_or_default();
    let Some(bare) = board.bare() else {
        return Ok(keys);
    };
    let needing_firmware = [
        ("workload", keys.workload.is_some()),
        ("generate", keys.generate.is_some()),
        (
            "spinners",
            keys.spinners.as_ref().is_some_and(|it| !it.is_empty()),
        ),
        ("commands", keys.commands.is_some()),
        ("input", keys.input.is_some()),
        ("disk", keys.disk.is_some()),
        ("harts", keys.harts.is_some_and(|harts| harts != 1)),
        (
            "interleavings",
            keys.interleavings.is_some_and(|count| count != 1),
        ),
        ("rand", keys.rand.is_some()),
        ("fresh", keys.fresh.is_some()),
        ("at_least", keys.at_least.is_some()),
        ("tick_seconds", keys.tick_seconds.is_some()),
        ("skip_waiting", keys.skip_waiting == Some(true)),
        ("starts_in", keys.starts_in.is_some() && !bare.has_modes),
        ("limits: {ticks}", keys.limits.ticks.is_some()),
    ];
    if let Some((key, _)) = needing_firmware.iter().find(|(_, is_given)| *is_given) {
        return Err(lacking(&format!("`{key}`"), board));
    }
    if bare.has_fixed_memory && keys.memory_mib.is_some() {
        return Err(format!(
            "`memory_mib` cannot change the memory of the board `{board}`"
        ));
    }
    keys.cpu_shift.get_or_insert(USUAL_CPU_SHIFT);
    keys.limits.seconds = keys.limits.seconds.or(USUAL_SECONDS.try_into().ok());
    Ok(keys)
}

pub fn conflict(case: &Case) -> Option<String> {
    let board = case.run.setup.board;
    board.bare()?;
    let is_endless = case.policy.is_none() && case.ending == End::Running && case.expect.is_empty();
    let mut rules = case.rules.iter();
    Some(match rules.find(|rule| !RuleName::BY_DEFAULT.contains(rule)) {
        Some(rule) => lacking(&format!("the rule `{rule}`"), board),
        None if case.policy.is_none() && matches!(case.length, Some(Length::Ticks(_))) => {
            lacking("`ticks` without a policy", board)
        }
        None if case.limits.seconds > MAX_SECONDS => {
            format!("on the board `{board}`, `limits: {{seconds}}` is at most {MAX_SECONDS}")
        }
        None if is_endless && case.interleave.is_empty() => {
            "a kernel that does nothing would pass it; give it `expect`, `interleave` or an `ending`".into()
        }
        None => return None,
    })
}

pub fn lacking(what: &str, board: Board) -> String {
    format!(
        "{what} needs tickmark's own firmware, which only the board `virt` has; `{board}` is \
         judged by its console, with `expect`, `forbid`, `interleave` and `ending`"
    )
}

/// The run with which `doctor` tries a board.
pub fn trial_run(board: Board) -> (Run, Limits) {
    let mut run = Run::default();
    (run.setup.board, run.setup.starts_in) = (board, Mode::usual_on(board));
    if board.bare().is_some() {
        run.cpu_shift = USUAL_CPU_SHIFT;
    }
    let limits = Limits {
        seconds: USUAL_SECONDS,
        ..Limits::default()
    };
    (run, limits)
}
