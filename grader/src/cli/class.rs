//! `tickmark class`

use std::num::NonZeroUsize;
use std::path::{Path, PathBuf};

use indicatif::{ProgressBar, ProgressStyle};

use super::select::SuiteArgs;
use crate::class::{
    self, Clues, Download, FEEDBACK, GRADES, INDEX, Layout, Roster, Shard, Store, Tally, UPLOAD,
    overrides, some_of,
};
use crate::error::{Blame, Error, Exit, Result};
use crate::grade::Grader;
use crate::machine::{Firmware, Qemu};
use crate::sandbox::{SandboxArgs, default_jobs};
use crate::submission::shown;
use crate::text::count;
use crate::{build, console};

/// How many students a list on the terminal names.
const LISTED: usize = 20;

#[derive(clap::Args)]
#[command(after_help = "Examples:
  tickmark class submissions --suite os-2024 --out graded
  tickmark class download.zip --suite os-2024 --out graded --roster gradebook.csv --assignment 'Lab 2'
  tickmark class download.zip --suite os-2024 --shard 2/3 --out shard-2")]
pub struct Class {
    /// A folder or an archive with the hand-ins, such as the download from Canvas or Moodle
    #[arg(value_name = "FOLDER|ARCHIVE")]
    class: PathBuf,
    #[command(flatten)]
    suite: SuiteArgs,
    /// Where the results go; what is there from an earlier run is not graded again
    #[arg(long, short, value_name = "DIR")]
    out: PathBuf,
    #[command(flatten)]
    roster: RosterArgs,
    /// What the entries at the top of the class are [default: told from their names]
    #[arg(long)]
    layout: Option<Layout>,
    /// Grade only the K-th of N parts of the class, for `tickmark merge`
    #[arg(long, value_name = "K/N")]
    shard: Option<Shard>,
    /// How many submissions are graded at once [default: one per CPU, as far as memory goes]
    #[arg(long, short, value_name = "N")]
    jobs: Option<NonZeroUsize>,
    #[command(flatten)]
    build: super::build::BuildArgs,
    #[command(flatten)]
    sandbox: SandboxArgs,
}

#[derive(clap::Args)]
pub struct RosterArgs {
    /// Canvas's gradebook export, Moodle's grading worksheet, or a class list (CSV or xlsx);
    /// upload.csv is that table with the marks filled in
    #[arg(long, value_name = "FILE")]
    roster: Option<PathBuf>,
    /// The roster's column that gets the marks
    #[arg(long, value_name = "NAME", requires = "roster")]
    assignment: Option<String>,
}

impl RosterArgs {
    pub fn read(&self) -> Result<Option<Roster>> {
        let read = |path| Roster::read(path, self.assignment.as_deref());
        self.roster.as_deref().map(read).transpose()
    }
}

impl Class {
    pub fn run(self) -> Result<Exit> {
        let suite = self.suite.load()?;
        let not_students = self.check_paths()?;
        // A slip in the file is better told now than after the grading.
        overrides::read(&self.out, class::full_marks(&suite))?;
        let roster = self.roster.read()?.or_else(|| {
            let last = Store::for_reading(&self.out).last_roster();
            last.inspect(|_| console::warn("note: without --roster, the last run's roster is used"))
        });
        let (qemu, sandbox) = (Qemu::find()?, self.sandbox.open()?);
        let clues = Clues {
            layout: self.layout,
            roster: roster.as_ref(),
            spec: &suite.build,
            lab_is_named: self.build.lab.is_some(),
            not_students: &not_students,
        };
        let download = Download::read(&self.class, &clues, &sandbox)?;
        let passed_over = download
            .passed_over
            .iter()
            .map(|it| format!("passed over {it}"));
        for note in download.notes.iter().cloned().chain(passed_over) {
            console::warn(format_args!("note: {note}"));
        }
        let grader = Grader {
            suite: &suite,
            sandbox: &sandbox,
            qemu: &qemu,
            firmware: &Firmware::Witness,
            build: &build::Options {
                serial: true,
                ..self.build.options()
            },
            jobs: NonZeroUsize::MIN,
            keep_hidden: false,
            leave_snapshots: false,
        };
        let (shard, jobs) = (
            self.shard.unwrap_or(Shard::WHOLE),
            self.jobs.unwrap_or_else(|| default_jobs(&suite)),
        );
        let class = class::Class::new(grader, &self.suite.suite, &self.out)?;
        let progress = progress_bar();
        let tally = class.grade(download, roster, shard, jobs, &progress);
        progress.finish_and_clear();
        if class.reused() > 0 {
            let kept = count(class.reused(), "result");
            console::say(format_args!("kept {kept} from the last run"));
        }
        Ok(summarize(&tally?, &self.out))
    }

    /// Checks the class's path and `--out`. Returns the real paths of the roster, the handout and
    /// `--out`, so that none of them is taken for a submission if it lies inside the class.
    fn check_paths(&self) -> Result<Vec<PathBuf>> {
        let name = shown(&self.class);
        let class = self.class.canonicalize();
        let class = class.or_usage(format_args!("cannot read {name}"))?;
        let out = self.out.canonicalize().or(std::path::absolute(&self.out));
        let out = out.or_usage("--out")?;
        let complaint = if !class.is_dir() && !class.is_file() {
            format!("{name} is no file or folder")
        } else if out == class {
            format!("the results would be taken for submissions; try --out {name}/results")
        } else {
            let others = [&self.roster.roster, &self.build.handout]
                .into_iter()
                .flatten();
            return Ok(others
                .filter_map(|it| it.canonicalize().ok())
                .chain([out])
                .collect());
        };
        Err(Error::Usage(complaint))
    }
}

/// It draws only on a terminal.
fn progress_bar() -> ProgressBar {
    let style = ProgressStyle::with_template("grading {wide_bar} {pos}/{len}, {eta} left");
    ProgressBar::no_length().with_style(style.expect("a valid template"))
}

/// Prints how the class did, and gives the exit code.
pub fn summarize(tally: &Tally, out: &Path) -> Exit {
    for (student, why) in tally.to_look_at.iter().take(LISTED) {
        console::say(format_args!("look at {student}: {why}"));
    }
    if let more @ 1.. = tally.to_look_at.len().saturating_sub(LISTED) {
        console::say(format_args!("and at {more} more, whom {INDEX} lists"));
    }
    if !tally.missing.is_empty() {
        console::say(format_args!(
            "no hand-in from {}",
            some_of(&tally.missing, LISTED)
        ));
    }
    let ungraded: usize = tally.ungraded.values().map(Vec::len).sum();
    let all = tally.passed + tally.failed + tally.inconclusive + ungraded + tally.missing.len();
    let missing = match tally.missing.len() {
        0 => String::new(),
        missing => format!(", {missing} missing"),
    };
    console::say(format_args!(
        "{}: {} passed, {} failed, {} inconclusive, {ungraded} ungraded{missing}\n{}\n{}\n{}",
        count(all, "student"),
        tally.passed,
        tally.failed,
        tally.inconclusive,
        shown(out.join(GRADES)),
        shown(out.join(INDEX)),
        shown(out.join(FEEDBACK)),
    ));
    if let Some((marked, rows)) = tally.uploaded {
        let (upload, rows) = (shown(out.join(UPLOAD)), count(rows, "row"));
        console::say(format_args!("{upload} has a mark in {marked} of {rows}"));
    }
    tell_changes(tally);
    for warning in &tally.warnings {
        console::warn(format_args!("warning: {warning}"));
    }
    for (fault, students) in tally.ungraded.iter().take(LISTED) {
        let who = match students.as_slice() {
            [only] => only.clone(),
            all => format!("{} and {} more", all[0], all.len() - 1),
        };
        console::error(&Error::Host(format!("could not grade {who}: {fault}")));
    }
    if ungraded == 0 {
        return Exit::Passed;
    }
    console::warn("Once that is fixed, the same `tickmark class` grades only those left.");
    Exit::Host
}

fn tell_changes(Tally { changes, .. }: &Tally) {
    let students = |number| count(number, "student");
    if changes.added > 0 {
        console::say(format_args!("added {}", students(changes.added)));
    }
    if changes.carried > 0 {
        console::say(format_args!(
            "kept {} from earlier downloads",
            students(changes.carried)
        ));
    }
    if !changes.outdated.is_empty() {
        let who = some_of(&changes.outdated, LISTED);
        console::say(format_args!(
            "kept the later attempt of {who}, not the one in this download"
        ));
    }
    for (reason, &number) in &changes.regraded {
        console::say(format_args!(
            "graded {} again, because {reason}",
            students(number)
        ));
    }
    if !changes.regraded.is_empty() && changes.moved.is_empty() {
        console::say("no mark moved");
    }
    changes.moved.iter().for_each(console::say);
}
