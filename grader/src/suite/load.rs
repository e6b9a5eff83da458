//! Reads a suite's files into a [`Suite`], checking everything before any work is done.

use std::path::Path;
use std::sync::Arc;

use sha2::{Digest, Sha256};

use super::board::lacking;
use super::files::{Files, MAIN, OVERLAY, is_yaml};
use super::format::{CaseKeys, SuiteFile};
use super::resolve::{inherit, resolve};
use super::select::did_you_mean;
use super::yaml::Yaml;
use super::{Case, RuleName, Suite, include, snapshot};
use crate::error::{Error, Result};

/// Loads a built-in suite, a suite's folder, or a single YAML file.
pub fn load(name_or_path: &str) -> Result<Suite> {
    assemble(Files::find(name_or_path)?)
}

pub(super) fn assemble(mut files: Files) -> Result<Suite> {
    let mut warnings = include::flatten(&mut files)?;
    // Those of a suite that was put together name the lines as they were written.
    let as_written = Some(warnings.clone()).filter(|_| !files.origins.is_empty());
    let (yaml, main) = parse(&files, Path::new(MAIN))?;
    let (mut cases, mut tasks, mut hints) = (Vec::new(), main.tasks, main.hints);
    warnings.extend(yaml.warnings());
    add_cases(
        &mut cases,
        &yaml,
        main.cases,
        &main.defaults,
        &main.defaults,
    )?;
    for (path, _) in files
        .contents
        .iter()
        .filter(|(path, _)| is_yaml(path) && path != MAIN)
    {
        let (yaml, file) = parse(&files, path)?;
        warnings.extend(yaml.warnings());
        if file
            .tasks
            .is_some_and(|names| tasks.replace(names).is_some())
        {
            let line = yaml.line_where(|line| line.starts_with("tasks"));
            return Err(yaml.error(line, "another file of the suite has `tasks` too"));
        }
        for (cause, hint) in file.hints {
            hints.entry(cause).or_insert(hint);
        }
        let defaults = inherit(file.defaults, &main.defaults);
        add_cases(&mut cases, &yaml, file.cases, &defaults, &main.defaults)?;
    }
    if cases.is_empty() {
        return Err(yaml.error(None, "the suite has no testcases; list them under `cases:`"));
    }
    if tasks.is_some() && cases[0].run.setup.board.bare().is_some() {
        let line = yaml.line_where(|line| line.starts_with("tasks"));
        return Err(yaml.error(line, &lacking("`tasks`", cases[0].run.setup.board)));
    }
    let counts = |case: &&Case| case.policy.as_ref().is_some_and(|it| !it.is_round_robin());
    if let Some(case) = cases.iter().find(counts)
        && tasks.as_ref().is_some_and(|it| it.counter.0.is_empty())
    {
        let line = yaml.line_where(|line| line.starts_with("tasks"));
        let why = format!("`tasks` needs `counter`, for the policy of `{}`", case.name);
        return Err(yaml.error(line, &why));
    }
    let patterns = Arc::new(main.patterns.unwrap_or_default());
    let is_written = |case: &Case| {
        case.drive.is_some() && !case.is_generated() && case.rules.contains(&RuleName::Policy)
    };
    let has_written = cases.iter().any(is_written);
    for case in &mut cases {
        if let Some(drive) = &mut case.drive {
            drive.has_written_kin = has_written && drive.menu.is_some();
        }
        case.patterns = patterns.clone();
        case.snapshot = accepted_snapshot(&files, case)?;
    }
    let mut build = main.build.unwrap_or_default();
    let line = yaml.line_where(|line| line.starts_with("build"));
    build.check().map_err(|cause| yaml.error(line, &cause))?;
    let mut steps = build
        .others
        .iter()
        .filter_map(|it| it.unless_passed.as_ref());
    if let Some(name) = steps.find(|&name| cases.iter().all(|case| case.name != *name)) {
        let line = yaml.line_of("unless_passed", name);
        return Err(yaml.error(
            line,
            &format!("`unless_passed`: there is no testcase `{name}`"),
        ));
    }
    build.overlay = (files.contents.iter())
        .filter_map(|(path, bytes)| Some((path.strip_prefix(OVERLAY).ok()?.into(), bytes.clone())))
        .collect();
    build.board = cases[0].run.setup.board;
    build.disks = cases
        .iter()
        .filter_map(|case| case.run.setup.disk.clone())
        .collect();
    Ok(Suite {
        version: main.version.map_or(1, u32::from),
        tasks,
        hints,
        manual: main.manual.unwrap_or_default(),
        warnings: as_written.unwrap_or(warnings),
        whole: Vec::new(),
        fingerprint: fingerprint(&files),
        name: files.name,
        description: main.description.unwrap_or_default(),
        build,
        cases,
        files: files.contents,
        folder: files.folder,
    })
}

fn parse(files: &Files, path: &Path) -> Result<(Yaml, SuiteFile)> {
    let yaml = files.yaml(path)?;
    let file: SuiteFile = yaml.parse()?;
    let suite_wide = [
        ("description", file.description.is_some()),
        ("build", file.build.is_some()),
        ("patterns", file.patterns.is_some()),
        ("manual", file.manual.is_some()),
        ("include", file.include.is_some()),
    ];
    if let Some((key, _)) = suite_wide.iter().find(|(_, given)| *given && path != MAIN) {
        let line = yaml.line_where(|line| line.starts_with(key));
        return Err(yaml.error(line, &format!("`{key}` belongs in {MAIN}")));
    }
    let mut placed = file.cases.iter().filter_map(|case| case.after.as_ref());
    if let Some(earlier) = placed.next() {
        let line = yaml.line_of("after", earlier);
        return Err(yaml.error(line, "`after` names a testcase of a suite under `include`"));
    }
    if file.drop.is_some() {
        let line = yaml.line_where(|line| line.starts_with("drop"));
        return Err(yaml.error(line, &format!("`drop` belongs beside `include`, in {MAIN}")));
    }
    if let Some(name) = &file.defaults.name {
        return Err(yaml.error(yaml.line_of("name", name), "`name` cannot have a default"));
    }
    Ok((yaml, file))
}

fn add_cases(
    cases: &mut Vec<Case>,
    yaml: &Yaml,
    written: Vec<CaseKeys>,
    defaults: &CaseKeys,
    plain: &CaseKeys,
) -> Result<()> {
    for (keys, number) in written.into_iter().zip(1..) {
        let name = keys.name.clone();
        let refuse = |cause: &str| match &name {
            Some(name) => yaml.error(
                yaml.line_of("name", name),
                &format!("testcase `{name}`: {cause}"),
            ),
            None => {
                let line = yaml.line_where(|line| line.starts_with("cases"));
                yaml.error(line, &format!("testcase {number}: {cause}"))
            }
        };
        let case = resolve(inherit(keys, defaults), plain).map_err(|flaw| {
            let placed = name
                .as_ref()
                .zip(flaw.actor.as_ref())
                .and_then(|(name, actor)| {
                    let line = yaml.line_of_key(actor, yaml.line_of("name", name)?)?;
                    Some(yaml.error(Some(line), &format!("testcase `{name}`: {}", flaw.message)))
                });
            placed.unwrap_or_else(|| refuse(&flaw.message))
        })?;
        if cases.iter().any(|other| other.name == case.name) {
            return Err(refuse("another testcase has this name"));
        }
        let board = |case: &Case| case.run.setup.board;
        if cases.iter().any(|other| board(other) != board(&case)) {
            return Err(refuse(
                "`board` must be the same in every testcase; give it under `defaults`",
            ));
        }
        let mode = |case: &Case| case.run.setup.starts_in;
        if cases
            .first()
            .is_some_and(|first| mode(first) != mode(&case))
        {
            return Err(refuse("`starts_in` must be the same in every testcase"));
        }
        let earlier: Vec<&str> = cases.iter().map(|case| case.name.as_str()).collect();
        if let Some(unknown) = case
            .prerequisites()
            .find(|name| !earlier.contains(&name.as_str()))
        {
            let help = did_you_mean(unknown, &earlier);
            return Err(refuse(&format!(
                "it depends on `{unknown}`, but no testcase before it has that name{help}"
            )));
        }
        cases.push(case);
    }
    Ok(())
}

fn accepted_snapshot(files: &Files, case: &Case) -> Result<Option<String>> {
    let path = snapshot::path(&case.name);
    let bytes = files.get(&path).filter(|_| case.wants_snapshot);
    let text = bytes.map(snapshot::parse).transpose();
    text.map_err(|cause| Error::Usage(format!("{}: {cause}", files.shown(&path))))
}

fn fingerprint(files: &Files) -> String {
    let mut hash = Sha256::new();
    for (path, bytes) in &files.contents {
        for part in [path.as_os_str().as_encoded_bytes(), bytes] {
            hash.update((part.len() as u64).to_le_bytes());
            hash.update(part);
        }
    }
    crate::text::digits(&hash.finalize())
}
