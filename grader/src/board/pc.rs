//! An x86 PC with a BIOS.

use super::{About, Bare, Compilers, Image, Launch, Narrowing, Wishes, little_endian};

const MULTIBOOT: u32 = 0x1bad_b002;
/// How far into the file QEMU looks for the start of a Multiboot header.
const SEARCHED: usize = 8192 - 48;
/// The flag of a header that says itself what is loaded where.
const HAS_ADDRESSES: u32 = 1 << 16;
const FLOPPY_BYTES: usize = 1440 << 10;

pub const ABOUT: About = About {
    processor: "x86",
    elf_machines: &[3, 62],
    emulator: "qemu-system-x86_64",
    how_to_install: "\
install QEMU 7.1 or later:
  Debian, Ubuntu   sudo apt-get install qemu-system-x86
  Fedora           sudo dnf install qemu-system-x86
  Arch             sudo pacman -S qemu-system-x86
  macOS            brew install qemu",
    compilers: Compilers {
        prefixes: &[
            "i686-elf-",
            "i386-elf-",
            "i386-jos-elf-",
            "i686-linux-gnu-",
            "x86_64-elf-",
            "x86_64-linux-gnu-",
            "x86_64-pc-linux-gnu-",
            "x86_64-redhat-linux-",
        ],
        narrowing: Some(Narrowing {
            prefix: "i",
            compiler: "-m32",
            assembler: "--32",
            linker: "-m elf_i386",
        }),
        clang: None,
        trial: "-m32",
        how_to_install: "Install one: `sudo apt-get install gcc-x86-64-linux-gnu`, \
            `sudo dnf install gcc-x86_64-linux-gnu`, `sudo pacman -S gcc` or \
            `brew install x86_64-elf-gcc`.",
    },
    trial: || {
        // mov $0x3f8, %dx; out 'k'; out '\n'; jmp .
        let mut sector = b"\xba\xf8\x03\xb0k\xee\xb0\n\xee\xeb\xfe".to_vec();
        sector.resize(510, 0);
        [sector, vec![0x55, 0xaa]].concat()
    },
    bare: Some(Bare {
        load,
        // A value written to port 0xf4 ends QEMU with twice that plus one. Kernels use 0 or 0x10.
        is_success: |code| [0, 1, 0x21].contains(&code),
        counter_names: &["EIP", "RIP"],
        exception_words: " v=",
        has_fixed_memory: false,
        has_modes: false,
    }),
};

/// A boot sector gets a floppy, because QEMU reads that in step with the machine's clock. A hard
/// disk answers whenever the host's disk does.
fn load(image: &Image, wishes: &Wishes) -> Result<Launch, String> {
    let machine = format!(
        "-machine pc -m {}M -serial chardev:console -device isa-debug-exit,iobase=0xf4,iosize=4",
        wishes.memory_mib
    );
    let mut bytes = image.bytes.to_vec();
    if let Some((offset, header)) = multiboot_header(&bytes) {
        check_multiboot(image, offset, header, wishes.memory_mib)?;
        return Ok(Launch::new(&format!("{machine} -kernel kernel"), bytes).appending(wishes.args));
    }
    if image.elf.is_some() || bytes.get(510..512) != Some(&[0x55, 0xaa]) {
        return Err(
            "it has neither a Multiboot header in its first 8 KiB nor a boot sector".into(),
        );
    }
    if bytes.iter().skip(FLOPPY_BYTES).any(|&byte| byte != 0) {
        return Err(
            "it does not fit on a floppy of 1440 KiB, and the board has no hard disk".into(),
        );
    }
    bytes.resize(FLOPPY_BYTES, 0);
    let drive = "-drive file=kernel,if=floppy,format=raw -boot a";
    Ok(Launch::new(&format!("{machine} {drive}"), bytes))
}

/// Its offset in the file, and its first eight words.
fn multiboot_header(bytes: &[u8]) -> Option<(u32, [u32; 8])> {
    (0..SEARCHED).step_by(4).find_map(|offset| {
        let rest = bytes
            .get(offset..)?
            .strip_prefix(&little_endian(&[MULTIBOOT])[..])?;
        let mut words = rest.as_chunks().0.iter().copied().map(u32::from_le_bytes);
        let header: [u32; 8] = std::array::from_fn(|at| match at {
            0 => MULTIBOOT,
            _ => words.next().unwrap_or(0),
        });
        let sum = MULTIBOOT.wrapping_add(header[1]).wrapping_add(header[2]);
        (sum == 0).then_some((offset as u32, header))
    })
}

/// Refuses what QEMU would, so that a QEMU that fails is never the kernel's doing.
fn check_multiboot(image: &Image, offset: u32, header: [u32; 8], mib: u32) -> Result<(), String> {
    let [_, flags, _, header_at, start, data_end, bss_end, _] = header.map(u64::from);
    let place = match (&image.elf, image.extent()) {
        _ if flags & u64::from(HAS_ADDRESSES) != 0 => {
            let skipped =
                (header_at.checked_sub(start)).and_then(|it| u64::from(offset).checked_sub(it));
            let file_end = skipped.map(|skipped| start + image.bytes.len() as u64 - skipped);
            let fitting = file_end.and_then(|file_end| {
                let data_end = if data_end == 0 { file_end } else { data_end };
                let end = if bss_end == 0 { data_end } else { bss_end };
                [start, data_end, file_end.min(end)]
                    .is_sorted()
                    .then_some(start..end)
            });
            fitting.ok_or("the addresses in its Multiboot header do not fit the file")?
        }
        (Some(elf), Some(extent)) if !elf.is_64_bit => extent,
        _ => {
            return Err(
                "it is no 32-bit ELF file, so its Multiboot header must hold its addresses".into(),
            );
        }
    };
    match place.end <= u64::from(mib) << 20 {
        true => Ok(()),
        false => Err(format!(
            "it loads up to {:#x}, past the end of RAM",
            place.end
        )),
    }
}
