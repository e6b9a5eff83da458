//! Changes to the private copy before it is built.

use std::fs;
use std::io;
use std::os::unix::fs::PermissionsExt;
use std::path::{Path, PathBuf};
use std::sync::LazyLock;

use regex::bytes::{Captures, Regex};
use walkdir::WalkDir;

use crate::submission::shown;

/// Nobody writes a larger source file or Makefile by hand.
const MAX_TEXT_BYTES: u64 = 1 << 20;

/// The files below `lab` whose names `wanted` accepts, with their content, one at a time.
pub fn texts(
    lab: &Path,
    wanted: fn(&str) -> bool,
) -> impl Iterator<Item = io::Result<(PathBuf, Vec<u8>)>> + use<> {
    let entries = WalkDir::new(lab).sort_by_file_name().into_iter().flatten();
    entries
        .filter(move |entry| entry.file_type().is_file() && wanted(&shown(entry.file_name())))
        .map(|entry| entry.into_path())
        .filter(|path| path.metadata().is_ok_and(|it| it.len() <= MAX_TEXT_BYTES))
        .map(|path| fs::read(&path).map(|text| (path, text)))
}

pub fn is_makefile(name: &str) -> bool {
    name.to_lowercase().contains("makefile") || name.ends_with(".mk")
}

/// Makes a Makefile that names the folder of the student's own toolchain look on `PATH`.
pub fn drop_toolchain_folders(lab: &Path) -> io::Result<Option<String>> {
    static FOLDER: LazyLock<Regex> = LazyLock::new(|| {
        Regex::new(r#"(?-u)([\s="'])[/~$][\w/~$(){}.+-]*/(riscv64-[\w-]*(?:elf|gnu|musl)-)"#)
            .expect("a valid pattern")
    });
    let mut note = None;
    for file in texts(lab, is_makefile) {
        let (path, text) = file?;
        if FOLDER.is_match(&text) {
            fs::write(&path, FOLDER.replace_all(&text, b"$1$2"))?;
            let name = shown(path.strip_prefix(lab).unwrap_or(&path));
            note = Some(format!(
                "used this machine's toolchain, not the folder that {name} names"
            ));
        }
    }
    Ok(note)
}

/// Keeps a linker script from discarding the debug information, which is not loaded anyway.
pub fn keep_debug_sections(lab: &Path) -> io::Result<()> {
    static DISCARD: LazyLock<Regex> =
        LazyLock::new(|| Regex::new(r"(?-u)/DISCARD/[^}]*").expect("a valid pattern"));
    static DEBUG: LazyLock<Regex> =
        LazyLock::new(|| Regex::new(r"(?-u)\.debug").expect("a valid pattern"));
    let is_script = |name: &str| name.ends_with(".ld") || name.contains(".lds");
    for file in texts(lab, is_script) {
        let (path, text) = file?;
        let spared = DISCARD.replace_all(&text, |list: &Captures| {
            DEBUG.replace_all(&list[0], b".no_debug").into_owned()
        });
        if spared != text {
            fs::write(&path, spared)?;
        }
    }
    Ok(())
}

/// Puts the suite's trusted files in place of whatever the submission has at their paths.
pub fn overlay(lab: &Path, files: &[(PathBuf, Vec<u8>)]) -> io::Result<Option<String>> {
    for (name, content) in files {
        let mut path = lab.to_owned();
        for part in name {
            fs::create_dir_all(&path)?;
            path.push(part);
            if path.symlink_metadata().is_ok_and(|about| !about.is_dir()) {
                fs::remove_file(&path)?;
            }
        }
        if path.is_dir() {
            fs::remove_dir_all(&path)?;
        }
        fs::write(&path, content)?;
        fs::set_permissions(&path, PermissionsExt::from_mode(0o755))?;
        if name == Path::new("Makefile") {
            // Make would prefer either of these.
            for rival in ["GNUmakefile", "makefile"].map(|rival| lab.join(rival)) {
                if fs::read(&rival).is_ok_and(|other| other != *content) {
                    fs::remove_file(rival)?;
                }
            }
        }
    }
    let names: Vec<_> = files.iter().map(|(name, _)| shown(name)).collect();
    Ok((!names.is_empty()).then(|| format!("used the suite's own {}", names.join(", "))))
}
