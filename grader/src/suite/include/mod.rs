//! `include` and `drop`: makes one set of files from a suite and the suites that it builds on.
//!
//! The result has no `include` left, so it loads anywhere, and `tickmark init --from` can write it.

#[cfg(test)]
mod tests;

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use super::files::{Files, MAIN, is_yaml};
use super::select::did_you_mean;
use super::yaml::{Node, Origin, Shape};
use crate::error::Result;

/// Of each group, a testcase has one key. So one that is given takes the others away.
const ALTERNATIVES: [&[&str]; 2] = [&["rounds", "ticks", "at_least"], &["workload", "generate"]];

/// These keys are replaced whole, though they hold keys of their own.
const WHOLE: [&str; 1] = ["workload"];

/// A suite's files: the YAML files as trees, and the others as bytes.
#[derive(Default)]
struct Layer {
    trees: BTreeMap<PathBuf, Node>,
    others: BTreeMap<PathBuf, Vec<u8>>,
}

/// Puts what the suite includes into its files. Returns warnings about the files as written.
pub fn flatten(files: &mut Files) -> Result<Vec<String>> {
    let main = files.yaml(Path::new(MAIN))?;
    if !main.has_key("include") {
        return Ok(Vec::new());
    }
    let mut warnings = Vec::new();
    let layer = Layer::read(files, &mut Vec::new(), &mut warnings)?;
    files.contents = layer.others.into_iter().collect();
    for (path, tree) in layer.trees {
        let (lines, origins): (Vec<String>, Vec<Origin>) = tree.lines().into_iter().unzip();
        files
            .contents
            .push((path.clone(), (lines.join("\n") + "\n").into()));
        files.origins.insert(path, origins);
    }
    files.contents.sort();
    Ok(warnings)
}

impl Layer {
    /// `outer` holds the suites that include this one.
    fn read(files: &Files, outer: &mut Vec<PathBuf>, warnings: &mut Vec<String>) -> Result<Layer> {
        let mut own = Layer::default();
        for (path, bytes) in &files.contents {
            if !is_yaml(path) {
                own.others.insert(path.clone(), bytes.clone());
                continue;
            }
            let yaml = files.yaml(path)?;
            yaml.parse::<serde_yaml::Value>()?;
            warnings.extend(yaml.warnings());
            own.trees
                .extend(Node::of(&yaml).map(|tree| (path.clone(), tree)));
        }
        let mut base = Layer::default();
        outer.push(files.identity());
        for name in own.take_list("include") {
            let refuse = |why: &str| name.origin().error(why);
            let text = name
                .text()
                .ok_or_else(|| refuse("`include` lists names of files or suites"))?;
            let included = files.beside(text).map_err(|why| refuse(&why.to_string()))?;
            if outer.contains(&included.identity()) {
                return Err(refuse(&format!(
                    "`{text}` includes itself, by way of this file"
                )));
            }
            // A file of the suite's own folder counts once, as an included one.
            own.trees.remove(Path::new(text.trim_start_matches("./")));
            base.lay_over(Layer::read(&included, outer, warnings)?)?;
        }
        outer.pop();
        for name in own.take_list("drop") {
            base.drop_case(&name)?;
        }
        base.lay_over(own)?;
        Ok(base)
    }

    fn take_list(&mut self, key: &str) -> Vec<Node> {
        let list = self
            .trees
            .get_mut(Path::new(MAIN))
            .and_then(|main| main.take(key));
        list.map(Node::into_list).unwrap_or_default()
    }

    fn case_lists(&mut self) -> impl Iterator<Item = &mut Vec<Node>> {
        self.trees
            .values_mut()
            .filter_map(|tree| tree.get_mut("cases")?.items())
    }

    /// The list that holds the testcase which `name` names, and its place there.
    fn find_case(&mut self, name: &Node) -> Result<(&mut Vec<Node>, usize)> {
        let all = self
            .case_lists()
            .flatten()
            .filter_map(|it| Some(name_of(it)?.to_owned()));
        let (known, wanted) = (Vec::from_iter(all), name.text().unwrap_or_default());
        let found = self.case_lists().find_map(|cases| {
            let at = cases.iter().position(|it| name_of(it) == Some(wanted))?;
            Some((cases, at))
        });
        found.ok_or_else(|| {
            let help = did_you_mean(wanted, &Vec::from_iter(known.iter().map(String::as_str)));
            (name.origin()).error(&format!("no included testcase is called `{wanted}`{help}"))
        })
    }

    /// The included testcases that needed it no longer do. So a suite goes on loading when the one
    /// that it includes gains a testcase.
    fn drop_case(&mut self, name: &Node) -> Result<()> {
        let (cases, at) = self.find_case(name)?;
        cases.remove(at);
        for case in self.case_lists().flatten() {
            for key in ["needs", "extends"] {
                if case.get(key).is_some_and(|it| it.text() == name.text()) {
                    case.take(key);
                } else if let Some(names) = case.get_mut(key).and_then(Node::items) {
                    names.retain(|it| it.text() != name.text());
                }
            }
        }
        Ok(())
    }

    fn lay_over(&mut self, mut upper: Layer) -> Result<()> {
        for cases in upper.case_lists() {
            let mut changed = Vec::new();
            for case in std::mem::take(cases) {
                cases.extend(self.place_case(case, &mut changed)?);
            }
        }
        self.others.extend(upper.others);
        for (path, mut tree) in upper.trees {
            // Only one file of a suite may have `tasks`.
            if let Some(lower) = self.trees.values_mut().find_map(|it| it.get_mut("tasks"))
                && let Some(tasks) = tree.take("tasks")
            {
                merge(lower, tasks, "tasks");
            }
            match self.trees.get_mut(&path) {
                Some(lower) => merge(lower, tree, ""),
                None => _ = self.trees.insert(path, tree),
            }
        }
        Ok(())
    }

    /// Changes the testcase of the same name, or puts this one after the one that it names. Returns
    /// any other. `changed` keeps a file that has one name twice from hiding that.
    fn place_case(&mut self, mut case: Node, changed: &mut Vec<String>) -> Result<Option<Node>> {
        let Some(name) = case.get("name").cloned() else {
            return Ok(Some(case));
        };
        let text = name.text().unwrap_or_default().to_owned();
        if changed.contains(&text) {
            return Ok(Some(case));
        }
        changed.push(text);
        if let Ok((cases, at)) = self.find_case(&name) {
            let mut older = cases.remove(at);
            let (cases, at) = match case.take("after") {
                Some(earlier) => self
                    .find_case(&earlier)
                    .map(|(cases, at)| (cases, at + 1))?,
                None => (cases, at),
            };
            merge(&mut older, case, "cases");
            cases.insert(at, older);
        } else if let Some(earlier) = case
            .get("after")
            .cloned()
            .filter(|_| !self.trees.is_empty())
        {
            let (cases, at) = self.find_case(&earlier)?;
            case.take("after");
            cases.insert(at + 1, case);
        } else {
            return Ok(Some(case));
        }
        Ok(None)
    }
}

fn name_of(case: &Node) -> Option<&str> {
    case.get("name")?.text()
}

/// Keys are taken one by one, at every depth. New testcases follow the old, and any other list or
/// value takes the old one's place. `within` is the key that holds the two.
fn merge(lower: &mut Node, mut upper: Node, within: &str) {
    let (Shape::Keys(_), Some(entries)) = (&lower.shape, upper.entries()) else {
        *lower = upper;
        return;
    };
    for group in ALTERNATIVES.into_iter().filter(|_| within != "at_least") {
        let is_given = |key: &&&str| entries.iter().any(|(it, _)| it.text() == Some(key));
        let (given, others): (Vec<&&str>, Vec<_>) = group.iter().partition(is_given);
        for key in others.into_iter().filter(|_| !given.is_empty()) {
            lower.take(key);
        }
    }
    let Some(old) = lower.entries() else { return };
    for (key, value) in std::mem::take(entries) {
        let name = key.text().unwrap_or_default().to_owned();
        let Some((old_key, old_value)) = old.iter_mut().find(|(it, _)| it.text() == Some(&name))
        else {
            old.push((key, value));
            continue;
        };
        old_key.take_heading(key);
        match (name.as_str(), &value.shape, &old_value.shape) {
            ("cases", Shape::List(_), Shape::List(_)) => {
                old_value
                    .items()
                    .into_iter()
                    .for_each(|old| old.extend(value.clone().into_list()));
            }
            (name, ..) if WHOLE.contains(&name) => *old_value = value,
            _ => merge(old_value, value, &name),
        }
    }
}
