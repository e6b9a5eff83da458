//! One run of the build, on a fresh copy.

use std::ffi::OsString;
use std::path::{Path, PathBuf};
use std::process::Command;

use super::cross::Cross;
use super::remedy::Remedy;
use super::rust::Rust;
use super::{diagnose, edit, switches};
use crate::error::{Blame, Error, Result};
use crate::sandbox::{End, Job, SYSTEM_PATH, Sandbox, Scratch, Tool};
use crate::submission::{Submission, Trouble};
use crate::suite::{BuildSpec, BuildTool};

/// More would gain little on a lab, and come near the limits on processes and memory.
const MAX_JOBS: usize = 8;

pub struct Plan<'a> {
    submission: &'a Submission,
    pub spec: &'a BuildSpec,
    pub sandbox: &'a Sandbox,
    cross: Cross,
    pub parallel: bool,
    pub remedies: Vec<&'static Remedy>,
}

pub struct Attempt {
    pub end: End,
    pub log: String,
    pub notes: Vec<String>,
    pub lab: PathBuf,
    pub used_make: bool,
    folder: Scratch,
}

impl Attempt {
    /// The root of the submission's copy.
    pub fn copy(&self) -> PathBuf {
        self.folder.path().join("src")
    }
}

impl<'a> Plan<'a> {
    pub fn new(
        submission: &'a Submission,
        spec: &'a BuildSpec,
        sandbox: &'a Sandbox,
        parallel: bool,
    ) -> Self {
        Plan {
            submission,
            spec,
            sandbox,
            cross: Cross::installed(),
            parallel,
            remedies: Vec::new(),
        }
    }

    pub fn attempt(&self) -> Result<Attempt, Trouble> {
        let folder = self.sandbox.scratch()?;
        let [copy, home, shims] = ["src", "home", "bin"].map(|name| folder.path().join(name));
        let lab: PathBuf = copy.join(&self.submission.lab).components().collect();
        let mut notes = self.submission.copy(&copy, self.spec)?;
        let prepared = self.prepare(&lab, &home, &shims, &mut notes);
        prepared.or_host("cannot prepare the build")?;

        let tool = self
            .spec
            .tool_for(&lab)
            .filter(|_| self.spec.command.is_none());
        let rust = BuildTool::Cargo.can_start_in(&lab).then(Rust::installed);
        let rust = match rust.transpose() {
            Err(_) if tool != Some(BuildTool::Cargo) => None,
            rust => rust?,
        };
        let mut job = Job {
            readable: [vec![shims.clone()], self.cross.folders()].concat(),
            writable: vec![copy],
            folder: lab.clone(),
            home: Some(home.clone()),
            ..Job::new(&program(tool, rust.as_ref())?)
        };
        let mut path = vec![shims];
        if let Some(rust) = &rust {
            job.readable.extend(rust.folders());
            path.extend(rust.cargo.path.parent().map(Path::to_owned));
            rust.furnish(&home).or_host("cannot prepare the build")?;
        }
        let finished = self.sandbox.run(&job, self.spec.limits, |command| {
            command.env("PATH", search_path(&path));
            command.envs(rust.iter().flat_map(Rust::environment));
            self.add_arguments(command, tool);
        })?;
        notes.extend(self.cross.stand_ins_used(&home));
        Ok(Attempt {
            end: finished.end,
            log: finished.output,
            notes,
            lab,
            used_make: tool == Some(BuildTool::Make),
            folder,
        })
    }

    fn prepare(
        &self,
        lab: &Path,
        home: &Path,
        shims: &Path,
        notes: &mut Vec<String>,
    ) -> std::io::Result<()> {
        std::fs::create_dir(home)?;
        notes.extend(edit::drop_toolchain_folders(lab)?);
        edit::keep_debug_sections(lab)?;
        notes.extend(edit::overlay(lab, &self.spec.overlay)?);
        let mut flags = switches::set(lab, self.spec)?;
        if !flags.is_empty() {
            notes.push(format!(
                "compiled with {}, as the suite asks",
                flags.join(" ")
            ));
        }
        for remedy in &self.remedies {
            flags.push(remedy.flag.into());
            notes.push(format!("compiled with {}: {}", remedy.flag, remedy.reason));
        }
        self.cross.write_shims(shims, home, &flags)
    }

    fn add_arguments(&self, command: &mut Command, tool: Option<BuildTool>) {
        let spec = self.spec;
        let cores = std::thread::available_parallelism().map_or(1, usize::from);
        let jobs = if self.parallel {
            cores.min(MAX_JOBS)
        } else {
            1
        };
        match tool {
            Some(BuildTool::Make) => {
                // With -w the log names each folder, by which a compiler's paths are resolved.
                command.arg("-w").arg(format!("-j{jobs}"));
                let variables = spec.variables.iter();
                command.args(variables.map(|(name, value)| format!("{name}={value}")));
            }
            Some(BuildTool::Cargo) => {
                command.args(["build", "--release", "--jobs", &jobs.to_string()]);
                command.envs(&spec.variables);
            }
            None => {
                command.arg("-c").args(&spec.command).envs(&spec.variables);
            }
        }
        command.args(&spec.args);
    }

    /// Fails if this machine, and not the submission, may be why `attempt` made no kernel.
    pub fn rule_out_host(&self, attempt: &Attempt) -> Result<()> {
        attempt.folder.check_room()?;
        diagnose::missing_on_host(&attempt.log, &self.cross)?;
        super::trial::try_each(&self.cross, self.sandbox).map(drop)
    }
}

fn program(tool: Option<BuildTool>, rust: Option<&Rust>) -> Result<Tool> {
    match (tool, rust) {
        (Some(BuildTool::Make), _) => make(),
        (Some(BuildTool::Cargo), Some(rust)) => Ok(rust.cargo.clone()),
        _ => Ok(Tool::shell()),
    }
}

pub fn make() -> Result<Tool> {
    // On macOS and the BSDs, GNU make is `gmake`.
    (Tool::find("make").or_else(|| Tool::find("gmake")))
        .ok_or_else(|| Error::Host("make is not installed.\nInstall the package `make`.".into()))
}

fn search_path(first: &[PathBuf]) -> OsString {
    let mut path = OsString::new();
    for folder in first {
        path.push(folder);
        path.push(":");
    }
    path.push(SYSTEM_PATH);
    path
}
