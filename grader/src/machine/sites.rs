//! The instructions at which the firmware may hold a hart up.
//!
//! A race lies between a look at shared memory and what the hart then does about it, which is a
//! store or the taking of a lock. Or it begins where a lock has been given back. So a hart is held
//! before a store outside its own frame, and before and after each call of a lock's function.

use std::collections::BTreeSet;

use object::{Object, ObjectSection, ObjectSymbol, SymbolKind};

use super::elf::Elf;
use crate::recording::wire::{MAX_SITES, RAM_START};

#[derive(Clone, Copy, PartialEq)]
enum Does {
    Store,
    Atomic,
    Fence,
    /// With the distance to the function that is called.
    Call(i64),
    Other,
}

/// Their distances from the start of RAM, in order. A symbol's size tells where its code ends, so
/// data between functions is never taken for code.
pub(super) fn find(file: &Elf, physical: impl Fn(u64) -> Option<u64>) -> Vec<u32> {
    let function = |symbol: <Elf as Object>::Symbol<'_>| {
        let section = file.section_by_index(symbol.section_index()?).ok()?;
        let code = section.data_range(symbol.address(), symbol.size()).ok()??;
        Some((physical(symbol.address())?, decode(code)))
    };
    let symbols = file.symbols().filter(|it| it.kind() == SymbolKind::Text);
    let sites = among(&Vec::from_iter(symbols.filter_map(function)));
    let offsets = sites
        .iter()
        .filter_map(|it| u32::try_from(it.checked_sub(RAM_START)?).ok());
    offsets
        .step_by(sites.len().div_ceil(MAX_SITES).max(1))
        .collect()
}

/// Each function is its address, and its instructions with their distances from there.
fn among(functions: &[(u64, Vec<(u64, Does)>)]) -> BTreeSet<u64> {
    let orders_memory = |(_, does): &(u64, Does)| matches!(does, Does::Atomic | Does::Fence);
    let locks = functions
        .iter()
        .filter(|(_, code)| code.iter().any(orders_memory));
    let locks: BTreeSet<u64> = locks.map(|&(start, _)| start).collect();
    let mut sites = BTreeSet::new();
    for (start, code) in functions {
        let mut has_called_lock = false;
        for &(offset, does) in code {
            let at = start + offset;
            let calls_lock =
                matches!(does, Does::Call(far) if locks.contains(&at.wrapping_add_signed(far)));
            if std::mem::replace(&mut has_called_lock, calls_lock)
                || calls_lock
                || matches!(does, Does::Store | Does::Atomic)
            {
                sites.insert(at);
            }
        }
    }
    sites
}

fn decode(mut code: &[u8]) -> Vec<(u64, Does)> {
    let (length, mut last, mut all) = (code.len(), 0, Vec::new());
    while let Some((bytes, rest)) = code
        .first()
        .and_then(|it| code.split_at_checked(if it & 3 == 3 { 4 } else { 2 }))
    {
        let instruction = bytes
            .iter()
            .rfold(0, |word, &byte| word << 8 | u32::from(byte));
        all.push(((length - code.len()) as u64, what(instruction, last)));
        (code, last) = (rest, instruction);
    }
    all
}

/// `last` is the instruction before it, which holds the upper half of a long call.
fn what(instruction: u32, last: u32) -> Does {
    const RA: i64 = 1;
    const SP: i64 = 2;
    const FP: i64 = 8;
    const AUIPC: u32 = 0x17;
    const CONDITIONAL_STORE: i64 = 0b00011;
    let bits = |low: u32, count: u32| i64::from(instruction >> low & ((1 << count) - 1));
    let sign = -bits(31, 1);
    match (bits(0, 2), bits(2, 5)) {
        (3, 0b01000) if bits(15, 5) != SP && (bits(15, 5), sign) != (FP, -1) => Does::Store,
        (0, _) if bits(14, 2) == 0b11 => Does::Store,
        // A trap just before a conditional store would only make it fail.
        (3, 0b01011) if bits(27, 5) != CONDITIONAL_STORE => Does::Atomic,
        (3, 0b00011) => Does::Fence,
        (3, 0b11011) if bits(7, 5) == RA => {
            Does::Call(sign << 20 | bits(12, 8) << 12 | bits(20, 1) << 11 | bits(21, 10) << 1)
        }
        (3, 0b11001) if bits(7, 5) == RA && last & 0x7f == AUIPC => {
            Does::Call(i64::from(last as i32 >> 12 << 12) - 4 + (sign << 11 | bits(20, 11)))
        }
        _ => Does::Other,
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn shared_stores_and_calls_of_a_lock_are_sites() {
        let lock: &[(u32, bool)] = &[
            (0x0cf4_a7af, true),  // amoswap.w.aq a5, a5, (s1)
            (0x18f4_a7af, false), // sc.w a5, a5, (s1)
        ];
        let caller: &[(u32, bool)] = &[
            (0xff9f_f0ef, true),  // jal ra, lock
            (0x4c9c, true),       // lw a5, 24(s1)
            (0x4c9c, false),      // lw a5, 24(s1)
            (0xe406, false),      // sd ra, 8(sp)
            (0xfef4_2623, false), // sw a5, -20(s0)
            (0xcc9c, true),       // sw a5, 24(s1)
            (0x0164_ac23, true),  // sw s6, 24(s1)
            (0x0000_0097, false), // auipc ra, 0
            (0xfe40_80e7, true),  // jalr ra, lock
            (0x0080_00ef, true),  // jal ra, 8
            (0x0080_00ef, false), // jal ra, 8
        ];
        let (mut at, mut functions, mut expected) = (0, Vec::new(), BTreeSet::new());
        for function in [lock, caller] {
            let (start, mut code) = (at, Vec::new());
            for &(instruction, is_site) in function {
                let length = if instruction & 3 == 3 { 4 } else { 2 };
                expected.extend(is_site.then_some(at));
                code.extend(&instruction.to_le_bytes()[..length]);
                at += length as u64;
            }
            functions.push((start, decode(&code)));
        }
        assert_eq!(among(&functions), expected);
    }
}
