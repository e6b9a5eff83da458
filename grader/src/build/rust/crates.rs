//! Points a package at the handout's vendored crates, and at any that the student added.
//!
//! The handout's folder stands in for crates.io. Cargo allows only one such folder, so a crate that
//! it lacks is brought in as a patch, from the submission's vendored crates or from the downloads.

use std::collections::BTreeMap;
use std::io;
use std::path::{Path, PathBuf};
use std::sync::LazyLock;

use regex::bytes::{Captures, NoExpand, Regex};
use walkdir::WalkDir;

use super::downloads;
use crate::build::edit::{pattern, rewrite, texts};
use crate::build::site::Site;

/// The file by which `cargo vendor` marks each crate.
pub const CHECKSUMS: &str = ".cargo-checksum.json";

/// One dependency, as an inline table or as a section of its own.
static DEPENDENCY: LazyLock<Regex> = LazyLock::new(|| {
    pattern(
        r"(?x) ^[\ \t]* ([\w-]+) \s*=\s* \{ [^}]* \}
          | ^\[ [^\]\n]* dependencies\. ([\w-]+) \] .* (?:\n (?:[^\[\n].*)?)*",
    )
});
static GIT: LazyLock<Regex> = LazyLock::new(|| pattern(r#"\bgit\s*=\s*["'][^"']*["']"#));
static PATH: LazyLock<Regex> = LazyLock::new(|| pattern(r#"\bpath\s*=\s*["'][^"']*["']"#));
static REVISION: LazyLock<Regex> =
    LazyLock::new(|| pattern(r#",?\s*\b(?:rev|branch|tag)\s*=\s*["'][^"']*["']"#));
static RENAMED: LazyLock<Regex> = LazyLock::new(|| pattern(r#"\bpackage\s*=\s*["']([\w-]+)"#));
static FIELD: LazyLock<Regex> = LazyLock::new(|| pattern(r#"^(name|version)\s*=\s*"([\w.+-]+)""#));
static MISSING: LazyLock<Regex> = LazyLock::new(|| {
    pattern(
        r"(?:no matching package named|searched package name:|for the requirement) `([\w-]+)(?: = .([\^=~]?[\d.]+))?",
    )
});

pub fn is_vendored(folder: &Path) -> bool {
    folder.join(CHECKSUMS).is_file()
}

/// The crate that a failed build could not find, or not in the version that it wanted.
pub fn missing(log: &str) -> Option<String> {
    let found = MISSING.captures(log.as_bytes())?;
    Some(String::from_utf8_lossy(&found[1]).into_owned())
}

/// The same crate as `cargo add` takes it, with its version where the log has one.
pub fn requirement(log: &str) -> Option<String> {
    let found = MISSING.captures(log.as_bytes())?;
    let parts = found.iter().skip(1).flatten();
    let parts: Vec<_> = parts.map(|part| part.as_bytes()).collect();
    Some(String::from_utf8_lossy(&parts.join(&b'@')).replace('^', ""))
}

/// A TOML string.
fn quoted(path: &Path) -> String {
    serde_json::Value::from(path.to_string_lossy()).to_string()
}

/// The cargo configuration by which `folder` stands in for crates.io.
pub fn source(folder: &Path) -> String {
    let folder = quoted(folder);
    format!(
        "[source.crates-io]\nreplace-with = \"tickmark\"\n[source.tickmark]\ndirectory = {folder}\n"
    )
}

/// Folders of crates, by name and version.
type Catalogue = BTreeMap<(String, String), PathBuf>;

fn catalogue(folders: impl Iterator<Item = PathBuf>) -> Catalogue {
    let describe = |folder: PathBuf| {
        let file = folder.join("Cargo.toml");
        let (_, manifest) = texts(&file, |_| !file.is_symlink()).next()?.ok()?;
        let field = |key: &str| {
            let mut fields = FIELD.captures_iter(&manifest);
            let found = fields.find(|field| &field[1] == key.as_bytes())?;
            Some(String::from_utf8_lossy(&found[2]).into_owned())
        };
        Some(((field("name")?, field("version")?), folder.clone()))
    };
    folders.filter_map(describe).collect()
}

/// The crates that lie directly in `folder`.
pub fn catalogue_in(folder: &Path) -> Catalogue {
    catalogue(folders(folder, 1))
}

fn folders(root: &Path, depth: usize) -> impl Iterator<Item = PathBuf> + use<> {
    let walk = WalkDir::new(root).min_depth(1).max_depth(depth);
    let entries = walk.sort_by_file_name().into_iter().flatten();
    (entries.filter(|entry| entry.file_type().is_dir())).map(|entry| entry.into_path())
}

/// Edits the package at `lab` for the crates in `vendor`, and for those `added` by the student.
/// Gives the cargo configuration that completes the change.
pub fn redirect(
    site: &Site,
    lab: &Path,
    vendor: &Path,
    added: &[String],
    notes: &mut Vec<String>,
) -> io::Result<String> {
    let handed_out = catalogue_in(vendor);
    let own = catalogue(folders(&site.copy, usize::MAX).filter(|it| is_vendored(it)));
    let find = |name: &[u8]| folder_of(name, &handed_out).or_else(|| folder_of(name, &own));
    let manifests = texts(&site.copy, |name| name == "Cargo.toml").filter(|file| {
        !(file.as_ref()).is_ok_and(|(path, _)| path.parent().is_some_and(is_vendored))
    });
    let changed = rewrite(&site.copy, manifests, |text| {
        relocate(text, &GIT, find).into()
    })?;
    notes
        .extend(changed.map(|it| format!("used vendored crates for the git dependencies of {it}")));
    for folder in lab.ancestors().take_while(|it| it.starts_with(&site.copy)) {
        if std::fs::remove_file(folder.join("Cargo.lock")).is_ok() {
            notes.push("left out Cargo.lock: the handout decides the crates' versions".into());
        }
    }

    let unpacked = site.home.join("crates");
    (added.iter()).try_for_each(|name| downloads::unpack(name, &unpacked))?;
    let mut others = catalogue_in(&unpacked);
    others.extend(own);
    others.retain(|key, _| added.contains(&key.0) && !handed_out.contains_key(key));
    if !added.is_empty() {
        notes.push(format!(
            "added crates that the handout lacks: {}",
            added.join(", ")
        ));
    }
    let patches = others
        .iter()
        .enumerate()
        .map(|(index, ((name, _), folder))| {
            let path = quoted(folder);
            format!("[patch.crates-io.added-{index}]\npackage = \"{name}\"\npath = {path}\n")
        });
    Ok(source(vendor) + &patches.collect::<String>())
}

fn folder_of(name: &[u8], crates: &Catalogue) -> Option<PathBuf> {
    let mut all = crates.iter().rev();
    let found = all.find(|((known, _), _)| known.as_bytes() == name);
    found.map(|(_, folder)| folder.clone())
}

/// Crates from one git repository name each other by their paths in it. This points those in
/// `vendor` at each other's folders there.
pub fn join_siblings(vendor: &Path) -> io::Result<()> {
    let crates = catalogue_in(vendor);
    let beside = |name: &[u8]| Some(Path::new("..").join(folder_of(name, &crates)?.file_name()?));
    let manifests = texts(vendor, |name| name == "Cargo.toml");
    rewrite(vendor, manifests, |it| relocate(it, &PATH, beside).into()).map(drop)
}

/// The manifest without its dependencies on the lab's own folders.
pub fn without_own_packages(manifest: &[u8]) -> Vec<u8> {
    let keep = |dependency: &Captures| match PATH.is_match(&dependency[0]) {
        true => Vec::new(),
        false => dependency[0].to_vec(),
    };
    DEPENDENCY.replace_all(manifest, keep).into_owned()
}

/// Turns each dependency with the key `source` into one on the folder that `find` has for it.
fn relocate(manifest: &[u8], source: &Regex, find: impl Fn(&[u8]) -> Option<PathBuf>) -> Vec<u8> {
    let local = |dependency: &Captures| {
        let (text, [key]) = dependency.extract();
        let renamed = RENAMED.captures(text);
        let name = renamed.as_ref().map_or(key, |renamed| &renamed[1]);
        let Some(folder) = find(name).filter(|_| source.is_match(text)) else {
            return text.to_vec();
        };
        let path = format!("path = {}", quoted(&folder));
        let text = REVISION.replace_all(text, b"");
        let text = source.replace_all(&text, NoExpand(path.as_bytes()));
        // A revision that came first in an inline table has left its comma.
        String::from_utf8_lossy(&text)
            .replace("{,", "{")
            .into_bytes()
    };
    DEPENDENCY.replace_all(manifest, local).into_owned()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_git_dependency_becomes_a_path_however_it_is_written() {
        for (before, after) in [
            (
                "cpu = { git = \"https://a.example/b\", rev = \"1\", features = [\"x\"] }",
                "cpu = { path = \"/v\", features = [\"x\"] }",
            ),
            (
                "c={ tag='1', package='cpu', git='u' }",
                "c={ package='cpu', path = \"/v\" }",
            ),
            (
                "[dependencies.cpu]\r\ngit = \"u\"\r\nbranch = \"b\"\r\n\r\n[features]",
                "[dependencies.cpu]\r\npath = \"/v\"\r\n\r\n[features]",
            ),
            ("other = { git = \"u\" }", "other = { git = \"u\" }"),
            ("cpu = { version = \"1\" }", "cpu = { version = \"1\" }"),
        ] {
            let found = relocate(before.as_bytes(), &GIT, |it| {
                (it == b"cpu").then(|| "/v".into())
            });
            assert_eq!(String::from_utf8(found).unwrap(), after);
        }
    }
}
