//! The flags that choose a suite and its testcases.

use crate::console;
use crate::error::Result;
use crate::suite::{self, Suite};

#[derive(clap::Args, Clone, Debug)]
pub struct SuiteArgs {
    /// A built-in suite (see `tickmark list`), or a suite's folder or YAML file
    #[arg(long, short, value_name = "NAME|PATH")]
    pub suite: String,
    /// Only this testcase, or those with this word in their names; may be repeated
    #[arg(long = "case", short, value_name = "NAME", value_delimiter = ',')]
    pub cases: Vec<String>,
}

impl SuiteArgs {
    pub fn load(&self) -> Result<Suite> {
        let suite = suite::load(&self.suite)?;
        for warning in &suite.warnings {
            console::warn(format_args!("warning: {warning}"));
        }
        suite.select(&self.cases)
    }
}
