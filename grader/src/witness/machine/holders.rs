//! Who has the CPU.
//!
//! The kernel's `current` is only a claim. It names a thread that starts; from then on the thread
//! is known by the stack, the page table and the pc at which a tick left it.

use std::collections::BTreeMap;

use super::Names;
use crate::ids::{Address, Pid};
use crate::recording::Context;

/// A stack pointer this near to the old one is on the same stack.
const NEAR: u64 = 1024;

/// How a thread got the CPU.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Arrival {
    Started,
    /// It went on exactly where a tick had left it.
    Resumed,
    /// It continued on its own stack, but not at the pc and `sp` that it left with.
    Displaced(Context),
    /// It began again at its first instruction.
    Restarted,
    /// It continued on a different stack. The context is where a tick had left it.
    Strayed(Context),
    /// Its leaving or its coming back was not seen.
    Unseen,
}

struct Thread {
    /// The pc at which it started.
    entry: Option<Address>,
    /// Where the last tick left it.
    parked: Option<Context>,
}

pub(super) struct Holders<'a> {
    names: &'a Names,
    holder: Pid,
    /// Where the holder was last seen, and whom `current` named then.
    seen: Option<(Context, Option<Pid>)>,
    /// `None` if the kernel has no `current`.
    claimed: Option<Pid>,
    threads: BTreeMap<Pid, Thread>,
}

impl<'a> Holders<'a> {
    pub fn new(names: &'a Names, has_current: bool) -> Self {
        Holders {
            names,
            holder: Pid::IDLE,
            seen: None,
            claimed: has_current.then_some(Pid::IDLE),
            threads: BTreeMap::new(),
        }
    }

    pub fn holder(&self) -> Pid {
        self.holder
    }

    pub fn claimed(&self) -> Option<Pid> {
        self.claimed
    }

    pub fn claim(&mut self, record: Address) {
        self.claimed = self
            .claimed
            .and(Some(self.names.thread(record).unwrap_or(Pid::IDLE)));
    }

    /// Whether another thread has taken over since the holder was last seen, with no tick between.
    pub fn has_moved(&self, at: Context, by_sret: bool) -> bool {
        let named = self.claimed.or_else(|| self.names.owner_of_stack(at.sp));
        let same_stack = self.seen.is_some_and(|(last, _)| {
            is_near(last, at) && (by_sret || last.sp.stack_page() == at.sp.stack_page())
        });
        let same_claim = self
            .seen
            .is_some_and(|(_, claimed)| claimed.is_some() && claimed == self.claimed);
        !same_stack && !same_claim && named.is_some_and(|pid| pid != self.holder)
    }

    pub fn preempt(&mut self, at: Context) {
        self.seen = Some((at, self.claimed));
        let unknown = Thread {
            entry: None,
            parked: None,
        };
        self.threads.entry(self.holder).or_insert(unknown).parked = Some(at);
    }

    /// Gives the CPU to whoever is at `at`. Returns `None` if nothing tells who that is.
    pub fn arrive(&mut self, at: Context, by_sret: bool, in_tick: bool) -> Option<Arrival> {
        if let Some(left) = self.threads.get_mut(&self.holder).filter(|_| !in_tick) {
            left.parked = None;
        }
        let pid = self.identify(at, by_sret)?;
        let arrival = match self.threads.get(&pid) {
            None => Arrival::Started,
            Some(Thread {
                entry,
                parked: Some(parked),
            }) if by_sret => {
                if is_exactly(*parked, at) {
                    Arrival::Resumed
                } else if *entry == Some(at.pc) && (parked.sp != at.sp || pid != self.holder) {
                    Arrival::Restarted
                } else if is_near(*parked, at) {
                    Arrival::Displaced(*parked)
                } else {
                    Arrival::Strayed(*parked)
                }
            }
            Some(_) => Arrival::Unseen,
        };
        let entry = by_sret.then_some(at.pc);
        self.threads.entry(pid).or_insert(Thread {
            entry,
            parked: None,
        });
        self.holder = pid;
        self.seen = Some((at, self.claimed));
        Some(arrival)
    }

    fn identify(&self, at: Context, by_sret: bool) -> Option<Pid> {
        let is_parked = |pid: &Pid, test: fn(Context, Context) -> bool| {
            let parked = self.threads.get(pid).and_then(|thread| thread.parked);
            parked.is_some_and(|parked| test(parked, at))
        };
        let likeliest_first = || {
            self.claimed
                .iter()
                .chain([&self.holder])
                .chain(self.threads.keys())
        };
        if let Some(&pid) = likeliest_first().find(|pid| is_parked(pid, is_exactly)) {
            return Some(pid);
        }
        let stays = is_parked(&self.holder, is_near);
        let owner = || {
            self.names
                .owner_of_stack(at.sp)
                .filter(|_| !at.user || at.satp == 0)
        };
        match self.claimed {
            // Without an `sret`, the same stack means that there was no switch.
            Some(_)
                if stays
                    && !by_sret
                    && !at.user
                    && owner().is_none_or(|pid| pid == self.holder) =>
            {
                Some(self.holder)
            }
            // The holder's exact `sp` also means that there was no switch, whatever the pc is.
            Some(claimed)
                if is_parked(&self.holder, has_same_sp)
                    && !is_parked(&claimed, is_near)
                    && !is_empty_stack(at) =>
            {
                Some(self.holder)
            }
            Some(claimed) if claimed != self.holder => Some(claimed),
            Some(_) if stays => Some(
                owner()
                    .filter(|pid| !self.threads.contains_key(pid) && is_empty_stack(at))
                    .unwrap_or(self.holder),
            ),
            Some(_) => Some(owner().unwrap_or(self.holder)),
            None => owner().or_else(|| {
                likeliest_first()
                    .find(|pid| is_parked(pid, is_near))
                    .copied()
            }),
        }
    }
}

fn is_empty_stack(at: Context) -> bool {
    at.sp.0.is_multiple_of(crate::ids::PAGE)
}

fn is_near(one: Context, other: Context) -> bool {
    one.space() == other.space() && one.sp.0.abs_diff(other.sp.0) < NEAR
}

fn has_same_sp(one: Context, other: Context) -> bool {
    (one.space(), one.sp) == (other.space(), other.sp)
}

fn is_exactly(one: Context, other: Context) -> bool {
    has_same_sp(one, other) && one.pc == other.pc
}
