//! Data that threads, the trap handler and other harts share.
//!
//! Two harts that took two locks in opposite orders could each wait for the other for ever. So
//! all code takes them in this order: a semaphore, the scheduler, the kernel's address space, and
//! last the frames, the heap or the console.

use core::cell::UnsafeCell;
use core::hint::spin_loop;
use core::sync::atomic::AtomicUsize;
use core::sync::atomic::Ordering::{Acquire, Relaxed, Release};

use riscv::interrupt::supervisor as interrupts;

use crate::hart;

const NOBODY: usize = usize::MAX;

/// A spin lock, held with interrupts off. Spinning keeps the other harts out, but is not enough:
/// a handler that found the lock taken would wait for the very thread that it had interrupted.
pub struct Lock<T> {
    is_taken: AtomicUsize,
    /// The hart that holds the lock. It is noted only so that no hart waits for itself.
    holder: AtomicUsize,
    value: UnsafeCell<T>,
}

// SAFETY: only the holder of the lock reaches the value.
unsafe impl<T: Send> Sync for Lock<T> {}

impl<T> Lock<T> {
    pub const fn new(value: T) -> Self {
        Lock {
            is_taken: AtomicUsize::new(0),
            holder: AtomicUsize::new(NOBODY),
            value: UnsafeCell::new(value),
        }
    }

    /// `action` must not switch threads, nor take this lock again.
    pub fn with<R>(&self, action: impl FnOnce(&mut T) -> R) -> R {
        self.try_with(action)
            .expect("a lock was taken by code that already holds it")
    }

    /// Does nothing if this hart holds the lock, as it can when an exception interrupts an action.
    pub fn try_with<R>(&self, action: impl FnOnce(&mut T) -> R) -> Option<R> {
        interrupts::free(|| {
            if self.holder.load(Relaxed) == hart::id() {
                return None;
            }
            self.acquire();
            // SAFETY: we hold the lock, and did not hold it before.
            let result = action(unsafe { &mut *self.value.get() });
            self.release();
            Some(result)
        })
    }

    /// The swap tests and sets in one step. With a load and a store, two harts could both find
    /// the lock free. `Acquire` shows us all that the last holder wrote before its `Release`.
    fn acquire(&self) {
        while self.is_taken.swap(1, Acquire) != 0 {
            spin_loop();
        }
        self.holder.store(hart::id(), Relaxed);
    }

    fn release(&self) {
        self.holder.store(NOBODY, Relaxed);
        self.is_taken.store(0, Release);
    }
}
