//! Changes the C lab's scheduler, trap and switch code a line at a time, and grades each mutant.
//!
//! A mutant that passes must be a correct kernel, and `fixtures/harmless-mutants.txt` must say why
//! its change does no harm.

mod edits;

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::sync::Mutex;

use anyhow::{Context, Result, bail, ensure};
use xshell::{Shell, cmd};

use crate::workspace;

const LAB: &str = "fixtures/lab";
const REASONS: &str = "fixtures/harmless-mutants.txt";
const LEAST: usize = 300;

/// The parts that are changed: a file, its first and last line, and the style that it is built in.
/// Only a trap that leaves s0 to s11 alone relies on the switch to save them.
const PARTS: [(&str, &str, &str, &str); 6] = [
    (
        "policy.c",
        "static int is_better",
        "return best_runnable();",
        "plain",
    ),
    ("trap.c", "static u64 interval", "do_timer();", "plain"),
    ("proc.c", "void start_afresh", "current = task[0];", "plain"),
    (
        "proc.c",
        "void schedule(void) {",
        "return schedule();",
        "plain",
    ),
    ("entry.S", "_traps:", "op, base", "plain"),
    ("entry.S", "    .macro context", "ret", "caller_saved"),
];

#[derive(clap::Args)]
pub struct Mutants {
    /// Only the mutants with one of these texts in their descriptions
    texts: Vec<String>,
}

struct Mutant {
    file: &'static str,
    source: String,
    /// `policy.c: round++; => (deleted)`
    description: String,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
enum Fate {
    DoesNotCompile,
    Caught,
    Harmless,
    Unexplained,
}

struct Bench {
    grader: PathBuf,
    /// A mutant may pass if its description contains one of these lines from `REASONS`.
    harmless: Vec<String>,
}

impl Mutants {
    pub fn run(self) -> Result<()> {
        let sh = workspace::shell()?;
        let mut mutants = all(&sh)?;
        mutants.retain(|it| {
            self.texts.is_empty() || self.texts.iter().any(|text| it.description.contains(text))
        });
        let reasons = sh.read_file(REASONS)?;
        let patterns = reasons
            .lines()
            .filter(|line| !line.is_empty() && !line.starts_with('#'));
        let bench = Bench {
            grader: workspace::build_grader()?,
            harmless: patterns.map(String::from).collect(),
        };
        let fates = bench.try_all(&mutants)?;
        let number = |fate| fates.get(&fate).copied().unwrap_or(0);
        let graded = number(Fate::Caught) + number(Fate::Harmless) + number(Fate::Unexplained);
        println!(
            "{} mutants: {} do not compile. Of the other {graded}, \
             {} fail, {} pass and are harmless, and {} pass unexplained.",
            mutants.len(),
            number(Fate::DoesNotCompile),
            number(Fate::Caught),
            number(Fate::Harmless),
            number(Fate::Unexplained),
        );
        ensure!(
            number(Fate::Unexplained) == 0,
            "mend the grader, or say in {REASONS} why they do no harm"
        );
        ensure!(
            graded >= LEAST || !self.texts.is_empty(),
            "fewer than {LEAST} mutants were graded"
        );
        Ok(())
    }
}

fn all(sh: &Shell) -> Result<Vec<Mutant>> {
    let mut mutants = Vec::new();
    for (file, first, last, style) in PARTS {
        let source = cmd!(
            sh,
            "riscv64-linux-gnu-gcc -E -P -DTHREADS=3 -DSTYLE_{style} {LAB}/{file}"
        )
        .read()?;
        let source = edits::unrolled(&source);
        let lines: Vec<&str> = source.lines().collect();
        let start = lines.iter().rposition(|line| line.starts_with(first));
        let start = start.with_context(|| format!("{file} has no line `{first}`"))?;
        let length = lines[start..]
            .iter()
            .position(|line| line.ends_with(&format!(" {last}")));
        let end = start + length.with_context(|| format!("{file} has no line `{last}`"))?;
        for (at, line) in lines
            .iter()
            .enumerate()
            .take(end + 1)
            .skip(start)
            .filter(|(_, line)| !line.trim().is_empty())
        {
            mutants.extend(edits::of(line).into_iter().map(|edit| {
                let shown = if edit.is_empty() {
                    "(deleted)"
                } else {
                    edit.trim()
                };
                Mutant {
                    file,
                    description: format!("{file}: {} => {shown}", line.trim()),
                    source: [&lines[..at], &[edit.as_str()], &lines[at + 1..], &[""]]
                        .concat()
                        .join("\n"),
                }
            }));
        }
    }
    Ok(mutants)
}

/// Builds the mutant in `folder`, and returns whether it compiles.
fn build(sh: &Shell, folder: &Path, mutant: &Mutant) -> Result<bool> {
    for file in sh.read_dir(LAB)? {
        sh.copy_file(file, folder)?;
    }
    sh.write_file(folder.join(mutant.file), &mutant.source)?;
    let make = cmd!(sh, "make --silent -C {folder} 'OPT=-O2 -w'").ignore_status();
    Ok(make.output()?.status.success())
}

impl Bench {
    fn try_all(&self, mutants: &[Mutant]) -> Result<BTreeMap<Fate, usize>> {
        let (queue, fates) = (Mutex::new(mutants.iter()), Mutex::new(BTreeMap::new()));
        let next = || queue.lock().expect("no worker panics").next();
        let work = || -> Result<()> {
            let sh = workspace::shell()?;
            while let Some(mutant) = next() {
                let fate = self.fate(&sh, mutant)?;
                if fate == Fate::Unexplained {
                    println!("passes: {}", mutant.description);
                }
                *fates
                    .lock()
                    .expect("no worker panics")
                    .entry(fate)
                    .or_default() += 1;
            }
            Ok(())
        };
        std::thread::scope(|scope| {
            let cores = std::thread::available_parallelism()?.get();
            let workers: Vec<_> = (0..cores).map(|_| scope.spawn(work)).collect();
            workers
                .into_iter()
                .try_for_each(|worker| worker.join().expect("no worker panics"))
        })?;
        Ok(fates.into_inner()?)
    }

    fn fate(&self, sh: &Shell, mutant: &Mutant) -> Result<Fate> {
        let folder = sh.create_temp_dir()?;
        let (folder, grader) = (folder.path(), &self.grader);
        if !build(sh, folder, mutant)? {
            return Ok(Fate::DoesNotCompile);
        }
        let grade = cmd!(
            sh,
            "{grader} grade {folder}/vmlinux --suite sys2-2023 --jobs 1 --quiet --out {folder}/out"
        );
        let is_harmless = self
            .harmless
            .iter()
            .any(|part| mutant.description.contains(part));
        Ok(match grade.ignore_status().output()?.status.code() {
            Some(0) if is_harmless => Fate::Harmless,
            Some(0) => Fate::Unexplained,
            Some(1) => Fate::Caught,
            Some(4) => Fate::Unexplained,
            code => bail!("the grader ended with {code:?} on {}", mutant.description),
        })
    }
}
