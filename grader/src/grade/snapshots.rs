//! Leaves each new snapshot where `tickmark review` and `cargo insta review` find it.

use std::fs;
use std::io;
use std::path::Path;

use crate::score::{Judged, Verdict};
use crate::suite::{Suite, snapshot};

/// Writes `NAME.snap.new` for each mismatch, and removes the one that a match has outdated.
///
/// A built-in suite has no folder, so its snapshots go under `out`. A file that cannot be written
/// is only noted: the verdict stands without it.
pub fn leave_snapshots(suite: &Suite, judged: &mut [Judged], out: Option<&Path>) {
    let Some(folder) = suite
        .folder
        .clone()
        .or(out.map(|out| out.join(&suite.name)))
    else {
        return;
    };
    for Judged {
        result,
        new_snapshot,
        ..
    } in judged
    {
        let path = folder
            .join(snapshot::path(&result.name))
            .with_extension("snap.new");
        let wanted = |case: &crate::suite::Case| case.wants_snapshot && case.name == result.name;
        match new_snapshot {
            Some(events) if suite.folder.is_some() || !result.hidden => {
                let shown = path.display();
                result.notes.push(
                    match write(&path, &snapshot::render(&result.name, events)) {
                        Err(error) => format!("cannot write {shown}: {error}"),
                        Ok(()) if suite.folder.is_none() => {
                            format!("this run's events are in {shown}")
                        }
                        Ok(()) => format!(
                            "if {shown} is right, accept it with `tickmark review {}`",
                            folder.display()
                        ),
                    },
                );
            }
            None if result.verdict == Verdict::Pass && suite.cases.iter().any(wanted) => {
                let _ = fs::remove_file(path);
            }
            _ => {}
        }
    }
}

fn write(path: &Path, text: &str) -> io::Result<()> {
    path.parent().map_or(Ok(()), fs::create_dir_all)?;
    fs::write(path, text)
}
