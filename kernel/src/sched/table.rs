//! All threads, by PID.

use alloc::vec::Vec;
use core::ops::{Index, IndexMut};

use super::task::{Pid, State, TaskPage};
use crate::error::{Error, Result};
use crate::hart::{self, MAX_HARTS};

/// Not counting the idle threads.
pub const MAX_THREADS: usize = 63;

pub struct Table {
    /// One for each hart. They all have PID 0, which to each hart means its own.
    idle: [Option<TaskPage>; MAX_HARTS],
    /// From PID 1 on.
    threads: Vec<Option<TaskPage>>,
}

impl Table {
    pub const fn new() -> Table {
        Table {
            idle: [const { None }; MAX_HARTS],
            threads: Vec::new(),
        }
    }

    pub fn insert_idle(&mut self, hart: usize, task: TaskPage) {
        self.idle[hart] = Some(task);
    }

    /// Gives `task` the lowest PID that is free.
    pub fn insert(&mut self, mut task: TaskPage) -> Result<Pid> {
        let free = self.threads.iter().position(Option::is_none);
        let index = free.unwrap_or(self.threads.len());
        if index == MAX_THREADS {
            return Err(Error::TooManyThreads);
        }
        if index == self.threads.len() {
            self.threads.push(None);
        }
        task.pid = Pid(index + 1);
        Ok(self.threads[index].insert(task).pid)
    }

    pub fn get(&self, pid: Pid) -> Option<&TaskPage> {
        match pid {
            Pid::IDLE => self.idle[hart::id()].as_ref(),
            Pid(number) => self.threads.get(number - 1)?.as_ref(),
        }
    }

    /// Whether only the idle threads are left.
    pub fn is_empty(&self) -> bool {
        self.threads.iter().all(Option::is_none)
    }

    /// Frees the threads that have exited, except those whose stack a hart stands on.
    pub fn reap(&mut self) {
        for slot in &mut self.threads {
            if slot
                .as_ref()
                .is_some_and(|it| it.state == State::Exited && it.hart.is_none())
            {
                *slot = None;
            }
        }
    }

    /// The threads that have not exited, in order of PID. No idle thread is among them.
    pub fn living(&mut self) -> impl Iterator<Item = &mut TaskPage> {
        self.threads
            .iter_mut()
            .flatten()
            .filter(|task| task.state != State::Exited)
    }

    /// The threads that compete for this hart: they are ready, and no other hart has them.
    pub fn ready(&mut self) -> impl Iterator<Item = &mut TaskPage> {
        let this = hart::id();
        self.living()
            .filter(move |it| it.state == State::Ready && it.hart.is_none_or(|hart| hart == this))
    }
}

impl Index<Pid> for Table {
    type Output = TaskPage;

    fn index(&self, pid: Pid) -> &TaskPage {
        self.get(pid).expect("no thread has this PID")
    }
}

impl IndexMut<Pid> for Table {
    fn index_mut(&mut self, pid: Pid) -> &mut TaskPage {
        let slot = match pid {
            Pid::IDLE => &mut self.idle[hart::id()],
            Pid(number) => &mut self.threads[number - 1],
        };
        slot.as_mut().expect("no thread has this PID")
    }
}
