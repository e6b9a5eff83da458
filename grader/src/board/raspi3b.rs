//! The Raspberry Pi 3 Model B.

use super::{About, Bare, Compilers, Image, Launch, Wishes, little_endian};
use crate::ids::Address;

/// Where the Pi's own firmware puts a kernel, unless `config.txt` has `kernel_old=1`.
const USUAL_START: u64 = 0x8_0000;
/// These two lie in the memory of the graphics processor, which a kernel leaves alone.
const PARKING: u64 = 0x3c00_0000;
const ARGS: u64 = 0x3c00_1000;

const WFI: u32 = 0xd503_207f;
const BRANCH_BACK: u32 = 0x17ff_ffff;
/// `msr elr_el3, x0`. The lowest five bits name the register.
const SET_RETURN_FROM_EL3: u32 = 0xd51e_4020;
const SET_RETURN_FROM_EL2: u32 = 0xd51c_4020;
/// What lies at [`PARKING`]. The part after the loop goes to address 0 at EL2.
const STUB: [u32; 8] = [
    WFI,
    BRANCH_BACK,
    0xd280_b620, // mov x0, #0x5b1
    0xd51e_1100, // msr scr_el3, x0
    0xd280_7920, // mov x0, #0x3c9
    0xd51e_4000, // msr spsr_el3, x0
    0xd51e_403f, // msr elr_el3, xzr
    0xd69f_03e0, // eret
];

pub const ABOUT: About = About {
    processor: "64-bit Arm",
    elf_machines: &[183],
    emulator: "qemu-system-aarch64",
    how_to_install: "\
install QEMU 7.1 or later:
  Debian, Ubuntu   sudo apt-get install qemu-system-arm
  Fedora           sudo dnf install qemu-system-aarch64
  Arch             sudo pacman -S qemu-system-aarch64
  macOS            brew install qemu",
    compilers: Compilers {
        prefixes: &[
            "aarch64-linux-gnu-",
            "aarch64-none-linux-gnu-",
            "aarch64-unknown-linux-gnu-",
            "aarch64-none-elf-",
            "aarch64-unknown-elf-",
            "aarch64-elf-",
        ],
        narrowing: None,
        clang: None,
        trial: "",
        how_to_install: "Install one: `sudo apt-get install gcc-aarch64-linux-gnu`, \
            `sudo dnf install gcc-aarch64-linux-gnu`, `sudo pacman -S aarch64-linux-gnu-gcc` or \
            `brew install aarch64-elf-gcc`.",
    },
    trial: || {
        little_endian(&[
            0xd2a7_e401, // mov x1, #0x3f200000
            0x5280_0d60, // mov w0, #'k'
            0xb910_0020, // str w0, [x1, #0x1000]
            0x5280_0140, // mov w0, #'\n'
            0xb910_0020, // str w0, [x1, #0x1000]
            WFI,
            BRANCH_BACK,
        ])
    },
    bare: Some(Bare {
        load,
        is_success: |code| code == 0,
        counter_names: &["PC"],
        exception_words: "Taking exception",
        has_fixed_memory: true,
        has_modes: false,
    }),
};

/// Both UARTs are the console. Only the first core runs the kernel: the others would spin, and all
/// cores share one clock of instructions.
fn load(image: &Image, wishes: &Wishes) -> Result<Launch, String> {
    let flat = image.flat()?;
    let start = match image.extent() {
        // A kernel with paging is often linked high up, and loaded at the low bits of that.
        Some(extent) => extent.start % (1 << 30),
        None => start_of_raw(&flat),
    };
    let put = |file, at: u64| format!("-device loader,file={file},addr={at:#x},force-raw=on");
    let start_core = |core, at: u64| format!("-device loader,addr={at:#x},cpu-num={core}");
    let kernel = match start {
        // Older versions of QEMU started every kernel at EL2, and some are written for those.
        0 if has(&flat, SET_RETURN_FROM_EL2) && !has(&flat, SET_RETURN_FROM_EL3) => {
            format!("{} {}", put("kernel", 0), start_core(0, PARKING + 8))
        }
        0 => put("kernel", 0),
        USUAL_START => "-kernel kernel".into(),
        _ => {
            return Err(format!(
                "it loads at {}, but the Pi starts a kernel at 0 or at {USUAL_START:#x}",
                Address(start)
            ));
        }
    };
    let options = format!(
        "-machine raspi3b -serial chardev:console -serial chardev:console {kernel} {} {} {}",
        put("args", ARGS),
        put("parking", PARKING),
        [1, 2, 3].map(|core| start_core(core, PARKING)).join(" ")
    );
    let mut launch = Launch::new(&options, flat);
    launch.files.extend([
        ("parking", little_endian(&STUB)),
        ("args", [wishes.args.as_bytes(), b"\0"].concat()),
    ]);
    Ok(launch)
}

/// Only a kernel at 0 starts at EL3, and has to leave it. Some kernels can start at either level;
/// their pointers into themselves tell where they were linked.
fn start_of_raw(image: &[u8]) -> u64 {
    let leaves_el3 = has(image, SET_RETURN_FROM_EL3);
    let mut pointers = image.as_chunks().0.iter().copied().map(u64::from_le_bytes);
    let usual_place = USUAL_START + 1..USUAL_START + image.len() as u64;
    match leaves_el3 && !pointers.any(|pointer| usual_place.contains(&pointer)) {
        true => 0,
        false => USUAL_START,
    }
}

/// Whether the image has this instruction, with any register.
fn has(image: &[u8], instruction: u32) -> bool {
    let mut words = image.as_chunks().0.iter().copied().map(u32::from_le_bytes);
    words.any(|word| word & !31 == instruction)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_raw_image_shows_where_it_starts() {
        let start = |words: &[u32]| start_of_raw(&little_endian(words));
        let leave = SET_RETURN_FROM_EL3 + 9;
        assert_eq!(start(&[WFI, BRANCH_BACK]), USUAL_START);
        assert_eq!(start(&[leave, WFI, 4, 0]), 0);
        assert_eq!(start(&[leave, WFI, 0x8_0004, 0]), USUAL_START);
    }
}
