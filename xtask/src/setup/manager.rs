//! The system's package manager.

use std::fmt;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Manager {
    Apt,
    Dnf,
    Pacman,
    Brew,
}

/// One command of an installation.
#[derive(Debug, PartialEq)]
pub struct Step {
    pub words: Vec<String>,
}

impl Step {
    pub fn new(words: &[&str]) -> Step {
        Step {
            words: words.iter().map(|&word| word.into()).collect(),
        }
    }

    /// A step that needs root's rights, for a user who has them already or not.
    pub fn privileged(words: &[&str], root: bool) -> Step {
        let sudo: &[&str] = if root { &[] } else { &["sudo"] };
        Step::new(&[sudo, words].concat())
    }

    pub fn uses_sudo(&self) -> bool {
        self.words[0] == "sudo"
    }
}

impl fmt::Display for Step {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let words = self.words.iter().map(String::as_str);
        f.write_str(&shlex::try_join(words).map_err(|_| fmt::Error)?)
    }
}

impl Manager {
    pub const ALL: [Manager; 4] = [Manager::Apt, Manager::Dnf, Manager::Pacman, Manager::Brew];

    pub fn find() -> Option<Manager> {
        Manager::ALL
            .into_iter()
            .find(|manager| which::which(manager.program()).is_ok())
    }

    pub fn program(self) -> &'static str {
        match self {
            Manager::Apt => "apt-get",
            Manager::Dnf => "dnf",
            Manager::Pacman => "pacman",
            Manager::Brew => "brew",
        }
    }

    /// Unless apt is told that it `may_remove`, each of these stops at a conflict.
    pub fn install(self, packages: &[&str], may_remove: bool, root: bool) -> Step {
        let verb: &[&str] = match self {
            Manager::Apt if may_remove => &["satisfy", "-y", "--no-install-recommends"],
            Manager::Apt => &["satisfy", "-y", "--no-install-recommends", "--no-remove"],
            Manager::Dnf => &["install", "-y"],
            Manager::Pacman => &["-S", "--needed", "--noconfirm"],
            Manager::Brew => &["install"],
        };
        let words = [&[self.program()], verb, packages].concat();
        Step::privileged(&words, root || self == Manager::Brew)
    }
}
