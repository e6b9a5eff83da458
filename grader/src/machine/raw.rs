//! A raw image on the board `virt`.

use crate::recording::wire::RAM_START;
use crate::suite::{Mode, Run};

/// QEMU puts a raw image at the next multiple of this after the firmware.
const ALIGNMENT: u64 = 2 << 20;

/// An ELF file that has `image` where QEMU will load it, so that it is checked like any kernel.
pub(super) fn as_elf(image: &[u8], run: &Run) -> Vec<u8> {
    let start = match run.setup.starts_in {
        Mode::SupervisorMode => RAM_START + ALIGNMENT,
        Mode::MachineMode => RAM_START,
    };
    let size = image.len() as u64;
    // An RV64 executable with one program header, right after its own 64 bytes.
    let header: [u64; 6] = [
        2 | 243 << 16 | 1 << 32,
        start,
        64,
        0,
        64 << 32 | 56 << 48,
        1,
    ];
    // Loadable and executable, right after both headers.
    let segment: [u64; 7] = [1 | 5 << 32, 64 + 56, start, start, size, size, 4];
    let mut elf = b"\x7fELF\x02\x01\x01\0\0\0\0\0\0\0\0\0".to_vec();
    elf.extend(
        header
            .iter()
            .chain(&segment)
            .flat_map(|word| word.to_le_bytes()),
    );
    elf.extend(image);
    elf
}
