//! `tickmark debug`

use std::path::Path;

use super::boot::BootArgs;
use crate::error::{Error, Exit, Result};
use crate::grade::Grader;
use crate::machine::Kernel;
use crate::recording::{Ending, Hang};
use crate::suite::Case;
use crate::{console, events, machine, rules};

/// Debuggers that know RISC-V, the likeliest first.
const DEBUGGERS: [&str; 5] = [
    "gdb-multiarch",
    "riscv64-elf-gdb",
    "riscv64-unknown-elf-gdb",
    "riscv64-linux-gnu-gdb",
    "gdb",
];

#[derive(clap::Args)]
#[command(after_help = "Examples:
  tickmark debug lab2 --suite os-2024
  tickmark debug lab2 --suite os-2024 --case fresh-ties")]
pub struct Debug {
    #[command(flatten)]
    boot: BootArgs,
}

impl Debug {
    pub fn run(self) -> Result<Exit> {
        self.boot.with_grader(|grader| {
            let Some(case) = grader.suite.cases.iter().find(|case| !case.hidden) else {
                return Err(Error::Usage("a hidden testcase cannot be debugged".into()));
            };
            debug(&grader, case, &self.boot.submission)
        })
    }
}

fn debug(grader: &Grader, case: &Case, submission: &Path) -> Result<Exit> {
    let (_build, kernel) = grader.prepare(submission)?;
    let kernel = match kernel {
        Ok(kernel) => kernel,
        Err(finding) => {
            console::warn(format_args!("error[{}]: {}", finding.rule, finding.message));
            return Ok(Exit::Failed);
        }
    };
    let ready = |socket: &Path| {
        console::say(format_args!(
            "The run of `{}` is halted before its first instruction. In another terminal:\n\n  {}\n\n\
             Set a breakpoint, then `continue`. Ctrl-C here ends the run.",
            case.name,
            gdb_command(&kernel, socket, submission)
        ));
    };
    let print = |bytes: &[u8]| events::decoded_lines(bytes).iter().for_each(console::say);
    let machine = grader.machine(&kernel);
    match machine::block_on(machine.debug(&grader.run_alone(&kernel, case), case, ready, print))? {
        Some(Ending::Hang {
            kind: Hang::Deadlock,
            ..
        }) => console::say("The run ended in a deadlock."),
        Some(Ending::Hang { kind, pc }) => {
            console::say(format_args!(
                "The run ended at {pc}: {}.",
                rules::machine::describe_hang(kind)
            ));
        }
        _ => console::say("The run ended."),
    }
    Ok(Exit::Passed)
}

fn gdb_command(kernel: &Kernel, socket: &Path, submission: &Path) -> String {
    let installed = DEBUGGERS
        .into_iter()
        .find(|name| which::which(name).is_ok());
    let mut steps = vec![format!("target remote {}", socket.display())];
    // The copy that was built is gone, but a folder has the same sources.
    if let (Some(copy), Ok(folder)) = (kernel.source_root(), submission.canonicalize())
        && folder.is_dir()
    {
        steps.push(format!(
            "set substitute-path \"{}\" \"{}\"",
            copy.display(),
            folder.display()
        ));
    }
    let elf = kernel.path().to_string_lossy();
    let mut words = vec![installed.unwrap_or(DEBUGGERS[0]), &elf];
    words.extend(steps.iter().flat_map(|step| ["-ex", step]));
    shlex::try_join(words.iter().copied()).unwrap_or_else(|_| words.join(" "))
}
