//! One run of the build, on a fresh copy, and what the next run does differently if it fails.

use std::collections::BTreeSet;
use std::io;
use std::path::{Path, PathBuf};
use std::process::Command;

use super::cross::{Compiler, Cross};
use super::handout::Handout;
use super::remedy::{self, Cure, Remedy};
use super::rust::Rust;
use super::site::{PREPARING, Site};
use super::{adjust, diagnose, edit, other_lab, switches};
use crate::error::{Blame, Error, Result};
use crate::sandbox::{End, Sandbox, Tool};
use crate::submission::{Submission, Trouble};
use crate::suite::{BuildSpec, BuildTool, OtherLab};

/// Each option that Clang does not know costs one more attempt, so their number is limited.
const MAX_UNKNOWN: usize = 8;

pub struct Plan<'a> {
    submission: &'a Submission,
    handout: &'a Handout,
    pub spec: &'a BuildSpec,
    pub sandbox: &'a Sandbox,
    cross: Cross,
    /// Found by the first attempt, if the lab is a cargo package.
    rust: Option<Result<Rust>>,
    parallel: bool,
    remedies: Vec<&'static Remedy>,
    /// Options of GCC's that are kept from Clang.
    unknown: BTreeSet<String>,
    /// The indices of the suite's `adjust` entries that a build error has called for.
    called_for: BTreeSet<usize>,
}

pub struct Attempt {
    pub end: End,
    pub log: String,
    pub notes: Vec<String>,
    pub resembles: Vec<OtherLab>,
    pub lab: PathBuf,
    pub site: Site,
    used_make: bool,
}

impl<'a> Plan<'a> {
    pub fn new(
        submission: &'a Submission,
        handout: &'a Handout,
        spec: &'a BuildSpec,
        sandbox: &'a Sandbox,
        parallel: bool,
    ) -> Self {
        Plan {
            submission,
            handout,
            spec,
            sandbox,
            cross: Cross::installed(spec.board),
            rust: None,
            parallel,
            remedies: Vec::new(),
            unknown: BTreeSet::new(),
            called_for: BTreeSet::new(),
        }
    }

    pub fn attempt(&mut self) -> Result<Attempt, Trouble> {
        let (spec, site) = (self.spec, Site::new(self.sandbox)?);
        let lab: PathBuf = site.copy.join(&self.submission.lab).components().collect();
        let mut notes = self.submission.copy(&site.copy, spec)?;
        for refusal in &spec.refuse {
            if edit::texts(&lab, |name| refusal.with.matches(name))
                .next()
                .is_some()
            {
                return Err(Trouble::Refused(refusal.message.clone()));
            }
        }
        let resembles = other_lab::resembled(&lab, spec).or_host(PREPARING)?;
        notes.extend(self.handout.furnish(&lab, spec)?);
        notes.extend(lay_over(&lab, spec).or_host(PREPARING)?);
        if self.rust.is_none() && BuildTool::Cargo.can_start_in(&lab) {
            self.rust = Some(Rust::open(&site, &lab, self.handout, spec, self.sandbox));
        }
        let tool = spec.tool_for(&lab).filter(|_| spec.command.is_none());
        let program = match (tool, &self.rust) {
            (Some(BuildTool::Make), _) => make()?,
            (Some(BuildTool::Cargo), Some(Err(error))) => return Err(error.clone().into()),
            (Some(BuildTool::Cargo), _) => Rust::cargo(&site),
            (None, _) => Tool::shell(),
        };
        self.prepare(&site, &lab, &mut notes).or_host(PREPARING)?;

        let mut installed = self.cross.folders();
        installed.extend(self.rust().into_iter().flat_map(Rust::folders));
        let job = site.job(&program, lab.clone(), installed);
        let finished = self.sandbox.run(&job, spec.limits, |command| {
            command.env("PATH", site.search_path());
            self.add_arguments(command, tool);
        })?;
        notes.extend(self.cross.stand_ins_used(&site.home));
        Ok(Attempt {
            end: finished.end,
            log: finished.output,
            notes,
            resembles,
            lab,
            site,
            used_make: tool == Some(BuildTool::Make),
        })
    }

    fn rust(&self) -> Option<&Rust> {
        self.rust.as_ref()?.as_ref().ok()
    }

    fn prepare(&self, site: &Site, lab: &Path, notes: &mut Vec<String>) -> io::Result<()> {
        if let Some(rust) = self.rust() {
            notes.extend(rust.furnish(site, lab)?);
        }
        let release = self.rust().and_then(|rust| rust.toolchain.release());
        for (place, adjustment) in self.spec.adjust.iter().enumerate() {
            if adjustment.after_error.is_none() || self.called_for.contains(&place) {
                notes.extend(adjust::apply(lab, adjustment, release)?);
            }
        }
        let mut flags = switches::set(lab, self.spec)?;
        if !flags.is_empty() {
            notes.push(format!(
                "compiled with {}, as the suite asks",
                flags.join(" ")
            ));
        }
        let mut dropped: Vec<_> = self.unknown.iter().map(String::as_str).collect();
        if !dropped.is_empty() {
            let options = dropped.join(" ");
            notes.push(format!("compiled without {options}, which Clang lacks"));
        }
        for Remedy { cure, reason, .. } in &self.remedies {
            let done = match *cure {
                Cure::Add(flag) => {
                    flags.push(flag.into());
                    Some(format!("compiled with {flag}"))
                }
                Cure::DropFromLinker(option) => {
                    dropped.push(option);
                    Some(format!("linked without {option}"))
                }
                Cure::SpellOutRepeats => {
                    edit::spell_out_repeats(lab)?.map(|names| format!("adjusted {names}"))
                }
            };
            notes.extend(done.map(|done| format!("{done}: {reason}")));
        }
        self.cross.write_shims(site, &flags, &dropped)
    }

    fn add_arguments(&self, command: &mut Command, tool: Option<BuildTool>) {
        let spec = self.spec;
        let jobs = if self.parallel { super::jobs() } else { 1 };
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

    /// Changes the plan after an attempt that failed. Returns whether there was anything to change.
    pub fn learn(&mut self, attempt: &Attempt) -> bool {
        let log = &attempt.log;
        let mut adjustments = self.spec.adjust.iter().enumerate();
        if adjustments.any(|(at, it)| adjust::is_called_for(it, log) && self.called_for.insert(at))
        {
            return true;
        }
        if self.rust.iter_mut().flatten().any(|rust| rust.learn(log)) {
            return true;
        }
        if let Some(remedy) = remedy::suggest(log, &self.remedies) {
            self.remedies.push(remedy);
            return true;
        }
        let unknown = remedy::unknown_to_clang(log).filter(|_| self.unknown.len() < MAX_UNKNOWN);
        if unknown.is_some_and(|option| self.unknown.insert(option)) {
            return true;
        }
        // Try once more without -j: a Makefile may not work in parallel, and the error that is
        // reported must not depend on timing.
        attempt.used_make && std::mem::take(&mut self.parallel)
    }

    /// The installed C compilers that `attempt` did not use, if it used any.
    pub fn other_toolchains(&self, attempt: &Attempt) -> Vec<Compiler> {
        self.cross.unused(&attempt.site.home)
    }

    /// Builds with `compiler` from now on, whichever the Makefile names.
    pub fn switch_to(&mut self, compiler: Compiler) {
        self.cross.insist_on(compiler);
        self.remedies.clear();
        self.unknown.clear();
    }

    /// Fails if this machine or a missing handout, and not the submission, may be why `attempt`
    /// made no kernel.
    pub fn rule_out_host(&self, attempt: &Attempt) -> Result<()> {
        let log = &attempt.log;
        attempt.site.folder.check_room()?;
        (self.handout).rule_out_absence(&attempt.lab, log, self.spec)?;
        match &self.rust {
            Some(Ok(rust)) => rust.missing_on_host(log)?,
            Some(Err(error)) if log.contains("cargo") || log.contains("error[E0463]") => {
                return Err(error.clone());
            }
            _ => {}
        }
        diagnose::missing_on_host(log, &self.cross)?;
        super::trial::try_needed(&self.spec.needs, self.sandbox)?;
        super::trial::rule_out_library(log, &self.cross, self.sandbox)?;
        self.cross.rule_out_clang(&attempt.site.home)?;
        super::trial::try_each(&self.cross, self.sandbox).map(drop)
    }
}

/// Makes the changes that every submission gets, and tells which.
fn lay_over(lab: &Path, spec: &BuildSpec) -> io::Result<Vec<String>> {
    let mut notes = Vec::from_iter(edit::drop_toolchain_folders(lab)?);
    edit::keep_debug_sections(lab)?;
    let names = edit::overlay(lab, &spec.overlay)?;
    notes.extend(names.map(|names| format!("used the suite's own {names}")));
    Ok(notes)
}

pub fn make() -> Result<Tool> {
    // On macOS and the BSDs, GNU make is `gmake`.
    (Tool::find("make").or_else(|| Tool::find("gmake")))
        .ok_or_else(|| Error::Host("make is not installed.\nInstall the package `make`.".into()))
}
