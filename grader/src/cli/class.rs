//! `tickmark class`

use std::num::NonZeroUsize;
use std::path::{Path, PathBuf};

use indicatif::{ProgressBar, ProgressStyle};

use super::select::SuiteArgs;
use crate::class::{
    self, Call, Clues, Download, HandedIn, Layout, Manifest, Marking, MarkingArgs, Run, Shard,
    Store, Tally,
};
use crate::error::{Blame, Error, Exit, Result};
use crate::grade::Grader;
use crate::machine::{Firmware, Qemu};
use crate::sandbox::{Sandbox, SandboxArgs, default_jobs};
use crate::submission::shown;
use crate::suite::Suite;
use crate::text::count;
use crate::{build, console};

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
    /// What the entries at the top of the class are [default: told from their names]
    #[arg(long)]
    layout: Option<Layout>,
    /// Grade only the K-th of N parts of the class, for `tickmark merge`
    #[arg(long, value_name = "K/N")]
    shard: Option<Shard>,
    /// When this download's new hand-ins came, if the roster does not say; `files` takes the
    /// date of each one's newest file
    #[arg(long, value_name = "TIME|files", value_parser = HandedIn::parse)]
    handed_in: Option<HandedIn>,
    #[command(flatten)]
    marking: MarkingArgs,
    /// How many submissions are graded at once [default: one per CPU, as far as memory goes]
    #[arg(long, short, value_name = "N")]
    jobs: Option<NonZeroUsize>,
    #[command(flatten)]
    build: super::build::BuildArgs,
    #[command(flatten)]
    sandbox: SandboxArgs,
}

impl Class {
    pub fn run(self) -> Result<Exit> {
        let suite = self.suite.load()?;
        let not_students = self.check_paths()?;
        let last = Store::last_in(&self.out);
        let marking = self.marking.read(&Vec::from_iter(&last))?;
        if marking.roster.is_some() && self.marking.roster.is_none() {
            console::warn("note: without --roster, the last run's roster is used");
        }
        let (qemu, sandbox) = (Qemu::find(suite.build.board)?, self.sandbox.open()?);
        let clues = Clues {
            layout: self.layout,
            roster: marking.roster.as_ref(),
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
        if download.is_packed && matches!(self.handed_in, Some(HandedIn::Files)) {
            let why = "--handed-in files needs a folder: an archive's dates are the download's";
            return Err(Error::Usage(why.into()));
        }
        let grading = Grading {
            suite: &suite,
            call: call(&self.suite, &suite, &self.build.options()),
            qemu: &qemu,
            sandbox: &sandbox,
            jobs: self.jobs,
        };
        let tally = grading.run(&self.out, marking, |class, mut manifest, run| {
            manifest.shard = self.shard.unwrap_or(Shard::WHOLE);
            class.grade(manifest, download, self.handed_in, run)
        })?;
        Ok(super::tally::summarize(&tally, &self.out))
    }

    /// Checks the class's path and `--out`. Returns the real paths of the roster, the groups, the
    /// handout and `--out`, so that none is taken for a submission if it lies inside the class.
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
            let others = [
                &self.marking.roster,
                &self.marking.groups,
                &self.build.handout,
            ]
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

/// The options in a form that holds in any working folder.
pub fn call(named: &SuiteArgs, suite: &Suite, options: &build::Options) -> Call {
    let whole = |path: &Path| shown(path.canonicalize().unwrap_or(path.into()));
    Call {
        suite: match suite.folder {
            Some(_) => whole(named.suite.as_ref()),
            None => named.suite.clone(),
        },
        cases: named.cases.clone(),
        lab: options.lab.as_ref().map(shown),
        branch: options.branch.clone(),
        handout: options.handout.as_deref().map(whole),
    }
}

/// What `class` and `regrade` grade with.
pub struct Grading<'a> {
    pub suite: &'a Suite,
    pub call: Call,
    pub qemu: &'a Qemu,
    pub sandbox: &'a Sandbox,
    pub jobs: Option<NonZeroUsize>,
}

impl Grading<'_> {
    /// Opens the class in `out` for `work`, and shows a progress bar meanwhile.
    pub fn run(
        self,
        out: &Path,
        marking: Marking,
        work: impl FnOnce(&class::Class, Manifest, Run) -> Result<Tally>,
    ) -> Result<Tally> {
        let grader = Grader {
            suite: self.suite,
            sandbox: self.sandbox,
            qemu: self.qemu,
            firmware: &Firmware::Witness,
            build: &self.call.options(),
            jobs: NonZeroUsize::MIN,
            keep_hidden: false,
            leave_snapshots: false,
        };
        let (class, manifest) = class::Class::open(grader, self.call, out)?;
        // It draws only on a terminal.
        let style = ProgressStyle::with_template("grading {wide_bar} {pos}/{len}, {eta} left");
        let progress = &ProgressBar::no_length().with_style(style.expect("a valid template"));
        let jobs = self.jobs.unwrap_or_else(|| default_jobs(self.suite));
        let tally = work(
            &class,
            manifest,
            Run {
                marking,
                jobs,
                progress,
            },
        );
        progress.finish_and_clear();
        if class.reused() > 0 {
            let kept = count(class.reused(), "result");
            console::say(format_args!("kept {kept} from the last run"));
        }
        tally
    }
}
