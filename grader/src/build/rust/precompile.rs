//! Compiles `core` and the handout's crates once, into the cache. No file of a submission is there.

use std::collections::BTreeMap;
use std::fs;
use std::path::{Path, PathBuf};

use walkdir::WalkDir;

use super::{Rust, crates};
use crate::build::cache::{self, Entry, WRITING, copy_files};
use crate::build::edit::{overlay, pattern};
use crate::build::git::Repository;
use crate::build::handout::{folders, has_all};
use crate::build::site::{PREPARING, Site};
use crate::error::{Blame, Error, Result};
use crate::sandbox::{End, Sandbox};
use crate::submission;
use crate::suite::{BuildLimits, BuildSpec};

/// Not a student's package name, so that cargo never takes our product for the student's.
const NAME: &str = "name = \"tickmark-precompiled\"";
const SECONDS: u32 = 1200;

/// A package with `lto` needs the bitcode of `core`.
const WITH_BITCODE: &str = "[build]\nrustflags = [\"-Cembed-bitcode=yes\"]\n";

/// The files of a package that decide how its dependencies are compiled.
const SETTINGS: [&str; 3] = ["Cargo.toml", ".cargo/config", ".cargo/config.toml"];

type Files = Vec<(PathBuf, Vec<u8>)>;

/// A sysroot with `core` and `alloc`, for a toolchain that has only their source.
pub fn core(rust: &Rust, sandbox: &Sandbox) -> Result<Entry> {
    let toolchain = &rust.toolchain;
    cache::entry(
        "core",
        &(rust.identity() + WITH_BITCODE),
        sandbox,
        |entry| {
            let manifest = format!(
                "[package]\n{NAME}\nversion = \"0.0.0\"\n[profile.release]\ndebug = true\n"
            );
            let site = package(vec![("Cargo.toml".into(), manifest.into())], sandbox)?;
            // Debian ships the library's own crates with it.
            let vendor = toolchain.library().map(|library| library.join("vendor"));
            let config = vendor
                .filter(|it| it.exists())
                .map(|it| crates::source(&it));
            let config = config.unwrap_or_default() + super::BUILD_CORE + WITH_BITCODE;
            if let Err(log) = compile(rust, &site, &config, &BuildSpec::default(), sandbox)? {
                rust.missing_on_host(&log)?;
                let version = &toolchain.version;
                return Err(Error::Host(format!(
                    "{version} cannot compile `core`:\n{log}"
                )));
            }
            let made = site.copy.join("target").join(toolchain.target);
            let to = entry.join("lib/rustlib").join(toolchain.target).join("lib");
            fs::create_dir_all(&to).or_host(WRITING)?;
            for file in WalkDir::new(made).min_depth(3).into_iter().flatten() {
                let extension = file.path().extension().unwrap_or_default();
                if extension == "rlib" || extension == "rmeta" {
                    fs::copy(file.path(), to.join(file.file_name())).or_host(WRITING)?;
                }
            }
            Ok(())
        },
    )
}

/// A copy of the handout's vendored crates, at a path that stays the same from build to build.
pub fn vendor(folders: &[PathBuf], sandbox: &Sandbox) -> Result<Entry> {
    const READING: &str = "cannot read the handout's crates";
    let digests = folders.iter().map(|folder| submission::digest(folder));
    let key = digests.collect::<Result<String, _>>().or_usage(READING)?;
    cache::entry("vendor", &key, sandbox, |entry| {
        // Folders' names need not tell versions apart, so the copies are named anew.
        let all = folders
            .iter()
            .flat_map(|folder| crates::catalogue_in(folder));
        for ((name, version), from) in all.collect::<BTreeMap<_, _>>() {
            let to = entry.join(format!("{name}-{version}"));
            copy_files(&from, &to, |_| true).or_host(WRITING)?;
            // Empty the checksums: git may have left out files or changed their line endings.
            fs::write(to.join(crates::CHECKSUMS), r#"{"files":{}}"#).or_host(WRITING)?;
        }
        fs::create_dir_all(entry).or_host(WRITING)?;
        crates::join_siblings(entry).or_host(WRITING)
    })
}

/// A `target` folder with the dependencies of the handout's own package, if it has one.
pub fn dependencies(
    rust: &Rust,
    handout: &Path,
    vendor: &Path,
    spec: &BuildSpec,
    sandbox: &Sandbox,
) -> Result<Option<Entry>> {
    let from_branch = || {
        let repository = Repository::find(handout, sandbox).ok()??;
        let branch = spec.branches.iter().find(|it| repository.has(it))?;
        settings(repository.check_out(branch, sandbox).ok()?.path(), spec)
    };
    let Some(files) = settings(handout, spec).or_else(from_branch) else {
        return Ok(None);
    };
    // Another release may call cargo differently, and would then find nothing here up to date.
    let tools = (env!("CARGO_PKG_VERSION"), rust.identity());
    let key = format!("{:?}", (tools, vendor, &files, &spec.variables));
    let entry = cache::entry("crates", &key, sandbox, |entry| {
        let site = package(files, sandbox)?;
        let config = crates::redirect(&site, &site.copy, vendor, &[], &mut Vec::new());
        // What fails here is compiled with each submission, where the error is reported.
        let _ = compile(rust, &site, &config.or_host(PREPARING)?, spec, sandbox)?;
        let target = site.copy.join("target");
        fs::create_dir_all(&target).or_host(PREPARING)?;
        copy_files(&target, entry, |name| name.iter().count() > 1).or_host(WRITING)
    })?;
    Ok(Some(entry))
}

/// The settings of the lab below `top`, with our name for its package and none of the lab's code.
fn settings(top: &Path, spec: &BuildSpec) -> Option<Files> {
    let is_lab =
        |folder: &PathBuf| has_all(folder, &spec.lab.has) && folder.join(SETTINGS[0]).exists();
    let lab = folders(top).into_iter().find(is_lab)?;
    let read = |name: &str| Some((name.into(), fs::read(lab.join(name)).ok()?));
    let mut files: Files = SETTINGS.into_iter().filter_map(read).collect();
    let (_, manifest) = files.first_mut()?;
    let renamed = pattern(r"^\s*name\s*=.*").replace(manifest, NAME.as_bytes());
    *manifest = crates::without_own_packages(&renamed);
    Some(files)
}

/// A library with these settings and no code.
fn package(mut files: Files, sandbox: &Sandbox) -> Result<Site> {
    let site = Site::new(sandbox)?;
    files.push(("src/lib.rs".into(), "#![no_std]".into()));
    overlay(&site.copy, &files).or_host(PREPARING)?;
    Ok(site)
}

/// Builds the package at `site`. If cargo fails, the inner error is what it printed.
fn compile(
    rust: &Rust,
    site: &Site,
    config: &str,
    spec: &BuildSpec,
    sandbox: &Sandbox,
) -> Result<Result<(), String>> {
    rust.write_tools(site, config, true).or_host(PREPARING)?;
    let job = site.job(&Rust::cargo(site), site.copy.clone(), rust.folders());
    let limits = BuildLimits {
        seconds: SECONDS,
        ..BuildLimits::default()
    };
    let finished = sandbox.run(&job, limits, |command| {
        command
            .env("PATH", site.search_path())
            .envs(&spec.variables);
        command.args([
            "build",
            "--release",
            "--jobs",
            &crate::build::jobs().to_string(),
        ]);
    })?;
    site.folder.check_room()?;
    match finished.end {
        End::Success => Ok(Ok(())),
        End::Failure => Ok(Err(finished.output)),
        End::OverLimit(excess) => Err(Error::Host(format!(
            "cannot fill the cache: cargo {excess}"
        ))),
    }
}
