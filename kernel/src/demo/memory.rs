//! Workloads that show memory coming back. The idle thread counts the frames at the end.

use alloc::vec::Vec;
use core::iter::from_fn;
use core::sync::atomic::{AtomicBool, AtomicUsize, Ordering::Relaxed};

use super::start_thread;
use crate::error::Result;
use crate::memory::{Frame, frame};
use crate::options::Options;
use crate::process::{self, PROGRAMS, Program};
use crate::sched::{self, Pid};
use crate::thread;

/// Spawns 10,000 threads, a few at a time.
pub fn many_threads(options: &Options) -> Result<()> {
    const THREADS: usize = 10_000;
    static RUN: AtomicUsize = AtomicUsize::new(0);
    start_thread(options, |_| {
        let count = |_| _ = RUN.fetch_add(1, Relaxed);
        in_batches(THREADS, || thread::spawn(count, 0));
        while RUN.load(Relaxed) < THREADS {
            thread::yield_now();
        }
        println!("{} threads have come and gone", RUN.load(Relaxed));
    })
}

pub fn many_processes(options: &Options) -> Result<()> {
    const PROCESSES: usize = 1_000;
    start_thread(options, |_| {
        in_batches(PROCESSES, || spawn_process(program("exit"), 0));
        println!("{PROCESSES} processes have been started");
    })
}

/// Spawns `count` times, and lets the children run after every few.
fn in_batches(count: usize, spawn: impl Fn() -> Result<Pid>) {
    for spawned in 1..=count {
        spawn().unwrap_or_else(|error| panic!("spawn number {spawned} failed: {error}"));
        if spawned % 4 == 0 {
            thread::yield_now();
        }
    }
}

/// Takes every frame, and gives them back one by one until a process fits. So its creation fails
/// once at each place where it allocates.
pub fn out_of_memory(options: &Options) -> Result<()> {
    start_thread(options, |_| {
        let mut hoard = Vec::with_capacity(frame::free_count());
        hoard.extend(from_fn(|| Frame::allocate().ok()));
        refused("a thread", thread::spawn(|_| (), 0));
        refused("a process", spawn_process(program("exit"), 0));
        while spawn_process(program("exit"), 0).is_err() {
            hoard.pop().expect("no process fits, even in all of memory");
        }
        println!("a process fits once enough frames are free");
        drop(hoard);
        refused("half a program", spawn_process(&program("exit")[..100], 0));
        use_up_pids();
    })
}

fn use_up_pids() {
    static ARE_USED_UP: AtomicBool = AtomicBool::new(false);
    // If these threads ended at once, other harts could free PIDs as fast as we take them.
    fn keep_pid(_: usize) {
        while !ARE_USED_UP.load(Relaxed) {
            thread::sleep(1);
        }
    }
    let no_pid = from_fn(|| Some(thread::spawn(keep_pid, 0))).find(Result::is_err);
    refused(
        "one thread more",
        no_pid.expect("the search ends only at an error"),
    );
    ARE_USED_UP.store(true, Relaxed);
}

fn refused(what: &str, attempt: Result<Pid>) {
    match attempt {
        Ok(pid) => panic!("{what} should have been refused, but became {pid}"),
        Err(error) => println!("{what} is refused: {error}"),
    }
}

fn spawn_process(program: Program, argument: usize) -> Result<Pid> {
    sched::add(process::create(
        program,
        argument,
        thread::inherited_priority(),
    )?)
}

fn program(wanted: &str) -> Program {
    let found = PROGRAMS.iter().find(|(name, _)| *name == wanted);
    found.expect("no program has this name").1
}
