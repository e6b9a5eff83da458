//! Printing, through the firmware.

use core::fmt::{self, Write};
use core::sync::atomic::{AtomicBool, Ordering::Relaxed};

use crate::lock::Lock;

static LOCK: Lock<()> = Lock::new(());
static HAS_DEBUG_CONSOLE: AtomicBool = AtomicBool::new(false);
static TRACE: AtomicBool = AtomicBool::new(true);

macro_rules! print {
    ($($text:tt)*) => { $crate::console::print(format_args!($($text)*)) };
}

macro_rules! println {
    ($($text:tt)*) => { print!("{}\n", format_args!($($text)*)) };
}

/// Prints a line about a scheduling decision, unless the command line says `trace=off`.
macro_rules! trace {
    ($($text:tt)*) => {
        if $crate::console::is_tracing() {
            println!($($text)*)
        }
    };
}

pub fn init() {
    let probe = sbi_rt::probe_extension(sbi_rt::Console);
    HAS_DEBUG_CONSOLE.store(probe.is_available(), Relaxed);
}

pub fn set_trace(on: bool) {
    TRACE.store(on, Relaxed);
}

pub fn is_tracing() -> bool {
    TRACE.load(Relaxed)
}

/// No other thread or hart can print during `action`. A hart that has the console already may go
/// on, which lets a panic print from anywhere.
pub fn hold<R>(mut action: impl FnMut() -> R) -> R {
    LOCK.try_with(|()| action()).unwrap_or_else(action)
}

pub fn print(text: fmt::Arguments) {
    let _ = hold(|| Console.write_fmt(text));
}

/// The caller should `hold` the console.
pub fn write(bytes: &[u8]) {
    for &byte in bytes {
        if HAS_DEBUG_CONSOLE.load(Relaxed) {
            sbi_rt::console_write_byte(byte);
        } else {
            #[expect(deprecated, reason = "firmware older than SBI 2.0 has nothing else")]
            sbi_rt::legacy::console_putchar(byte.into());
        }
    }
}

struct Console;

impl Write for Console {
    fn write_str(&mut self, text: &str) -> fmt::Result {
        write(text.as_bytes());
        Ok(())
    }
}
