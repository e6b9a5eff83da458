//! The results' folder.
//!
//! A student's `.key` says what the result beside it was graded from. It is removed first and
//! written last, so that a result with a key is whole wherever the grader was stopped.
//! While a run is unfinished, the last finished run's manifest waits in `results`.

use std::fs::{self, File};
use std::io::{self, ErrorKind};
use std::path::{Path, PathBuf};

use rustix::fs::{FlockOperation, fcntl_lock};
use rustix::io::Errno;

use super::manifest::{self, Listed, Manifest, Outcome};
use super::roster::Roster;
use crate::error::{Blame, Error, Result};
use crate::report::{self, write_atomically};
use crate::score::Graded;
use crate::submission::{hex, shown};

pub const GRADES: &str = "grades.csv";
pub const INDEX: &str = "index.html";
pub const UPLOAD: &str = "upload.csv";
pub const FEEDBACK: &str = "feedback.zip";
/// A folder for each student, with nothing in it that the student may not see.
const REPORTS: &str = "reports";
/// The whole results, hidden testcases included.
const RESULTS: &str = "results";
const LOCK: &str = "lock";
/// No student's file has such a name.
const EARLIER: &str = "class.earlier.json";
pub const PAGE: &str = "report.html";
/// How `write_atomically` begins the name of a file that it has not finished.
const DRAFT: &str = ".tickmark-";

const MAX_SLUG_CHARS: usize = 48;

pub struct Store {
    folder: PathBuf,
    /// The manifest of the last run that finished here.
    earlier: Option<Manifest>,
    _lock: Option<File>,
}

impl Store {
    pub fn for_reading(folder: &Path) -> Store {
        Store {
            folder: folder.into(),
            earlier: None,
            _lock: None,
        }
    }

    /// Makes the folder ours, and marks the run in it as unfinished.
    pub fn for_writing(folder: &Path) -> Result<Store> {
        let lock = folder.join(RESULTS).join(LOCK);
        let is_taken = |name: &&str| match folder.join(name).read_dir() {
            Ok(mut entries) => entries.next().is_some(),
            Err(_) => folder.join(name).exists(),
        };
        let ours = [GRADES, INDEX, REPORTS, RESULTS, manifest::FILE];
        if let Some(name) = ours.into_iter().find(is_taken).filter(|_| !lock.exists()) {
            return Err(Error::Usage(format!(
                "{} has its own `{name}`, which would be overwritten; choose another --out",
                shown(folder)
            )));
        }
        let opened = fs::create_dir_all(folder.join(RESULTS)).and_then(|()| File::create(lock));
        let doing = format!("cannot write to {}", shown(folder));
        let lock = match opened {
            Err(error) if error.kind() == ErrorKind::StorageFull => Err(error).or_host(&doing),
            opened => opened.or_usage(&doing),
        }?;
        // Some network file systems have no locks, which is no reason not to grade.
        let locked = fcntl_lock(&lock, FlockOperation::NonBlockingLockExclusive);
        if let Err(Errno::AGAIN | Errno::ACCESS) = locked {
            return Err(Error::Usage(format!(
                "another tickmark is writing to {}; each shard needs its own --out",
                shown(folder)
            )));
        }
        let mut store = Store {
            folder: folder.into(),
            earlier: None,
            _lock: Some(lock),
        };
        store.earlier = store.last_manifest()?;
        if let Some(earlier) = &store.earlier {
            store.write_manifest(&folder.join(RESULTS).join(EARLIER), earlier)?;
        }
        absent(fs::remove_file(folder.join(manifest::FILE))).or_host(&doing)?;
        store.remove_drafts();
        Ok(store)
    }

    fn last_manifest(&self) -> Result<Option<Manifest>> {
        let paths = [
            self.folder.join(manifest::FILE),
            self.folder.join(RESULTS).join(EARLIER),
        ];
        let path = paths.iter().find(|path| path.exists());
        let mut last = path.map(|path| Manifest::read_file(path)).transpose()?;
        // A manifest of version 1 has no marks. Read them now, before a regrade replaces the
        // results.
        for listed in last.iter_mut().flat_map(|it| &mut it.students) {
            if listed.outcome == Outcome::Graded && listed.earned.is_none() {
                listed.earned = self.load(&listed.student).ok().map(|it| it.score);
            }
        }
        Ok(last)
    }

    /// The roster of the last run here.
    pub fn last_roster(&self) -> Option<Roster> {
        self.last_manifest().ok()??.gradebook
    }

    /// Removes what a killed run had begun to write.
    fn remove_drafts(&self) {
        let folders = [
            (self.folder.clone(), 1),
            (self.folder.join(RESULTS), 1),
            (self.folder.join(REPORTS), 2),
        ];
        let files = folders.map(|(folder, depth)| walkdir::WalkDir::new(folder).max_depth(depth));
        for file in files.into_iter().flatten().flatten() {
            if shown(file.file_name()).starts_with(DRAFT) {
                let _ = fs::remove_file(file.path());
            }
        }
    }

    pub fn earlier(&self) -> Option<&Manifest> {
        self.earlier.as_ref()
    }

    pub fn earlier_students(&self) -> &[Listed] {
        self.earlier().map_or(&[], |it| &it.students)
    }

    /// A student of an earlier download, whose result a stopped regrade may have removed.
    pub fn checked(&self, mut listed: Listed) -> Listed {
        let is_whole =
            self.load(&listed.student).is_ok() && self.load_page(&listed.student).is_ok();
        if listed.outcome == Outcome::Graded && !is_whole {
            let why = "the result is gone; run again on the download with this hand-in";
            listed.outcome = Outcome::Ungraded(why.into());
        }
        listed
    }

    pub fn folder(&self) -> &Path {
        &self.folder
    }

    /// Where a student's logs and page are kept.
    pub fn reports(&self, student: &str) -> PathBuf {
        self.folder.join(REPORTS).join(slug(student))
    }

    /// A student's page, relative to the folder.
    pub fn page(student: &str) -> String {
        format!("{REPORTS}/{}/{PAGE}", slug(student))
    }

    /// Whether the student's result was graded from exactly `key`, and is still there.
    pub fn is_current(&self, student: &str, key: &str) -> bool {
        fs::read_to_string(self.file(student, "key")).is_ok_and(|stored| stored == key)
            && self.folder.join(Store::page(student)).exists()
            && self.load(student).is_ok()
    }

    pub fn forget(&self, student: &str) -> Result<()> {
        absent(fs::remove_file(self.file(student, "key")))
            .and_then(|()| absent(fs::remove_file(self.file(student, "json"))))
            .and_then(|()| absent(fs::remove_dir_all(self.reports(student))))
            .or_host(self.cannot_write())
    }

    pub fn save(&self, student: &str, key: &str, graded: &Graded) -> Result<()> {
        self.save_page(student, &report::html::render(&report::for_student(graded)))?;
        self.write(&self.file(student, "json"), report::json::render(graded))?;
        self.write(&self.file(student, "key"), key)
    }

    pub fn save_page(&self, student: &str, page: &str) -> Result<()> {
        if self.load_page(student).is_ok_and(|old| old == page) {
            return Ok(());
        }
        fs::create_dir_all(self.reports(student)).or_host(self.cannot_write())?;
        self.replace(&Store::page(student), page.as_bytes())
    }

    pub fn load_page(&self, student: &str) -> Result<String> {
        let path = self.folder.join(Store::page(student));
        fs::read_to_string(&path).or_usage(format_args!("cannot read {}", shown(&path)))
    }

    pub fn load(&self, student: &str) -> Result<Graded> {
        let path = self.file(student, "json");
        let doing = format!("cannot read {}", shown(&path));
        report::json::parse(&fs::read_to_string(&path).or_usage(&doing)?).or_usage(&doing)
    }

    /// Takes over a student's result from a shard.
    pub fn copy_from(&self, shard: &Store, student: &str) -> Result<()> {
        let (from, to) = (shard.reports(student), self.reports(student));
        let doing = format!("cannot read {}", shown(&from));
        fs::create_dir_all(&to).or_host(self.cannot_write())?;
        let mut files = Vec::new();
        for entry in from.read_dir().or_usage(&doing)? {
            let entry = entry.or_usage(&doing)?;
            if entry.file_type().is_ok_and(|kind| kind.is_file()) {
                files.push((entry.path(), to.join(entry.file_name())));
            }
        }
        files.extend(["json", "key"].map(|it| (shard.file(student, it), self.file(student, it))));
        files.iter().try_for_each(|(from, to)| {
            let content = fs::read(from).or_usage(format_args!("cannot read {}", shown(from)))?;
            self.write(to, content)
        })
    }

    pub fn replace(&self, name: &str, content: &[u8]) -> Result<()> {
        self.write(&self.folder.join(name), content)
    }

    /// Marks the run as finished.
    pub fn finish(&self, manifest: &Manifest) -> Result<()> {
        self.write_manifest(&self.folder.join(manifest::FILE), manifest)?;
        absent(fs::remove_file(self.folder.join(RESULTS).join(EARLIER)))
            .or_host(self.cannot_write())
    }

    fn write_manifest(&self, path: &Path, manifest: &Manifest) -> Result<()> {
        let json = serde_json::to_string_pretty(manifest).or_host(self.cannot_write())?;
        self.write(path, json + "\n")
    }

    fn file(&self, student: &str, extension: &str) -> PathBuf {
        let name = format!("{}.{extension}", slug(student));
        self.folder.join(RESULTS).join(name)
    }

    fn write(&self, path: &Path, content: impl AsRef<[u8]>) -> Result<()> {
        write_atomically(path, content.as_ref()).or_host(self.cannot_write())
    }

    fn cannot_write(&self) -> String {
        let folder = shown(&self.folder);
        format!("cannot write to {folder} (what is finished is kept for the next run)")
    }
}

fn absent(removal: io::Result<()>) -> io::Result<()> {
    match removal {
        Err(error) if error.kind() == ErrorKind::NotFound => Ok(()),
        removal => removal,
    }
}

/// A file name for a student that is harmless everywhere, and nobody else's even where letter
/// case does not count.
pub fn slug(student: &str) -> String {
    let safe = |c: char| if c.is_alphanumeric() { c } else { '_' };
    let slug: String = student.chars().take(MAX_SLUG_CHARS).map(safe).collect();
    match slug == student.to_lowercase() && slug == student {
        true => slug,
        false => format!("{slug}-{}", &hex(student)[..8]),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_students_file_name_is_harmless_and_their_own() {
        assert_eq!(slug("3220100001_张三"), "3220100001_张三");
        assert!(slug("../=1+1").starts_with("____1_1-"));
        assert_ne!(slug("a b"), slug("a-b"));
        assert_ne!(slug("Ann").to_lowercase(), slug("ann"));
        assert!(slug(&"𠮷".repeat(300)).len() < 240);
    }

    #[test]
    fn somebody_elses_files_are_not_overwritten() {
        let folder = tempfile::tempdir().unwrap();
        fs::write(folder.path().join(GRADES), "by hand").unwrap();
        let error = Store::for_writing(folder.path()).err().unwrap();
        assert!(error.to_string().contains("has its own `grades.csv`"));
    }
}
