//! Asks before a plan uses sudo or removes a package.

use std::io::{self, BufRead, IsTerminal};

use super::manager::Step;
use super::plan::Plan;

/// Where a person's answers come from, if there is a person.
pub fn terminal() -> Option<impl BufRead> {
    io::stdin().is_terminal().then(|| io::stdin().lock())
}

/// Asks for consent to `plan`, which the caller must have shown. With no `person` to ask, a
/// removal goes ahead, but sudo needs `sudo_allowed`. An `Err` says why consent is lacking.
pub fn to_install(
    plan: &Plan,
    sudo_allowed: bool,
    person: Option<impl BufRead>,
) -> Result<(), String> {
    let asks_for_sudo = !sudo_allowed && plan.steps.iter().any(Step::uses_sudo);
    let Some(mut person) = person else {
        return match asks_for_sudo {
            true => Err("there is no terminal to ask about sudo on (--yes allows it)".into()),
            false => Ok(()),
        };
    };
    let removal = format!("Remove {}?", plan.removed.join(", "));
    if !plan.removed.is_empty() && !agrees(&mut person, &removal) {
        return Err("the removal was declined".into());
    }
    if asks_for_sudo && !agrees(&mut person, "Use sudo for this?") {
        return Err("sudo was declined".into());
    }
    Ok(())
}

fn agrees(person: &mut impl BufRead, question: &str) -> bool {
    eprint!("{question} [y/N] ");
    let mut answer = String::new();
    person.read_line(&mut answer).is_ok() && matches!(&*answer.trim().to_lowercase(), "y" | "yes")
}

#[cfg(test)]
mod tests {
    use super::*;

    fn is_allowed(root: bool, removed: &[&str], yes: bool, typed: Option<&str>) -> bool {
        let plan = Plan {
            steps: vec![Step::privileged(&["apt-get"], root)],
            removed: removed.iter().map(|&name| name.into()).collect(),
            ..Plan::default()
        };
        to_install(&plan, yes, typed.map(str::as_bytes)).is_ok()
    }

    #[test]
    fn a_person_is_asked_about_a_removal_even_as_root_or_after_yes() {
        assert!(!is_allowed(true, &["rustc"], true, Some("\n")));
        assert!(is_allowed(true, &["rustc"], false, Some("y\n")));
        assert!(is_allowed(true, &[], false, Some("")));
        assert!(is_allowed(true, &["rustc"], false, None));
    }

    #[test]
    fn sudo_needs_an_answer_or_yes() {
        assert!(!is_allowed(false, &[], false, None));
        assert!(!is_allowed(false, &["rustc"], false, Some("y\nn\n")));
        assert!(is_allowed(false, &[], false, Some("YES\n")));
        assert!(is_allowed(false, &[], true, None));
    }
}
