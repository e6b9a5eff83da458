//! The temporary folders in which one build runs.

use std::ffi::OsString;
use std::path::PathBuf;

use crate::error::{Blame, Result};
use crate::sandbox::{Job, SYSTEM_PATH, Sandbox, Scratch, Tool};

pub const PREPARING: &str = "cannot prepare the build";

pub struct Site {
    /// The root of the sources' copy.
    pub copy: PathBuf,
    pub home: PathBuf,
    /// Stand-ins for programs, which the build can read but not change.
    pub shims: PathBuf,
    pub folder: Scratch,
}

impl Site {
    pub fn new(sandbox: &Sandbox) -> Result<Site> {
        let folder = sandbox.scratch()?;
        let paths = ["src", "home", "bin"].map(|name| folder.path().join(name));
        (paths.iter().try_for_each(std::fs::create_dir)).or_host(PREPARING)?;
        let [copy, home, shims] = paths;
        Ok(Site {
            copy,
            home,
            shims,
            folder,
        })
    }

    /// A job that runs `tool` in `folder`, and may also read the `installed` folders.
    pub fn job(&self, tool: &Tool, folder: PathBuf, mut installed: Vec<PathBuf>) -> Job {
        installed.push(self.shims.clone());
        Job {
            readable: installed,
            writable: vec![self.copy.clone()],
            folder,
            home: Some(self.home.clone()),
            ..Job::new(tool)
        }
    }

    /// The build's `PATH`.
    pub fn search_path(&self) -> OsString {
        let mut path = OsString::from(&self.shims);
        path.push(":");
        path.push(SYSTEM_PATH);
        path
    }
}
