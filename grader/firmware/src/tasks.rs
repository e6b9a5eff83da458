//! Reads the kernel's task table, and reports what has changed in it.

use core::ops::Range;

use crate::channel::Channel;
use crate::memory::{Memory, PAGE};
use crate::wire::{Field, Kind, MAX_TASKS, Table};

#[derive(Clone, Copy, Default, PartialEq)]
pub struct Task {
    /// As the kernel sees it. It is 0 for an empty slot.
    pub address: u64,
    pub pid: i64,
    pub counter: i64,
    pub priority: i64,
}

impl Task {
    /// Whether the stack `sp` lies in the page of this record.
    pub fn owns_stack(&self, sp: u64) -> bool {
        self.address / PAGE == sp.wrapping_sub(1) / PAGE
    }
}

/// What one look at the table found.
#[derive(Clone, Copy, Default)]
pub struct Changes {
    pub any: bool,
    /// Some counter went up.
    pub refill: bool,
}

pub struct Tasks {
    table: &'static Table,
    reported: [Task; MAX_TASKS],
    /// Which slots have held a PID from 1 to the size of the table. A bug may write a 0 there
    /// later.
    is_thread: [bool; MAX_TASKS],
    current: u64,
    /// The record of the thread on the CPU, into which its stack must not grow.
    guarded: Range<u64>,
    overflowed: bool,
}

impl Tasks {
    pub fn new(table: &'static Table) -> Self {
        Tasks {
            table,
            reported: [Task::default(); _],
            is_thread: [false; _],
            current: 0,
            guarded: 0..0,
            overflowed: false,
        }
    }

    pub fn is_watched(&self) -> bool {
        self.table.slots != 0
    }

    pub fn current(&self) -> u64 {
        self.current
    }

    /// The tasks as last reported, without empty slots and the idle thread.
    pub fn threads(&self) -> impl Iterator<Item = &Task> {
        let slots = self.reported.iter().take(self.table.slots as usize);
        let slots = slots.zip(&self.is_thread);
        slots.filter_map(|(task, &is_thread)| (is_thread || task.pid != 0).then_some(task))
    }

    pub fn look(&mut self, current: u64, memory: &Memory, channel: &mut Channel) -> Changes {
        let mut changes = Changes::default();
        let table = self.table;
        for (slot, reported) in (0..table.slots).zip(&mut self.reported) {
            let task = read(table, slot, reported, memory).unwrap_or_default();
            if task != *reported {
                changes.any = true;
                changes.refill |= reported.address != 0 && task.counter > reported.counter.max(0);
                let is_thread = &mut self.is_thread[slot as usize];
                let had_a_pid = *is_thread || (1..=table.slots as i64).contains(&task.pid);
                *is_thread = had_a_pid
                    && task.address != 0
                    && (task.pid != 0 || task.address == reported.address);
                *reported = task;
                let [pid, counter, priority] =
                    [task.pid, task.counter, task.priority].map(|it| it as u64);
                channel.send(Kind::Task, &[slot, task.address, pid, counter, priority]);
            }
        }
        if self.is_watched() && core::mem::replace(&mut self.current, current) != current {
            changes.any = true;
            channel.send(Kind::Current, &[current]);
        }
        changes
    }

    /// Gives each thread that `chosen` accepts its number: the first number goes to the first
    /// thread.
    pub fn write(
        &self,
        field: Field,
        numbers: &[u64],
        memory: &Memory,
        chosen: impl Fn(&Task) -> bool,
    ) {
        for (task, &number) in self.threads().zip(numbers.iter().cycle()) {
            if let Some(record) =
                physical(self.table, task.address, memory).filter(|_| chosen(task))
            {
                memory.write_sized(record + field.offset, field.size, number);
            }
        }
    }

    /// Guards the record of the thread that is about to run on the stack `sp`.
    pub fn guard(&mut self, sp: u64) {
        let record = match self.current {
            0 => self
                .threads()
                .find(|task| task.owns_stack(sp))
                .map_or(0, |task| task.address),
            current => current,
        };
        self.guarded = record.saturating_add(1)..record.saturating_add(self.table.record_size);
    }

    /// Reports the first call of the firmware that is made with `sp` inside the guarded record.
    pub fn check_stack(&mut self, sp: u64, caller: u64, channel: &mut Channel) {
        if self.guarded.contains(&sp) && !core::mem::replace(&mut self.overflowed, true) {
            channel.send(Kind::Overflow, &[self.guarded.start - 1, sp, caller]);
        }
    }
}

fn read(table: &Table, slot: u64, reported: &Task, memory: &Memory) -> Option<Task> {
    let place = table.address + slot * table.stride;
    let address = match table.holds_pointers {
        0 => place.wrapping_add(table.link_offset),
        _ => memory.read(place)?,
    };
    let record = physical(table, address, memory)?;
    let field = |field: Field| memory.read_sized(record + field.offset, field.size);
    let task = Task {
        address,
        pid: field(table.pid)?,
        counter: field(table.counter)?,
        priority: field(table.priority).unwrap_or(0),
    };
    // In an array of records, one that has never had a counter or a priority is not in use.
    let unused = table.holds_pointers == 0
        && reported.address == 0
        && (task.counter, task.priority) == (0, 0);
    (!unused).then_some(task)
}

/// The physical address of a task record. The page table is tried last, because the one in use
/// while a process runs need not map the kernel.
fn physical(table: &Table, address: u64, memory: &Memory) -> Option<u64> {
    let as_linked = address.wrapping_sub(table.link_offset);
    match [as_linked, address]
        .into_iter()
        .find(|&at| memory.holds(at, 1))
    {
        None if address != 0 => memory
            .translate(address)
            .map(|it| it.address)
            .filter(|&at| memory.holds(at, 1)),
        found => found,
    }
}
