//! The record of a thread, and the page that holds it.

use alloc::boxed::Box;
use core::fmt;
use core::ops::{Deref, DerefMut};
use core::ptr;

use crate::error::Result;
use crate::memory::{Frame, PAGE_SIZE};
use crate::process::Process;
use crate::switch::Context;
use crate::trap::TrapFrame;

const CANARY: u64 = 0x57ac_57ac_57ac_57ac;
/// How much stack the trap handler may need below a trap frame.
const HANDLER_STACK: usize = 768;

#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Pid(pub usize);

impl Pid {
    pub const IDLE: Pid = Pid(0);
}

impl fmt::Display for Pid {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        write!(f, "[PID = {}]", self.0)
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum State {
    /// Running, or waiting only for its turn.
    Ready,
    Sleeping {
        until: u64,
    },
    /// Waiting for another thread to unblock it.
    Blocked,
    /// Gone, but for its memory: a thread cannot free the stack that it stands on.
    Exited,
}

#[repr(C)]
pub struct Task {
    pub pid: Pid,
    pub state: State,
    /// The hart that runs the thread, or has not yet left its stack.
    pub hart: Option<usize>,
    pub priority: u64,
    /// The ticks left of its time slice.
    pub counter: u64,
    /// Under stride scheduling, how far off its next turn is.
    pub pass: u64,
    /// While this is above zero, the thread keeps the CPU.
    pub preempt_count: u32,
    /// Set from a yield to its switch, in case another hart refills the counter in between.
    pub has_yielded: bool,
    /// Where the thread goes on, for the one way of switching and for the other.
    pub context: Context,
    pub frame: *mut TrapFrame,
    pub process: Option<Box<Process>>,
    /// Last, so that a stack that grows into the record meets it first.
    canary: u64,
}

impl Task {
    pub fn end_slice(&mut self) {
        trace!("{} yields", self.pid);
        self.counter = 0;
        self.has_yielded = true;
    }

    pub fn exit(&mut self, code: i32) {
        trace!("{} exits with code {code}", self.pid);
        self.state = State::Exited;
    }
}

impl fmt::Display for Task {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let (Pid(pid), priority, counter) = (self.pid, self.priority, self.counter);
        write!(
            f,
            "[PID = {pid}, PRIORITY = {priority}, COUNTER = {counter}]"
        )
    }
}

/// One page, with a `Task` at its bottom and the thread's stack growing down from its top.
pub struct TaskPage(Frame);

impl TaskPage {
    pub fn new(priority: u64) -> Result<TaskPage> {
        assert!(
            priority > 0,
            "a thread of priority 0 would never get a time slice"
        );
        let page = TaskPage(Frame::allocate()?);
        let task = Task {
            pid: Pid::IDLE,
            state: State::Ready,
            hart: None,
            priority,
            counter: 0,
            pass: 0,
            preempt_count: 0,
            has_yielded: false,
            context: Context::default(),
            frame: ptr::null_mut(),
            process: None,
            canary: CANARY,
        };
        // SAFETY: the page is ours, and is larger and more aligned than a `Task`.
        unsafe { page.as_ptr().write(task) };
        Ok(page)
    }

    pub fn as_ptr(&self) -> *mut Task {
        self.0.address() as *mut Task
    }

    pub fn stack_top(&self) -> usize {
        self.0.address() + PAGE_SIZE
    }

    /// Whether the stack has grown into the record, or will if a trap is handled below `sp`.
    pub fn has_overflowed(&self, sp: usize) -> bool {
        let bottom = self.0.address();
        self.canary != CANARY || (bottom..bottom + size_of::<Task>() + HANDLER_STACK).contains(&sp)
    }
}

impl Deref for TaskPage {
    type Target = Task;

    fn deref(&self) -> &Task {
        // SAFETY: `new` put a `Task` there.
        unsafe { &*self.as_ptr() }
    }
}

impl DerefMut for TaskPage {
    fn deref_mut(&mut self) -> &mut Task {
        // SAFETY: `new` put a `Task` there, and we own it.
        unsafe { &mut *self.as_ptr() }
    }
}

impl Drop for TaskPage {
    fn drop(&mut self) {
        // SAFETY: `new` put a `Task` there, and its page is freed next.
        unsafe { self.as_ptr().drop_in_place() };
    }
}
