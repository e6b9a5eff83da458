//! Makes the replacements of text that a suite lists under `adjust`.

use std::io;
use std::path::Path;

use super::edit::{rewrite, texts};
use crate::suite::{Adjustment, RustVersion};

/// Whether a failed build's output calls for an adjustment that waits for an error.
pub fn is_called_for(adjustment: &Adjustment, log: &str) -> bool {
    (adjustment.after_error.as_ref()).is_some_and(|error| error.0.is_match(log.as_bytes()))
}

/// Changes the files below `lab`, and tells which.
pub fn apply(
    lab: &Path,
    adjustment: &Adjustment,
    rust: Option<RustVersion>,
) -> io::Result<Option<String>> {
    if adjustment.since_rust > rust {
        return Ok(None);
    }
    let files = texts(lab, |name| adjustment.files.matches(name));
    let changed = rewrite(lab, files, |text| match &adjustment.unless {
        Some(unless) if unless.0.is_match(text) => text.into(),
        _ => (adjustment.find.0).replace_all(text, adjustment.replace.as_bytes()),
    })?;
    Ok(changed.map(|names| format!("adjusted {names}: {}", adjustment.reason)))
}
