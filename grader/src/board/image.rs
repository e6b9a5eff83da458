//! A kernel's file, ELF or raw, as far as a board needs to know it.

use std::ops::Range;
use std::path::Path;

use object::read::elf::{FileHeader, ProgramHeader};
use object::{Endianness, FileKind, elf};

use super::Board;
use crate::ids::Address;

/// A larger image is mostly the gap between two parts that lie far apart.
const MAX_FLAT_BYTES: u64 = 64 << 20;

pub struct Image<'a> {
    pub bytes: &'a [u8],
    /// `None` for a raw image.
    pub elf: Option<Linked<'a>>,
}

pub struct Linked<'a> {
    pub is_64_bit: bool,
    /// From the lowest up. There is at least one, and they do not overlap.
    pub parts: Vec<Part<'a>>,
}

pub struct Part<'a> {
    pub place: Range<u64>,
    /// Zeros fill the rest of its place.
    pub data: &'a [u8],
}

/// Nothing inside a raw image tells it from any other file, so its name has to.
pub fn is_named_as_raw(path: &Path) -> bool {
    let end = path.extension().unwrap_or_default();
    end.eq_ignore_ascii_case("img") || end.eq_ignore_ascii_case("bin")
}

impl<'a> Image<'a> {
    /// An `Err` says why the file is no kernel for `board`.
    pub fn read(path: &Path, bytes: &'a [u8], board: Board) -> Result<Image<'a>, String> {
        let elf = match FileKind::parse(bytes) {
            Ok(FileKind::Elf32) => Some(linked::<elf::FileHeader32<_>>(bytes, board)?),
            Ok(FileKind::Elf64) => Some(linked::<elf::FileHeader64<_>>(bytes, board)?),
            _ if bytes.is_empty() => return Err("it is empty".into()),
            _ if is_named_as_raw(path) => None,
            _ => return Err("it is not an ELF file, or an image named *.img or *.bin".into()),
        };
        Ok(Image { bytes, elf })
    }

    /// The addresses from its first byte to its last, if the file tells.
    pub fn extent(&self) -> Option<Range<u64>> {
        let parts = &self.elf.as_ref()?.parts;
        Some(parts.first()?.place.start..parts.last()?.place.end)
    }

    /// The raw image, as `objcopy -O binary` would make it.
    pub fn flat(&self) -> Result<Vec<u8>, String> {
        let Some(Linked { parts, .. }) = &self.elf else {
            return Ok(self.bytes.into());
        };
        let mut flat = Vec::new();
        for part in parts.iter().filter(|part| !part.data.is_empty()) {
            let offset = part.place.start - parts[0].place.start;
            if offset > MAX_FLAT_BYTES {
                let at = Address(part.place.start);
                return Err(format!("a part of it loads at {at}, far from the rest"));
            }
            flat.resize(offset as usize, 0);
            flat.extend(part.data);
        }
        Ok(flat)
    }
}

fn linked<Header: FileHeader<Endian = Endianness>>(
    bytes: &[u8],
    board: Board,
) -> Result<Linked<'_>, String> {
    const DAMAGED: &str = "it is a damaged ELF file";
    let order = Endianness::Little;
    let header = Header::parse(bytes).map_err(|_| DAMAGED)?;
    if !board
        .about()
        .elf_machines
        .contains(&u16::from_le_bytes([bytes[18], bytes[19]]))
    {
        return Err(format!("it is not built for {}", board.about().processor));
    }
    let mut parts = Vec::new();
    for part in header.program_headers(order, bytes).map_err(|_| DAMAGED)? {
        let (start, size): (u64, u64) = (part.p_paddr(order).into(), part.p_memsz(order).into());
        if part.p_type(order) == elf::PT_LOAD && size > 0 {
            let data = part.data(order, bytes).ok();
            parts.push(Part {
                place: start..start.checked_add(size).ok_or(DAMAGED)?,
                data: data.filter(|it| it.len() as u64 <= size).ok_or(DAMAGED)?,
            });
        }
    }
    parts.sort_by_key(|part| part.place.start);
    if parts.iter().all(|part| part.data.is_empty()) {
        return Err("it is not linked, or has nothing to load".into());
    }
    if let Some([_, later]) = (parts.windows(2)).find(|it| it[1].place.start < it[0].place.end) {
        let at = Address(later.place.start);
        return Err(format!("two parts of it are linked to load at {at}"));
    }
    Ok(Linked {
        is_64_bit: header.is_type_64(),
        parts,
    })
}
