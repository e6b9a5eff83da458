//! What the build script reads from the kernel's source.

use std::collections::BTreeSet;
use std::fs;
use std::path::Path;

/// The text of each file at or below `path`.
fn texts(path: &Path) -> Vec<String> {
    let entries = fs::read_dir(path).into_iter().flatten().flatten();
    let below = entries.flat_map(|entry| texts(&entry.path()));
    below.chain(fs::read_to_string(path)).collect()
}

/// Each name under which a kernel of chapter 5 may look for its first process.
pub(crate) fn first_process_names() -> BTreeSet<String> {
    let mut names = BTreeSet::from(["ch5b_initproc", "initproc"].map(String::from));
    for source in texts(Path::new("src")) {
        for call in source.split("_by_name(").skip(1) {
            let literal = call.trim_start().strip_prefix('"');
            let name = literal.and_then(|rest| rest.split('"').next());
            let is_plain =
                |name: &&str| name.chars().all(|c| c.is_ascii_alphanumeric() || c == '_');
            names.extend(name.filter(is_plain).map(String::from));
        }
    }
    names
}

/// The editions give the number 410 to different calls, and trying the wrong one can crash a kernel.
pub(crate) fn has_task_info() -> bool {
    let names_it = |line: &str| {
        let code = line.split("//").next().unwrap_or_default().to_lowercase();
        code.contains("410") && code.replace('_', "").contains("taskinfo")
    };
    let sources = texts(Path::new("src"));
    sources.iter().flat_map(|it| it.lines()).any(names_it)
}
