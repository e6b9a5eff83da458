//! What the first thread tries in a testcase without a workload. What is amiss is printed in a line
//! that begins `wrong:`.

use core::arch::asm;
use core::hint::black_box;
use core::sync::atomic::{AtomicUsize, Ordering::SeqCst};

use super::kernel::{self, await_tick, first_thread, uninterrupted, Body};

/// Prints a line that no other thread's text can get into.
macro_rules! say {
    ($($text:tt)+) => {
        uninterrupted(|| { println!($($text)+); })
    };
}

/// In ticks.
const LONGEST_TURN: usize = 110;

pub fn make(trial: &[u8]) {
    match trial {
        b"" => siblings(2, spin),
        b"arguments" => {
            let entry = take_arguments as *const () as usize;
            kernel::spawn(Some(first_thread()), entry, &ARGUMENTS);
        }
        b"stacks" => siblings(3, keep_stack),
        b"processes" => {
            for number in 1..=3 {
                kernel::spawn(None, keep_stack as Body as usize, &[number]);
            }
        }
        b"fault" => survive_fault(),
        b"idle" => {
            say!("the only thread goes to sleep");
            uninterrupted(kernel::sleep);
            (0..LONGEST_TURN).for_each(|_| await_tick());
            say!("wrong: a thread that sleeps got the CPU, although nothing had woken it");
        }
        _ => say!("wrong: the suite has no trial of that name"),
    }
    spin(0)
}

fn siblings(count: usize, body: Body) {
    for number in 1..=count {
        kernel::spawn(Some(first_thread()), body as usize, &[number]);
    }
}

extern "C" fn spin(_: usize) {
    // SAFETY: the loop touches nothing.
    unsafe { asm!("1: j 1b", options(noreturn)) }
}

const ARGUMENTS: [usize; 8] = [11, 22, 33, 44, 55, 66, 77, 88];

#[allow(clippy::too_many_arguments)]
extern "C" fn take_arguments(
    a0: usize,
    a1: usize,
    a2: usize,
    a3: usize,
    a4: usize,
    a5: usize,
    a6: usize,
    a7: usize,
) {
    match [a0, a1, a2, a3, a4, a5, a6, a7] {
        ARGUMENTS => say!("ok: a thread gets its arguments"),
        got => say!(
            "wrong: a thread was given the arguments {:?}, but got {:?}: they go into x10 to x17",
            ARGUMENTS,
            got
        ),
    }
    spin(0)
}

extern "C" fn keep_stack(number: usize) {
    static FILLED: AtomicUsize = AtomicUsize::new(0);
    let mut words = [number; 1024];
    black_box(&mut words);
    FILLED.fetch_add(1, SeqCst);
    while FILLED.load(SeqCst) < 3 {
        await_tick();
    }
    await_tick();
    match black_box(&words).iter().all(|&word| word == number && word == black_box(number)) {
        true => say!("ok: a thread keeps its stack"),
        false => say!("wrong: another thread wrote to this one's stack: each needs its own, under its process's page table"),
    }
    spin(0)
}

fn survive_fault() {
    static TRIES: AtomicUsize = AtomicUsize::new(0);
    extern "C" fn fault(_: usize) {
        say!("a thread is about to read an address that is not mapped");
        TRIES.fetch_add(1, SeqCst);
        // SAFETY: a load changes nothing, and the kernel must end this thread.
        unsafe { asm!("ld zero, ({})", in(reg) 0x4000_0000_usize) };
        say!("wrong: a thread could read an address that is not mapped, and was not killed");
    }
    siblings(1, fault);
    while TRIES.load(SeqCst) == 0 {
        await_tick();
    }
    (0..5).for_each(|_| await_tick());
    say!("ok: the other thread goes on");
}
