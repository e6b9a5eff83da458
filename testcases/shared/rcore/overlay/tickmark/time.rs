//! The machine's clock, and the kernel's.

use crate::user::call;

const YIELD: usize = 124;
const GET_TIME: usize = 169;

/// QEMU's clock counts ten times in a microsecond.
const COUNTS_PER_MICROSECOND: u64 = 10;
/// How long the two clocks are compared. One edition's `get_time` counts whole milliseconds.
const MICROSECONDS: u64 = 100_000;
/// The starter code takes the clock for 12.5 MHz, so a right kernel may count only 80%.
pub const RIGHT_PERCENT: core::ops::RangeInclusive<u64> = 75..=105;

/// What a `TimeVal` holds before the kernel has written to it.
pub const UNTOUCHED: [u64; 2] = [u64::MAX; 2];

/// A `TimeVal` that lies within one page.
#[repr(align(16))]
pub struct Aligned(pub [u64; 2]);

/// The machine's time in microseconds.
pub fn machine_time() -> u64 {
    let counts: u64;
    // SAFETY: this only reads the clock.
    unsafe { core::arch::asm!("rdtime {}", out(reg) counts) };
    counts / COUNTS_PER_MICROSECOND
}

/// The kernel's time in microseconds. One edition fills in seconds and microseconds, and the other
/// returns milliseconds.
pub fn kernel_time(time: &mut [u64; 2]) -> Option<u64> {
    *time = UNTOUCHED;
    let result = call(GET_TIME, [time.as_mut_ptr() as usize, 0, 0]);
    match (u64::try_from(result).ok()?, *time) {
        (milliseconds, UNTOUCHED) => milliseconds.checked_mul(1000),
        (0, [seconds, micros @ 0..=999_999]) => seconds.checked_mul(1_000_000)?.checked_add(micros),
        _ => None,
    }
}

/// Both clocks at one moment. If a tick came between the readings, they are taken again.
fn both_times() -> Option<(u64, u64)> {
    loop {
        let (before, kernel) = (machine_time(), kernel_time(&mut Aligned([0; 2]).0)?);
        if machine_time() - before < 1000 {
            return Some((before, kernel));
        }
    }
}

/// How much of the time that passes the kernel counts, in percent.
pub fn rate() -> Option<u64> {
    let (start, kernel_start) = both_times()?;
    while machine_time() - start < MICROSECONDS {
        call(YIELD, [0; 3]);
    }
    let (end, kernel_end) = both_times()?;
    Some(kernel_end.saturating_sub(kernel_start).saturating_mul(100) / (end - start))
}
