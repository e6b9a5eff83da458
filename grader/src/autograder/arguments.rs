//! Packs the files that the grader's options name, since Gradescope's machine has none of them.

use std::os::unix::fs::PermissionsExt;
use std::path::Path;

use walkdir::WalkDir;

use super::Entry;
use crate::console;
use crate::error::{Blame, Error, Result};
use crate::suite::Suite;

const FIRMWARE: &str = "--firmware";
const HANDOUT: &str = "--handout";
const STOCK: &str = "stock";
/// The options whose value is a file or a folder that the grader reads.
const NAMING_FILES: [&str; 2] = [FIRMWARE, HANDOUT];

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

/// Fails if `suite` cannot do without a handout and the arguments that [`carry`] gave name none.
/// Otherwise that would show only once students submit, as a zero for each.
pub fn check_handout(arguments: &[String], suite: &Suite) -> Result<()> {
    let wanted = &suite.build.handout;
    let is_optional = wanted.replace.is_empty() && wanted.crates.is_empty();
    if is_optional || arguments.iter().any(|word| word == HANDOUT) {
        return Ok(());
    }
    Err(Error::Usage(format!(
        "this suite needs the course's starter code; end the command with `-- {HANDOUT} DIR`"
    )))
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
    fn a_suite_that_needs_a_handout_gets_no_zip_without_one() {
        let mut suite = crate::suite::load("sys2-2023").unwrap();
        check_handout(&[], &suite).unwrap();
        suite.build.handout.replace.push("Makefile".into());
        assert!(check_handout(&[], &suite).is_err());
        check_handout(&[HANDOUT.into(), "starter".into()], &suite).unwrap();
    }

    #[test]
    fn stock_is_no_file() {
        let (words, entries) = carry(&["--firmware=stock".into()]).unwrap();
        assert!(ask_for_stock_firmware(&words) && entries.is_empty());
        assert!(!ask_for_stock_firmware(&["--case".into(), "stock".into()]));
    }
}
