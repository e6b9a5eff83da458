//! Tells which kinds of work the grading of a submission takes.

use std::fs::File;
use std::io::Read;
use std::path::Path;

use super::Work;
use crate::workspace;

/// What the grader names when it lacks something that only the suite, or an archive's inside, shows.
const ADVICE: [(&str, Work); 7] = [
    ("qemu-system-aarch64 is not", Work::BootArm),
    ("qemu-system-riscv32 is not", Work::BootRv32),
    ("qemu-system-x86_64 is not", Work::BootX86),
    ("gcc-aarch64-linux-gnu", Work::BuildArm),
    ("gcc-x86-64-linux-gnu", Work::BuildX86),
    ("rustup target add", Work::BuildRustLab),
    ("libarchive-tools", Work::Unpack),
];

/// The work as far as it shows without unpacking anything. An archive is taken for a C lab.
pub fn evident_work(submission: &Path) -> Vec<Work> {
    let mut work = vec![Work::Boot];
    if submission.is_dir() {
        let files = workspace::source_files(submission).unwrap_or_default();
        let is_rust = files.iter().any(|file| file.ends_with("Cargo.toml"));
        let is_c = |file: &Path| file.extension().is_some_and(|end| end == "c");
        work.extend(is_rust.then_some(Work::BuildRustLab));
        work.extend((!is_rust || files.iter().any(|file| is_c(file))).then_some(Work::BuildC));
    } else if submission.is_file() && !is_kernel(submission) {
        work.push(Work::BuildC);
    }
    work
}

/// The work for which the grader, in its `complaint`, says to install something.
pub fn advised_work(complaint: &str) -> impl Iterator<Item = Work> {
    let given = ADVICE
        .iter()
        .filter(|(advice, _)| complaint.contains(advice));
    given.map(|&(_, work)| work)
}

fn is_kernel(path: &Path) -> bool {
    let mut magic = [0; 4];
    let read = File::open(path).and_then(|mut file| file.read_exact(&mut magic));
    let is_raw = path
        .extension()
        .is_some_and(|end| end == "img" || end == "bin");
    is_raw || read.is_ok() && magic == *b"\x7fELF"
}

#[cfg(test)]
mod tests {
    use super::*;
    use Work::*;

    #[test]
    fn a_lab_needs_only_the_compiler_of_its_language() {
        let check = |path: &Path, expected: &[Work]| assert_eq!(evident_work(path), expected);
        let root = workspace::root();
        check(&root.join("fixtures/lab"), &[Boot, BuildC]);
        check(&root.join("kernel"), &[Boot, BuildRustLab]);
        check(&root.join("no-such-lab"), &[Boot]);
        let sh = xshell::Shell::new().unwrap();
        let folder = sh.create_temp_dir().unwrap();
        let file = folder.path().join("hand-in");
        for (content, expected) in [("\x7fELF", &[Boot][..]), ("PK", &[Boot, BuildC])] {
            sh.write_file(&file, content).unwrap();
            check(&file, expected);
        }
    }
}
