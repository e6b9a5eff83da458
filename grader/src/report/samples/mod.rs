//! Results for the tests of the formats.

use crate::ids::{Pid, Tick};
use crate::score::*;
use crate::trace::{Chart, Expected, Turn, TurnEnd};

/// Text that some reader or other would obey.
pub const HOSTILE: &str = "=1+1 <script>alert(1)</script>\"'\x1b[2J\u{9b}\0\n ::error::x\r::warning::y ##[group]]]> \
     100%0A";

/// Asserts that neither a terminal nor a CI runner would obey anything in `output`.
pub fn assert_inert(output: &str) {
    for line in output.split('\n') {
        let obeyed = line.trim_start().starts_with("::") || line.contains("##[");
        assert!(!obeyed && !line.contains(char::is_control), "{line:?}");
    }
}

pub fn passing() -> Graded {
    graded(
        Verdict::Pass,
        vec![case("boots", 40, None), case("schedule", 60, None)],
    )
}

/// Two bugs, of which the first fails three testcases.
pub fn failing() -> Graded {
    let mut again = wrong_pick();
    again.message = "switched to PID 2, but PID 1 has the smallest counter".into();
    let lost = Finding {
        rule: "registers".into(),
        message: "PID 2 lost t0 across tick 107".into(),
        tick: Some(Tick(107)),
        pid: Some(Pid(2)),
        help: Some("t0 is reused after it was restored".into()),
        ..Finding::default()
    };
    let mut cases = vec![
        case("boots", 40, None),
        case("schedule", 20, Some(wrong_pick())),
        case("handout", 10, Some(wrong_pick())),
        case("ties", 10, Some(again)),
        case("registers", 20, Some(lost)),
        case("fresh-priorities", 0, None),
    ];
    cases[1].chart.turns[4].expected = Some(Expected {
        pid: Pid(3),
        ticks: 1,
    });
    cases[5].verdict = Verdict::Skipped;
    cases[5].notes = vec!["the kernel never calls rand".into()];
    let mut graded = graded(Verdict::Fail, cases);
    graded.notes = vec!["built with the prefix riscv64-linux-gnu-".into()];
    graded
}

/// 31 threads for over 1,500 ticks, with a wrong pick near the end.
pub fn large() -> Graded {
    let (mut lines, mut timeline, mut start) = (Vec::new(), Vec::new(), 0);
    let mut threads: Vec<_> = (1..=31)
        .map(|pid| (u64::from(pid * 7 % 10 + 1), pid))
        .collect();
    threads.sort();
    for round in 1..=9 {
        for &(ticks, pid) in &threads {
            lines.push(format!("switch to [PID = {pid} COUNTER = {ticks}]"));
            timeline.push(Turn {
                hart: 0,
                end: TurnEnd::Unseen,
                pid: Pid(pid),
                start,
                tick: Tick(start),
                ticks,
                round,
                line: lines.len(),
                expected: None,
            });
            lines.extend((0..ticks).map(|_| format!("[PID = {pid}] is running")));
            start += ticks;
        }
    }
    timeline[260].expected = Some(Expected {
        pid: Pid(3),
        ticks: 1,
    });
    let finding = Finding {
        line: Some(timeline[260].line),
        excerpt: Vec::new(),
        ..wrong_pick()
    };
    let wrong = CaseResult {
        chart: Chart {
            turns: timeline,
            ..Chart::default()
        },
        ..case("schedule", 60, Some(finding))
    };
    let mut graded = graded(Verdict::Fail, vec![case("boots", 40, None), wrong]);
    graded.runs[0].lines = lines;
    graded
}

pub fn unbuilt() -> Graded {
    let finding = Finding {
        rule: "build".into(),
        message: "the kernel does not compile".into(),
        notes: vec!["proc.c:40:5: error: 'next' undeclared\n   40 |     next = 0;".into()],
        source: Some(Source {
            file: "kernel/proc.c".into(),
            line: Some(40),
        }),
        ..Finding::default()
    };
    let unrun = |name| CaseResult {
        run: None,
        chart: Chart::default(),
        ..case(name, 50, Some(finding.clone()))
    };
    Graded {
        runs: Vec::new(),
        ..graded(Verdict::Fail, vec![unrun("boots"), unrun("schedule")])
    }
}

pub fn inconclusive() -> Graded {
    let finding = Finding {
        rule: "pick".into(),
        message: "the log shows no counters".into(),
        help: Some("print a SET line for each thread".into()),
        ..Finding::default()
    };
    let unsure = CaseResult {
        verdict: Verdict::Inconclusive,
        ..case("schedule", 60, Some(finding))
    };
    graded(Verdict::Inconclusive, vec![case("boots", 40, None), unsure])
}

/// A failure with `text` wherever there is room for text.
pub fn saying(text: &str) -> Graded {
    let finding = Finding {
        rule: "pick".into(),
        line: Some(1),
        message: text.into(),
        excerpt: vec![quote(1, text, text, text, true)],
        source_excerpt: vec![quote(1, text, text, text, true)],
        notes: vec![text.into()],
        help: Some(text.into()),
        source: Some(Source {
            file: text.into(),
            line: Some(1),
        }),
        ..Finding::default()
    };
    let mut case = case(text, 100, Some(finding.clone()));
    case.findings.push(finding);
    case.notes = vec![text.into()];
    case.repeat = Some(text.into());
    Graded {
        suite: text.into(),
        submission: text.into(),
        notes: vec![text.into()],
        runs: vec![RunLog {
            path: Some(text.into()),
            lines: vec![text.into()],
            qemu: Some(text.into()),
        }],
        ..graded(Verdict::Fail, vec![case])
    }
}

/// A hidden testcase that is full of `secret`, and a visible one with a run of its own.
pub fn with_hidden(secret: &str) -> Graded {
    let mut secret = saying(secret);
    let hidden = CaseResult {
        name: "exam".into(),
        hidden: true,
        ..secret.cases.remove(0)
    };
    let visible = CaseResult {
        run: Some(1),
        ..case("boots", 40, None)
    };
    let mut graded = graded(Verdict::Fail, vec![hidden, visible]);
    graded.runs.insert(0, secret.runs.remove(0));
    graded
}

/// A quote of `text` with a label on its `part`.
pub fn quote(line: usize, text: &str, part: &str, label: &str, primary: bool) -> Quote {
    let start = text.find(part).unwrap();
    let label = Label {
        span: start..start + part.len(),
        text: label.into(),
        primary,
    };
    Quote {
        line,
        text: text.into(),
        label: Some(label),
    }
}

fn wrong_pick() -> Finding {
    Finding {
        race: Vec::new(),
        cause: None,
        pid: None,
        rule: "pick".into(),
        line: Some(251),
        message: "switched to PID 4, but PID 3 has the smallest counter".into(),
        round: Some(6),
        tick: Some(Tick(112)),
        excerpt: vec![
            quote(
                248,
                "SET [PID = 3 COUNTER = 1]",
                "COUNTER = 1",
                "1 tick left",
                false,
            ),
            quote(
                251,
                "switch to [PID = 4 COUNTER = 3]",
                "PID = 4",
                "expected PID 3",
                true,
            ),
        ],
        notes: vec!["runnable: 1 (8)  2 (10)  3 (1)  4 (3)".into()],
        help: Some("PID 3 was the current thread; schedule() must consider it too".into()),
        source: None,
        source_excerpt: Vec::new(),
        shares: Vec::new(),
        seed: None,
    }
}

fn case(name: &str, points: u32, finding: Option<Finding>) -> CaseResult {
    let turns = [
        (4, 98, 2, 5, 226),
        (1, 100, 3, 5, 229),
        (2, 103, 4, 5, 233),
        (3, 107, 5, 5, 238),
        (4, 112, 3, 6, 251),
    ];
    let slice = |(pid, start, ticks, round, line)| Turn {
        hart: 0,
        end: TurnEnd::Unseen,
        tick: Tick(start),
        pid: Pid(pid),
        start,
        ticks,
        round,
        line,
        expected: None,
    };
    CaseResult {
        name: name.into(),
        verdict: if finding.is_some() {
            Verdict::Fail
        } else {
            Verdict::Pass
        },
        score: if finding.is_some() { 0 } else { points }.into(),
        max_score: points.into(),
        mark: String::new(),
        follows: None,
        hidden: false,
        findings: finding.into_iter().collect(),
        notes: Vec::new(),
        chart: Chart {
            turns: turns.map(slice).into(),
            ..Chart::default()
        },
        run: Some(0),
        repeat: Some(format!("tickmark grade lab --suite os-sjf --case {name}")),
    }
}

fn graded(verdict: Verdict, cases: Vec<CaseResult>) -> Graded {
    Graded {
        provenance: None,
        suite: "os-sjf".into(),
        submission: "lab".into(),
        verdict,
        score: cases.iter().map(|case| case.score).sum(),
        max_score: cases.iter().map(|case| case.max_score).sum(),
        first_cause: None,
        notes: Vec::new(),
        cases,
        runs: vec![RunLog {
            path: Some("tickmark-out/serial.log".into()),
            lines: vec!["Hello RISC-V".into()],
            qemu: Some("qemu-system-riscv64 -kernel vmlinux".into()),
        }],
    }
}
