//! A kernel that was handed in as a file, and so lacks the suite's overlay.

use crate::score::Judged;
use crate::suite::{Case, Suite};

/// On a board without our firmware, `args` is how a testcase starts a test in the overlay. A kernel
/// that was built without that test cannot be failed by it.
pub fn excuse(suite: &Suite, mut all: Vec<Judged>) -> Vec<Judged> {
    if suite.build.overlay.is_empty() || suite.build.board.bare().is_none() {
        return all;
    }
    for judged in all.iter_mut().filter(|judged| judged.failed()) {
        let starts_test =
            |case: &&Case| case.name == judged.result.name && !case.run.args.is_empty();
        if let Some(case) = suite.to_judge().iter().find(starts_test) {
            let why = "it needs the kernel's sources, to build the suite's own tests into it";
            *judged = Judged::skipped(case, why);
        }
    }
    all
}
