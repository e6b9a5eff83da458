//! Changes to the private copy before it is built.

use std::borrow::Cow;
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

/// How many files a note names.
const LISTED: usize = 6;

/// A pattern for text in any encoding, in which `^` and `$` match at each line.
pub fn pattern(pattern: &str) -> Regex {
    Regex::new(&format!("(?m-u){pattern}")).expect("a valid pattern")
}

/// A file's path and content.
pub type Text = io::Result<(PathBuf, Vec<u8>)>;

/// The files below `lab` whose names `wanted` accepts, one at a time.
pub fn texts(lab: &Path, wanted: impl Fn(&str) -> bool) -> impl Iterator<Item = Text> {
    let entries = WalkDir::new(lab).sort_by_file_name().into_iter().flatten();
    entries
        .filter(move |entry| entry.file_type().is_file() && wanted(&shown(entry.file_name())))
        .map(|entry| entry.into_path())
        .filter(|path| path.metadata().is_ok_and(|it| it.len() <= MAX_TEXT_BYTES))
        .map(|path| fs::read(&path).map(|text| (path, text)))
}

/// Puts `files` through `change`, and names those that it changed, relative to `lab`.
pub fn rewrite(
    lab: &Path,
    files: impl Iterator<Item = Text>,
    change: impl Fn(&[u8]) -> Cow<[u8]>,
) -> io::Result<Option<String>> {
    let mut names = Vec::new();
    for file in files {
        let (path, text) = file?;
        let changed = change(&text);
        if changed != text {
            fs::write(&path, changed)?;
            names.push(shown(path.strip_prefix(lab).unwrap_or(&path)));
        }
    }
    Ok(list(names))
}

fn list(mut names: Vec<String>) -> Option<String> {
    if names.len() > LISTED {
        let more = names.drain(LISTED..).count();
        names.push(format!("and {more} more"));
    }
    (!names.is_empty()).then(|| names.join(", "))
}

pub fn is_makefile(name: &str) -> bool {
    name.to_lowercase().contains("makefile") || name.ends_with(".mk")
}

/// Makes a Makefile that names the folder of the student's own toolchain look on `PATH`.
pub fn drop_toolchain_folders(lab: &Path) -> io::Result<Option<String>> {
    static FOLDER: LazyLock<Regex> = LazyLock::new(|| {
        pattern(
            r#"([\s="'])[/~$][\w/~$(){}.+-]*/((?:riscv(?:32|64)|aarch64|i[36]86|x86_64)-[\w-]*(?:elf|gnu|musl)-)"#,
        )
    });
    let files = texts(lab, is_makefile);
    let names = rewrite(lab, files, |text| FOLDER.replace_all(text, b"$1$2"))?;
    Ok(names.map(|it| format!("used this machine's toolchain, not the folder that {it} names")))
}

/// Keeps a linker script from discarding the debug information, which is not loaded anyway.
pub fn keep_debug_sections(lab: &Path) -> io::Result<()> {
    static DISCARD: LazyLock<Regex> = LazyLock::new(|| pattern(r"/DISCARD/[^}]*"));
    static DEBUG: LazyLock<Regex> = LazyLock::new(|| pattern(r"\.debug"));
    let scripts = texts(lab, |name| name.ends_with(".ld") || name.contains(".lds"));
    let spare = |list: &Captures| DEBUG.replace_all(&list[0], b".no_debug").into_owned();
    rewrite(lab, scripts, |text| DISCARD.replace_all(text, spare)).map(drop)
}

/// Writes each `.rept` that counts with `\+` as the `.irp` that means the same to any assembler.
/// Only a loop with a plain number and no other loop in it is changed.
pub fn spell_out_repeats(lab: &Path) -> io::Result<Option<String>> {
    static REPEAT: LazyLock<Regex> = LazyLock::new(|| {
        pattern(r"\.rept[ \t]+([1-9]\d{0,2})([ \t\r]*(?:\n|;|#|/[/*])(?s:.*?)\.endr)")
    });
    static COUNTER: LazyLock<Regex> = LazyLock::new(|| pattern(r"\\\+"));
    static NESTED: LazyLock<Regex> = LazyLock::new(|| pattern(r"\.(?:rept|irpc?|macro)\b"));
    let spell = |repeat: &Captures| {
        let (whole, [count, body]) = repeat.extract();
        if !COUNTER.is_match(body) || NESTED.is_match(body) {
            return whole.to_vec();
        }
        let count: u32 = String::from_utf8_lossy(count).parse().unwrap_or_default();
        let values: String = (0..count).map(|value| format!(",{value}")).collect();
        let body = COUNTER.replace_all(body, br"\repetition\()");
        [b".irp repetition", values.as_bytes(), &body].concat()
    };
    rewrite(lab, texts(lab, is_assembly), |text| {
        REPEAT.replace_all(text, spell)
    })
}

pub fn is_assembly(name: &str) -> bool {
    [".S", ".s", ".asm", ".inc", ".h"]
        .iter()
        .any(|it| name.ends_with(it))
}

/// Puts trusted files in place of whatever the submission has at their paths, and names them.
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
    Ok(list(files.iter().map(|(name, _)| shown(name)).collect()))
}
