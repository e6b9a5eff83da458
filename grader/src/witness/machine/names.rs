//! Which thread each task record stands for.

use std::collections::{BTreeMap, BTreeSet};

use crate::ids::{Address, Pid};
use crate::recording::{Report, Seen, Task};

#[derive(Default)]
pub struct Names {
    threads: BTreeMap<Address, Pid>,
    /// Two records with one `pid`. The threads are then named by their places in the table.
    pub duplicate: Option<[Task; 2]>,
}

impl Names {
    /// A record is named as it stands at the first switch: before that it may be half made, and
    /// after that a bug may overwrite it. `None` if the kernel switches, but not by this table.
    pub(super) fn of(reports: &[Report]) -> Option<Names> {
        let first_switch = first_switch(reports);
        let (early, late) = reports.split_at(first_switch.unwrap_or(reports.len()));
        let slots: BTreeMap<u32, Task> = tasks(early).map(|task| (task.slot, task)).collect();
        let records: Vec<Task> = slots
            .into_values()
            .filter(|task| task.address != Address(0))
            .collect();
        let mut by_pid = BTreeMap::new();
        let duplicate = records.iter().find_map(|&task| {
            let other = by_pid.insert(task.pid, task)?;
            (other.address != task.address).then_some([other, task])
        });
        let mut names = Names {
            duplicate,
            ..Names::default()
        };
        let mut named = BTreeSet::new();
        for task in records
            .into_iter()
            .chain(tasks(late).filter(|task| task.pid != 0))
        {
            let number = if duplicate.is_some() {
                task.slot.into()
            } else {
                task.pid
            };
            let pid = u32::try_from(number)
                .ok()
                .map(Pid)
                .filter(|&pid| pid != Pid::IDLE);
            if named.insert(task.address) {
                names.threads.extend(pid.map(|pid| (task.address, pid)));
            }
        }
        (first_switch.is_none() || !names.threads.is_empty()).then_some(names)
    }

    /// `None` for the idle thread's record, and for what is no record.
    pub fn thread(&self, record: Address) -> Option<Pid> {
        self.threads.get(&record).copied()
    }

    pub fn records(&self, pid: Pid) -> impl Iterator<Item = Address> {
        let own = self.threads.iter().filter(move |(_, owner)| **owner == pid);
        own.map(|(record, _)| *record)
    }

    /// The thread whose record lies in the page of this stack.
    pub fn owner_of_stack(&self, sp: Address) -> Option<Pid> {
        self.threads
            .iter()
            .find(|(record, _)| sp.is_stack_in_page_of(**record))
            .map(|(_, pid)| *pid)
    }
}

fn tasks(reports: &[Report]) -> impl Iterator<Item = Task> {
    reports.iter().filter_map(|report| match report.seen {
        Seen::Task(task) => Some(task),
        _ => None,
    })
}

/// The index of the first report that finds the kernel on another stack than a tick left it on.
fn first_switch(reports: &[Report]) -> Option<usize> {
    let mut interrupted: Option<Address> = None;
    reports.iter().position(|report| {
        let (sp, before) = match &report.seen {
            Seen::Tick(tick) => (
                tick.interrupted.sp,
                interrupted.replace(tick.interrupted.sp),
            ),
            Seen::Return(to) => (to.sp, interrupted.take()),
            _ => return false,
        };
        before.is_some_and(|before| before.stack_page() != sp.stack_page())
    })
}
