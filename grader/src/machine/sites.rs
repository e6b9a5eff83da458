//! The instructions at which the firmware may hold a hart up.
//!
//! Only there can another hart's timing matter: before an access to memory that is not the
//! function's own frame, and before a call, which may take a lock or switch.

use object::{Object, ObjectSection, ObjectSymbol, SymbolKind};

use super::elf::Elf;
use crate::recording::wire::{MAX_SITES, RAM_START};

/// Their distances from the start of RAM, in order. A symbol's size tells where its code ends, so
/// data between functions is never taken for code.
pub(super) fn find(file: &Elf, physical: impl Fn(u64) -> Option<u64>) -> Vec<u32> {
    let mut sites = Vec::new();
    for symbol in file.symbols().filter(|it| it.kind() == SymbolKind::Text) {
        let section = symbol
            .section_index()
            .and_then(|it| file.section_by_index(it).ok());
        let code = section.and_then(|it| it.data_range(symbol.address(), symbol.size()).ok()?);
        let start = physical(symbol.address()).and_then(|it| it.checked_sub(RAM_START));
        if let Some((code, start)) = code.zip(start) {
            sites.extend(within(code).filter_map(|at| u32::try_from(start + at as u64).ok()));
        }
    }
    sites.sort();
    sites.dedup();
    let stride = sites.len().div_ceil(MAX_SITES).max(1);
    sites.into_iter().step_by(stride).collect()
}

/// The places of the sites in one function.
fn within(code: &[u8]) -> impl Iterator<Item = usize> {
    let half = |at: usize| {
        Some(u32::from(u16::from_le_bytes(
            *code.get(at..)?.first_chunk()?,
        )))
    };
    let next = move |&at: &usize| Some(at + if half(at)? & 3 == 3 { 4 } else { 2 });
    let whole = move |at: usize| Some(half(at)? | half(at + 2).unwrap_or(0) << 16);
    std::iter::successors(Some(0), next).filter(move |&at| whole(at).is_some_and(is_site))
}

fn is_site(instruction: u32) -> bool {
    const RA: u32 = 1;
    const SP: u32 = 2;
    const FP: u32 = 8;
    const CONDITIONAL_STORE: u32 = 0b00011;
    let bits = |low: u32, count: u32| instruction >> low & ((1 << count) - 1);
    let is_in_frame = bits(15, 5) == SP || bits(15, 5) == FP && bits(31, 1) == 1;
    match (bits(0, 2), bits(2, 5)) {
        // Loads and stores.
        (3, 0b00000 | 0b01000) => !is_in_frame,
        // A trap just before a conditional store would only make it fail.
        (3, 0b01011) => bits(27, 5) != CONDITIONAL_STORE,
        // `jalr` and `jal`.
        (3, 0b11001 | 0b11011) => bits(7, 5) == RA,
        // Compressed loads and stores of integers.
        (0, _) => bits(14, 1) == 1,
        _ => false,
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn shared_memory_and_calls_are_sites_and_the_own_frame_is_not() {
        let program: [(&[u8], bool); 9] = [
            (&[0x06, 0xe4], false),             // sd ra, 8(sp)
            (&[0x83, 0x27, 0xc4, 0xfe], false), // lw a5, -20(s0)
            (&[0x9c, 0x4c], true),              // lw a5, 24(s1)
            (&[0x85, 0x27], false),             // addiw a5, a5, 1
            (&[0x23, 0xac, 0x64, 0x01], true),  // sw s6, 24(s1)
            (&[0xaf, 0xa7, 0xf4, 0x0c], true),  // amoswap.w.aq a5, a5, (s1)
            (&[0xaf, 0xa7, 0xf4, 0x18], false), // sc.w a5, a5, (s1)
            (&[0xef, 0x00, 0x80, 0x00], true),  // jal ra, 8
            (&[0x6f, 0x00, 0x80, 0x00], false), // j 8
        ];
        let (mut code, mut expected) = (Vec::new(), Vec::new());
        for (bytes, is_site) in program {
            expected.extend(is_site.then_some(code.len()));
            code.extend(bytes);
        }
        assert_eq!(Vec::from_iter(within(&code)), expected);
    }
}
