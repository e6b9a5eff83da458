//! The kernel's file: whether QEMU can boot it, and where its symbols land in memory.

use std::mem::offset_of;
use std::ops::Range;
use std::path::{Path, PathBuf};

use object::read::elf::{ElfFile64, ProgramHeader};
use object::{Architecture, LittleEndian, Object, ObjectKind, ObjectSymbol, SymbolKind, elf};

use super::symbols::Symbols;
use super::{bare, raw};
use crate::board::{Bare, Board, Image, is_named_as_raw};
use crate::build::Disk;
use crate::error::{Blame, Result};
use crate::ids::Address;
use crate::recording::wire::{FIRMWARE_SIZE, RAM_START};
use crate::suite::{Mode, Run, TaskNames};

pub(super) type Elf<'data> = ElfFile64<'data, LittleEndian>;

#[derive(Default)]
pub struct Kernel {
    pub(super) board: Board,
    pub(super) path: PathBuf,
    pub(super) bytes: Vec<u8>,
    pub(super) symbols: Symbols,
    /// Where it starts, if some QEMU would start it elsewhere.
    pub(super) entry: Option<u64>,
    notes: Vec<String>,
    /// How far it is linked above the place where it is loaded.
    pub(super) link_offset: u64,
    /// The folder in which it was built, to which source paths are made relative.
    pub(super) source_root: Option<PathBuf>,
    /// The disk images that were built with it.
    pub(super) disks: Vec<Disk>,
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
    #[error("the kernel is linked to load at {0}, on top of the device tree")]
    OnDeviceTree(Address),
    #[error("the kernel is linked to load at {0}, but machine mode starts at 0x80000000")]
    NotAtStart(Address),
    #[error("two parts of the kernel are linked to load at {0}")]
    Overlap(Address),
    #[error("the file is no kernel for the board `{0}`: {1}")]
    ForBoard(Board, String),
}

impl NotAKernel {
    pub fn help(&self) -> &'static str {
        match self {
            Self::OutsideRam(_)
            | Self::OnFirmware(_)
            | Self::OnDeviceTree(_)
            | Self::Overlap(_) => {
                "the linker script must place the kernel at 0x80200000; a virtual address such as \
                 0xffffffe000200000 needs `AT>` to give it a load address in RAM"
            }
            Self::NotAtStart(_) => {
                "this suite boots the kernel without an SBI firmware, as `-bios none` does"
            }
            Self::ForBoard(..) => {
                "hand in the source folder, an archive of it, the linked ELF file or its raw image"
            }
            _ => "hand in the source folder, an archive of it, or the linked RISC-V `vmlinux`",
        }
    }
}

struct Segment {
    virtual_start: u64,
    physical: Range<u64>,
    /// How much of it QEMU writes, and how much of that comes from the file.
    loaded: u64,
    in_file: u64,
}

impl Kernel {
    /// Reads the kernel for the machine of `run`.
    pub fn open(
        path: &Path,
        run: &Run,
        tasks: Option<&TaskNames>,
    ) -> Result<Result<Kernel, NotAKernel>> {
        let reading = format!("cannot read {}", path.display());
        let path = path.canonicalize().or_usage(&reading)?;
        let bytes = std::fs::read(&path).or_usage(&reading)?;
        let is_raw =
            is_named_as_raw(&path) && !bytes.is_empty() && !bytes.starts_with(&elf::ELFMAG);
        Ok(match run.setup.board.bare() {
            Some(bare) => Kernel::for_bare_board(path, bytes, run, bare),
            None if is_raw => Kernel::parse(path, raw::as_elf(&bytes, run), run, tasks),
            None => Kernel::parse(path, bytes, run, tasks),
        })
    }

    fn for_bare_board(
        path: PathBuf,
        bytes: Vec<u8>,
        run: &Run,
        bare: &Bare,
    ) -> Result<Kernel, NotAKernel> {
        let board = run.setup.board;
        let image = Image::read(&path, &bytes, board);
        let launch = image.and_then(|image| (bare.load)(&image, &bare::wishes(run, "default")));
        launch.map_err(|why| NotAKernel::ForBoard(board, why))?;
        Ok(Kernel {
            board,
            path,
            bytes,
            ..Kernel::default()
        })
    }

    pub(super) fn image(&self) -> Result<Image<'_>, String> {
        Image::read(&self.path, &self.bytes, self.board)
    }

    pub fn built_in(self, folder: &Path, disks: &[Disk]) -> Self {
        Kernel {
            source_root: Some(folder.into()),
            disks: disks.into(),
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
        (!self.notes.is_empty()).then(|| self.notes.join("; "))
    }

    /// What the search for its task table did not find.
    pub fn why_no_table(&self) -> Option<String> {
        self.symbols.missing.as_ref().map(ToString::to_string)
    }

    fn parse(
        path: PathBuf,
        mut bytes: Vec<u8>,
        run: &Run,
        tasks: Option<&TaskNames>,
    ) -> Result<Kernel, NotAKernel> {
        let ram_end = ram_end(run.memory_mib);
        if matches!(parse_rv64(&bytes), Err(NotAKernel::Damaged)) {
            forget_sections(&mut bytes);
        }
        let file = parse_rv64(&bytes)?;
        let mut segments = segments(&file)?;
        let qemu_start = segments[0].physical.start;
        segments.retain(|segment| !segment.physical.is_empty());
        let start = check_layout(&segments, ram_end, run.setup.starts_in)?;
        let lost = segments
            .iter()
            .find(|part| part.physical.start >= ram_end && part.in_file > 0);
        let lost = lost.map(|part| format!(
            "a part of the kernel is linked to load at {}, where the machine has no RAM, so its contents are lost",
            Address(part.physical.start)
        ));
        segments.retain(|segment| (RAM_START..ram_end).contains(&segment.physical.start));
        let physical = |address| segments.iter().find_map(|part| part.to_physical(address));
        let lowest = &segments[0];
        let entry = physical(file.entry())
            .filter(|_| run.setup.starts_in == Mode::SupervisorMode)
            .filter(|&entry| entry != start && !is_c_function(&file, file.entry()));
        let misplaced = entry.map(|entry| format!(
            "the kernel was started at its entry point, {}; QEMU 7 and later start at the lowest address instead, and would not boot it: put the start-up code first in the linker script",
            Address(entry)
        ));
        Ok(Kernel {
            board: Board::Virt,
            symbols: Symbols::find(&file, tasks, physical),
            // Older versions of QEMU take even an empty segment for the kernel's start.
            entry: entry.or((qemu_start != start).then_some(start)),
            notes: misplaced.into_iter().chain(lost).collect(),
            link_offset: lowest.virtual_start.wrapping_sub(lowest.physical.start),
            disks: Vec::new(),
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

/// QEMU boots a file whose sections are damaged, for it needs only the segments.
fn forget_sections(bytes: &mut [u8]) {
    type Header = elf::FileHeader64<LittleEndian>;
    let table = offset_of!(Header, e_shoff)..offset_of!(Header, e_flags);
    let counts = offset_of!(Header, e_shnum)..size_of::<Header>();
    for field in [table, counts] {
        bytes.get_mut(field).unwrap_or_default().fill(0);
    }
}

/// The segments as QEMU loads them, from the lowest up. There is at least one.
fn segments(file: &Elf) -> Result<Vec<Segment>, NotAKernel> {
    let mut segments = Vec::new();
    for header in file.elf_program_headers() {
        if header.p_type(LittleEndian) != elf::PT_LOAD {
            continue;
        }
        let (start, size) = (header.p_paddr(LittleEndian), header.p_memsz(LittleEndian));
        let in_file = header.p_filesz(LittleEndian);
        if header.data(LittleEndian, file.data()).is_err() || (size > 0 && in_file > size) {
            return Err(NotAKernel::Damaged);
        }
        segments.push(Segment {
            virtual_start: header.p_vaddr(LittleEndian),
            physical: start..start.saturating_add(size),
            loaded: size,
            in_file: in_file.min(size),
        });
    }
    if segments.is_empty() || file.kind() == ObjectKind::Relocatable {
        return Err(NotAKernel::NotLinked);
    }
    segments.sort_by_key(|segment| segment.physical.start);
    // QEMU leaves out all the zeros at a segment's end if they would touch another segment.
    for index in 0..segments.len() {
        let Segment {
            physical, in_file, ..
        } = &segments[index];
        let zeros = physical.start.saturating_add(*in_file)..physical.end;
        let mut others = segments[..index].iter().chain(&segments[index + 1..]);
        if others.any(|other| overlap(&other.physical, &zeros)) {
            segments[index].loaded = segments[index].in_file;
        }
    }
    Ok(segments)
}

fn overlap(one: &Range<u64>, other: &Range<u64>) -> bool {
    one.start < other.end && other.start < one.end
}

/// The room that QEMU keeps for the device tree, near the end of RAM or of its first gigabyte.
fn device_tree(ram_end: u64) -> Range<u64> {
    const MIB: u64 = 1 << 20;
    let start = (ram_end.min(RAM_START + 1024 * MIB) - MIB) & !(2 * MIB - 1);
    start..start + MIB
}

/// Refuses each layout that QEMU would, so that a QEMU that fails is never the kernel's doing.
/// Returns the lowest address that is loaded, which is where QEMU starts a kernel.
fn check_layout(segments: &[Segment], ram_end: u64, mode: Mode) -> Result<u64, NotAKernel> {
    const MOST_LOADED: u64 = i32::MAX as u64;
    let loaded = || segments.iter().filter(|segment| segment.loaded > 0);
    let lowest = loaded().next().ok_or(NotAKernel::NotLinked)?.physical.start;
    if mode == Mode::MachineMode && lowest != RAM_START {
        return Err(NotAKernel::NotAtStart(Address(lowest)));
    }
    if !(RAM_START..ram_end).contains(&lowest) {
        return Err(NotAKernel::OutsideRam(Address(lowest)));
    }
    if mode == Mode::SupervisorMode && lowest < RAM_START + FIRMWARE_SIZE {
        return Err(NotAKernel::OnFirmware(Address(lowest)));
    }
    let tree = device_tree(ram_end);
    let (mut free_from, mut total) = (lowest, 0u64);
    for segment in loaded() {
        let start = segment.physical.start;
        let end = start.saturating_add(segment.loaded);
        total = total.saturating_add(segment.loaded);
        let on_tree = overlap(&(start..end), &tree);
        if start < free_from {
            return Err(NotAKernel::Overlap(Address(start)));
        } else if total > MOST_LOADED || (on_tree && end > ram_end) {
            return Err(NotAKernel::OutsideRam(Address(end)));
        } else if on_tree {
            return Err(NotAKernel::OnDeviceTree(Address(start.max(tree.start))));
        }
        free_from = end;
    }
    Ok(lowest)
}

#[cfg(test)]
mod tests {
    use super::*;

    /// An executable with a segment of a page at each address. All but 64 bytes of it are zeros.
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
                [1, 0, at, at, 64, 4096, 0]
                    .iter()
                    .flat_map(|word| word.to_le_bytes()),
            );
        }
        bytes
    }

    fn refusal(bytes: Vec<u8>) -> Option<NotAKernel> {
        Kernel::parse(PathBuf::new(), bytes, &Run::default(), None).err()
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
            riscv(&[0x8020_0020, 0x8020_0000]),
            Some(Overlap(Address(0x8020_0020)))
        );
        assert_eq!(
            riscv(&[0x8020_0000, 0x87df_f800]),
            Some(OnDeviceTree(Address(0x87e0_0000)))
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
