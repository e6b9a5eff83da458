//! The bubblewrap command line.

use std::collections::BTreeSet;
use std::ffi::OsString;
use std::os::unix::process::CommandExt;
use std::path::{Path, PathBuf};
use std::process::Command;

use super::identity::{Identity, NOBODY};
use super::{Job, tool};

/// What programs need of the system. The rest of `/etc` stays out of sight.
const SYSTEM: [&str; 8] = [
    "/usr",
    "/bin",
    "/sbin",
    "/lib",
    "/lib32",
    "/lib64",
    "/etc/alternatives",
    "/etc/ld.so.cache",
];

/// Container images often keep their project here, and with it the suite and the results.
const HIDDEN: &str = "/usr/src";
/// Where Debian keeps the source of Rust's library, which a build may need.
const RUST_SOURCE: &str = "rustc-";

#[derive(Clone, Debug)]
pub struct Bubblewrap {
    program: PathBuf,
    pub identity: Identity,
    system: Vec<OsString>,
}

impl Bubblewrap {
    /// The ways to use bubblewrap that may work here, best first.
    pub fn candidates() -> Vec<Bubblewrap> {
        let Ok(program) = which::which("bwrap") else {
            return Vec::new();
        };
        let system = system_mounts();
        let candidate = |identity| Bubblewrap {
            program: program.clone(),
            identity,
            system: system.clone(),
        };
        Identity::candidates().into_iter().map(candidate).collect()
    }

    /// There is no `--new-session`: the caller has left its terminal already, and one signal to
    /// the process group has to reach the sandbox's first process too.
    pub fn command(&self, job: &Job, exposed: &[PathBuf], identity: &Identity) -> Command {
        let mut command = Command::new(&self.program);
        command.args(["--unshare-pid", "--unshare-net", "--unshare-ipc"]);
        command.args(["--die-with-parent", "--cap-drop", "ALL"]);
        command.args(&self.system);
        mount(&mut command, job, exposed);
        command.arg("--chdir").arg(&job.folder);
        match identity {
            Identity::NobodyInside { setpriv } => {
                command.args(["--cap-add", "CAP_SETUID", "--cap-add", "CAP_SETGID", "--"]);
                command.arg(setpriv).arg(format!("--reuid={}", NOBODY.uid));
                command.arg(format!("--regid={}", NOBODY.gid));
                command.args(["--clear-groups", "--inh-caps=-all"]);
            }
            Identity::NobodyOutside => {
                command.uid(NOBODY.uid).gid(NOBODY.gid);
            }
            Identity::Own | Identity::Root => {}
        }
        command.arg("--").arg(&job.tool.path);
        command
    }
}

/// Each path that is shown to `job` beside the system's, with the option that mounts it.
/// They are sorted, so that no folder covers one that lies in it.
pub fn mounts(job: &Job, exposed: &[PathBuf]) -> BTreeSet<(PathBuf, &'static str)> {
    let libraries = tool::library_folders();
    let installed = job.tool.folders.iter().chain(&libraries);
    let readable = installed.chain(exposed).chain(&job.readable);
    let writable = job.writable.iter().chain(&job.home);
    (readable.map(|path| (path.clone(), "--ro-bind")))
        .chain(writable.map(|path| (path.clone(), "--bind")))
        .collect()
}

fn system_mounts() -> Vec<OsString> {
    let mut args: Vec<OsString> = vec!["--dir".into(), "/etc".into()];
    for path in SYSTEM.map(Path::new).into_iter().filter(|p| p.exists()) {
        args.extend(match path.read_link() {
            Ok(target) => ["--symlink".into(), target.into(), path.into()],
            Err(_) => ["--ro-bind".into(), path.into(), path.into()],
        });
    }
    let projects = Path::new(HIDDEN).read_dir().into_iter().flatten().flatten();
    for project in projects {
        let is_rust = project
            .file_name()
            .to_string_lossy()
            .starts_with(RUST_SOURCE);
        if !is_rust && project.file_type().is_ok_and(|kind| kind.is_dir()) {
            let path = OsString::from(project.path());
            args.extend(["--tmpfs".into(), path.clone(), "--remount-ro".into(), path]);
        }
    }
    args.extend(["--dev", "/dev", "--proc", "/proc"].map(OsString::from));
    args
}

fn mount(command: &mut Command, job: &Job, exposed: &[PathBuf]) {
    if let Some(home) = &job.home {
        command.arg("--bind").arg(home).arg("/tmp");
    }
    let mounts = mounts(job, exposed);
    // Left to itself, bubblewrap makes these for their owner alone, who may be root.
    let parents: BTreeSet<_> = mounts
        .iter()
        .flat_map(|(path, _)| path.ancestors().skip(1))
        .collect();
    for parent in parents.into_iter().filter(|path| path.parent().is_some()) {
        command.arg("--dir").arg(parent);
    }
    for (path, how) in &mounts {
        command.arg(how).arg(path).arg(path);
    }
    // `/dev` and `/` are kept in memory, where no limit would count what is written.
    command.args(["--remount-ro", "/dev", "--remount-ro", "/"]);
}
