//! Puts one lab together from files that were handed in apart.

use std::fs;
use std::path::{Path, PathBuf};

use super::UNREADABLE;
use super::copy::{pour, walk};
use super::{Quota, Sink, Submission, Trouble, shown, unpack};
use crate::error::Blame;
use crate::sandbox::{Sandbox, Scratch};
use crate::suite::BuildSpec;

/// [`mentions`] does not search a file that is larger than this.
const MAX_SOURCE_BYTES: u64 = 1 << 20;

/// A private tree with a lab in it, to which files can be added.
pub struct Joined {
    tree: Scratch,
    /// The lab's folder, as a whole path.
    lab: PathBuf,
    quota: Quota,
}

impl Joined {
    /// Starts from a copy of `base`, or else from an empty lab.
    pub fn new(
        base: Option<&Submission>,
        spec: &BuildSpec,
        sandbox: &Sandbox,
    ) -> Result<Joined, Trouble> {
        let tree = sandbox.scratch()?;
        let mut lab = tree.path().to_owned();
        if let Some(base) = base {
            base.copy(tree.path(), spec)?;
            lab.push(&base.lab);
        }
        Ok(Joined {
            tree,
            lab,
            quota: Quota::SUBMISSION,
        })
    }

    pub fn path(&self) -> &Path {
        self.tree.path()
    }

    /// The files of the lab that are called `name`, relative to it.
    pub fn files_called(&self, name: &str) -> Vec<PathBuf> {
        let files = walk(&self.lab).flatten();
        let files = files.filter(|it| it.file_type().is_file() && it.file_name() == name);
        let place =
            |file: walkdir::DirEntry| Some(file.path().strip_prefix(&self.lab).ok()?.into());
        files.filter_map(place).collect()
    }

    /// Copies `file` to `place` in the lab, and tells whether that changed anything.
    pub fn put(&mut self, file: &Path, place: &Path) -> Result<bool, Trouble> {
        let digest = |file: &Path| super::digest(file).ok();
        if digest(&self.lab.join(place)).is_some_and(|old| Some(old) == digest(file)) {
            return Ok(false);
        }
        let doing = format!("cannot read {}", shown(file));
        let file = fs::File::open(file).or_host(&doing)?;
        let size = file.metadata().or_host(&doing)?.len();
        Sink::new(self.lab.clone(), &mut self.quota)?.file(place, size, file)?;
        Ok(true)
    }

    /// Adds the files of an archive or a folder that the lab does not have yet.
    pub fn add_missing(&mut self, source: &Path, sandbox: &Sandbox) -> Result<(), Trouble> {
        let scratch = sandbox.scratch()?;
        let mut root = source.to_owned();
        if !source.is_dir() {
            root = scratch.path().into();
            unpack(source, Sink::new(root.clone(), &mut self.quota)?, sandbox)?;
        }
        while let Some(wrapper) = self.wrapper_in(&root) {
            root = wrapper;
        }
        let mut sink = Sink::new(self.lab.clone(), &mut self.quota)?;
        for entry in walk(&root) {
            let entry = entry.or_host(UNREADABLE)?;
            let place = entry.path().strip_prefix(&root).unwrap_or(entry.path());
            if entry.file_type().is_file() && self.lab.join(place).symlink_metadata().is_err() {
                pour(&entry, &root, &mut sink)?;
            }
        }
        Ok(())
    }

    /// The only folder in `root`, unless the lab has or asks for one of its name.
    fn wrapper_in(&self, root: &Path) -> Option<PathBuf> {
        let entries: Vec<_> = root.read_dir().ok()?.flatten().take(2).collect();
        let [only] = entries.as_slice() else {
            return None;
        };
        let belongs = self.lab.join(only.file_name()).exists()
            || mentions(&self.lab.join("Makefile"), &shown(only.file_name()));
        (only.file_type().ok()?.is_dir() && !belongs).then(|| only.path())
    }
}

/// Whether the text of `file` has `name` as a word of its own.
pub fn mentions(file: &Path, name: &str) -> bool {
    let is_small = |about: fs::Metadata| about.is_file() && about.len() <= MAX_SOURCE_BYTES;
    let text = (file.metadata().is_ok_and(is_small)).then(|| fs::read(file).unwrap_or_default());
    let text = String::from_utf8_lossy(text.as_deref().unwrap_or_default());
    let code = text.lines().filter(|line| !line.starts_with("# "));
    code.flat_map(|line| line.split(|c: char| !c.is_alphanumeric() && !"_-.".contains(c)))
        .any(|word| word == name)
}
