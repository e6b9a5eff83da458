//! A program of this machine, and the folders that it needs when installed outside `/usr`.

use std::ffi::OsString;
use std::path::{Path, PathBuf};

/// What a program may need beside its `bin`. The whole prefix could be somebody's home.
const PARTS: [&str; 7] = [
    "lib",
    "lib64",
    "libexec",
    "include",
    "share/qemu",
    "sysroot",
    "qemu-bundle",
];

/// Package stores, whose programs use files from all over the store.
const STORES: [&str; 3] = ["/nix/store", "/gnu/store", "/home/linuxbrew/.linuxbrew"];

/// How the names of the cross toolchains' targets begin.
const TARGETS: [&str; 5] = ["riscv", "aarch64-", "i386-", "i686-", "x86_64-"];

const LIBRARY_PATH: &str = "LD_LIBRARY_PATH";

#[derive(Clone, Debug)]
pub struct Tool {
    pub path: PathBuf,
    /// What a sandbox must show for it to run.
    pub folders: Vec<PathBuf>,
}

impl Tool {
    /// Looks for `name` on the user's `PATH`.
    pub fn find(name: &str) -> Option<Tool> {
        which::which(name).ok().map(Tool::at)
    }

    pub fn at(path: impl AsRef<Path>) -> Tool {
        let path = in_real_folder(path.as_ref());
        let target = path.canonicalize().unwrap_or_else(|_| path.clone());
        let mut folders = [installation(&path), installation(&target)].concat();
        folders.sort();
        folders.dedup();
        Tool { path, folders }
    }

    pub fn shell() -> Tool {
        Tool::at("/bin/sh")
    }
}

/// Resolves links in the folder but not in the name, by which some programs choose what to be.
fn in_real_folder(path: &Path) -> PathBuf {
    let path = std::path::absolute(path).unwrap_or_else(|_| path.into());
    let resolve = || Some(path.parent()?.canonicalize().ok()?.join(path.file_name()?));
    resolve().unwrap_or(path)
}

fn is_system(path: &Path) -> bool {
    let mut system = ["/usr", "/bin", "/sbin", "/lib", "/lib64"].iter();
    system.any(|folder| path.starts_with(folder))
}

fn installation(program: &Path) -> Vec<PathBuf> {
    if let Some(store) = STORES.iter().find(|store| program.starts_with(store)) {
        return vec![store.into()];
    }
    let Some(folder) = program.parent().filter(|_| !is_system(program)) else {
        return Vec::new();
    };
    let (shown, prefix) = match folder.parent() {
        Some(prefix) if folder.ends_with("bin") => (folder, prefix),
        _ => (program, folder),
    };
    // A cross toolchain keeps its assembler and linker in a folder named after the target.
    let targets = (prefix.read_dir().into_iter().flatten().flatten())
        .filter(|entry| {
            TARGETS
                .iter()
                .any(|it| entry.file_name().to_string_lossy().starts_with(it))
        })
        .map(|entry| entry.path())
        .filter(|folder| folder.join("bin").is_dir());
    let parts = PARTS.iter().map(|part| prefix.join(part));
    (parts.chain(targets).chain([shown.into()]))
        .filter(|path| path.exists() && !is_system(path))
        .collect()
}

/// The user's `LD_LIBRARY_PATH`, without which the tools of a cluster's modules do not start.
pub(super) fn library_path() -> Option<(&'static str, OsString)> {
    let folders = named_libraries();
    let path = std::env::join_paths(&folders).ok()?;
    (!folders.is_empty()).then_some((LIBRARY_PATH, path))
}

pub(super) fn library_folders() -> Vec<PathBuf> {
    let mut folders = named_libraries();
    folders.retain(|folder| !is_system(folder));
    folders
}

/// Only folders named like `lib`, since the variable often lists a working folder too. cargo
/// adds those of its toolchain when it starts the grader, and no tool needs them.
fn named_libraries() -> Vec<PathBuf> {
    let path = std::env::var_os(LIBRARY_PATH).unwrap_or_default();
    let is_rust = |folder: &PathBuf| {
        folder
            .join("rustlib/multirust-channel-manifest.toml")
            .exists()
            || folder.iter().any(|part| part == "rustlib")
    };
    std::env::split_paths(&path)
        .filter(|folder| !is_rust(folder))
        .filter(|folder| folder.ends_with("lib") || folder.ends_with("lib64"))
        .filter(|folder| folder.is_absolute() && folder.is_dir())
        .collect()
}
