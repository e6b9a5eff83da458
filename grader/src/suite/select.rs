//! Choosing testcases by name.

use super::{Case, Suite};
use crate::error::{Error, Result};

impl Suite {
    /// Keeps the testcases with these names; with none given, all. A word that is no testcase's
    /// whole name selects every testcase whose name contains it.
    pub fn select(mut self, wanted: &[String]) -> Result<Suite> {
        if wanted.is_empty() {
            return Ok(self);
        }
        let names: Vec<&str> = self.cases.iter().map(|case| case.name.as_str()).collect();
        let mut chosen: Vec<String> = Vec::new();
        for word in wanted {
            let exact = names.contains(&word.as_str());
            let fits = |name: &&&str| **name == word || !exact && name.contains(word.as_str());
            let before = chosen.len();
            chosen.extend(names.iter().filter(fits).map(|name| name.to_string()));
            if chosen.len() == before {
                return Err(Error::Usage(format!(
                    "suite {} has no testcase `{word}`; it has {}{}",
                    self.name,
                    names.join(", "),
                    did_you_mean(word, &names),
                )));
            }
        }
        // Whoever names a testcase for a saved log vouches that the log is of its run.
        for case in &mut self.cases {
            case.own_run &= !wanted.contains(&case.name);
        }
        self.whole = self.cases.clone();
        self.cases.retain(|case| chosen.contains(&case.name));
        Ok(self)
    }

    /// The selected testcases as a suite of their own, if they can be judged so. Their points may
    /// still depend on the others, since a bug that several find is paid for once.
    pub fn selection_alone(&self) -> Option<Suite> {
        let is_linked = |case: &Case| case.prerequisites().next().is_some();
        // Whether a kernel heeds the numbers of `rand` shows only beside another testcase's.
        let has_numbers = self.cases.iter().any(|case| !case.run.rand.is_empty());
        let stands_alone =
            self.tasks.is_none() && !has_numbers && !self.whole.iter().any(is_linked);
        (stands_alone && self.cases.len() < self.whole.len()).then(|| Suite {
            whole: Vec::new(),
            ..self.clone()
        })
    }

    /// Leaves each testcase only the generated workload and the interleaving of this seed.
    pub fn with_seed(mut self, seed: u64) -> Result<Suite> {
        let menu = |case: &Case| case.drive.as_ref()?.menu.clone();
        let has_seeds = |case: &Case| menu(case).is_some() || !case.interleavings.is_empty();
        if !self.cases.iter().any(has_seeds) {
            return Err(Error::Usage(
                "--seed needs a testcase with `generate` or several `harts`, and none of those chosen has them".into(),
            ));
        }
        for case in self.cases.iter_mut().chain(&mut self.whole) {
            if let Some(menu) = menu(case) {
                case.run.workloads = vec![menu.workload(seed)];
            }
            if let Some(interleaving) = &mut case.run.interleaving {
                (interleaving.seed, case.interleavings) = (seed, vec![seed]);
            }
        }
        Ok(self)
    }

    /// The testcases that must be judged for the selected ones to get their results.
    pub fn to_judge(&self) -> &[Case] {
        if self.whole.is_empty() {
            &self.cases
        } else {
            &self.whole
        }
    }
}

/// A help line that names the likeliest of `known`, or nothing.
pub fn did_you_mean(word: &str, known: &[&str]) -> String {
    let word = word.to_lowercase();
    let scored = known
        .iter()
        .map(|name| (strsim::jaro_winkler(&word, name), name));
    let best = scored.max_by(|a, b| a.0.total_cmp(&b.0));
    match best {
        Some((likeness, name)) if likeness > 0.75 => format!("\nhelp: did you mean `{name}`?"),
        _ => String::new(),
    }
}
