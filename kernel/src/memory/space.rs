//! Address spaces.

use alloc::vec::Vec;
use core::ops::Range;
use core::slice;

use super::page_table::{Flags, PageTable};
use super::{Frame, PAGE_SIZE, page_start};
use crate::error::{Error, Result};
use crate::hart;

/// A set of areas, and the page table that maps them. Dropping it frees every frame of both.
pub struct AddressSpace {
    table: PageTable,
    areas: Vec<Area>,
}

/// Pages that follow each other and have the same permissions.
struct Area {
    addresses: Range<usize>,
    /// One for each page, or none if the area is mapped to its own addresses.
    frames: Vec<Frame>,
}

/// An address that is not mapped, or not with the permissions asked for.
#[derive(Debug)]
pub struct BadAddress;

impl AddressSpace {
    pub fn new() -> Result<AddressSpace> {
        Ok(AddressSpace {
            table: PageTable::new()?,
            areas: Vec::new(),
        })
    }

    pub fn satp(&self) -> usize {
        self.table.satp()
    }

    /// Adds an area in which each address is its own physical address.
    pub fn add_identity(&mut self, addresses: Range<usize>, flags: Flags) -> Result<()> {
        self.add(
            Area {
                addresses,
                frames: Vec::new(),
            },
            flags,
        )
    }

    /// Adds an area of fresh, zeroed frames.
    pub fn add_framed(&mut self, addresses: Range<usize>, flags: Flags) -> Result<()> {
        let mut frames = Vec::new();
        frames
            .try_reserve_exact(pages(&addresses).len())
            .map_err(|_| Error::OutOfMemory)?;
        for _ in pages(&addresses) {
            frames.push(Frame::allocate()?);
        }
        self.add(Area { addresses, frames }, flags)
    }

    /// Maps one page to memory that belongs to someone else, and is in no area.
    pub fn share_page(&mut self, page: usize, physical: usize, flags: Flags) -> Result<()> {
        self.table.map(page, physical, flags)
    }

    /// Maps the whole area or, if a table cannot be allocated, none of it.
    fn add(&mut self, area: Area, flags: Flags) -> Result<()> {
        let mapped = pages(&area.addresses)
            .enumerate()
            .try_for_each(|(index, page)| {
                self.table.map(
                    page,
                    area.frames.get(index).map_or(page, Frame::address),
                    flags,
                )
            });
        let start = area.addresses.start;
        self.areas.push(area);
        mapped.inspect_err(|_| self.remove(start))
    }

    /// Takes out the area that begins at `start`, and frees its frames.
    pub fn remove(&mut self, start: usize) {
        let index = self
            .areas
            .iter()
            .position(|area| area.addresses.start == start);
        let area = self
            .areas
            .swap_remove(index.expect("no area begins at this address"));
        pages(&area.addresses).for_each(|page| self.table.unmap(page));
        // The frames are freed only after this, when no hart can reach them any more.
        hart::fence_mappings();
    }

    pub fn translate(&mut self, address: usize, flags: Flags) -> Option<usize> {
        self.table.translate(address, flags)
    }

    /// Shows `visit` the bytes at `start`, a page at a time: pages that follow each other here
    /// can lie anywhere in physical memory. If any page lacks one of `flags`, it is shown none.
    pub fn visit(
        &mut self,
        start: usize,
        length: usize,
        flags: Flags,
        mut visit: impl FnMut(&mut [u8]),
    ) -> core::result::Result<(), BadAddress> {
        let end = start.checked_add(length).ok_or(BadAddress)?;
        if !pages(&(start..end)).all(|page| self.translate(page, flags).is_some()) {
            return Err(BadAddress);
        }
        for page in pages(&(start..end)) {
            let from = start.max(page);
            let length = (end - from).min(PAGE_SIZE - from % PAGE_SIZE);
            let physical = self.translate(from, flags).ok_or(BadAddress)?;
            // SAFETY: these bytes lie in one page of this space, whose process is not running.
            visit(unsafe { slice::from_raw_parts_mut(physical as *mut u8, length) });
        }
        Ok(())
    }

    /// Copies `bytes` to `start`, if every page there has all of `flags`.
    pub fn write(
        &mut self,
        start: usize,
        mut bytes: &[u8],
        flags: Flags,
    ) -> core::result::Result<(), BadAddress> {
        self.visit(start, bytes.len(), flags, |piece| {
            let (now, later) = bytes.split_at(piece.len());
            piece.copy_from_slice(now);
            bytes = later;
        })
    }
}

/// The start of each page that holds one of `addresses`.
fn pages(addresses: &Range<usize>) -> impl ExactSizeIterator<Item = usize> + use<> {
    let end = if addresses.is_empty() {
        0
    } else {
        addresses.end
    };
    (page_start(addresses.start)..end).step_by(PAGE_SIZE)
}
