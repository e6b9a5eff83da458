//! What a thread can do: spawn another, yield, sleep, block, exit, and keep the CPU for a while.

use core::marker::PhantomData;

use riscv::interrupt::supervisor as interrupts;

use crate::error::Result;
use crate::sched::{self, Pid, State, Task, TaskPage};
use crate::trap::TrapFrame;
use crate::trap::frame::{A0, A1};
use crate::{switch, timer};

/// A thread that will call `function(argument)` once it is given to the scheduler.
pub fn create(function: fn(usize), argument: usize, priority: u64) -> Result<TaskPage> {
    let mut task = TaskPage::new(priority)?;
    let mut frame = TrapFrame::kernel(begin as *const () as usize, task.stack_top());
    frame.x[A0] = function as usize;
    frame.x[A1] = argument;
    switch::prepare(&mut task, frame);
    task.preempt_count = 1;
    Ok(task)
}

/// The first code of every thread. The switch that led here is not finished while the thread
/// before us may be waiting to be freed, and until then preemption is off.
#[expect(
    improper_ctypes_definitions,
    reason = "only the address of `function` crosses over"
)]
extern "C" fn begin(function: fn(usize), argument: usize) -> ! {
    sched::reap();
    enable_preemption();
    function(argument);
    exit()
}

pub fn id() -> Pid {
    sched::with_current(|task| task.pid)
}

/// Starts a thread with the priority of the current one.
pub fn spawn(function: fn(usize), argument: usize) -> Result<Pid> {
    sched::add(create(function, argument, inherited_priority())?)
}

pub fn inherited_priority() -> u64 {
    sched::with_current(|parent| parent.priority)
}

/// Gives up the rest of the time slice.
pub fn yield_now() {
    leave(Task::end_slice);
}

/// Leaves the CPU until `ticks` ticks have passed, and keeps the rest of the time slice.
pub fn sleep(ticks: u64) {
    leave(|task| {
        trace!("{} sleeps for {ticks} ticks", task.pid);
        task.state = State::Sleeping {
            until: timer::ticks() + ticks,
        };
    });
}

/// The next switch leaves the CPU until another thread unblocks this one. Interrupts must be off
/// until then.
pub fn mark_blocked() {
    mark(|task| task.state = State::Blocked);
}

pub fn exit() -> ! {
    leave(|task| task.exit(0));
    unreachable!("a thread ran after it had exited")
}

/// No tick may come between the change and the switch: it would find a thread that is running
/// though its record says otherwise.
fn leave(change: impl FnOnce(&mut Task)) {
    interrupts::free(|| {
        mark(change);
        switch::from_thread();
    });
}

/// Notes in the current thread's record why it is about to leave the CPU.
fn mark(change: impl FnOnce(&mut Task)) {
    sched::with_current(|task| {
        assert!(
            task.preempt_count == 0,
            "{} leaves the CPU with preemption off",
            task.pid
        );
        change(task);
    });
}

/// While one of these lives, the thread keeps the CPU. Ticks still come and are charged to it.
/// They nest: preemption is on again when the last is dropped. Other harts are not held up.
pub struct NoPreempt(PhantomData<*const ()>);

impl NoPreempt {
    pub fn new() -> NoPreempt {
        sched::with_current(|task| {
            task.preempt_count += 1;
            trace!("{} disables preemption", task.pid);
        });
        NoPreempt(PhantomData)
    }
}

impl Drop for NoPreempt {
    fn drop(&mut self) {
        trace!("{} enables preemption", id());
        enable_preemption();
    }
}

/// If the slice ran out while preemption was off, the switch is made up for at once.
fn enable_preemption() {
    interrupts::free(|| {
        sched::with_current(|task| task.preempt_count -= 1);
        if sched::must_switch() {
            switch::from_thread();
        }
    });
}
