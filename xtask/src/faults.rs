//! Breaks a copy of the reference kernel in one way after another, and shows that each break
//! fails the testcases that are there to catch it.

use std::collections::BTreeSet;
use std::fs;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, bail, ensure};
use serde_json::Value;
use xshell::cmd;

use crate::cross::Toolchain;
use crate::kernel::Tree;
use crate::{grade, workspace};

const PATCHES: &str = "fixtures/kernel-faults";

#[derive(clap::Args, Default)]
pub struct Faults {
    /// Only the faults with one of these words in their names
    words: Vec<String>,
}

/// A patch. Before its diff, each line `Fails: TESTCASE RULE` says what must catch it.
struct Fault {
    name: String,
    patch: PathBuf,
    fails: Vec<(String, String)>,
}

/// Where the faults are tried.
struct Bench {
    toolchain: Toolchain,
    grader: PathBuf,
    tree: Tree,
    /// A copy too, as a failed snapshot leaves a file in it.
    suite: PathBuf,
    folder: PathBuf,
}

impl Faults {
    pub fn run(self, toolchain: Toolchain) -> Result<()> {
        let mut faults = load()?;
        let bench = Bench::new(toolchain)?;
        if self.words.is_empty() {
            bench.check_coverage(&faults)?;
        } else {
            faults.retain(|fault| self.words.iter().any(|word| fault.name.contains(word)));
            ensure!(!faults.is_empty(), "no patch in {PATCHES} has such a name");
        }
        let mut missed = Vec::new();
        for fault in &faults {
            if !bench
                .catches(fault)
                .with_context(|| format!("fault {}", fault.name))?
            {
                missed.push(fault.name.as_str());
            }
        }
        ensure!(
            missed.is_empty(),
            "not caught as expected: {}",
            missed.join(", ")
        );
        println!("All {} faults were caught.", faults.len());
        Ok(())
    }
}

fn load() -> Result<Vec<Fault>> {
    let files = workspace::source_files(&workspace::root().join(PATCHES))?;
    let patches = files
        .into_iter()
        .filter(|file| file.extension() == Some("patch".as_ref()));
    patches.map(Fault::read).collect()
}

impl Fault {
    fn read(patch: PathBuf) -> Result<Fault> {
        let name = patch.file_stem().unwrap_or_default().display().to_string();
        let fails: Vec<_> = fs::read_to_string(&patch)?
            .lines()
            .filter_map(|line| line.strip_prefix("Fails: ")?.split_once(' '))
            .map(|(case, rule)| (case.to_owned(), rule.to_owned()))
            .collect();
        ensure!(
            !fails.is_empty(),
            "{name}.patch has no line `Fails: TESTCASE RULE`"
        );
        Ok(Fault { name, patch, fails })
    }
}

impl Bench {
    fn new(toolchain: Toolchain) -> Result<Bench> {
        let folder = workspace::target_dir().join("faults");
        let tree = Tree {
            source: folder.join("kernel"),
            target_dir: folder.join("target"),
        };
        let suite = folder.join("reference");
        Ok(Bench {
            toolchain,
            grader: workspace::build_grader()?,
            tree,
            suite,
            folder,
        })
    }

    /// The unbroken copy must pass, and every testcase must have a fault that shows it can fail.
    fn check_coverage(&self, faults: &[Fault]) -> Result<()> {
        let covered: BTreeSet<&str> = faults
            .iter()
            .flat_map(|it| &it.fails)
            .map(|(case, _)| case.as_str())
            .collect();
        for case in self.grade(&self.build(None)?, &[])? {
            let name = case["name"].as_str().unwrap_or_default();
            ensure!(
                case["verdict"] == "pass",
                "`{name}` does not pass without a fault"
            );
            ensure!(
                covered.contains(name),
                "no patch in {PATCHES} names the testcase `{name}`"
            );
        }
        Ok(())
    }

    fn catches(&self, fault: &Fault) -> Result<bool> {
        let names: Vec<&str> = fault.fails.iter().map(|(case, _)| case.as_str()).collect();
        let cases = self.grade(&self.build(Some(fault))?, &names)?;
        println!("{}", fault.name);
        let mut caught = true;
        for (name, rule) in &fault.fails {
            let case = cases.iter().find(|case| case["name"] == **name);
            let case = case.with_context(|| format!("there is no testcase `{name}`"))?;
            let first = |key: &str| case["findings"][0][key].as_str().unwrap_or("none");
            if case["verdict"] != "fail" || first("rule") != rule {
                println!(
                    "    MISSED: {name} should fail `{rule}`; its verdict is {}",
                    case["verdict"]
                );
                caught = false;
            }
            println!("    {name} [{}]: {}", first("rule"), first("message"));
        }
        Ok(caught)
    }

    fn build(&self, fault: Option<&Fault>) -> Result<PathBuf> {
        mirror(&Tree::reference().source, &self.tree.source)?;
        let sh = workspace::shell()?;
        sh.change_dir(&self.tree.source);
        if let Some(Fault { patch, .. }) = fault {
            cmd!(sh, "patch -p1 --silent --forward --input {patch}")
                .quiet()
                .run()?;
        }
        self.tree.rebuild(&self.toolchain)
    }

    /// The results of the named testcases, or of all.
    fn grade(&self, kernel: &Path, names: &[&str]) -> Result<Vec<Value>> {
        let Bench {
            grader,
            suite,
            folder,
            ..
        } = self;
        let sh = workspace::shell()?;
        sh.change_dir(folder);
        mirror(&grade::suite_folder("reference"), suite)?;
        // Once a named testcase fails, the grader runs all the others, and these are slow to fail.
        if !names.is_empty() && !names.iter().any(|name| name.ends_with("-harts")) {
            sh.remove_path(suite.join("harts.yaml"))?;
        }
        let select = names.iter().flat_map(|name| ["--case", name]);
        let output = cmd!(
            sh,
            "{grader} grade {kernel} --suite {suite} --json out.json {select...}"
        )
        // These failures are wanted, so they must not become annotations.
        .env_remove("GITHUB_ACTIONS")
        .env_remove("GITHUB_STEP_SUMMARY")
        .ignore_status()
        .output()?;
        if !matches!(output.status.code(), Some(0 | 1 | 4)) {
            bail!(
                "tickmark could not grade: {}",
                String::from_utf8_lossy(&output.stderr)
            );
        }
        let result: Value = serde_json::from_str(&sh.read_file("out.json")?)?;
        result["cases"]
            .as_array()
            .cloned()
            .context("the result has no testcases")
    }
}

/// Makes `to` a copy of `from`. Files that are the same already keep their age, so that cargo
/// builds only what a patch has changed.
fn mirror(from: &Path, to: &Path) -> Result<()> {
    let sh = workspace::shell()?;
    sh.create_dir(to)?;
    for copy in workspace::source_files(to)? {
        if !from.join(copy.strip_prefix(to)?).exists() {
            sh.remove_path(copy)?;
        }
    }
    for file in workspace::source_files(from)? {
        let (copy, bytes) = (
            to.join(file.strip_prefix(from)?),
            sh.read_binary_file(&file)?,
        );
        if fs::read(&copy).ok().as_ref() != Some(&bytes) {
            sh.write_file(copy, bytes)?;
        }
    }
    Ok(())
}
