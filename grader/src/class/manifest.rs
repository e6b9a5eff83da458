//! `class.json`: who was in a finished run. With the stored results it gives the tables.

use std::path::Path;

use serde::{Deserialize, Serialize};

use super::Shard;
use crate::error::{Blame, Error, Result};
use crate::points::Points;
use crate::submission::shown;

pub const FILE: &str = "class.json";
pub const VERSION: u32 = 1;

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Manifest {
    pub version: u32,
    pub shard: Shard,
    pub terms: Terms,
    /// A hash of the names in the whole class, in every shard.
    pub roster: String,
    pub students: Vec<Listed>,
}

/// What all shards of one class must agree on.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Terms {
    pub tickmark: String,
    pub suite: String,
    pub fingerprint: String,
    pub cases: Vec<String>,
    pub max_score: Points,
    pub lab: Option<String>,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Listed {
    pub student: String,
    pub file: String,
    pub remarks: Vec<String>,
    pub beside: Vec<String>,
    pub outcome: Outcome,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Outcome {
    /// The result is in the store.
    Graded,
    /// A person has to say what is to be graded.
    Unclear(String),
    /// This machine failed. The next run tries again.
    Ungraded(String),
}

impl Manifest {
    pub fn read(folder: &Path) -> Result<Manifest> {
        #[derive(Deserialize)]
        struct Header {
            version: u32,
        }
        let path = folder.join(FILE);
        if folder.is_dir() && !path.exists() {
            return Err(Error::Usage(format!(
                "{} has no {FILE}: `tickmark class` has not finished there",
                shown(folder)
            )));
        }
        let doing = format!("cannot read {}", shown(&path));
        let text = std::fs::read_to_string(&path).or_usage(&doing)?;
        let Header { version } = serde_json::from_str(&text).or_usage(&doing)?;
        if version > VERSION {
            return Err(Error::Usage(format!(
                "{} has version {version}, but this tickmark reads only version {VERSION}; \
                 upgrade tickmark",
                shown(&path)
            )));
        }
        serde_json::from_str(&text).or_usage(&doing)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_newer_version_is_refused() {
        let folder = tempfile::tempdir().unwrap();
        std::fs::write(folder.path().join(FILE), r#"{"version": 2}"#).unwrap();
        let error = Manifest::read(folder.path()).unwrap_err().to_string();
        assert!(error.contains("has version 2") && error.ends_with("upgrade tickmark"));
    }
}
