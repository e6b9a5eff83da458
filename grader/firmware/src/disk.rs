//! A virtio disk in the first slot, modern or legacy.
//!
//! Its image lies in RAM above the kernel's. A request is served within the store that announces
//! it, so the answer comes at the same instruction in every run.

use crate::memory::{Memory, PAGE};
use crate::saved;
use crate::virtio::{NO_INTERRUPT, register};
use crate::wire::DiskImage;

pub const BASE: u64 = 0x1000_1000;
pub const INTERRUPT: u32 = 1;

const SECTOR: u64 = 512;
const LONGEST_QUEUE: u64 = 1024;

const HAS_NEXT: u16 = 1;

const READ: u32 = 0;
const WRITE: u32 = 1;
const FLUSH: u32 = 4;

const DONE: u8 = 0;
const FAILED: u8 = 1;
const UNSUPPORTED: u8 = 2;

pub struct Disk {
    image: DiskImage,
    /// What the kernel last wrote to each register.
    written: [u32; 0x40],
    served: u16,
    interrupts: bool,
}

/// Where the three parts of the queue lie.
struct Queue {
    size: u64,
    descriptors: u64,
    offered: u64,
    used: u64,
}

struct Buffer {
    address: u64,
    length: u64,
    next: Option<u16>,
}

impl Disk {
    pub fn new(image: DiskImage) -> Disk {
        Disk {
            image,
            written: [0; _],
            served: 0,
            interrupts: false,
        }
    }

    fn get(&self, register: u64) -> u64 {
        let written = self.written.get(register as usize / 4);
        written.map_or(0, |&value| value.into())
    }

    pub fn load(&self, register: u64) -> u64 {
        const BLOCK_DEVICE: u64 = 2;
        let modern = self.image.is_legacy == 0;
        match register {
            register::MAGIC => u32::from_le_bytes(*b"virt").into(),
            register::VERSION => 1 + u64::from(modern),
            register::DEVICE => BLOCK_DEVICE,
            register::VENDOR => u32::from_le_bytes(*b"QEMU").into(),
            // The only feature is bit 32, which says that the device is modern.
            register::FEATURES => (modern && self.get(register::FEATURES_SELECT) == 1).into(),
            register::QUEUE_SIZE_MAX => LONGEST_QUEUE,
            register::INTERRUPT_STATUS => self.interrupts.into(),
            _ if register & !7 == register::CAPACITY => {
                (self.image.size / SECTOR) >> (register % 8 * 8)
            }
            _ => self.get(register),
        }
    }

    /// Returns true if the disk raises its interrupt.
    pub fn store(&mut self, register: u64, value: u32, memory: &Memory) -> bool {
        match (register, self.written.get_mut(register as usize / 4)) {
            (register::STATUS, _) if value == 0 => {
                // A legacy driver may set the page size before it resets the device.
                let page_size = self.get(register::PAGE_SIZE) as u32;
                *self = Disk::new(self.image);
                self.store(register::PAGE_SIZE, page_size, memory);
            }
            (register::INTERRUPT_ACK, _) => self.interrupts &= value & 1 == 0,
            (register::QUEUE_NOTIFY, _) => {
                let raises = self.serve_queue(memory) == Some(true);
                self.interrupts |= raises;
                return raises;
            }
            (_, Some(written)) => *written = value,
            (_, None) => {}
        }
        false
    }

    fn queue(&self) -> Option<Queue> {
        let size = self.get(register::QUEUE_SIZE);
        let both_halves = |low| self.get(low) | self.get(low + 4) << 32;
        let or_a_page = |register| {
            Some(self.get(register))
                .filter(|&it| it != 0)
                .unwrap_or(PAGE)
        };
        let [descriptors, offered, used] = match self.image.is_legacy {
            0 => [register::DESCRIPTORS, register::OFFERED, register::USED].map(both_halves),
            _ => {
                let start = self.get(register::QUEUE_PAGE) * or_a_page(register::PAGE_SIZE);
                let offered = start.checked_add(16 * size)?;
                let end = offered.checked_add(4 + 2 * size)?;
                let used = end.checked_next_multiple_of(or_a_page(register::QUEUE_ALIGN))?;
                [start, offered, used]
            }
        };
        (1..=LONGEST_QUEUE).contains(&size).then_some(Queue {
            size,
            descriptors,
            offered,
            used,
        })
    }

    /// Returns whether the kernel wants an interrupt. A queue outside its RAM is left alone.
    fn serve_queue(&mut self, memory: &Memory) -> Option<bool> {
        let queue = self.queue()?;
        let parts = [queue.descriptors, queue.offered, queue.used];
        parts.iter().all(|&at| memory.holds(at, 1)).then_some(())?;
        let offered: u16 = memory.read(queue.offered + 2)?;
        let has_work = self.served != offered;
        while self.served != offered {
            let slot = u64::from(self.served) % queue.size;
            let head: u16 = memory.read(queue.offered + 4 + 2 * slot)?;
            let filled = self.serve(&queue, head, memory)?;
            self.served = self.served.wrapping_add(1);
            memory.write(queue.used + 4 + 8 * slot, u32::from(head))?;
            memory.write(queue.used + 8 + 8 * slot, filled as u32)?;
            memory.write(queue.used + 2, self.served)?;
        }
        Some(has_work && memory.read::<u16>(queue.offered)? & NO_INTERRUPT == 0)
    }

    /// A request is a header, any buffers of data, and a byte for the result. Returns how many
    /// bytes were filled in.
    fn serve(&self, queue: &Queue, head: u16, memory: &Memory) -> Option<u64> {
        let header = queue.buffer(head, memory)?;
        let kind: u32 = memory.read(header.address)?;
        let half = |at| memory.read::<u32>(header.address + at).map(u64::from);
        let mut position = (half(8)? | half(12)? << 32).saturating_mul(SECTOR);
        let (mut result, mut filled) = (DONE, 1);
        let mut buffer = queue.buffer(header.next?, memory)?;
        for _ in 0..queue.size {
            let Some(next) = buffer.next else {
                let known = matches!(kind, READ | WRITE | FLUSH);
                memory.write(buffer.address, if known { result } else { UNSUPPORTED })?;
                return Some(filled);
            };
            if !self.transfer(kind, position, &buffer, memory) {
                result = FAILED;
            }
            position = position.saturating_add(buffer.length);
            filled += u64::from(kind == READ) * buffer.length;
            buffer = queue.buffer(next, memory)?;
        }
        None
    }

    fn transfer(&self, kind: u32, position: u64, buffer: &Buffer, memory: &Memory) -> bool {
        let on_disk = position.saturating_add(buffer.length) <= self.image.size;
        let stored = self.image.address.wrapping_add(position);
        let (from, to) = match kind {
            _ if !on_disk || !memory.holds(buffer.address, buffer.length) => return false,
            READ => (stored, buffer.address),
            WRITE => (buffer.address, stored),
            _ => return false,
        };
        saved::touch(to, buffer.length);
        // SAFETY: one range is in the kernel's RAM and the other in the image above it. No Rust
        // value lives in either.
        unsafe { (to as *mut u8).copy_from_nonoverlapping(from as _, buffer.length as usize) };
        true
    }
}

impl Queue {
    fn buffer(&self, index: u16, memory: &Memory) -> Option<Buffer> {
        let at = self.descriptors + 16 * u64::from(index);
        let (flags, next): (u16, u16) = (memory.read(at + 12)?, memory.read(at + 14)?);
        (u64::from(index) < self.size).then_some(Buffer {
            address: memory.read(at)?,
            length: memory.read::<u32>(at + 8)?.into(),
            next: (flags & HAS_NEXT != 0).then_some(next),
        })
    }
}
