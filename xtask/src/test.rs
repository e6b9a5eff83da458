//! Everything that CI checks.

use anyhow::Result;
use xshell::{Shell, cmd};

use crate::cross::Toolchain;
use crate::faults::Faults;
use crate::kernel::Tree;
use crate::{firmware, grade, workspace};

/// Kernel threads and user processes, on firmware that is not ours.
const IN_REAL_TIME: [&str; 3] = [
    "--suite=reference",
    "--case=handout,isolation",
    "--firmware=stock",
];

/// The packages outside the workspace.
const FOR_RISC_V: [&str; 3] = ["kernel", firmware::PACKAGE, "xtask/overlays"];

/// Rust that compiles only together with a submission or a suite's overlay.
const ONLY_IN_A_BUILD: [&str; 3] = [
    "fixtures/rcore/src/main.rs",
    "testcases/rcore-2020/overlay/build.rs",
    "testcases/rcore-2020/overlay/src/tickmark/mod.rs",
];

pub fn run(toolchain: Toolchain) -> Result<()> {
    let sh = workspace::shell()?;
    for folder in ["."].iter().chain(&FOR_RISC_V) {
        cmd!(
            sh,
            "cargo fmt --all --check --manifest-path {folder}/Cargo.toml"
        )
        .run()?;
    }
    cmd!(
        sh,
        "cargo clippy --workspace --all-targets --all-features -- -D warnings"
    )
    .run()?;
    lint_scripts(&sh)?;
    cmd!(sh, "rustfmt --check --edition=2021 {ONLY_IN_A_BUILD...}").run()?;
    lint_build_scripts(&sh)?;
    let tree = Tree::reference();
    let kernel = tree.build(&toolchain)?;
    for folder in FOR_RISC_V {
        let _inside = sh.push_dir(folder);
        let clippy = toolchain.cargo(&sh, "clippy", &tree.target_dir);
        let clippy = clippy.args(["--workspace", "--", "-D", "warnings"]);
        clippy.env("USER_PROGRAMS", tree.output()).run()?;
    }
    // `cargo test` puts an unoptimised grader in this one's place.
    let optimised = workspace::target_dir().join("optimised");
    sh.copy_file(workspace::build_grader()?, sh.create_dir(&optimised)?)?;
    sh.set_var("TICKMARK", optimised.join("tickmark"));
    cmd!(sh, "cargo test --workspace").run()?;
    if sh.var_os("TICKMARK_CORPUS").is_some() {
        cmd!(
            sh,
            "cargo test --workspace --test cli corpus -- --ignored --nocapture"
        )
        .run()?;
    }
    let grader = workspace::build_grader()?;
    grade::reference(&grader, &kernel, &[])?;
    grade::reference(&grader, &kernel, &IN_REAL_TIME.map(String::from))?;
    crate::snapshots::ensure_none_pending(workspace::root())?;
    Faults::default().run(toolchain)
}

/// The build script that the rCore suites lay over a submission belongs to no package here. It is
/// checked with each chapter's list of programs.
fn lint_build_scripts(sh: &Shell) -> Result<()> {
    let scratch = sh.create_temp_dir()?;
    let output = scratch.path();
    cmd!(sh, "cp -R testcases/shared/rcore/overlay {output}").run()?;
    let (script, folder) = (
        output.join("overlay/build.rs"),
        output.join("overlay/tickmark"),
    );
    for suite in sh.read_dir("testcases")? {
        let programs = suite.join("overlay/tickmark/programs.rs");
        if programs.exists() {
            sh.copy_file(programs, &folder)?;
            cmd!(sh, "rustfmt --check --edition=2021 {script}").run()?;
            let options = ["--edition=2021", "--emit=metadata", "--deny=warnings"];
            cmd!(sh, "clippy-driver {options...} --out-dir {output} {script}").run()?;
        }
    }
    Ok(())
}

/// Debian 12 has no package of actionlint, so it runs only where somebody has installed it.
fn lint_scripts(sh: &Shell) -> Result<()> {
    let (mut scripts, mut workflows) = (Vec::new(), Vec::new());
    for folder in [".ci", ".github", "examples", "grader", "xtask"] {
        for file in workspace::source_files(&workspace::root().join(folder))? {
            let text = sh.read_file(&file).unwrap_or_default();
            let first_line = text.lines().next().unwrap_or_default();
            if first_line.starts_with("#!") && first_line.ends_with("sh") {
                scripts.push(file);
            } else if file.extension().is_some_and(|end| end == "yml") && text.contains("runs-on:")
            {
                workflows.push(file);
            }
        }
    }
    cmd!(sh, "shellcheck {scripts...}").run()?;
    match which::which("actionlint") {
        Ok(actionlint) => cmd!(sh, "{actionlint} {workflows...}").run()?,
        Err(_) => eprintln!("note: the workflows are not checked, as actionlint is not installed"),
    }
    Ok(())
}
