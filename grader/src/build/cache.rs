//! Folders that are slow to make and the same for every submission, kept in the user's cache.
//!
//! An entry is made from this machine's and the handout's files alone, and never changes once it
//! has its name. A build is given it to read, or is given a copy.

use std::fs::{self, File, Permissions};
use std::io;
use std::os::unix::fs::PermissionsExt;
use std::path::{Path, PathBuf};
use std::time::{Duration, SystemTime};

use rustix::fs::{FlockOperation, flock};
use walkdir::WalkDir;

use crate::error::{Blame, Result};
use crate::sandbox::{Job, Sandbox, Scratch, Tool};
use crate::submission::hex;

/// An entry that was not used for so long is removed when another is made.
const KEPT: Duration = Duration::from_secs(60 * 24 * 3600);
pub const WRITING: &str = "cannot write to the cache";

pub struct Entry {
    pub path: PathBuf,
    /// Holds the entry where there is no cache that the sandbox can reach.
    _temporary: Option<Scratch>,
}

/// The entry for `key`. If there is none, `make` creates the folder that it is given, while other
/// graders wait.
pub fn entry(
    kind: &str,
    key: &str,
    sandbox: &Sandbox,
    make: impl FnOnce(&Path) -> Result<()>,
) -> Result<Entry> {
    let name = format!("{kind}-{}", &hex(key)[..16]);
    let Some((root, _lock)) =
        root(sandbox).and_then(|root| lock(&root, &name).map(|it| (root, it)))
    else {
        let temporary = sandbox.scratch()?;
        let path = temporary.path().join(name);
        make(&path)?;
        return Ok(Entry {
            path,
            _temporary: Some(temporary),
        });
    };
    let path = root.join(&name);
    if !path.exists() {
        prune(&root);
        let unfinished = path.with_extension("part");
        let _ = fs::remove_dir_all(&unfinished);
        make(&unfinished)?;
        let_all_read(&unfinished).or_host(WRITING)?;
        fs::rename(&unfinished, &path).or_host(WRITING)?;
    }
    Ok(Entry {
        path,
        _temporary: None,
    })
}

fn root(sandbox: &Sandbox) -> Option<PathBuf> {
    let named = std::env::var_os("XDG_CACHE_HOME").map(PathBuf::from);
    let cache = (named.filter(|path| path.is_absolute()))
        .or_else(|| Some(std::env::home_dir()?.join(".cache")))?;
    let root = cache.join("tickmark/build");
    make_folder(&root).ok()?;
    let root = root.canonicalize().ok()?;
    // A build that runs as another user, with no mounts of its own, may be shut out of our home.
    let job = Job {
        readable: vec![root.clone()],
        ..Job::new(&Tool::shell())
    };
    let reached = sandbox.ask(&job, &["-c", "cd \"$0\"", root.to_str()?]);
    reached.ok().map(|_| root)
}

/// Waits for an entry's lock, whose age also tells when the entry was last used.
fn lock(root: &Path, name: &str) -> Option<File> {
    let file = File::create(root.join(name).with_extension("lock")).ok()?;
    flock(&file, FlockOperation::LockExclusive).ok()?;
    file.set_modified(SystemTime::now()).ok()?;
    Some(file)
}

fn prune(root: &Path) {
    for entry in root.read_dir().into_iter().flatten().flatten() {
        let used = fs::metadata(entry.path().with_extension("lock")).and_then(|it| it.modified());
        if used.is_ok_and(|used| used.elapsed().is_ok_and(|age| age > KEPT)) {
            let _ = fs::remove_dir_all(entry.path());
        }
    }
}

fn make_folder(path: &Path) -> io::Result<()> {
    fs::create_dir_all(path)?;
    fs::set_permissions(path, Permissions::from_mode(0o755))
}

/// Whatever the umask, the sandbox's user may read an entry, and only its owner may write it.
fn let_all_read(folder: &Path) -> io::Result<()> {
    (WalkDir::new(folder).into_iter())
        .try_for_each(|entry| fs::set_permissions(entry?.path(), Permissions::from_mode(0o755)))
}

/// Copies the plain files below `from` whose relative paths `wanted` accepts. Their ages are kept,
/// because cargo tells by them what is up to date.
pub fn copy_files(from: &Path, to: &Path, wanted: impl Fn(&Path) -> bool) -> io::Result<()> {
    fs::create_dir_all(to)?;
    for entry in WalkDir::new(from).min_depth(1) {
        let entry = entry?;
        let name = entry.path().strip_prefix(from).unwrap_or(entry.path());
        if entry.file_type().is_file() && wanted(name) {
            let copy = to.join(name);
            fs::create_dir_all(copy.parent().unwrap_or(to))?;
            let mut file = File::create_new(copy)?;
            io::copy(&mut File::open(entry.path())?, &mut file)?;
            file.set_permissions(Permissions::from_mode(0o755))?;
            file.set_modified(entry.metadata()?.modified()?)?;
        }
    }
    Ok(())
}
