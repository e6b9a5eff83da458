//! `tickmark regrade`

use std::num::NonZeroUsize;
use std::path::PathBuf;

use super::build::BuildArgs;
use super::class::{Grading, call};
use super::select::SuiteArgs;
use super::tally::summarize;
use crate::class::{self, Appeal, Call, MarkingArgs, Store};
use crate::error::{Exit, Result};
use crate::machine::Qemu;
use crate::sandbox::SandboxArgs;
use crate::{build, console};

#[derive(clap::Args)]
#[command(
    after_help = "Everybody whose result is out of date is graded again too, as after a change of the suite.
Options that are left out are as they were.

Examples:
  tickmark regrade graded
  tickmark regrade graded 3220100001
  tickmark regrade graded --all --roster gradebook.csv"
)]
pub struct Regrade {
    /// The --out folder of the class
    #[arg(value_name = "DIR")]
    out: PathBuf,
    /// Who is graded again even if nothing has changed: a name, an id or an address
    #[arg(value_name = "STUDENT")]
    students: Vec<String>,
    /// Grade everybody again, as after a change of compiler
    #[arg(long, conflicts_with = "students")]
    all: bool,
    /// Take this student's hand-ins out of the class; may be repeated
    #[arg(long, value_name = "STUDENT")]
    drop: Vec<String>,
    /// Another suite, or the same in another place
    #[arg(long, short, value_name = "NAME|PATH")]
    suite: Option<String>,
    /// How many submissions are graded at once [default: one per CPU, as far as memory goes]
    #[arg(long, short, value_name = "N")]
    jobs: Option<NonZeroUsize>,
    #[command(flatten)]
    build: BuildArgs,
    #[command(flatten)]
    marking: MarkingArgs,
    #[command(flatten)]
    sandbox: SandboxArgs,
}

impl Regrade {
    pub fn run(self) -> Result<Exit> {
        let last = Store::class_in(&self.out)?;
        let marking = self.marking.read(&[&last])?;
        let appeal = Appeal::new(&self.out, &last, &self.students, self.all, &self.drop)?;
        let tally = match recall(last.call.as_ref(), self.suite, &self.build) {
            Some((named, options)) => {
                let suite = named.load()?;
                let grading = Grading {
                    suite: &suite,
                    call: call(&named, &suite, &options),
                    qemu: &Qemu::find(suite.build.board)?,
                    sandbox: &self.sandbox.open()?,
                    jobs: self.jobs,
                };
                grading.run(&self.out, marking, |class, manifest, run| {
                    class.regrade(manifest, &appeal, run)
                })?
            }
            None => class::republish(&self.out, last, &appeal, marking)?,
        };
        let exit = summarize(&tally, &self.out);
        for student in &appeal.dropped {
            console::say(format_args!("dropped {student}"));
        }
        if tally.changes.regraded.is_empty() {
            console::say("graded nobody again");
        }
        Ok(exit)
    }
}

/// The suite and the options of the last run, with those that are given in their place.
/// A class from before the hand-ins were kept does not know its suite.
pub fn recall(
    last: Option<&Call>,
    suite: Option<String>,
    build: &BuildArgs,
) -> Option<(SuiteArgs, build::Options)> {
    let named = SuiteArgs {
        suite: suite.or(last.map(|it| it.suite.clone()))?,
        cases: last.map(|it| it.cases.clone()).unwrap_or_default(),
    };
    let (given, last) = (build.options(), last.map(Call::options).unwrap_or_default());
    let options = build::Options {
        lab: given.lab.or(last.lab),
        branch: given.branch.or(last.branch),
        handout: given.handout.or(last.handout),
        ..last
    };
    Some((named, options))
}
