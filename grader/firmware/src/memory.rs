//! The kernel's memory. Every address comes from the kernel, so each one is checked.

use core::ops::Range;

use crate::wire::{Config, FIRMWARE_SIZE, RAM_START};
use crate::{csr, saved};

pub const PAGE: u64 = 4096;

pub struct Memory {
    ram: Range<u64>,
}

pub struct Mapping {
    pub address: u64,
    pub writable: bool,
    /// Where the page table says so, or 0 without paging.
    pub entry: u64,
}

/// An integer: any bits are a valid one.
pub trait Plain: Copy {}
impl Plain for u8 {}
impl Plain for u16 {}
impl Plain for u32 {}
impl Plain for u64 {}

impl Memory {
    pub fn new(config: &Config) -> Self {
        let below = if config.machine_mode == 0 {
            FIRMWARE_SIZE
        } else {
            0
        };
        Memory {
            ram: RAM_START + below..config.ram_end,
        }
    }

    pub fn ram(&self) -> Range<u64> {
        self.ram.clone()
    }

    pub fn holds(&self, address: u64, length: u64) -> bool {
        self.ram.contains(&address) && length <= self.ram.end - address
    }

    fn pointer<T>(&self, address: u64) -> Option<*mut T> {
        let pointer = address as *mut T;
        (self.holds(address, size_of::<T>() as u64) && pointer.is_aligned()).then_some(pointer)
    }

    pub fn read<T: Plain>(&self, address: u64) -> Option<T> {
        // SAFETY: aligned, and in RAM that no Rust value lives in.
        Some(unsafe { self.pointer::<T>(address)?.read_volatile() })
    }

    pub fn write<T: Plain>(&self, address: u64, value: T) -> Option<()> {
        let pointer = self.pointer::<T>(address)?;
        saved::touch(address, size_of::<T>() as u64);
        // SAFETY: aligned, and in RAM that no Rust value lives in.
        unsafe { pointer.write_volatile(value) };
        Some(())
    }

    /// Reads a signed integer of `size` bytes.
    pub fn read_sized(&self, address: u64, size: u64) -> Option<i64> {
        match size {
            8 => self.read::<u64>(address).map(|it| it as i64),
            4 => self.read::<u32>(address).map(|it| (it as i32).into()),
            2 => self.read::<u16>(address).map(|it| (it as i16).into()),
            1 => self.read::<u8>(address).map(|it| (it as i8).into()),
            _ => None,
        }
    }

    /// Reads 1 to 64 bits, which begin `offset` bits after `address` and need not be aligned.
    pub fn read_bits(&self, address: u64, offset: u64, width: u64) -> Option<u64> {
        let (word, shift) = ((address + offset / 8) & !7, (address * 8 + offset) % 64);
        let mut bits = self.read::<u64>(word)? >> shift;
        if shift + width > 64 {
            bits |= self.read::<u64>(word + 8)? << (64 - shift);
        }
        Some(bits & u64::MAX >> (64 - width))
    }

    pub fn write_bits(&self, address: u64, offset: u64, width: u64, value: u64) {
        let shift = offset % 8;
        let mask = ((1u128 << width) - 1) << shift;
        let bytes = (u128::from(value) << shift).to_le_bytes();
        let masks = mask.to_le_bytes().into_iter().take_while(|&mask| mask != 0);
        for ((at, byte), mask) in (address + offset / 8..).zip(bytes).zip(masks) {
            self.write(at, self.read::<u8>(at).unwrap_or(0) & !mask | byte & mask);
        }
    }

    pub fn fill_page(&self, page: u64, byte: u8) {
        assert!(self.holds(page, PAGE) && page.is_multiple_of(PAGE));
        saved::touch(page, PAGE);
        let word = u64::from_ne_bytes([byte; 8]);
        for block in (page..page + PAGE).step_by(size_of::<[u64; 32]>()) {
            for index in 0..32 {
                // SAFETY: inside the page checked above.
                unsafe { (block as *mut u64).add(index).write_volatile(word) }
            }
        }
    }

    /// Looks a virtual address up in the kernel's current page table.
    pub fn translate(&self, address: u64) -> Option<Mapping> {
        const VALID: u64 = 1;
        const WRITE: u64 = 1 << 2;
        const LEAF: u64 = 0b1110;
        const FRAME_MASK: u64 = (1 << 44) - 1;
        let satp = csr::read!("satp");
        let levels = match satp >> 60 {
            0 => {
                return Some(Mapping {
                    address,
                    writable: true,
                    entry: 0,
                });
            }
            sv39_to_sv57 @ 8..=10 => sv39_to_sv57 - 5,
            _ => return None,
        };
        let mut frame = (satp & FRAME_MASK) * PAGE;
        for level in (0..levels).rev() {
            let span = PAGE << (9 * level);
            let place = frame + (address / span % 512) * 8;
            let entry: u64 = self.read(place)?;
            if entry & VALID == 0 {
                break;
            }
            frame = (entry >> 10 & FRAME_MASK) * PAGE;
            if entry & LEAF != 0 {
                return Some(Mapping {
                    address: frame | (address % span),
                    writable: entry & WRITE != 0,
                    entry: place,
                });
            }
        }
        None
    }

    /// The instruction at a virtual address, and its length.
    pub fn instruction_at(&self, pc: u64) -> Option<(u32, u64)> {
        let half = |at| self.read::<u16>(self.translate(at)?.address).map(u32::from);
        match half(pc)? {
            low if low & 3 == 3 => Some((low | half(pc.wrapping_add(2))? << 16, 4)),
            compressed => Some((compressed, 2)),
        }
    }
}
