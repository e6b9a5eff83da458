//! `tickmark class`

use std::num::NonZeroUsize;
use std::path::{Path, PathBuf};

use indicatif::{ProgressBar, ProgressStyle};

use super::select::SuiteArgs;
use crate::class::{self, GRADES, INDEX, Roster, Shard, Store, Tally};
use crate::error::{Blame, Error, Exit, Result};
use crate::grade::Grader;
use crate::machine::{Firmware, Qemu};
use crate::sandbox::{SandboxArgs, default_jobs};
use crate::submission::shown;
use crate::suite::Suite;
use crate::text::count;
use crate::{build, console};

/// How many students a list on the terminal names.
const LISTED: usize = 20;

#[derive(clap::Args)]
#[command(after_help = "Examples:
  tickmark class submissions --suite os-2024 --out graded
  tickmark class download.zip --suite os-2024 --shard 2/3 --out shard-2")]
pub struct Class {
    /// A folder or an archive with one submission per entry
    #[arg(value_name = "FOLDER|ARCHIVE")]
    class: PathBuf,
    #[command(flatten)]
    suite: SuiteArgs,
    /// Where the results go; what is there from an earlier run is not graded again
    #[arg(long, short, value_name = "DIR")]
    out: PathBuf,
    /// Grade only the K-th of N parts of the class, for `tickmark merge`
    #[arg(long, value_name = "K/N")]
    shard: Option<Shard>,
    /// How many submissions are graded at once [default: one per CPU, as far as memory goes]
    #[arg(long, short, value_name = "N")]
    jobs: Option<NonZeroUsize>,
    #[command(flatten)]
    build: build::Options,
    #[command(flatten)]
    sandbox: SandboxArgs,
}

impl Class {
    pub fn run(self) -> Result<Exit> {
        let suite = self.suite.load()?;
        let out = self.check_paths(&suite)?;
        let (qemu, sandbox) = (Qemu::find()?, self.sandbox.open()?);
        let roster = Roster::read(&self.class, &out, &sandbox)?;
        roster
            .notes
            .iter()
            .for_each(|note| console::warn(format_args!("note: {note}")));
        let store = Store::for_writing(&self.out)?;
        let grader = Grader {
            suite: &suite,
            sandbox: &sandbox,
            qemu: &qemu,
            firmware: &Firmware::Witness,
            build: &build::Options {
                serial: true,
                ..self.build
            },
            jobs: NonZeroUsize::MIN,
            keep_hidden: false,
            leave_snapshots: false,
        };
        let (shard, jobs) = (
            self.shard.unwrap_or(Shard::WHOLE),
            self.jobs.unwrap_or_else(|| default_jobs(&suite)),
        );
        let (class, progress) = (class::Class::new(grader, &store)?, progress_bar());
        let tally = class.grade(&roster, shard, jobs, &progress);
        progress.finish_and_clear();
        if class.reused() > 0 {
            let kept = count(class.reused(), "result");
            console::say(format_args!("kept {kept} from the last run"));
        }
        Ok(summarize(&tally?, store.folder()))
    }

    /// Gives the real path of the results' folder.
    fn check_paths(&self, suite: &Suite) -> Result<PathBuf> {
        let name = shown(&self.class);
        let class = self.class.canonicalize();
        let class = class.or_usage(format_args!("cannot read {name}"))?;
        let out = self.out.canonicalize().or(std::path::absolute(&self.out));
        let out = out.or_usage("--out")?;
        let has = &suite.build.lab.has;
        let complaint = if !class.is_dir() && !class.is_file() {
            format!("{name} is no file or folder")
        } else if out == class {
            format!("the results would be taken for submissions; try --out {name}/results")
        } else if !has.is_empty() && has.iter().all(|path| class.join(path).exists()) {
            format!("{name} is one submission, not a class; try `tickmark grade`")
        } else {
            return Ok(out);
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
    let ungraded: usize = tally.ungraded.values().map(Vec::len).sum();
    let all = tally.passed + tally.failed + tally.inconclusive + ungraded;
    console::say(format_args!(
        "{}: {} passed, {} failed, {} inconclusive, {ungraded} ungraded\n{}\n{}",
        count(all, "student"),
        tally.passed,
        tally.failed,
        tally.inconclusive,
        shown(out.join(GRADES)),
        shown(out.join(INDEX)),
    ));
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
