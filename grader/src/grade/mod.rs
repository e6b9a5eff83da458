//! The whole way from a submission to its result.

mod attempt;
mod doubt;
mod excerpt;
mod identify;
mod interleavings;
mod keep;
mod live;
mod other_lab;
mod plan;
mod provenance;
mod ready_built;
mod saved;
mod shrink;
mod snapshots;
mod workloads;

use std::num::NonZeroUsize;
use std::path::{Path, PathBuf};

use crate::build::{self, Build};
use crate::error::Result;
use crate::finding::Finding;
use crate::machine::{Firmware, Kernel, Machine, Qemu};
use crate::recording::{Recording, Seen};
use crate::sandbox::Sandbox;
use crate::score::{self, Graded};
use crate::suite::{Case, Run, Suite};
use crate::witness::machine::Observed;
pub use identify::Identity;
pub use keep::default_folder;
pub use saved::judge_again;
pub use snapshots::leave_snapshots;

/// What stays the same from one submission to the next.
pub struct Grader<'a> {
    pub suite: &'a Suite,
    pub sandbox: &'a Sandbox,
    pub qemu: &'a Qemu,
    pub firmware: &'a Firmware,
    pub build: &'a build::Options,
    /// How many QEMUs run at once for one submission.
    pub jobs: NonZeroUsize,
    /// Whether to keep the runs that only hidden testcases use.
    pub keep_hidden: bool,
    /// Whether a snapshot that differs is left for review. A class's would overwrite each other.
    pub leave_snapshots: bool,
}

pub struct Submission<'a> {
    pub path: &'a Path,
    /// The folder that gets its logs and its recording.
    pub keep: Option<PathBuf>,
    /// The shell command that grades it, to which `--case NAME` can be added.
    pub command: Option<String>,
}

impl Grader<'_> {
    /// QEMU dies with the calling thread, and is gone when this returns.
    pub fn grade(&self, submission: &Submission) -> Result<Graded> {
        let name = submission.path.display().to_string();
        let (build, kernel) = self.prepare(submission.path)?;
        let mut notes = build.notes.clone();
        let mut keeper = keep::Keeper::new(submission.keep.as_deref());
        keeper.build_log(&build.log);
        let (judged, logs) = match kernel {
            Ok(kernel) => {
                let machine = self.machine(&kernel);
                let mut runs = self.run_all(&machine)?;
                if self.leave_snapshots {
                    let judged = runs.iter_mut().flat_map(|run| &mut run.judged);
                    leave_snapshots(self.suite, &name, judged, submission.keep.as_deref());
                }
                notes.extend(kernel.note());
                notes.extend(runs.first().and_then(|run| note_on_qemu(&run.recording)));
                notes.extend(self.note_on_witness(&kernel, &runs));
                let mut logs = keeper.runs(self.suite, &runs, self.keep_hidden);
                let elf = if build.log.is_empty() {
                    &name
                } else {
                    "vmlinux"
                };
                for (log, run) in logs.iter_mut().zip(&runs) {
                    log.qemu = machine.by_hand(&run.recording.run, elf);
                }
                (attempt::results(runs), logs)
            }
            Err(finding) => (score::all_failed(self.suite, &finding), Vec::new()),
        };
        let is_ready_built = build
            .kernel
            .as_ref()
            .is_ok_and(|it| it.root.as_os_str().is_empty());
        let judged = match is_ready_built && !logs.is_empty() {
            true => ready_built::excuse(self.suite, judged),
            false => judged,
        };
        let judged = other_lab::set_aside(self.suite, &build.resembles, judged);
        let mut graded = score::grade(self.suite, &name, judged, logs);
        for case in &mut graded.cases {
            let name = shlex::try_quote(&case.name).ok();
            let command = submission.command.as_ref().zip(name);
            let seed = case.findings.first().and_then(|it| it.seed);
            let seed = seed
                .map(|seed| format!(" --seed {seed}"))
                .unwrap_or_default();
            case.repeat = command.map(|(command, name)| format!("{command} --case {name}{seed}"));
        }
        let built = build.kernel.as_ref().ok();
        graded.provenance = Some(self.provenance(built.map(|it| &*it.elf)));
        if let Some(built) = built {
            excerpt::quote_sources(&mut graded, &built.root);
        }
        notes.extend(keeper.complaint());
        graded.notes.splice(..0, notes);
        Ok(graded)
    }

    /// Selected testcases that stand alone are tried first: if they pass, no other can change their
    /// points, and so none is run.
    fn run_all(&self, machine: &Machine) -> Result<Vec<attempt::Finished>> {
        if let Some(selected) = self.suite.selection_alone() {
            let runs = live::run_all(machine, &selected, self.jobs)?;
            if !runs
                .iter()
                .flat_map(|run| &run.judged)
                .any(|it| it.failed())
            {
                return Ok(runs);
            }
        }
        live::run_all(machine, self.suite, self.jobs)
    }

    /// Says so where the suite asks for the task table, but only the log could be judged.
    fn note_on_witness(&self, kernel: &Kernel, runs: &[attempt::Finished]) -> Option<String> {
        let recording = &runs
            .first()
            .filter(|_| self.suite.tasks.is_some())?
            .recording;
        let ticked = recording
            .reports
            .iter()
            .any(|report| matches!(report.seen, Seen::Tick(_)));
        let why = match recording.table {
            None if recording.witnessed => format!(
                "the kernel's debug information shows no task table with the suite's names{}",
                (kernel.why_no_table()).map_or(String::new(), |why| format!(": {why}"))
            ),
            Some(_) if ticked && Observed::of(recording).is_none() => {
                "the task table does not tell which thread has the CPU".into()
            }
            _ => return None,
        };
        Some(format!(
            "the schedule is judged from the printed lines, because {why}"
        ))
    }

    /// Builds the submission. The kernel's file lasts as long as the [`Build`].
    pub fn prepare(&self, submission: &Path) -> Result<(Build, Result<Kernel, Finding>)> {
        let build = build::build(submission, &self.suite.build, self.sandbox, self.build)?;
        let runs = self.suite.to_judge().iter().map(|case| &case.run);
        let smallest = runs.min_by_key(|run| run.memory_mib).cloned();
        let kernel = match &build.kernel {
            Ok(built) => Kernel::open(
                &built.elf,
                &smallest.unwrap_or_default(),
                self.suite.tasks.as_ref(),
            )?
            .map(|kernel| kernel.built_in(&built.root, &built.disks))
            .map_err(|why| Finding {
                rule: "submission".into(),
                message: why.to_string(),
                help: Some(why.help().into()),
                ..Finding::default()
            }),
            Err(finding) => Err(finding.clone()),
        };
        Ok((build, kernel))
    }

    /// The run that this testcase has when it shares no boot.
    pub fn run_alone(&self, kernel: &Kernel, case: &Case) -> Run {
        match self.machine(kernel).table() {
            _ if case.run.harts() > 1 => interleavings::runs(case).remove(0),
            _ if case.drive.is_some() => case.with_workload(case.run.workloads[0].clone()).run,
            Some(_) => plan::alone(case).run,
            None => case.run.clone(),
        }
    }

    pub fn machine<'a>(&'a self, kernel: &'a Kernel) -> Machine<'a> {
        Machine {
            qemu: self.qemu,
            sandbox: self.sandbox,
            firmware: self.firmware,
            kernel,
        }
    }
}

/// Says so where the kernel may well behave otherwise on its author's QEMU.
fn note_on_qemu(recording: &Recording) -> Option<String> {
    let mut seen = recording.reports.iter().map(|report| &report.seen);
    seen.find(|seen| **seen == Seen::OpenedEarly)?;
    let there = match seen.any(|seen| matches!(seen, Seen::Timer(_))) {
        true => "it takes that tick at once, and crashes if its threads do not exist yet",
        false => "that tick starts its timer, so it may seem to work",
    };
    Some(format!(
        "the kernel enables timer interrupts before it has set the timer. Here, as on QEMU up to \
         10.0, no tick comes until it does. Later versions of QEMU may boot with a tick pending: \
         there {there}. Set the timer first, and it behaves the same on all"
    ))
}
