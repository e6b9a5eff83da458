//! Tells whether two submissions are the same, wherever they lie and however old they are.

use std::fs::File;
use std::io::{self, Read};
use std::os::unix::ffi::OsStrExt;
use std::path::Path;

use sha2::{Digest, Sha256};
use walkdir::DirEntry;

use super::copy::{is_compiled, walk};
use crate::text::digits;

/// Past this much, which no build would copy, a file's size stands for its content.
const MAX_READ_BYTES: u64 = 4 << 30;

/// A hash of a file, or of the names and contents in a folder.
pub fn digest(path: &Path) -> io::Result<String> {
    hash(path, |_| true)
}

/// Whether two folders differ in nothing but compiled files.
pub fn same_sources(one: &Path, other: &Path) -> bool {
    let sources = |root| {
        hash(root, |entry| {
            !entry.file_type().is_dir() && !is_compiled(entry)
        })
    };
    matches!((sources(one), sources(other)), (Ok(one), Ok(other)) if one == other)
}

/// A hash of `bytes`, in hexadecimal.
pub fn hex(bytes: impl AsRef<[u8]>) -> String {
    digits(&Sha256::digest(bytes))
}

fn hash(root: &Path, counts: fn(&DirEntry) -> bool) -> io::Result<String> {
    let (mut hasher, mut budget) = (Sha256::new(), MAX_READ_BYTES);
    if root.metadata()?.is_file() {
        content(root, &mut hasher, &mut budget)?;
    }
    for entry in walk(root) {
        let entry = entry?;
        if !counts(&entry) {
            continue;
        }
        let name = entry.path().strip_prefix(root).unwrap_or(entry.path());
        hasher.update([name.as_os_str().as_bytes(), b"\0"].concat());
        if entry.file_type().is_file() {
            content(entry.path(), &mut hasher, &mut budget)?;
        } else if entry.file_type().is_symlink() {
            hasher.update(entry.path().read_link()?.as_os_str().as_bytes());
        }
        hasher.update(b"\0");
    }
    Ok(digits(&hasher.finalize()))
}

fn content(path: &Path, hasher: &mut Sha256, budget: &mut u64) -> io::Result<()> {
    let mut file = File::open(path)?;
    let size = file.metadata()?.len();
    hasher.update(size.to_le_bytes());
    if let Some(left) = budget.checked_sub(size) {
        *budget = left;
        let mut buffer = [0; 1 << 15];
        while let length @ 1.. = file.read(&mut buffer)? {
            hasher.update(&buffer[..length]);
        }
    }
    Ok(())
}
