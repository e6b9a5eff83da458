//! A teaching kernel for QEMU's `virt` machine.
//!
//! To follow the plain kernel-thread lab, read this file and then `demo/lab.rs`, `trap/`,
//! `sched/` and `switch/context.rs`. The other designs each add to that:
//!
//! | Design | Files |
//! |---|---|
//! | Threads that spawn, yield, sleep and exit | `thread.rs` |
//! | Switching by trap frame | `switch/frame.rs` |
//! | User processes and system calls | `process/` |
//! | Address spaces | `memory/` |
//! | Several harts | `hart.rs`, `lock.rs` |

#![no_std]
#![no_main]

extern crate alloc;

#[macro_use]
mod console;

mod boot;
mod demo;
mod error;
mod hart;
mod lock;
mod memory;
mod options;
mod power;
mod process;
mod rand;
mod sched;
mod semaphore;
mod switch;
mod thread;
mod timer;
mod trap;

use boot::Machine;
use lock::Lock;
use memory::frame;
use options::Options;

/// How many frames were free before the first thread was made.
static FREE_AT_START: Lock<usize> = Lock::new(0);

extern "C" fn main(_hart: usize, device_tree: usize) -> ! {
    console::init();
    trap::init();
    hart::init();
    // SAFETY: the firmware passes the address of a device tree.
    let machine = unsafe { Machine::read(device_tree) };
    memory::init(machine.memory_end);
    let options = Options::parse(machine.command_line).unwrap_or_else(|problem| {
        println!("{problem}");
        power::fail()
    });

    console::set_trace(options.trace);
    rand::seed(options.seed);
    switch::init(options.mechanism);
    sched::init(options.policy);
    for hart in hart::others() {
        boot::set_stack(hart, sched::add_idle(hart));
    }
    if options.paging {
        process::init(machine.memory_end);
    }

    FREE_AT_START.with(|free| *free = frame::free_count());
    if let Err(error) = (options.demo)(&options) {
        println!("cannot start: {error}");
        power::fail()
    }
    timer::init(machine.timebase, options.hz, options.ticks);
    timer::start();
    boot::start_other_harts();
    idle()
}

/// The `main` of the other harts. Each has only its own registers to set up.
extern "C" fn join() -> ! {
    trap::init();
    hart::go_online();
    process::join();
    timer::start();
    // Nobody has called this hart for the threads that are ready already.
    hart::interrupt(|hart| hart == hart::id());
    idle()
}

/// From here on a hart's boot code is its idle thread, PID 0. It loses the hart at an interrupt
/// if a thread is ready, and gets it back when none is.
fn idle() -> ! {
    while sched::has_threads() {
        trap::wait_for_interrupt();
    }
    // The lock is never released, so only the first hart to get here reports.
    FREE_AT_START.with(|free| end(*free - frame::free_count()))
}

fn end(lost: usize) -> ! {
    println!(
        "all threads have ended after {} ticks, {lost} frames lost",
        timer::ticks()
    );
    if lost == 0 {
        power::off()
    } else {
        power::fail()
    }
}
