//! How a suite's submissions are found and built.

use std::collections::{BTreeMap, BTreeSet};
use std::path::{Component, Path, PathBuf};

use schemars::JsonSchema;
use serde::Deserialize;

use crate::board::Board;

/// The `build` section of a suite.
#[derive(Clone, Debug, Default, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields, default)]
pub struct BuildSpec {
    /// What builds the lab. By default make where it has a Makefile, else cargo.
    pub tool: Option<BuildTool>,
    /// More arguments for the tool, such as a make target.
    pub args: Vec<String>,
    /// A shell command that builds the lab, in place of a tool.
    pub command: Option<String>,
    /// Variables for make's command line, or for the environment of cargo or the command.
    pub variables: BTreeMap<String, String>,
    /// C preprocessor switches to turn on, whatever the Makefile or a header says.
    pub define: Vec<NamePattern>,
    /// C preprocessor switches to turn off, whatever the Makefile or a header says.
    pub undefine: Vec<NamePattern>,
    /// The ELF file or raw image that the build makes, relative to the lab. By default the only ELF
    /// file that it makes.
    pub kernel: Option<PathBuf>,
    /// Names of compiled files that are part of the handout, and so are not removed as stale.
    pub keep: Vec<NamePattern>,
    /// How to tell the lab from the other folders of a submission.
    pub lab: LabHints,
    /// Other systems that are handed in by mistake, and are not built.
    pub refuse: Vec<Refusal>,
    /// The course's other labs and tracks. One of them that does not pass is left for a person.
    pub others: Vec<OtherLab>,
    /// Programs that the build runs on the grading machine itself, such as its own `gcc`.
    pub needs: Vec<String>,
    /// Git branches on which the course keeps this lab, for when another one is checked out.
    pub branches: Vec<String>,
    /// What the build takes from the folder that `--handout` names.
    pub handout: HandoutSpec,
    /// Changes to the course's own code that a newer compiler needs.
    pub adjust: Vec<Adjustment>,
    /// What a build may use.
    pub limits: BuildLimits,
    /// Trusted files laid over the submission before the build: path in the lab, and content.
    /// The loader fills this from the suite's `overlay` folder.
    #[serde(skip)]
    pub overlay: Vec<(PathBuf, Vec<u8>)>,
    /// The disk images to keep. The loader fills this from the testcases.
    #[serde(skip)]
    pub disks: BTreeSet<PathBuf>,
    /// What to build for. The loader fills this from the testcases.
    #[serde(skip)]
    pub board: Board,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Deserialize, JsonSchema)]
#[serde(rename_all = "snake_case")]
pub enum BuildTool {
    Make,
    Cargo,
}

/// Each hint narrows the choice of folders. One that fits no folder is ignored.
#[derive(Clone, Debug, Default, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields, default)]
pub struct LabHints {
    /// Paths that the lab's top folder has, such as `arch/riscv`.
    pub has: Vec<PathBuf>,
    /// Names of files somewhere in this lab that earlier labs lack.
    pub with: Vec<NamePattern>,
    /// Names of files that only later labs have.
    pub without: Vec<NamePattern>,
    /// Usual names of the lab's folder or of one above it, in lower case.
    pub names: Vec<NamePattern>,
}

#[derive(Clone, Debug, Default, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields, default)]
pub struct HandoutSpec {
    /// Files or folders of the lab that always come from the handout.
    pub replace: Vec<PathBuf>,
    /// Files or folders of the lab that come from the handout where the submission lacks them.
    pub supply: Vec<PathBuf>,
    /// How the paths of the handout's folders of vendored crates may end.
    pub crates: Vec<PathBuf>,
    /// Tells a user who has no handout how to make one.
    pub help: Option<String>,
}

#[derive(Clone, Debug, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Refusal {
    /// The name of a file, anywhere in the lab, that gives the other system away.
    pub with: NamePattern,
    /// What the student is told.
    pub message: String,
}

/// The files or switches by which another lab is known.
#[derive(Clone, Debug, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct OtherLab {
    /// Ends the sentence "this looks like ...".
    pub looks_like: String,
    /// Names of files that it has, all of them.
    #[serde(default)]
    pub with: Vec<NamePattern>,
    /// Names of files that it lacks.
    #[serde(default)]
    pub without: Vec<NamePattern>,
    /// A regular expression that one of the files in `with` matches.
    pub holding: Option<Expression>,
    /// Names under `undefine`. Its source tests one of them, and none of those under `define`.
    #[serde(default)]
    pub switches: Vec<NamePattern>,
    /// A testcase. A kernel that passes it is marked as usual, whatever else fails.
    pub unless_passed: Option<String>,
}

/// A replacement of text in the private copy. The result mentions it wherever it was made.
#[derive(Clone, Debug, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Adjustment {
    /// The names of the files to change.
    pub files: NamePattern,
    /// A regular expression for the text to replace.
    pub find: Expression,
    /// The new text, in which `${1}` stands for the first group.
    pub replace: String,
    /// Why the change is needed, for the result's note.
    pub reason: String,
    /// A regular expression. A file that matches it is left alone.
    pub unless: Option<Expression>,
    /// A regular expression. The change is made only after a failed build whose output matches it.
    pub after_error: Option<Expression>,
    /// The change is made only if the Rust compiler is of this version, such as "1.81", or newer.
    pub since_rust: Option<RustVersion>,
}

/// A regular expression.
#[derive(Clone, Debug, Deserialize, JsonSchema)]
#[serde(try_from = "String")]
pub struct Expression(#[schemars(with = "String")] pub regex::bytes::Regex);

impl TryFrom<String> for Expression {
    type Error = regex::Error;

    fn try_from(text: String) -> Result<Self, Self::Error> {
        regex::bytes::Regex::new(&text).map(Expression)
    }
}

/// A version of Rust, such as "1.81".
#[derive(Clone, Copy, Debug, PartialEq, PartialOrd, Deserialize, JsonSchema)]
#[serde(try_from = "String")]
pub struct RustVersion(#[schemars(with = "String")] u32);

impl TryFrom<String> for RustVersion {
    type Error = String;

    fn try_from(text: String) -> Result<Self, String> {
        let minor = text.strip_prefix("1.").and_then(|it| it.split('.').next());
        (minor.and_then(|minor| minor.parse().ok()).map(RustVersion))
            .ok_or_else(|| format!("`{text}` is no version of Rust; write one like \"1.81\""))
    }
}

#[derive(Clone, Copy, Debug, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields, default)]
pub struct BuildLimits {
    /// Seconds, not counting those spent waiting for a busy machine.
    pub seconds: u32,
    /// Memory of all processes together.
    pub memory_mib: u32,
    /// Processes at one time.
    pub processes: u32,
    /// What the build may add to its copy.
    pub disk_mib: u32,
    /// What the build may print.
    pub output_mib: u32,
}

impl Default for BuildLimits {
    fn default() -> Self {
        BuildLimits {
            seconds: 120,
            memory_mib: 4096,
            processes: 256,
            disk_mib: 1024,
            output_mib: 8,
        }
    }
}

/// A name in which `*` stands for any text.
#[derive(Clone, Debug, Deserialize, JsonSchema)]
pub struct NamePattern(pub String);

impl NamePattern {
    pub fn matches(&self, name: &str) -> bool {
        let mut parts = self.0.split('*');
        let rest = parts.next().and_then(|first| name.strip_prefix(first));
        let Some(last) = parts.next_back() else {
            return rest == Some("");
        };
        rest.and_then(|rest| rest.strip_suffix(last))
            .and_then(|rest| parts.try_fold(rest, |rest, part| Some(rest.split_once(part)?.1)))
            .is_some()
    }

    pub fn any(patterns: &[NamePattern], name: &str) -> bool {
        patterns.iter().any(|pattern| pattern.matches(name))
    }
}

impl BuildTool {
    fn start_files(self) -> &'static [&'static str] {
        match self {
            BuildTool::Make => &["Makefile", "makefile", "GNUmakefile"],
            BuildTool::Cargo => &["Cargo.toml"],
        }
    }

    pub fn can_start_in(self, folder: &Path) -> bool {
        let mut files = self.start_files().iter();
        files.any(|file| folder.join(file).is_file())
    }
}

impl BuildSpec {
    /// The tool that would build a lab in `folder`.
    pub fn tool_for(&self, folder: &Path) -> Option<BuildTool> {
        let overlaid = |tool: BuildTool| {
            let mut paths = self.overlay.iter().filter_map(|(path, _)| path.to_str());
            paths.any(|path| tool.start_files().contains(&path))
        };
        [BuildTool::Make, BuildTool::Cargo]
            .into_iter()
            .filter(|tool| self.tool.is_none_or(|chosen| chosen == *tool))
            .find(|tool| tool.can_start_in(folder) || overlaid(*tool))
    }

    pub fn can_start_in(&self, folder: &Path) -> bool {
        self.command.is_some() || self.tool_for(folder).is_some()
    }

    /// What a folder needs for the build to start there, in words.
    pub fn start_file(&self) -> &'static str {
        match self.tool {
            Some(BuildTool::Make) => "a Makefile",
            Some(BuildTool::Cargo) => "a Cargo.toml",
            None => "a Makefile or a Cargo.toml",
        }
    }

    /// Says what is wrong with a section that parses but cannot work.
    pub fn check(&self) -> Result<(), String> {
        if self.command.is_some() && (self.tool.is_some() || !self.args.is_empty()) {
            return Err("`command` replaces `tool` and `args`: give one or the other".into());
        }
        let handout = &self.handout;
        let lists = [&self.lab.has, &handout.replace, &handout.supply];
        let mut paths = self.kernel.iter().chain(lists.into_iter().flatten());
        if let Some(path) = paths.find(|path| !stays_inside(path)) {
            return Err(format!(
                "`{}` must be a path inside the lab",
                path.display()
            ));
        }
        let is_word = |name: &str| name.chars().all(|c| c.is_ascii_alphanumeric() || c == '_');
        let mut names = self.variables.keys();
        if let Some(name) = names.find(|name| name.is_empty() || !is_word(name)) {
            return Err(format!("`{name}` cannot be the name of a variable"));
        }
        if (self.others.iter()).any(|it| it.with.is_empty() && it.switches.is_empty()) {
            return Err("each of `others` needs `with` or `switches`".into());
        }
        let limits = self.limits;
        let sizes = [limits.memory_mib, limits.disk_mib, limits.output_mib];
        if limits.seconds == 0 || limits.processes == 0 || sizes.contains(&0) {
            return Err("no build can keep to a limit of 0".into());
        }
        Ok(())
    }
}

pub(super) fn stays_inside(path: &Path) -> bool {
    path.components()
        .all(|part| matches!(part, Component::Normal(_) | Component::CurDir))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_star_stands_for_any_text() {
        for (pattern, name, matches) in [
            ("proc.*", "proc.cpp", true),
            ("proc.*", "myproc.c", false),
            ("SJF", "SJF", true),
            ("SJF", "SJF2", false),
            ("*_SJF", "__use_SJF", true),
            ("a*b*c", "a-b-c", true),
            ("a*b*c", "a-c", false),
            ("ab*ba", "aba", false),
        ] {
            let pattern = NamePattern(pattern.into());
            assert_eq!(pattern.matches(name), matches, "{pattern:?} on {name}");
        }
    }

    #[test]
    fn sections_that_cannot_work_are_refused() {
        let check = |yaml| serde_yaml::from_str::<BuildSpec>(yaml).unwrap().check();
        assert_eq!(check("{kernel: out/vmlinux, variables: {N: 4}}"), Ok(()));
        for (yaml, complaint) in [
            ("{command: sh b.sh, tool: make}", "one or the other"),
            ("kernel: ../vmlinux", "inside the lab"),
            ("handout: {supply: [/etc]}", "inside the lab"),
            ("variables: {-f: x}", "name of a variable"),
            ("others: [{looks_like: any lab}]", "needs `with`"),
            ("limits: {seconds: 0}", "limit of 0"),
        ] {
            assert!(check(yaml).unwrap_err().contains(complaint), "{yaml}");
        }
    }
}
