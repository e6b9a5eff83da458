//! What a class adds to a student's own page.
//!
//! A stored result lacks the timelines, so its page cannot be made again. An override is therefore
//! written into the finished page, and taken out of it in the same way.

use askama::Template;

use super::words;
use crate::points::Points;

const BODY: &str = "<main>";
const START: &str = "<aside id=\"override\"";
const END: &str = "</aside>";

#[derive(Template)]
#[template(path = "class.override.html")]
pub struct Overridden<'a> {
    pub mark: Points,
    pub max_score: Points,
    /// What the testcases gave.
    pub earned: Option<Points>,
    pub reason: &'a str,
}

#[derive(Template)]
#[template(path = "class.no-result.html")]
struct NoResult<'a> {
    file: &'a str,
    why: Option<&'a str>,
}

/// The page of a hand-in that was not graded.
pub fn no_result(file: &str, why: Option<&str>) -> String {
    NoResult { file, why }.to_string()
}

/// `page` with `overridden` on top, in place of any override that it showed.
pub fn with_override(page: &str, overridden: Option<Overridden>) -> String {
    let (head, body) = page.split_at(page.find(BODY).map_or(0, |at| at + BODY.len()));
    let old = body
        .strip_prefix(START)
        .and_then(|rest| rest.split_once(END));
    let new = overridden.map_or_else(String::new, |it| it.to_string());
    [head, &new, old.map_or(body, |(_, rest)| rest)].concat()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::report::{html, samples};

    #[test]
    fn an_override_comes_and_goes_without_a_trace() {
        let set = |mark: &str, reason| Overridden {
            mark: serde_json::from_str(mark).unwrap(),
            max_score: 100.into(),
            earned: None,
            reason,
        };
        for page in [html::render(&samples::failing()), no_result("a.pdf", None)] {
            let first = with_override(&page, Some(set("80", "</aside><script>")));
            assert!(first.contains("<main><aside") && !first.contains("<script>"));
            let second = with_override(&first, Some(set("87.5", "appeal")));
            assert!(second.contains("87.5 / 100") && !second.contains("80 / 100"));
            assert_eq!(with_override(&second, None), page);
        }
    }
}
