//! Asks apt what an installation would do. Nothing here changes the machine or needs root.

use std::path::PathBuf;
use std::process::Command;

#[derive(Default)]
pub struct Apt {
    /// A configuration file that replaces the machine's own.
    pub config: Option<PathBuf>,
}

/// The names of the packages that an installation touches.
#[derive(Default)]
pub struct Changes {
    pub installed: Vec<String>,
    pub removed: Vec<String>,
}

impl Apt {
    /// `None` if apt cannot install `packages`, or could only by downgrading another.
    pub fn simulate(&self, packages: &[&str]) -> Option<Changes> {
        let verb = ["satisfy", "--simulate", "-y", "--no-install-recommends"];
        let said = self.ask("apt-get", &[&verb, packages].concat())?;
        let named_after = |action: &str| {
            let lines = said.lines().filter_map(|line| line.strip_prefix(action));
            let names = lines.filter_map(|line| line.split(' ').next());
            names.map(String::from).collect()
        };
        Some(Changes {
            installed: named_after("Inst "),
            removed: [named_after("Remv "), named_after("Purg ")].concat(),
        })
    }

    /// The entries of the `Depends` field of the version that apt would install.
    pub fn dependencies(&self, package: &str) -> Option<Vec<String>> {
        let said = self.ask("apt-cache", &["show", "--no-all-versions", package])?;
        let field = (said.lines()).find_map(|line| line.strip_prefix("Depends: "))?;
        Some(field.split(", ").map(String::from).collect())
    }

    fn ask(&self, program: &str, args: &[&str]) -> Option<String> {
        let mut command = Command::new(program);
        command.args(args).env("LC_ALL", "C");
        command.envs(self.config.iter().map(|file| ("APT_CONFIG", file)));
        let output = command.output().ok().filter(|it| it.status.success())?;
        String::from_utf8(output.stdout).ok()
    }
}
