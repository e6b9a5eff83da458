//! The clock, and the interrupt that it raises at each tick. Each hart has a timer of its own.

use core::sync::atomic::{AtomicU64, Ordering::Relaxed};
use core::time::Duration;

use riscv::register::{sie, time};

use crate::{hart, power};

static TICKS: AtomicU64 = AtomicU64::new(0);
static LAST_TICK: AtomicU64 = AtomicU64::new(u64::MAX);
/// Counts of the `time` register in a second, and in a tick.
static TIMEBASE: AtomicU64 = AtomicU64::new(0);
static PERIOD: AtomicU64 = AtomicU64::new(0);

/// There will be `hz` ticks a second. At `last_tick`, if any, the machine is turned off.
pub fn init(timebase: u64, hz: u64, last_tick: Option<u64>) {
    TIMEBASE.store(timebase, Relaxed);
    PERIOD.store(timebase / hz, Relaxed);
    LAST_TICK.store(last_tick.unwrap_or(u64::MAX), Relaxed);
}

/// Starts this hart's timer.
pub fn start() {
    arm();
    // SAFETY: the trap handler and the scheduler are ready for a tick.
    unsafe { sie::set_stimer() };
}

/// Asks for the next tick. Only the boot hart counts, or time would pass once for each hart.
///
/// This has to come before any switch. A new thread never comes back through the handler, so it
/// would find the old interrupt still pending, and lose a tick at once.
pub fn tick() {
    arm();
    if !hart::is_boot() {
        return;
    }
    TICKS.fetch_add(1, Relaxed);
    if ticks() == LAST_TICK.load(Relaxed) {
        power::off();
    }
}

/// Setting the timer also clears its pending interrupt.
fn arm() {
    sbi_rt::set_timer(time::read64() + PERIOD.load(Relaxed));
}

pub fn ticks() -> u64 {
    TICKS.load(Relaxed)
}

pub fn since_boot() -> Duration {
    let (now, timebase) = (time::read64(), TIMEBASE.load(Relaxed));
    Duration::from_secs(now / timebase) + Duration::from_secs(now % timebase) / timebase as u32
}
