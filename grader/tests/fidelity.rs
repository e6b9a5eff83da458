//! Our firmware and loader against OpenSBI and QEMU, by way of the kernel in `fixtures/probe`.

#[expect(dead_code, reason = "the tests of the command use the rest")]
#[path = "cli/support.rs"]
mod support;

use std::collections::BTreeMap;
use std::fs;

use support::{Desk, Exits, repository};

const LAST_LINE: &str = "the probe has ended";

/// What the probe printed, by the name of each line.
type Answers = BTreeMap<String, String>;

/// A desk with the probe's `vmlinux` and `suite.yaml` on it.
fn probe() -> Desk {
    let desk = Desk::new();
    for file in fs::read_dir(repository("fixtures/probe"))
        .unwrap()
        .flatten()
    {
        desk.write(
            file.file_name().to_str().unwrap(),
            fs::read(file.path()).unwrap(),
        );
    }
    desk.shell("make -s");
    desk
}

fn answers(desk: &Desk, options: &str) -> Answers {
    desk.tickmark(&format!(
        "grade vmlinux --suite suite.yaml --out out {options}"
    ))
    .exits(0);
    let log = desk.read("out/probe.log");
    let (_, lines) = log.split_once("the probe begins").unwrap();
    let pairs = lines
        .lines()
        .filter_map(|line| line.trim().split_once(" = "));
    pairs
        .map(|(name, value)| (name.into(), value.into()))
        .collect()
}

/// The table in the docs: our answers, and those of OpenSBI 1.1.
fn documented() -> [Answers; 2] {
    let page = fs::read_to_string(repository("docs/firmware.md")).unwrap();
    [2, 3].map(|column| {
        let rows = page.lines().filter(|line| line.starts_with("| `"));
        rows.map(|row| {
            let cells: Vec<_> = row
                .split('|')
                .map(|cell| cell.trim_matches([' ', '`']))
                .collect();
            assert!(
                cells[4].ends_with(['.', '"']),
                "no reason is given in {row}"
            );
            (cells[1].into(), cells[column].into())
        })
        .collect()
    })
}

#[test]
fn the_firmware_differs_from_opensbi_only_as_documented() {
    let desk = probe();
    let [ours, stock] = ["", "--firmware stock"].map(|options| answers(&desk, options));
    let [ours_documented, stock_documented] = documented();
    assert!(ours.keys().eq(stock.keys()), "{ours:#?}\n{stock:#?}");
    let undocumented: Vec<_> = ours
        .iter()
        .filter(|&(name, value)| *value != stock[name] && !ours_documented.contains_key(name))
        .map(|(name, value)| format!("{name}: ours is {value}, OpenSBI's is {}", stock[name]))
        .collect();
    assert!(undocumented.is_empty(), "{undocumented:#?}");
    let is_documented_release = stock["sbi.release"] == stock_documented["sbi.release"];
    for (name, value) in &ours_documented {
        assert_eq!(ours.get(name), Some(value), "our {name}");
        if is_documented_release {
            assert_eq!(stock[name], stock_documented[name], "OpenSBI's {name}");
        }
    }
}

/// A segment to add: its address, its size in the file, and its size in memory.
type Segment = (u64, u64, u64);

/// Offsets in an ELF header, and the size of a segment's header.
const SEGMENTS_AT: usize = 32;
const SECTIONS_AT: usize = 40;
const SEGMENT_COUNT: usize = 56;
const SEGMENT_SIZE: usize = 56;

/// The same file with more segments, whose contents are the file's first bytes.
fn with_segments(elf: &[u8], segments: &[Segment]) -> Vec<u8> {
    const LOAD_AS_DATA: u64 = 6 << 32 | 1;
    let table = usize::from_le_bytes(*elf[SEGMENTS_AT..].first_chunk().unwrap());
    let count = usize::from(elf[SEGMENT_COUNT]);
    let mut file = elf.to_vec();
    let new_table = file.len().next_multiple_of(8);
    file.resize(new_table, 0);
    file.extend(&elf[table..][..count * SEGMENT_SIZE]);
    for &(at, in_file, in_memory) in segments {
        let header = [LOAD_AS_DATA, 0, at, at, in_file, in_memory, 1];
        file.extend(header.iter().flat_map(|word| word.to_le_bytes()));
    }
    file[SEGMENTS_AT..][..8].copy_from_slice(&new_table.to_le_bytes());
    file[SEGMENT_COUNT] += segments.len() as u8;
    file
}

fn qemu_boots(desk: &Desk) -> bool {
    let arguments = "60 qemu-system-riscv64 -machine virt -nographic -kernel odd";
    let output = desk
        .command("timeout")
        .args(arguments.split(' '))
        .output()
        .unwrap();
    String::from_utf8_lossy(&output.stdout).contains(LAST_LINE)
}

#[test]
fn an_odd_elf_file_boots_if_qemu_boots_it() {
    let desk = probe();
    let elf = fs::read(desk.path("vmlinux")).unwrap();
    let layouts: [(&str, &[Segment]); 8] = [
        ("zeros above RAM", &[(0x9000_0000, 0, 4096)]),
        (
            "zeros at a virtual address",
            &[(0xffff_ffe0_0000_0000, 0, 4096)],
        ),
        ("data above RAM", &[(0x9000_0000, 16, 16)]),
        (
            "zeros over the next segment",
            &[(0x8100_0000, 16, 8192), (0x8100_1000, 16, 16)],
        ),
        (
            "zeros over the firmware and the code",
            &[(0x8000_0000, 0, 0x20_1000)],
        ),
        ("data behind the device tree", &[(0x87f0_0000, 16, 16)]),
        ("an empty segment at 0", &[(0, 0, 0)]),
        ("damaged sections", &[]),
    ];
    for (name, segments) in layouts {
        let mut odd = with_segments(&elf, segments);
        if segments.is_empty() {
            odd[SECTIONS_AT..][..4].fill(0x7f);
        }
        desk.write("odd", odd);
        let output = desk
            .tickmark("grade odd --suite suite.yaml")
            .output()
            .unwrap();
        // Newer versions of QEMU refuse a kernel that ends above the device tree.
        let qemu_failed = output.status.code() == Some(3) && !qemu_boots(&desk);
        assert!(output.status.success() || qemu_failed, "{name}: {output:?}");
    }
}

#[test]
fn a_layout_that_qemu_refuses_is_the_kernels_fault() {
    let desk = probe();
    let elf = fs::read(desk.path("vmlinux")).unwrap();
    for (segment, message) in [
        ((0x8020_0010, 16, 16), "two parts of the kernel"),
        ((0x8000_0010, 16, 16), "on top of the firmware"),
        ((0x87df_f000, 0, 8192), "on top of the device tree"),
        ((0x8100_0000, 0, 1 << 28), "has no RAM"),
    ] {
        desk.write("odd", with_segments(&elf, &[segment]));
        assert!(!qemu_boots(&desk), "{message}");
        let result = desk.result("grade odd --suite suite.yaml", 1).to_string();
        assert!(result.contains(message), "{result}");
    }
}
