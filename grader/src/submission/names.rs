//! File names as other people's computers write them.

use std::ffi::OsStr;
use std::os::unix::ffi::OsStrExt;
use std::path::{Component, Path, PathBuf};

use super::Charset;

/// A name or path for a message.
pub fn shown(name: impl AsRef<OsStr>) -> String {
    match name.as_ref().as_bytes() {
        b"" => ".".into(),
        name => Charset::of_names([name]).decode_name(name),
    }
}

/// Whether a file or folder of this name is a tool's bookkeeping and nobody's work.
pub fn is_litter(name: &OsStr) -> bool {
    let litter = ["__MACOSX", ".DS_Store", "Thumbs.db", "desktop.ini", ".git"];
    name.as_bytes().starts_with(b"._") || litter.iter().any(|known| name == *known)
}

/// Resolves `..` without asking the disk, where a build may have put links.
pub fn normal(path: &Path) -> PathBuf {
    let mut normal = PathBuf::new();
    for part in path.components() {
        match part {
            Component::ParentDir => drop(normal.pop()),
            part => normal.push(part),
        }
    }
    normal
}
