//! The result as JSON: for scripts, and for a class to go on where it stopped.
//!
//! Timelines and the lines of the logs are left out.

use serde::{Deserialize, Serialize};

use super::Format;
use crate::error::{Blame, Error, Result};
use crate::points::Points;
use crate::score::Graded;

pub const FORMAT: Format = Format::new("json", "Write the result as JSON", |graded, _| {
    render(graded)
});

const VERSION: u32 = 1;

#[derive(Serialize)]
struct Document<'a> {
    version: u32,
    #[serde(flatten)]
    graded: &'a Graded,
    /// How many of `max_score` were judged.
    judged_score: Points,
}

#[derive(Deserialize)]
struct Header {
    version: u32,
}

pub fn render(graded: &Graded) -> String {
    pretty(&Document {
        version: VERSION,
        graded,
        judged_score: graded.judged(),
    })
}

pub fn parse(text: &str) -> Result<Graded> {
    let Header { version } = serde_json::from_str(text).or_usage("not a tickmark result")?;
    if version > VERSION {
        return Err(Error::Usage(format!(
            "this result has version {version}, but this tickmark reads only version {VERSION}; \
             upgrade tickmark"
        )));
    }
    serde_json::from_str(text).or_usage("a damaged tickmark result")
}

/// JSON that keeps every string exactly, yet is safe to print on a terminal or in a CI log.
pub(super) fn pretty(value: &impl Serialize) -> String {
    let json = serde_json::to_string_pretty(value).expect("results hold only text and numbers");
    let mut safe = String::with_capacity(json.len() + 1);
    for c in json.chars() {
        // These occur only inside strings, where an escape means the same.
        match c {
            '[' if safe.ends_with("##") => safe.push_str("\\u005b"),
            '\u{7f}'..='\u{9f}' => safe.push_str(&format!("\\u{:04x}", u32::from(c))),
            c => safe.push(c),
        }
    }
    safe + "\n"
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::report::samples;
    use crate::score::Verdict;

    #[test]
    fn version_1_stays_readable() {
        let graded = parse(include_str!("samples/version-1.json")).unwrap();
        assert_eq!(
            (graded.verdict, graded.score, graded.max_score),
            (Verdict::Fail, 40.into(), 100.into())
        );
        let pick = &graded.cases[1].findings[0];
        assert_eq!((pick.rule.as_str(), pick.line), ("pick", Some(251)));
    }

    #[test]
    fn has_the_promised_keys() {
        let json: serde_json::Value = serde_json::from_str(&render(&samples::unbuilt())).unwrap();
        assert_eq!(
            (&json["version"], &json["verdict"]),
            (&1.into(), &"fail".into())
        );
        assert_eq!(
            (&json["score"], &json["max_score"]),
            (&0.into(), &100.into())
        );
        let case = &json["cases"][0];
        assert_eq!(
            (&case["name"], &case["verdict"]),
            (&"boots".into(), &"fail".into())
        );
        assert_eq!(case["findings"][0]["rule"], "build");
        assert_eq!(
            case["findings"][0].get("line"),
            Some(&serde_json::Value::Null)
        );
        assert!(case["findings"][0]["message"].is_string());
    }

    #[test]
    fn any_text_comes_back_exactly() {
        let graded = samples::saying(samples::HOSTILE);
        let json = render(&graded);
        samples::assert_inert(&json);
        assert_eq!(
            parse(&json).unwrap().cases[0].findings,
            graded.cases[0].findings
        );
    }

    #[test]
    fn a_path_need_not_be_unicode() {
        use std::os::unix::ffi::OsStrExt;
        let mut graded = samples::failing();
        graded.runs[0].path = Some(std::ffi::OsStr::from_bytes(b"\xd5\xc5.log").into());
        assert!(render(&graded).contains("\u{fffd}.log"));
    }

    #[test]
    fn a_newer_version_is_refused() {
        let error = parse(r#"{"version": 2, "verdict": 7}"#).unwrap_err();
        insta::assert_snapshot!(error, @"this result has version 2, but this tickmark reads only version 1; upgrade tickmark");
    }
}
