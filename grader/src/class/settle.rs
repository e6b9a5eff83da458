//! Gives one hand-in a result: the stored one if nothing has changed, or else a new one.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::path::{Path, PathBuf};
use std::sync::atomic::Ordering;

use super::Class;
use super::download::{Assembled, HandIn};
use super::manifest::{Basis, Listed, Outcome};
use super::standing::never_ran;
use crate::build;
use crate::error::{Error, Result};
use crate::grade::{Grader, Submission};
use crate::score::{self, Finding, Graded};
use crate::submission::{Search, Trouble, hex};
use crate::text::block;

impl Class<'_> {
    /// Only a failure of the store is an error: without it, going on would be in vain.
    pub(super) fn settle(&self, hand_in: &HandIn) -> Result<Listed> {
        let assembled = Assembled::new(hand_in, search(&self.grader), self.grader.sandbox);
        let lead = hand_in.lead();
        let mut listed = Listed {
            student: hand_in.student.clone(),
            file: assembled.file(hand_in),
            remarks: [&*assembled.remarks, &hand_in.remarks].concat(),
            beside: assembled.beside.clone(),
            files: hand_in.files(),
            section: lead.section.clone(),
            origin: lead.identity.origin.clone(),
            attachment: hand_in.attachment(),
            late: hand_in.is_late(),
            doubts: [&*assembled.doubts, &hand_in.doubts].concat(),
            basis: Basis {
                extras: assembled.digest_of_extras(),
                ..self.basis.clone()
            },
            ..Listed::default()
        };
        let key = assembled.digest().map(|code| {
            listed.basis.code = code;
            hex(format!("{:?} {}", listed.basis, listed.file))
        });
        if (key.as_ref()).is_ok_and(|key| self.store.is_current(&listed.student, key)) {
            self.reused.fetch_add(1, Ordering::Relaxed);
            return Ok(listed);
        }
        self.store.forget(&listed.student)?;
        let graded = key.and_then(|key| {
            let graded = catch_unwind(AssertUnwindSafe(|| self.grade_one(&listed, &assembled)));
            let crashed = |_| Err(Error::Host("tickmark crashed; please report this".into()));
            Ok((key, graded.unwrap_or_else(crashed)?))
        });
        match graded {
            Ok((key, graded)) => self.store.save(&listed.student, &key, &graded)?,
            Err(Error::Usage(why)) => listed.outcome = Outcome::Unclear(block(&why)),
            Err(Error::Host(why)) => listed.outcome = Outcome::Ungraded(block(&why)),
        }
        Ok(listed)
    }

    fn grade_one(&self, listed: &Listed, assembled: &Assembled) -> Result<Graded> {
        let by_hints = build::Options {
            lab: None,
            ..self.grader.build.clone()
        };
        let mut graded = match self.grade_parts(&self.grader, listed, assembled) {
            // One --lab cannot fit everybody's tree.
            Err(Error::Usage(_)) if self.grader.build.lab.is_some() => {
                let grader = Grader {
                    build: &by_hints,
                    ..self.grader
                };
                self.grade_parts(&grader, listed, assembled)
            }
            graded => graded,
        }?;
        // The folder is passed on to the student, and may be merged into another first.
        graded.submission = listed.file.clone();
        for log in &mut graded.runs {
            log.path = (log.path.as_deref().and_then(Path::file_name)).map(PathBuf::from);
        }
        Ok(graded)
    }

    /// Adds the parts that the lab may not need only if it does not build without them.
    fn grade_parts(&self, grader: &Grader, listed: &Listed, parts: &Assembled) -> Result<Graded> {
        let grade = |path: &Path| {
            grader.grade(&Submission {
                path,
                keep: Some(self.store.reports(&listed.student)),
                command: self.command(parts.own_name(), grader.build),
            })
        };
        let combined = |everything| match parts.combine(
            search(grader),
            grader.build.handout.as_deref(),
            everything,
        ) {
            Ok(combined) => {
                let mut graded = grade(combined.path())?;
                graded.notes.splice(..0, combined.notes);
                Ok(graded)
            }
            Err(Trouble::Grader(error)) => Err(error),
            Err(Trouble::Refused(message)) => {
                let finding = Finding {
                    rule: "submission".into(),
                    message,
                    ..Finding::default()
                };
                Ok(score::failed_before_run(
                    grader.suite,
                    &listed.file,
                    finding,
                ))
            }
        };
        let first = parts
            .as_handed_in()
            .map_or_else(|| combined(false), grade)?;
        if !never_ran(&first) || !parts.has_more() {
            return Ok(first);
        }
        // A damaged archive's own message says more than that the rest holds no lab.
        let second = combined(true)?;
        let was_opened = |it: &Graded| {
            it.cases
                .iter()
                .flat_map(|it| &it.findings)
                .all(|it| it.rule != "submission")
        };
        Ok(if was_opened(&second) { second } else { first })
    }

    /// What the student types to repeat the run, in the folder that has their hand-in.
    fn command(&self, submission: &str, options: &build::Options) -> Option<String> {
        let submission = match submission.starts_with('-') {
            true => format!("./{submission}"),
            false => submission.into(),
        };
        let mut words = vec!["tickmark", "grade", &submission, "--suite", self.suite];
        for (flag, value) in options.flags() {
            // Where the teacher keeps the handout is of no use to the student.
            let name = value.file_name().filter(|_| flag == "--handout");
            words.extend([flag, name.unwrap_or(value.as_ref()).to_str()?]);
        }
        shlex::try_join(words).ok()
    }
}

fn search<'a>(grader: &Grader<'a>) -> Search<'a> {
    Search {
        spec: &grader.suite.build,
        lab: grader.build.lab.as_deref(),
    }
}
