//! Grades a whole class: in parallel, in shards, and only what has changed since the last run.

mod identity;
mod manifest;
mod merge;
mod roster;
mod shard;
mod store;
mod tables;

use std::num::NonZeroUsize;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::path::{Path, PathBuf};
use std::sync::Mutex;
use std::sync::atomic::{AtomicUsize, Ordering};

use indicatif::ProgressBar;

use crate::build;
use crate::error::{Blame, Error, Result};
use crate::grade::{Grader, Submission};
use crate::score::Graded;
use crate::submission::{digest, hex, shown};
use crate::text::block;
use manifest::{Listed, Manifest, Outcome, Terms};
pub use merge::merge;
pub use roster::Roster;
use roster::Student;
pub use shard::Shard;
pub use store::{GRADES, INDEX, Store};
pub use tables::Tally;

pub struct Class<'a> {
    grader: Grader<'a>,
    store: &'a Store,
    terms: Terms,
    /// A hash of all but the submission that a result depends on.
    setting: String,
    /// How many results were current already.
    reused: AtomicUsize,
}

impl<'a> Class<'a> {
    pub fn new(grader: Grader<'a>, store: &'a Store) -> Result<Self> {
        let suite = grader.suite;
        let terms = Terms {
            tickmark: env!("CARGO_PKG_VERSION").into(),
            suite: suite.name.clone(),
            fingerprint: suite.fingerprint.clone() + &grader.build.digest(&suite.build)?,
            cases: suite.cases.iter().map(|case| case.name.clone()).collect(),
            max_score: suite.cases.iter().map(|case| case.points).sum(),
            lab: grader.build.lab.as_ref().map(shown),
        };
        let program = std::env::current_exe().and_then(|program| digest(&program));
        let program = program.or_host("cannot read tickmark's own file")?;
        Ok(Class {
            setting: hex(&format!("{program} {terms:?}")),
            grader,
            store,
            terms,
            reused: AtomicUsize::new(0),
        })
    }

    /// Grades the students of `shard` and writes the tables.
    pub fn grade(
        &self,
        roster: &Roster,
        shard: Shard,
        jobs: NonZeroUsize,
        progress: &ProgressBar,
    ) -> Result<Tally> {
        let all = roster.students.iter();
        let names: Vec<_> = all.clone().map(|student| &student.name).collect();
        let mine: Vec<_> = all.filter(|student| shard.has(&student.name)).collect();
        progress.set_length(mine.len() as u64);
        let students = in_parallel(&mine, jobs, |student| {
            let outcome = self.settle(student)?;
            progress.inc(1);
            Ok(Listed {
                student: student.name.clone(),
                file: student.file.clone(),
                remarks: student.remarks.clone(),
                beside: student.beside.clone(),
                outcome,
            })
        })?;
        let manifest = Manifest {
            version: manifest::VERSION,
            shard,
            terms: self.terms.clone(),
            roster: hex(&format!("{names:?}")),
            students,
        };
        tables::write(self.store, &manifest)
    }

    pub fn reused(&self) -> usize {
        self.reused.load(Ordering::Relaxed)
    }

    /// Only a failure of the store is an error: without it, going on would be in vain.
    fn settle(&self, student: &Student) -> Result<Outcome> {
        let content = digest(&student.path).or_host(format_args!("cannot read {}", student.file));
        let key =
            content.map(|content| hex(&format!("{} {content} {}", self.setting, student.file)));
        if key
            .as_ref()
            .is_ok_and(|key| self.store.is_current(&student.name, key))
        {
            self.reused.fetch_add(1, Ordering::Relaxed);
            return Ok(Outcome::Graded);
        }
        self.store.forget(&student.name)?;
        let graded = key.and_then(|key| {
            let graded = catch_unwind(AssertUnwindSafe(|| self.grade_one(student)));
            let crashed = |_| Err(Error::Host("tickmark crashed; please report this".into()));
            Ok((key, graded.unwrap_or_else(crashed)?))
        });
        match graded {
            Ok((key, graded)) => {
                self.store.save(&student.name, &key, &graded)?;
                Ok(Outcome::Graded)
            }
            Err(Error::Usage(why)) => Ok(Outcome::Unclear(block(&why))),
            Err(Error::Host(why)) => Ok(Outcome::Ungraded(block(&why))),
        }
    }

    fn grade_one(&self, student: &Student) -> Result<Graded> {
        let submission = Submission {
            path: &student.path,
            keep: Some(self.store.reports(&student.name)),
            command: None,
        };
        let by_hints = build::Options {
            lab: None,
            ..self.grader.build.clone()
        };
        let mut graded = match self.grader.grade(&submission) {
            // One --lab cannot fit everybody's tree.
            Err(Error::Usage(_)) if self.grader.build.lab.is_some() => {
                let build = &by_hints;
                Grader {
                    build,
                    ..self.grader
                }
                .grade(&submission)
            }
            graded => graded,
        }?;
        // The folder is passed on to the student, and may be merged into another first.
        graded.submission = student.file.clone();
        for log in &mut graded.runs {
            log.path = log
                .path
                .as_deref()
                .and_then(Path::file_name)
                .map(PathBuf::from);
        }
        Ok(graded)
    }
}

/// Maps `items` in order, on `jobs` threads. After an error no more are begun.
fn in_parallel<T: Sync, U: Send>(
    items: &[T],
    jobs: NonZeroUsize,
    work: impl Fn(&T) -> Result<U> + Sync,
) -> Result<Vec<U>> {
    let (next, done) = (AtomicUsize::new(0), Mutex::new(Vec::new()));
    let worker = || {
        loop {
            let index = next.fetch_add(1, Ordering::Relaxed);
            let Some(item) = items.get(index) else { break };
            let result = work(item);
            if result.is_err() {
                next.store(items.len(), Ordering::Relaxed);
            }
            done.lock()
                .expect("no panic under the lock")
                .push((index, result));
        }
    };
    std::thread::scope(|scope| {
        for _ in 0..jobs.get().min(items.len()) {
            scope.spawn(worker);
        }
    });
    let mut done = done.into_inner().expect("no panic under the lock");
    done.sort_by_key(|(index, _)| *index);
    done.into_iter().map(|(_, result)| result).collect()
}
