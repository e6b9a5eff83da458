//! `tickmark list`: suites and their testcases.

use crate::console;
use crate::error::{Exit, Result};
use crate::points::Points;
use crate::suite::{self, Suite};
use crate::text::count;

#[derive(clap::Args)]
pub struct List {
    /// Only this suite, which may be a path
    #[arg(long, short, value_name = "NAME|PATH")]
    suite: Option<String>,
    /// The same as --suite
    #[arg(value_name = "SUITE", conflicts_with = "suite")]
    named: Option<String>,
}

impl List {
    pub fn run(self) -> Result<Exit> {
        let names = match self.suite.as_deref().or(self.named.as_deref()) {
            Some(name) => vec![name],
            None => suite::built_in_names(),
        };
        let listings = names
            .into_iter()
            .map(|name| suite::load(name).map(|suite| listing(&suite)));
        console::say(listings.collect::<Result<Vec<_>>>()?.join("\n\n"));
        Ok(Exit::Passed)
    }
}

fn listing(suite: &Suite) -> String {
    let points: Points = suite.cases.iter().map(|case| case.points).sum();
    let widths = suite.cases.iter().map(|case| case.name.chars().count());
    let width = widths.max().unwrap_or(0);
    let mut lines = vec![format!(
        "{} ({})  {}",
        suite.name,
        count(points, "point"),
        suite.description
    )];
    for case in &suite.cases {
        let about = if case.hidden {
            "(hidden)"
        } else {
            &case.description
        };
        lines.push(format!(
            "  {:width$}  {:>3}  {about}",
            case.name, case.points
        ));
    }
    let trimmed: Vec<&str> = lines.iter().map(|line| line.trim_end()).collect();
    trimmed.join("\n")
}
