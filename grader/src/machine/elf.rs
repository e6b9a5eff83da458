//! The kernel's ELF file: whether QEMU can boot it, and where its symbols land in memory.

use std::ops::Range;
use std::path::{Path, PathBuf};

use object::read::elf::{ElfFile64, ProgramHeader};
use object::{Architecture, LittleEndian, Object, ObjectKind, ObjectSymbol, SymbolKind, elf};

use super::table;
use crate::error::{Blame, Result};
use crate::ids::Address;
use crate::recording::wire::{FIRMWARE_SIZE, RAM_START, Table};
use crate::suite::TaskNames;

pub(super) type Elf<'data> = ElfFile64<'data, LittleEndian>;

pub struct Kernel {
    pub(super) path: PathBuf,
    pub(super) bytes: Vec<u8>,
    /// Physical addresses, for the symbols that the kernel has.
    pub(super) current: Option<u64>,
    pub(super) rand: Option<u64>,
    pub(super) memset: Option<Range<u64>>,
    pub(super) table: Option<Table>,
    /// Where it starts, if that is not its lowest address.
    pub(super) entry: Option<u64>,
    /// How far it is linked above the place where it is loaded.
    pub(super) link_offset: u64,
    /// The folder in which it was built, to which source paths are made relative.
    pub(super) source_root: Option<PathBuf>,
}

/// Why a file cannot be booted. That is a verdict on the submission, not an error.
#[derive(Debug, PartialEq, thiserror::Error)]
pub enum NotAKernel {
    #[error("the file is no RV64 kernel: it is not an ELF file")]
    NotElf,
    #[error("the file is no RV64 kernel: it is a damaged ELF file")]
    Damaged,
    #[error("the file is no RV64 kernel: it is built for {0}")]
    OtherMachine(String),
    #[error("the file is no RV64 kernel: it is not linked, or has nothing to load")]
    NotLinked,
    #[error("the kernel is linked to load at {0}, where the machine has no RAM")]
    OutsideRam(Address),
    #[error("the kernel is linked to load at {0}, on top of the firmware")]
    OnFirmware(Address),
    #[error("two parts of the kernel are linked to load at {0}")]
    Overlap(Address),
}

impl NotAKernel {
    pub fn help(&self) -> &'static str {
        match self {
            Self::OutsideRam(_) | Self::OnFirmware(_) | Self::Overlap(_) => {
                "the linker script must place the kernel at 0x80200000; a virtual address such as \
                 0xffffffe000200000 needs `AT>` to give it a load address in RAM"
            }
            _ => "hand in the source folder, an archive of it, or the linked RISC-V `vmlinux`",
        }
    }
}

struct Segment {
    virtual_start: u64,
    physical: Range<u64>,
}

impl Kernel {
    /// Reads the kernel for a machine with `memory_mib` of RAM.
    pub fn open(
        path: &Path,
        memory_mib: u32,
        tasks: Option<&TaskNames>,
    ) -> Result<Result<Kernel, NotAKernel>> {
        let reading = format!("cannot read {}", path.display());
        let path = path.canonicalize().or_usage(&reading)?;
        let bytes = std::fs::read(&path).or_usage(&reading)?;
        Ok(Kernel::parse(path, bytes, ram_end(memory_mib), tasks))
    }

    pub fn built_in(self, folder: &Path) -> Self {
        Kernel {
            source_root: Some(folder.into()),
            ..self
        }
    }

    pub fn source_root(&self) -> Option<&Path> {
        self.source_root.as_deref()
    }

    pub fn path(&self) -> &Path {
        &self.path
    }

    /// What the user should know about the way in which it is booted.
    pub fn note(&self) -> Option<String> {
        self.entry.map(|entry| format!(
            "the kernel was started at its entry point, {}; QEMU 7 and later start at the lowest address instead, and would not boot it: put the start-up code first in the linker script",
            Address(entry)
        ))
    }

    fn parse(
        path: PathBuf,
        bytes: Vec<u8>,
        ram_end: u64,
        tasks: Option<&TaskNames>,
    ) -> Result<Kernel, NotAKernel> {
        let file = parse_rv64(&bytes)?;
        let segments = segments(&file, ram_end)?;
        let physical = |address| segments.iter().find_map(|part| part.to_physical(address));
        let find = |names: &[&str], kind: SymbolKind| {
            let named = |symbol: &_| ObjectSymbol::name(symbol).is_ok_and(|n| names.contains(&n));
            let symbol = file
                .symbols()
                .filter(named)
                .find(|symbol| symbol.kind() == kind)?;
            let start = physical(symbol.address())?;
            Some(start..start.saturating_add(symbol.size()))
        };
        let current = find(&["current"], SymbolKind::Data).filter(|at| at.end - at.start == 8);
        // The second names are the same functions in C++.
        let rand = find(&["rand", "_Z4randv"], SymbolKind::Text);
        let memset = find(&["memset", "_Z6memsetPvim"], SymbolKind::Text);
        let found = tasks.and_then(|names| table::find(&file, names));
        let table = found.as_ref().and_then(|found| {
            let address = physical(found.table.address)?;
            Some(Table {
                address,
                link_offset: found.table.address.wrapping_sub(address),
                ..found.table
            })
        });
        let lowest = &segments[0];
        Ok(Kernel {
            table,
            entry: physical(file.entry()).filter(|&entry| {
                entry != lowest.physical.start && !is_c_function(&file, file.entry())
            }),
            link_offset: lowest.virtual_start.wrapping_sub(lowest.physical.start),
            current: match found.filter(|_| table.is_some()) {
                Some(found) => found.current.and_then(physical),
                None => current.map(|at| at.start),
            },
            rand: rand.map(|at| at.start),
            memset,
            source_root: None,
            path,
            bytes,
        })
    }
}

impl Segment {
    fn to_physical(&self, address: u64) -> Option<u64> {
        let offset = address.checked_sub(self.virtual_start)?;
        self.physical
            .start
            .checked_add(offset)
            .filter(|at| self.physical.contains(at))
    }
}

pub(super) fn ram_end(memory_mib: u32) -> u64 {
    RAM_START + (u64::from(memory_mib) << 20)
}

/// Compiled code needs a stack, so it cannot be where a kernel starts, whatever the file says.
fn is_c_function(file: &Elf, address: u64) -> bool {
    let mut here = file.symbols().filter(|symbol| symbol.address() == address);
    here.any(|symbol| {
        symbol.kind() == SymbolKind::Text
            && symbol.size() > 0
            && !symbol.name().is_ok_and(|name| name.starts_with('_'))
    })
}

fn parse_rv64(bytes: &[u8]) -> Result<Elf<'_>, NotAKernel> {
    if !bytes.starts_with(&elf::ELFMAG) {
        return Err(NotAKernel::NotElf);
    }
    match object::File::parse(bytes)
        .map_err(|_| NotAKernel::Damaged)?
        .architecture()
    {
        Architecture::Riscv64 => Elf::parse(bytes).map_err(|_| NotAKernel::Damaged),
        other => Err(NotAKernel::OtherMachine(
            format!("{other:?}").to_lowercase(),
        )),
    }
}

/// Refuses each layout that QEMU would, so that a QEMU that fails is never the kernel's doing.
fn segments(file: &Elf, ram_end: u64) -> Result<Vec<Segment>, NotAKernel> {
    let mut segments = Vec::new();
    for header in file.elf_program_headers() {
        let (start, size) = (header.p_paddr(LittleEndian), header.p_memsz(LittleEndian));
        if header.p_type(LittleEndian) != elf::PT_LOAD || size == 0 {
            continue;
        }
        if header.data(LittleEndian, file.data()).is_err() || header.p_filesz(LittleEndian) > size {
            return Err(NotAKernel::Damaged);
        }
        // QEMU puts the device tree into the last 2 MiB.
        let physical = start..start.saturating_add(size);
        if start < RAM_START || physical.end > ram_end - (2 << 20) {
            let outside = if (RAM_START..ram_end).contains(&start) {
                physical.end
            } else {
                start
            };
            return Err(NotAKernel::OutsideRam(Address(outside)));
        }
        if start < RAM_START + FIRMWARE_SIZE {
            return Err(NotAKernel::OnFirmware(Address(start)));
        }
        let virtual_start = header.p_vaddr(LittleEndian);
        segments.push(Segment {
            virtual_start,
            physical,
        });
    }
    if segments.is_empty() || file.kind() == ObjectKind::Relocatable {
        return Err(NotAKernel::NotLinked);
    }
    segments.sort_by_key(|segment| segment.physical.start);
    match segments
        .windows(2)
        .find(|pair| pair[0].physical.end > pair[1].physical.start)
    {
        Some(pair) => Err(NotAKernel::Overlap(Address(pair[1].physical.start))),
        None => Ok(segments),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// An executable with one empty segment of a page at each address.
    fn executable(machine: u16, addresses: &[u64]) -> Vec<u8> {
        let mut bytes = b"\x7fELF\x02\x01\x01".to_vec();
        bytes.resize(16, 0);
        bytes.extend(
            [2, machine, 1, 0]
                .iter()
                .flat_map(|half| half.to_le_bytes()),
        );
        bytes.extend([0u64, 64, 0].iter().flat_map(|word| word.to_le_bytes()));
        let sizes = [0, 0, 64, 56, addresses.len() as u16, 64, 0, 0];
        bytes.extend(sizes.iter().flat_map(|half| half.to_le_bytes()));
        for &at in addresses {
            bytes.extend(
                [1, 0, at, at, 0, 4096, 0]
                    .iter()
                    .flat_map(|word| word.to_le_bytes()),
            );
        }
        bytes
    }

    fn refusal(bytes: Vec<u8>) -> Option<NotAKernel> {
        Kernel::parse(PathBuf::new(), bytes, ram_end(128), None).err()
    }

    #[test]
    fn each_unbootable_file_has_its_own_reason() {
        use NotAKernel::*;
        let riscv = |addresses: &[u64]| refusal(executable(243, addresses));
        let high = 0xffff_ffe0_0020_0000;
        assert_eq!(riscv(&[0x8020_0000, 0x8020_1000]), None);
        assert_eq!(riscv(&[]), Some(NotLinked));
        assert_eq!(riscv(&[high]), Some(OutsideRam(Address(high))));
        assert_eq!(riscv(&[0x1_0000]), Some(OutsideRam(Address(0x1_0000))));
        assert_eq!(riscv(&[RAM_START]), Some(OnFirmware(Address(RAM_START))));
        assert_eq!(
            riscv(&[0x8020_0800, 0x8020_0000]),
            Some(Overlap(Address(0x8020_0800)))
        );
        assert_eq!(
            refusal(executable(62, &[0x8020_0000])),
            Some(OtherMachine("x86_64".into()))
        );
        assert_eq!(
            refusal(executable(243, &[0x8020_0000])[..70].to_vec()),
            Some(Damaged)
        );
        assert_eq!(refusal(b"a report".to_vec()), Some(NotElf));
    }
}
