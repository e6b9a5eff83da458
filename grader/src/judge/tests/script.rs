//! A short way to write a run. Each word is a line or a report:
//!
//! | Word | Meaning |
//! |---|---|
//! | `1=4` | SET, with priority and counter 4; `1=4+2` has counter 6 |
//! | `>1:4`, `>1` | a switch to PID 1, with counter 4 or none |
//! | `1` | a running line with the next local value; `1#7` has that value |
//! | `1.yields` | the thread and this text, with spaces for `_` |
//! | `'text` | just this text |
//! | `T1` | a tick that interrupts stack 1; `U1` the same in user mode, under page table 1 |
//! | `F1` | a tick that interrupts stack 1 in user mode, with paging off |
//! | `R1` | the tick returns to stack 1, and lines are printed from there |

use std::collections::BTreeMap;

use crate::ids::Address;
use crate::recording::{Context, Ending, Interrupt, Printer, Recording, Report, Seen};

pub fn record(script: &str) -> Recording {
    let ending = Some(Ending::Shutdown { failure: false });
    let mut run = Recording {
        witnessed: true,
        ending,
        ..Recording::default()
    };
    let (mut locals, mut time) = (BTreeMap::new(), 0);
    for word in script.split_whitespace() {
        let offset = run.serial.len();
        let mut report = |seen| run.reports.push(Report { offset, seen });
        match word.split_at(1) {
            (kind @ ("T" | "U" | "F"), place) => {
                time += 100;
                let interrupted = Context {
                    user: kind != "T",
                    ..context(place, kind == "U")
                };
                report(Seen::Tick(Interrupt {
                    time,
                    interrupted,
                    stale: false,
                    unreported: 0,
                    current: None,
                }));
            }
            ("R", place) => {
                let to = context(place, false);
                report(Seen::Return(to));
                report(Seen::Print(Printer {
                    sp: to.sp,
                    interrupts_on: true,
                    current: None,
                }));
            }
            _ => run.serial.extend((line(word, &mut locals) + "\n").bytes()),
        }
    }
    run
}

fn context(place: &str, user: bool) -> Context {
    let place: u64 = place.parse().unwrap();
    let (sp, satp) = match user {
        true => (0x4000_0000, if place == 0 { 0 } else { 8 << 60 | place }),
        false => (0x8100_0f00 + place * 0x1000, 0),
    };
    Context {
        pc: Address(0),
        sp: Address(sp),
        satp,
        user,
    }
}

fn line(word: &str, locals: &mut BTreeMap<String, u32>) -> String {
    if let Some(text) = word.strip_prefix('\'') {
        text.replace('_', " ")
    } else if let Some(target) = word.strip_prefix('>') {
        format!("switch to [PID = {}]", target.replace(':', ", COUNTER = "))
    } else if let Some((pid, text)) = word.split_once('.') {
        locals.retain(|other, _| other != pid || text != "exits");
        format!("[PID = {pid}] {}", text.replace('_', " "))
    } else if let Some((pid, parts)) = word.split_once('=') {
        let parts: Vec<u32> = parts.split('+').map(|part| part.parse().unwrap()).collect();
        let counter: u32 = parts.iter().sum();
        format!(
            "SET [PID = {pid}, PRIORITY = {}, COUNTER = {counter}]",
            parts[0]
        )
    } else {
        let (pid, stated) = word.split_once('#').unwrap_or((word, ""));
        let local = locals.entry(pid.into()).or_default();
        *local = stated.parse().unwrap_or(*local + 1);
        format!("[PID = {pid}] is running. auto_inc_local_var = {local}")
    }
}
