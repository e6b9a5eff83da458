//! Grades a whole class: in parallel, in shards, and only what has changed since the last run.
//!
//! `download` finds the hand-ins, `settle` gives each a result in the `store`, `standing` adds the
//! `roster` and the `overrides`, and `publish` writes the `tables` and the `feedback`.

mod download;
mod edits;
mod feedback;
mod history;
mod manifest;
mod mark;
mod merge;
pub mod overrides;
mod publish;
mod roster;
mod settle;
mod shard;
mod sheet;
mod standing;
mod store;
mod tables;

use std::num::NonZeroUsize;
use std::path::Path;
use std::sync::Mutex;
use std::sync::atomic::{AtomicUsize, Ordering};

use indicatif::ProgressBar;

use crate::error::{Blame, Result};
use crate::grade::Grader;
use crate::points::Points;
use crate::submission::{digest, hex, shown};
use crate::suite::Suite;
pub use download::{Clues, Download, Layout};
use manifest::{Basis, Manifest, Terms};
pub use merge::merge;
pub use publish::Tally;
pub use roster::Roster;
pub use shard::Shard;
pub use store::{FEEDBACK, GRADES, INDEX, Store, UPLOAD};

pub struct Class<'a> {
    grader: Grader<'a>,
    store: Store,
    /// The suite, as the command line names it.
    suite: &'a str,
    terms: Terms,
    /// All but the hand-in that a result depends on.
    basis: Basis,
    /// How many results were current already.
    reused: AtomicUsize,
}

impl<'a> Class<'a> {
    /// Takes over the results' folder `out`, once the options are known to be good.
    pub fn new(grader: Grader<'a>, suite: &'a str, out: &Path) -> Result<Self> {
        let cases = grader.suite.cases.iter();
        let terms = Terms {
            tickmark: env!("CARGO_PKG_VERSION").into(),
            suite: grader.suite.name.clone(),
            fingerprint: grader.suite.fingerprint.clone(),
            cases: cases.map(|case| case.name.clone()).collect(),
            max_score: full_marks(grader.suite),
            lab: grader.build.lab.as_ref().map(shown),
            options: grader.build.digest(&grader.suite.build)?,
        };
        let program = std::env::current_exe().and_then(|program| digest(&program));
        Ok(Class {
            basis: Basis {
                tickmark: program.or_host("cannot read tickmark's own file")?,
                ..terms.basis()
            },
            grader,
            store: Store::for_writing(out)?,
            suite,
            terms,
            reused: AtomicUsize::new(0),
        })
    }

    /// Grades the students of `shard`, adds those of earlier downloads, and writes the files.
    pub fn grade(
        &self,
        mut download: Download,
        roster: Option<Roster>,
        shard: Shard,
        jobs: NonZeroUsize,
        progress: &ProgressBar,
    ) -> Result<Tally> {
        let earlier = self.store.earlier_students();
        let names = Vec::from_iter(download.hand_ins.iter().map(|it| &it.student));
        let names = hex(format!("{names:?}"));
        history::name_apart(&mut download.hand_ins, earlier);
        let mut outdated = history::drop_outdated(earlier, &mut download);
        outdated.retain(|student| shard.has(student));
        let mut carried = history::carry(earlier, &mut download);
        carried.retain(|listed| shard.has(&listed.student));
        let all = download.hand_ins.iter();
        let mine: Vec<_> = all.filter(|hand_in| shard.has(&hand_in.student)).collect();
        progress.set_length(mine.len() as u64);
        let mut students = in_parallel(&mine, jobs, |hand_in| {
            self.settle(hand_in).inspect(|_| progress.inc(1))
        })?;
        let count = carried.len();
        students.extend(carried.into_iter().map(|it| self.store.checked(it)));
        let manifest = Manifest {
            version: manifest::VERSION,
            shard,
            terms: self.terms.clone(),
            roster: names,
            students,
            gradebook: roster,
            inherited: Vec::from_iter(
                self.store
                    .earlier()
                    .into_iter()
                    .flat_map(|it| it.inherited.clone()),
            ),
            written: Default::default(),
        };
        // The teacher may well have edited the file while the class was being graded.
        let overrides = overrides::read(self.store.folder(), self.terms.max_score)?;
        let mut tally = publish::publish(&self.store, manifest, &overrides)?;
        (tally.changes.carried, tally.changes.outdated) = (count, outdated);
        Ok(tally)
    }

    pub fn reused(&self) -> usize {
        self.reused.load(Ordering::Relaxed)
    }
}

pub fn full_marks(suite: &Suite) -> Points {
    suite.cases.iter().map(|case| case.points).sum()
}

/// "ann, bo, cy and 4 more".
pub fn some_of(names: &[impl AsRef<str>], most: usize) -> String {
    let first: Vec<_> = names.iter().take(most).map(AsRef::as_ref).collect();
    match names.len() - first.len() {
        0 => first.join(", "),
        more => format!("{} and {more} more", first.join(", ")),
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
