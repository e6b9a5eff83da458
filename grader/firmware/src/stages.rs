//! Lets one boot serve several testcases, one stage after another.
//!
//! A stage begins at the last tick of a round. No counter is left then that the kernel has derived
//! from the old priorities, so new ones can be written into the task records.

use crate::tasks::{Changes, Task};
use crate::wire::{Kind, Stage};
use crate::{Firmware, clock};

#[derive(Default)]
pub struct Stages {
    index: usize,
    /// Refills, and ticks that changed the task table, since this stage began.
    rounds: u64,
    ticks: u64,
    /// The round in which the stage had lasted long enough.
    done_in: Option<u64>,
}

impl Firmware {
    fn stage(&self) -> Option<&'static Stage> {
        self.config.stages[..self.config.stage_count as usize].get(self.stages.index)
    }

    /// Whether ticks mark registers now. A stage that asks for marks gets them only after its first
    /// refill, because that refill still belongs to the stage before.
    pub fn marks_registers(&self) -> bool {
        let staged = self.stage().is_some_and(|stage| stage.mark_registers != 0);
        self.config.mark_registers != 0 || staged && self.stages.rounds > 0
    }

    pub fn look_at_tasks(&mut self) -> Changes {
        let current = self.current();
        self.tasks.look(current, &self.memory, &mut self.channel)
    }

    /// Called as a tick begins, with what has changed since the last one returned.
    pub fn stage_tick(&mut self, changes: Changes) {
        self.stages.rounds += u64::from(changes.refill && self.stages.ticks > 0);
        if !self.stage().is_some_and(|stage| self.is_over(stage)) {
            return;
        }
        self.stages = Stages {
            index: self.stages.index + 1,
            ..Stages::default()
        };
        self.channel.send(Kind::Stage, &[]);
        if let Some(stage) = self.stage() {
            let priority = self.config.table.priority;
            self.tasks
                .write(priority, stage.numbers(), &self.memory, |_| true);
            self.look_at_tasks();
        }
    }

    /// Called as a tick returns, with what its handler has changed.
    pub fn stage_return(&mut self, changes: Changes) {
        self.stages.ticks += u64::from(changes.any);
        self.stages.rounds += u64::from(changes.refill);
        if let Some(stage) = self
            .stage()
            .filter(|stage| changes.refill && stage.sets_counters != 0)
        {
            // The thread that was picked on its old counter keeps it.
            let (current, sp) = (self.tasks.current(), self.hart.context().sp);
            let waits =
                |task: &Task| task.address != current && !task.owns_stack(sp) && task.counter > 0;
            let counter = self.config.table.counter;
            self.tasks
                .write(counter, stage.numbers(), &self.memory, waits);
            self.look_at_tasks();
        }
    }

    fn is_over(&mut self, stage: &Stage) -> bool {
        let Stages { rounds, ticks, .. } = self.stages;
        let timed = clock::now() >= stage.time || ticks >= stage.most_ticks;
        if rounds < stage.rounds || ticks < stage.ticks || !timed {
            return false;
        }
        let left = self.tasks.threads().fold(None, |left: Option<i64>, task| {
            Some(left.unwrap_or(0).saturating_add(task.counter.max(0)))
        });
        // A kernel that refills early has no last tick of a round, and is not waited for.
        let overdue = rounds > *self.stages.done_in.get_or_insert(rounds) + 1;
        left.is_some_and(|left| left <= 1) || overdue
    }
}

impl Stage {
    fn numbers(&self) -> &[u64] {
        &self.numbers[..self.number_count as usize]
    }
}
