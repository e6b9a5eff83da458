//! Quotes the lines of the student's source that a finding points at.

use std::path::Path;

use crate::finding::Moment;
use crate::score::{Graded, Label, Quote, Source};
use crate::submission::SourceFile;
use crate::text::clip;

/// How many lines are shown before the place, and after it.
const CONTEXT: usize = 2;
const LONGEST_LINE: usize = 200;

/// `root` is the folder that the kernel was built in.
pub fn quote_sources(graded: &mut Graded, root: &Path) {
    for finding in graded.cases.iter_mut().flat_map(|case| &mut case.findings) {
        let excerpt = finding.source.as_ref().and_then(|it| around(it, root));
        finding.source_excerpt = excerpt.unwrap_or_default();
        for moment in &mut finding.race {
            let quotes = moment.source.as_ref().and_then(|it| around(it, root));
            let line = quotes.into_iter().flatten().find(|it| it.label.is_some());
            moment.code = line.map(|it| it.text.trim().into());
        }
        if let Some(table) = finding
            .notes
            .last_mut()
            .filter(|_| !finding.race.is_empty())
        {
            *table = Moment::table(&finding.race);
        }
    }
}

fn around(source: &Source, root: &Path) -> Option<Vec<Quote>> {
    let place = source.line? as usize;
    let file = SourceFile::inside(root, source.file.as_ref())?;
    let text = String::from_utf8_lossy(&file.text);
    let quote = |(line, text): (usize, &str)| {
        let text = clip(text.replace('\t', "    ").trim_end(), LONGEST_LINE);
        let label = (line == place).then(|| Label {
            span: text.len() - text.trim_start().len()..text.len(),
            text: "here".into(),
            primary: true,
        });
        Quote { line, text, label }
    };
    let near = (1..).zip(text.lines());
    let near = near.filter(|(line, _)| place.abs_diff(*line) <= CONTEXT);
    let quotes = Vec::from_iter(near.map(quote));
    quotes.iter().any(|it| it.line == place).then_some(quotes)
}

#[cfg(test)]
mod tests {
    use std::fs;

    use super::*;

    #[test]
    fn only_a_line_of_the_labs_own_files_is_quoted() {
        let folder = tempfile::tempdir().unwrap();
        let (lab, other) = (folder.path().join("lab"), folder.path().join("other.c"));
        fs::create_dir(&lab).unwrap();
        fs::write(lab.join("a.c"), "one\r\n\ttwo\r\nthree\nfour\nfive\n").unwrap();
        fs::write(&other, "one\ntwo\n").unwrap();
        std::os::unix::fs::symlink(&other, lab.join("link.c")).unwrap();
        let quoted = |root: &Path, file: &str, line| {
            let (file, line) = (file.into(), Some(line));
            around(&Source { file, line }, root)
        };

        let quotes = quoted(&lab, "a.c", 2).unwrap();
        let texts = Vec::from_iter(quotes.iter().map(|it| &*it.text));
        assert_eq!(texts, ["one", "    two", "three", "four"]);
        assert_eq!(quotes[1].label.as_ref().unwrap().span, 4..7);
        assert_eq!(quoted(&lab, "a.c", 6), None);
        for file in ["../other.c", "link.c", other.to_str().unwrap(), "."] {
            assert_eq!(quoted(&lab, file, 2), None, "{file}");
            assert_eq!(quoted("".as_ref(), file, 2), None, "{file}");
        }
    }
}
