//! Each thread runs on a stack of its own, and stays within it.

mod by_lines;
mod by_records;

use crate::rules::{Evidence, Outcome};

/// Two stack pointers in one block of this size are on one stack.
const BLOCK: u64 = 64;

pub fn inspect(evidence: &Evidence) -> Outcome {
    match evidence.machine {
        Some(machine) => by_records::inspect(evidence, machine),
        None => by_lines::inspect(evidence),
    }
}
