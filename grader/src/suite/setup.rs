//! How a testcase's machine is set up: its board, the kernel's first mode, a disk, and typed input.

use std::collections::BTreeMap;
use std::path::PathBuf;

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::build::stays_inside;
use super::format::CaseKeys;
use crate::board::Board;
use crate::recording::wire::MAX_REBOOTS;

#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(default)]
pub struct Setup {
    pub board: Board,
    pub starts_in: Mode,
    /// The disk's image, by its path in the built lab.
    pub disk: Option<PathBuf>,
    /// `None` leaves the choice to the lab's Makefile.
    pub virtio: Option<Virtio>,
    pub prompt: String,
    /// The lines that are typed, one after each prompt.
    pub input: Vec<String>,
    /// The lines after which the machine is killed and boots again, by their places in `input`.
    /// It is killed at the next prompt, or after so many microseconds if that is sooner.
    #[serde(skip_serializing_if = "BTreeMap::is_empty")]
    pub reboots: BTreeMap<usize, u64>,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
pub enum Mode {
    /// On an SBI firmware.
    #[default]
    SupervisorMode,
    /// At the start of RAM, as with `-bios none`.
    MachineMode,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
pub enum Virtio {
    /// Version 2 of the registers.
    Modern,
    /// Version 1, which is QEMU's default.
    Legacy,
}

impl Mode {
    /// Many a QEMU comes without an SBI firmware for 32-bit RISC-V.
    pub(super) fn usual_on(board: Board) -> Mode {
        match board.bare().is_some_and(|bare| bare.has_modes) {
            true => Mode::MachineMode,
            false => Mode::SupervisorMode,
        }
    }
}

impl Setup {
    pub const MAX_PROMPT: usize = 64;
    pub const MAX_TYPED: usize = 1024;
    /// With more, QEMU could put its device tree on top of what lies above the kernel's RAM.
    const MAX_MEMORY_MIB: u32 = 512;

    /// Whether the machine is the usual one, with an SBI firmware and no more devices.
    pub fn is_plain(&self) -> bool {
        *self == Setup::default()
    }

    /// Every byte that is typed.
    pub fn typed(&self) -> String {
        self.input.iter().flat_map(|line| [line, "\n"]).collect()
    }

    pub(super) fn resolve(keys: &CaseKeys, memory_mib: u32) -> Result<Setup, String> {
        let input = match &keys.commands {
            Some(commands) => commands.iter().map(|it| it.text.clone()).collect(),
            None => keys.input.clone().unwrap_or_default().0,
        };
        let commands = keys.commands.iter().flatten().enumerate();
        let reboots = commands.filter_map(|(place, it)| Some((place, it.killed_after()?)));
        let board = keys.board.unwrap_or_default();
        let setup = Setup {
            board,
            reboots: reboots.collect(),
            starts_in: keys.starts_in.unwrap_or(Mode::usual_on(board)),
            disk: keys.disk.clone(),
            virtio: keys.virtio.filter(|_| keys.disk.is_some()),
            prompt: (keys.prompt.clone().filter(|_| !input.is_empty())).unwrap_or_default(),
            input,
        };
        setup.conflict(memory_mib).map_or(Ok(setup), Err)
    }

    fn conflict(&self, memory_mib: u32) -> Option<String> {
        let uses_ram_above = self.starts_in == Mode::MachineMode || self.disk.is_some();
        Some(match &self.disk {
            Some(path) if !stays_inside(path) || path.file_name().is_none() => {
                "`disk` must be the path of a file inside the lab".into()
            }
            _ if !self.input.is_empty() && self.prompt.is_empty() => {
                "typing needs a `prompt`, such as \"$ \"".into()
            }
            _ if self.prompt.len() > Setup::MAX_PROMPT => {
                format!("`prompt` holds at most {} bytes", Setup::MAX_PROMPT)
            }
            _ if self.typed().len() > Setup::MAX_TYPED => {
                format!("a testcase types at most {} bytes", Setup::MAX_TYPED)
            }
            _ if self.reboots.len() > MAX_REBOOTS => {
                format!("a testcase reboots at most {MAX_REBOOTS} times")
            }
            _ if self.input.iter().any(|line| line.contains('\n')) => {
                "each item of `input` or `commands` is one line, without a newline".into()
            }
            _ if uses_ram_above
                && self.board == Board::Virt
                && memory_mib > Setup::MAX_MEMORY_MIB =>
            {
                format!(
                    "in machine mode or with a disk, `memory_mib` is at most {}",
                    Setup::MAX_MEMORY_MIB
                )
            }
            _ => return None,
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_machine_that_cannot_be_set_up_is_refused() {
        let resolve = |yaml: &str| Setup::resolve(&serde_yaml::from_str(yaml).unwrap(), 1024);
        let typed = resolve("{prompt: '$ ', input: [ls, exit]}")
            .unwrap()
            .typed();
        assert_eq!(typed, "ls\nexit\n");
        assert!(
            resolve("{prompt: '$ ', virtio: legacy}")
                .unwrap()
                .is_plain()
        );
        for (yaml, complaint) in [
            ("disk: ../fs.img", "inside the lab"),
            ("disk: ''", "inside the lab"),
            ("input: ls", "needs a `prompt`"),
            (&format!("{{input: ls, prompt: {:x<65}}}", ""), "64 bytes"),
            (
                &format!("{{prompt: a, input: {:x<1024}}}", ""),
                "1024 bytes",
            ),
            ("{prompt: a, input: \"a\\nb\"}", "one line"),
            ("starts_in: machine-mode", "at most 512"),
        ] {
            assert!(resolve(yaml).unwrap_err().contains(complaint), "{yaml}");
        }
    }
}
