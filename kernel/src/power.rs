//! The ways in which the kernel ends.

use core::panic::PanicInfo;

use sbi_rt::{NoReason, ResetReason, Shutdown, SystemFailure};

use crate::console;

pub fn off() -> ! {
    shut_down(NoReason)
}

pub fn fail() -> ! {
    shut_down(SystemFailure)
}

/// Holds the console, so that no other hart is stopped in the middle of a line.
fn shut_down(reason: impl ResetReason + Copy) -> ! {
    console::hold(|| {
        sbi_rt::system_reset(Shutdown, reason);
        #[expect(
            deprecated,
            reason = "only firmware without the reset extension gets here"
        )]
        sbi_rt::legacy::shutdown()
    })
}

#[panic_handler]
fn panic(info: &PanicInfo) -> ! {
    console::hold(|| {
        println!("kernel panic: {}", info.message());
        if let Some(location) = info.location() {
            println!("  at {location}");
        }
        fail()
    })
}
