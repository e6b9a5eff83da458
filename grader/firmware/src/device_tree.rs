//! Changes QEMU's device tree, so that a kernel knows which RAM is not its own.

use crate::wire::{FIRMWARE_SIZE, RAM_START};

/// Fields of the header, counted in words.
const TOTAL_SIZE: usize = 1;
const NODES_START: usize = 2;
const NAMES_START: usize = 3;
const NAMES_SIZE: usize = 8;
const NODES_SIZE: usize = 9;

const BEGIN_NODE: u32 = 1;
const END_NODE: u32 = 2;
const PROPERTY: u32 = 3;
/// The nodes end with two words: the end of the root, and the end of all.
const CLOSING: usize = 8;

/// The names of the new properties. Each property gives the offset of its name.
const NAMES: &[u8] = b"#address-cells\0#size-cells\0ranges\0reg\0";
const ADDRESS_CELLS: u32 = 0;
const SIZE_CELLS: u32 = 15;
const RANGES: u32 = 27;
const REG: u32 = 34;
const NODE_SIZE: usize = 128;

/// QEMU leaves at least this much RAM from the tree's start on, and the grader loads nothing there.
const ROOM: usize = 1 << 20;

/// Moves the tree to where QEMU would have put it, had RAM ended at `end`. Returns that address.
pub fn move_below(tree: u64, end: u64) -> u64 {
    const LOW_RAM: u64 = 1 << 30;
    let usual = (end.min(RAM_START + LOW_RAM) - ROOM as u64) & !(2 * ROOM as u64 - 1);
    // SAFETY: both places are RAM that holds nothing else, and the header gives the tree's size.
    unsafe {
        let size = u32::from_be((tree as *const u32).add(TOTAL_SIZE).read());
        (usual as *mut u8).copy_from(tree as _, size as usize);
    }
    usual
}

/// Hides the RAM above `end`, which holds the disk's image or the firmware.
pub fn end_memory_at(tree: &mut [u8; ROOM], end: u64) {
    const RANGE: u32 = 16;
    let words = tree.as_chunks_mut().0;
    let word = |index: usize| u32::from_be_bytes(words[index]);
    // The memory's `reg` is the only property of four words that begins with the start of RAM.
    let is_memory = |&at: &usize| {
        [at, at + 1, at + 3, at + 4].map(word) == [PROPERTY, RANGE, 0, RAM_START as u32]
    };
    if let Some(at) = (0..word(NAMES_START) as usize / 4).find(is_memory) {
        let size = &mut words[at + 5..at + 7];
        size.as_flattened_mut()
            .copy_from_slice(&(end - RAM_START).to_be_bytes());
    }
}

/// `tree` holds the header, the nodes and the names in this order, as QEMU packs them.
pub fn reserve_firmware(tree: &mut [u8; ROOM]) {
    let header = tree.as_chunks().0;
    let field = |index: usize| u32::from_be_bytes(header[index]) as usize;
    let (names_size, at) = (
        field(NAMES_SIZE),
        field(NODES_START) + field(NODES_SIZE) - CLOSING,
    );
    let end = field(NAMES_START) + names_size;
    tree.copy_within(at..end, at + NODE_SIZE);
    write_node(&mut tree[at..][..NODE_SIZE], names_size as u32);
    tree[end + NODE_SIZE..][..NAMES.len()].copy_from_slice(NAMES);
    for (index, growth) in [
        (TOTAL_SIZE, NODE_SIZE + NAMES.len()),
        (NAMES_START, NODE_SIZE),
        (NAMES_SIZE, NAMES.len()),
        (NODES_SIZE, NODE_SIZE),
    ] {
        let field = &mut tree.as_chunks_mut().0[index];
        *field = (u32::from_be_bytes(*field) + growth as u32).to_be_bytes();
    }
}

/// `names` is the offset at which [`NAMES`] will stand among the tree's names.
fn write_node(place: &mut [u8], names: u32) {
    let mut writer = Writer(place.as_chunks_mut().0.iter_mut());
    writer.begin(b"reserved-memory\0");
    writer.property(names + ADDRESS_CELLS, &[2]);
    writer.property(names + SIZE_CELLS, &[2]);
    writer.property(names + RANGES, &[]);
    writer.begin(b"mmode_resv0@80000000\0\0\0\0");
    writer.property(names + REG, &[0, RAM_START as u32, 0, FIRMWARE_SIZE as u32]);
    writer.words(&[END_NODE, END_NODE]);
    assert!(writer.0.len() == 0);
}

struct Writer<'a>(core::slice::IterMut<'a, [u8; 4]>);

impl Writer<'_> {
    fn words(&mut self, words: &[u32]) {
        for (word, place) in words.iter().zip(&mut self.0) {
            *place = word.to_be_bytes();
        }
    }

    /// Zeros end the `name`, and pad it to whole words.
    fn begin(&mut self, name: &[u8]) {
        self.words(&[BEGIN_NODE]);
        for &letters in name.as_chunks().0 {
            self.words(&[u32::from_be_bytes(letters)]);
        }
    }

    fn property(&mut self, name: u32, value: &[u32]) {
        self.words(&[PROPERTY, size_of_val(value) as u32, name]);
        self.words(value);
    }
}
