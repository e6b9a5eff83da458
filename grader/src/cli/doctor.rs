//! `tickmark doctor`

use crate::console::{self, BAD, GOOD, UNSURE};
use crate::doctor::{self, Check, Languages};
use crate::error::{Exit, Result};
use crate::sandbox::SandboxArgs;
use crate::suite;
use crate::text::block;

#[derive(clap::Args)]
pub struct Doctor {
    /// Check what this suite's submissions need [default: what a C lab needs]
    #[arg(long, short, value_name = "NAME|PATH")]
    suite: Option<String>,
    /// Also build a Rust kernel, which can take a minute
    #[arg(long)]
    rust: bool,
    #[command(flatten)]
    sandbox: SandboxArgs,
}

impl Doctor {
    pub fn run(self) -> Result<Exit> {
        let suite = self.suite.as_deref().map(suite::load).transpose()?;
        let mut languages = Languages::of(suite.as_ref());
        languages.rust |= self.rust;
        if languages.rust {
            console::say("The last check builds a Rust kernel, which can take a minute.\n");
        }
        let build = suite.map(|it| it.build).unwrap_or_default();
        let checks =
            doctor::examine(&self.sandbox, languages, &build.needs, build.board)?.inspect(print);
        let is_fatal = |check: &Check| check.outcome.is_err() && check.only_for.is_none();
        if checks.filter(is_fatal).count() > 0 {
            console::say("\nThis machine cannot grade yet.");
            return Ok(Exit::Host);
        }
        console::say("\nThis machine can grade.");
        Ok(Exit::Passed)
    }
}

fn print(check: &Check) {
    let (style, word, text) = match (&check.outcome, check.only_for) {
        (Ok(found), _) => (GOOD, "ok", found.clone()),
        (Err(why), None) => (BAD, "FAIL", why.to_string()),
        (Err(why), Some(purpose)) => (UNSURE, "note", format!("needed only for {purpose}: {why}")),
    };
    let (name, text) = (check.name, block(&text).replace('\n', "\n        "));
    console::styled(&format!("{style}{word:4}{style:#}  {name}: {text}\n"));
}
