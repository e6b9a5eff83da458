//! Who had the CPU at each tick.

use crate::ids::{Pid, Tick};
use crate::recording::Seen;
use crate::rules::Evidence;
use crate::score::Slice;

#[derive(Clone, Copy)]
pub struct Sighting {
    pub tick: Tick,
    /// The index among the testcase's spinners. `None` is the kernel or another program.
    pub spinner: Option<usize>,
}

/// A tick that only repeats the one before it took no time, and is left out.
pub fn sightings(evidence: &Evidence) -> Vec<Sighting> {
    let (mut all, mut number) = (Vec::new(), Tick(0));
    for seen in evidence.seen() {
        let Seen::Tick(interrupt) = seen else {
            continue;
        };
        number = interrupt.number_after(number);
        let (at, spinners) = (interrupt.interrupted, &evidence.case.spinners);
        all.extend((!interrupt.stale).then(|| Sighting {
            tick: number,
            spinner: spinners.iter().position(|it| at.user && it.holds(at.pc)),
        }));
    }
    all
}

/// The spinners' turns as a report draws them. Their lanes are numbered from 1, in the testcase's
/// order.
pub fn timeline(evidence: &Evidence) -> Vec<Slice> {
    let slice = |turn: &[Sighting]| {
        // A turn begins at the tick before the first one that finds it.
        let start = turn[0].tick.0 - 1;
        Some(Slice {
            pid: Pid(turn[0].spinner? as u32 + 1),
            start,
            tick: turn[0].tick,
            ticks: turn.len() as u64,
            round: 0,
            line: 0,
            expected: None,
        })
    };
    sightings(evidence)
        .chunk_by(|one, next| one.spinner == next.spinner)
        .filter_map(slice)
        .collect()
}
