//! Packs the files that the grader's options name, since Gradescope's machine has none of them.

use std::os::unix::fs::PermissionsExt;
use std::path::Path;

use walkdir::WalkDir;

use super::Entry;
use crate::console;
use crate::error::{Blame, Result};

const FIRMWARE: &str = "--firmware";
const STOCK: &str = "stock";
/// The options whose value is a file or a folder that the grader reads.
const NAMING_FILES: [&str; 2] = [FIRMWARE, "--handout"];

/// The arguments as they are to be on Gradescope, and the files that they name there.
pub fn carry(arguments: &[String]) -> Result<(Vec<String>, Vec<Entry>)> {
    let words = arguments
        .iter()
        .flat_map(|word| match word.split_once('=') {
            Some((option, value)) if NAMING_FILES.contains(&option) => vec![option, value],
            _ => vec![word.as_str()],
        });
    let mut words: Vec<String> = words.map(String::from).collect();
    let mut entries = Vec::new();
    for at in 1..words.len() {
        let (option, value) = (words[at - 1].as_str(), words[at].as_str());
        if !NAMING_FILES.contains(&option) || (option, value) == (FIRMWARE, STOCK) {
            continue;
        }
        if !Path::new(value).exists() {
            console::warn(format_args!(
                "warning: there is no {value} to pack, so setup.sh has to put it there"
            ));
            continue;
        }
        let inside = format!("files/{}", option.trim_start_matches('-'));
        let files = files(Path::new(value), &inside);
        entries.extend(files.or_usage(format_args!("cannot read {value}"))?);
        words[at] = format!("source/{inside}");
    }
    Ok((words, entries))
}

/// Whether the arguments that [`carry`] gave choose the OpenSBI that comes with QEMU.
pub fn ask_for_stock_firmware(arguments: &[String]) -> bool {
    arguments.windows(2).any(|pair| pair == [FIRMWARE, STOCK])
}

/// The file at `path`, or all below it but git's own, as entries at or below `inside`.
fn files(path: &Path, inside: &str) -> std::io::Result<Vec<Entry>> {
    let walk = WalkDir::new(path).follow_links(true).sort_by_file_name();
    let mut entries = Vec::new();
    for file in walk.into_iter().filter_entry(|it| it.file_name() != ".git") {
        let file = file?;
        if file.file_type().is_file() {
            let below = file.path().strip_prefix(path).unwrap_or(Path::new(""));
            let name = format!("{inside}/{}", below.display());
            entries.push(Entry {
                path: name.trim_end_matches('/').into(),
                bytes: std::fs::read(file.path())?,
                executable: file.path().metadata()?.permissions().mode() & 0o100 != 0,
            });
        }
    }
    Ok(entries)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_named_file_or_folder_travels_in_the_zip() {
        let folder = tempfile::tempdir().unwrap();
        for name in ["sbi.bin", ".git"] {
            std::fs::write(folder.path().join(name), name).unwrap();
        }
        let root = folder.path().display();
        let given = format!("--firmware={root}/sbi.bin --handout {root} --lab {root}");
        let (words, entries) = carry(&Vec::from_iter(given.split(' ').map(String::from))).unwrap();
        assert_eq!(
            words.join(" "),
            format!("--firmware source/files/firmware --handout source/files/handout --lab {root}")
        );
        let paths = Vec::from_iter(entries.iter().map(|entry| &entry.path));
        assert_eq!(paths, ["files/firmware", "files/handout/sbi.bin"]);
        assert_eq!(entries[0].bytes, b"sbi.bin");
    }

    #[test]
    fn stock_is_no_file() {
        let (words, entries) = carry(&["--firmware=stock".into()]).unwrap();
        assert!(ask_for_stock_firmware(&words) && entries.is_empty());
        assert!(!ask_for_stock_firmware(&["--case".into(), "stock".into()]));
    }
}
