//! Joins the shards of a class into what one run would have given.

use std::path::{Path, PathBuf};

use super::manifest::{Manifest, Outcome};
use super::store::Store;
use super::{Roster, Shard, Tally, history, overrides, publish};
use crate::error::{Error, Result};
use crate::submission::shown;

/// Without a `roster`, the shards' is used.
pub fn merge(folders: &[PathBuf], out: &Path, roster: Option<Roster>) -> Result<Tally> {
    let read = |folder| Ok((folder, Manifest::read(folder)?));
    let shards = folders.iter().map(PathBuf::as_path).map(read);
    let shards = shards.collect::<Result<Vec<_>>>()?;
    let mut whole = check(&shards, out).map_err(Error::Usage)?;
    let most = whole.terms.max_score;
    let own = overrides::read(out, most)?;
    for (folder, _) in &shards {
        for theirs in overrides::read(folder, most)? {
            if !own
                .iter()
                .chain(&whole.inherited)
                .any(|it| it.student == theirs.student)
            {
                whole.inherited.push(theirs);
            }
        }
    }
    let store = Store::for_writing(out)?;
    let rosters = shards.iter().map(|(_, shard)| shard).chain(store.earlier());
    whole.gradebook = roster.or_else(|| rosters.filter_map(|it| it.gradebook.clone()).next());
    for (folder, manifest) in shards {
        for listed in manifest.students {
            store.forget(&listed.student)?;
            if listed.outcome == Outcome::Graded {
                store.copy_from(&Store::for_reading(folder), &listed.student)?;
            }
            whole.students.push(listed);
        }
    }
    let carried = history::not_replaced(store.earlier_students(), &whole.students);
    let count = carried.len();
    (whole.students).extend(carried.into_iter().map(|it| store.checked(it)));
    let mut tally = publish::publish(&store, whole, &own)?;
    tally.changes.carried = count;
    Ok(tally)
}

/// Gives the manifest of the whole class, as yet without students, if the shards make one up.
fn check(shards: &[(&Path, Manifest)], out: &Path) -> Result<Manifest, String> {
    let (first_folder, first) = shards.first().ok_or("there is no shard to merge")?;
    let count = first.shard.count;
    let mut holders = vec![None; count.into()];
    for (folder, manifest) in shards {
        let both = format!("{} and {}", shown(first_folder), shown(folder));
        if manifest.shard.count != count {
            return Err(format!(
                "{both} are shards {} and {}",
                first.shard, manifest.shard
            ));
        } else if manifest.terms != first.terms {
            return Err(format!(
                "{both} differ in their suite, options or version of tickmark"
            ));
        } else if manifest.roster != first.roster {
            return Err(format!(
                "{both} were graded from different lists of submissions"
            ));
        } else if out
            .canonicalize()
            .is_ok_and(|out| folder.canonicalize().ok() == Some(out))
        {
            return Err(format!("--out {} is one of the shards", shown(out)));
        }
        if let Some(earlier) = holders[usize::from(manifest.shard.number) - 1].replace(folder) {
            let (shard, earlier, folder) = (manifest.shard, shown(earlier), shown(folder));
            return Err(format!(
                "shard {shard} is there twice: in {earlier} and in {folder}"
            ));
        }
    }
    let missing = (1..=count)
        .zip(holders)
        .filter(|(_, holder)| holder.is_none());
    let missing: Vec<_> = missing
        .map(|(number, _)| Shard { number, count }.to_string())
        .collect();
    if !missing.is_empty() {
        return Err(format!("missing shards: {}", missing.join(", ")));
    }
    Ok(Manifest {
        shard: Shard::WHOLE,
        students: Vec::new(),
        inherited: Vec::new(),
        written: Default::default(),
        ..first.clone()
    })
}
