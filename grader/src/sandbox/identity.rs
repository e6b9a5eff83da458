//! Who the programs inside bubblewrap are.
//!
//! Root is to become `nobody`. Even with no capabilities, root would own the device files that the
//! sandbox shares with the host, and could read every file of root's under `/usr`.

use std::os::unix::fs::PermissionsExt;
use std::path::{Path, PathBuf};
use std::sync::Once;

use super::{SYSTEM_PATH, User};
use crate::console;

pub const NOBODY: User = User {
    uid: 65534,
    gid: 65534,
};

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Identity {
    /// The ordinary user who runs the grader.
    Own,
    /// Root makes the mounts, and then `setpriv` changes the user.
    NobodyInside { setpriv: PathBuf },
    /// `nobody` starts bubblewrap. This serves where AppArmor denies bubblewrap's children the
    /// capabilities that `setpriv` needs, but it can mount only what `nobody` can reach.
    NobodyOutside,
    /// The last resort, as in a container that has no other user. It comes with a warning.
    Root,
}

impl Identity {
    /// The identities that may work on this machine, best first.
    pub fn candidates() -> Vec<Identity> {
        if !rustix::process::geteuid().is_root() {
            return vec![Identity::Own];
        }
        let setpriv = which::which_in("setpriv", Some(SYSTEM_PATH), "/");
        let inside = setpriv.map(|setpriv| Identity::NobodyInside { setpriv });
        let others = [Identity::NobodyOutside, Identity::Root];
        inside.into_iter().chain(others).collect()
    }

    /// This identity, or root if this one cannot mount all of `paths`.
    pub fn for_mounting(&self, mut paths: impl Iterator<Item = PathBuf>) -> &Identity {
        if *self == Identity::NobodyOutside
            && let Some(path) = paths.find(|path| !is_open_to_all(path))
        {
            warn_of_root(&format!(
                "the user `nobody` cannot reach {}",
                path.display()
            ));
            return &Identity::Root;
        }
        self
    }

    /// Who has to own a job's temporary files, if not whoever made them.
    pub fn user(&self) -> Option<User> {
        match self {
            Identity::Own => None,
            Identity::NobodyInside { .. } | Identity::NobodyOutside => Some(NOBODY),
            Identity::Root => Some(User { uid: 0, gid: 0 }),
        }
    }
}

/// Warns once, however many programs run.
pub fn warn_of_root(why: &str) {
    static WARNED: Once = Once::new();
    WARNED.call_once(|| {
        console::warn(format_args!(
            "warning: the sandbox runs programs as root, though with no capabilities, because \
             {why}. It is safer to grade as an ordinary user."
        ));
    });
}

fn is_open_to_all(path: &Path) -> bool {
    let can_enter = |folder: &Path| {
        (folder.metadata()).is_ok_and(|about| about.permissions().mode() & 0o001 != 0)
    };
    let mut names = [path.into()].into_iter().chain(path.canonicalize());
    names.all(|name: PathBuf| name.ancestors().skip(1).all(can_enter))
}
