//! Takes arbitrary bytes through each parser of ours, and on through the rules to the reports.

use std::sync::LazyLock;

use crate::recording::{Decoder, Ending, Recording, file};
use crate::report::{html, terminal};
use crate::score::{self, Judged, RunLog};
use crate::suite::{self, Case, Suite};
use crate::{events, grade, judge};

/// Returns the reports, or `None` if the input was refused.
pub type Parser = fn(&[u8]) -> Option<String>;

pub const PARSERS: [(&str, Parser); 3] =
    [("log", log), ("reports", reports), ("recording", recording)];

/// Between them these testcases have every policy and every rule.
static SUITE: LazyLock<Suite> = LazyLock::new(|| {
    let chosen = [
        ("sys2-2023", "handout,registers"),
        ("os-priority", "pick,slice,refill,context,own-stack"),
        (
            "reference",
            "sleep,round-robin,round-robin-sleep,power,interleave,breakpoint",
        ),
    ];
    let mut suites = chosen.map(|(name, cases)| {
        let cases: Vec<String> = cases.split(',').map(String::from).collect();
        suite::load(name)
            .and_then(|suite| suite.select(&cases))
            .expect("a built-in suite")
    });
    let cases = suites.iter_mut().flat_map(|suite| suite.cases.drain(..));
    let cases = cases
        .map(|case| Case {
            own_run: false,
            needs: Vec::new(),
            extends: Vec::new(),
            run: Default::default(),
            ..case
        })
        .collect();
    let [first, ..] = suites;
    Suite {
        cases,
        whole: Vec::new(),
        ..first
    }
});

fn log(bytes: &[u8]) -> Option<String> {
    let (judged, lines) = judge::judge_log(&Vec::from_iter(&SUITE.cases), bytes).ok()?;
    Some(show(
        judged,
        vec![RunLog {
            lines,
            ..RunLog::default()
        }],
    ))
}

fn reports(bytes: &[u8]) -> Option<String> {
    let (mut decoder, mut run) = (
        Decoder::default(),
        Recording {
            witnessed: true,
            ..Recording::default()
        },
    );
    bytes
        .iter()
        .try_for_each(|&byte| decoder.push(byte, &mut run))
        .ok()?;
    run.ending.get_or_insert(Ending::TimeLimit);
    let lines = events::decoded_lines(&run.serial);
    Some(show(
        judge::judge(&Vec::from_iter(&SUITE.cases), &run),
        vec![RunLog {
            lines,
            ..RunLog::default()
        }],
    ))
}

fn recording(bytes: &[u8]) -> Option<String> {
    let (judged, logs) = grade::judge_again(&SUITE, file::read(bytes).ok()?);
    Some(show(judged, logs))
}

fn show(mut judged: Vec<Judged>, logs: Vec<RunLog>) -> String {
    for judged in judged.iter_mut().filter(|_| !logs.is_empty()) {
        judged.result.run.get_or_insert(0);
    }
    let graded = score::grade(&SUITE, "input", judged, logs);
    terminal::render(&graded) + &html::render(&graded)
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;
    use proptest::test_runner::RngSeed;

    use super::*;

    #[test]
    fn what_the_fuzzer_starts_from_or_found_gets_a_verdict() {
        let folder = concat!(env!("CARGO_MANIFEST_DIR"), "/../fixtures/fuzz");
        for file in std::fs::read_dir(folder).unwrap().flatten() {
            let name = file.file_name().display().to_string();
            let (_, parser) = PARSERS
                .iter()
                .find(|(parser, _)| name.starts_with(parser))
                .unwrap();
            let shown = parser(&std::fs::read(file.path()).unwrap());
            assert!(
                shown.is_some_and(|shown| shown.contains(" points")),
                "{name}"
            );
        }
    }

    proptest! {
        #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), ..Default::default() })]

        #[test]
        fn arbitrary_bytes_never_pass_and_never_panic(bytes: Vec<u8>) {
            for (_, parser) in PARSERS {
                prop_assert!(parser(&bytes).is_none_or(|shown| !shown.contains("PASSED")));
            }
        }

        #[test]
        fn arbitrary_events_get_a_verdict(
            text in "((SET|switch to|running|sleeps|exits|PID = [0-3]|COUNTER -?[0-9]{1,20}|var 1)[ \n]){0,60}",
        ) {
            prop_assert!(log(text.as_bytes()).is_some());
        }
    }
}
