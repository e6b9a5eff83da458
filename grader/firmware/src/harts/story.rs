//! Reports where the harts stand, so that a race can be told.

use super::State;
use crate::Firmware;
use crate::hart::SP;
use crate::memory::PAGE;
use crate::wire::{Kind, Pause};

/// So many switches after each hold are reported. A report takes time on the clock, so it cannot
/// be left for a run that is known to fail.
const MOST_SWITCHES: u32 = 24;

#[derive(Default)]
pub(super) struct Story {
    switches_left: u32,
    has_shared_task: bool,
}

impl Firmware {
    fn tell(&mut self, pause: Pause, other: usize) {
        let fields = [self.harts.current as u64, pause as u64, other as u64];
        self.channel.send(Kind::Switch, &fields);
        if !self.hart.in_user_mode() && pause != Pause::Idles {
            self.report_calls(self.hart.pc);
        }
    }

    pub(super) fn begin_story(&mut self) {
        self.harts.story.switches_left = MOST_SWITCHES;
    }

    pub(super) fn tell_switch(&mut self, pause: Pause, next: usize) {
        if let Some(left) = self.harts.story.switches_left.checked_sub(1) {
            self.harts.story.switches_left = left;
            self.tell(pause, next);
        }
    }

    pub(super) fn tell_stuck(&mut self) {
        self.tell(Pause::Stuck, self.harts.current);
    }

    pub(super) fn tell_shared_task(&mut self, other: usize) {
        if !core::mem::replace(&mut self.harts.story.has_shared_task, true) {
            let current = self.harts.current;
            self.tell(Pause::SharesTask, other);
            self.as_hart(other, |it| it.tell(Pause::SharesTask, current));
        }
    }

    /// Two harts on one stack most likely run one task. A kernel may also have left `sp` there
    /// without using it, so this only explains a failure that shows in another way.
    pub(super) fn check_shared_stack(&mut self) {
        let below_top = self.memory.translate(self.hart.x[SP].wrapping_sub(1));
        let page = below_top.map(|it| it.address / PAGE);
        let page = page.filter(|&it| self.memory.holds(it * PAGE, 1));
        let own = self.harts.own();
        own.task_stack =
            page.filter(|_| !own.rest.is_on_boot_stack() && own.state != State::Stopped);
        let Some(page) = own.task_stack else { return };
        let has_it = |&hart: &usize| self.harts.standings[hart].task_stack == Some(page);
        if let Some(other) = self.harts.others().find(has_it) {
            self.tell_shared_task(other);
        }
    }
}
