//! Puts each hand-in in its student's row of the roster.

use super::Standing;
use crate::class::download::identity::Origin;
use crate::class::manifest::{Listed, Terms};
use crate::class::roster::Roster;
use crate::report::class::Status;

/// Finds each hand-in's rows, and adds the students who have none.
pub fn seat(all: &mut Vec<Standing>, roster: &Roster, terms: &Terms) {
    for standing in all.iter_mut() {
        match roster.rows_of(&standing.listed) {
            Ok(rows) => standing.take(rows, roster),
            Err(why) => standing.listed.remarks.push(why),
        }
    }
    for (row, person) in roster.people.iter().enumerate() {
        let theirs = |it: &&mut Standing| it.rows.contains(&row);
        let mut theirs: Vec<_> = all.iter_mut().filter(theirs).collect();
        if theirs.is_empty() && roster.expects_hand_in(person) {
            let listed = Listed {
                student: person.label(),
                ..Listed::default()
            };
            let mut missing =
                Standing::bare(&listed, Status::Missing, "no hand-in", terms.max_score);
            missing.take(vec![row], roster);
            all.push(missing);
            continue;
        }
        theirs.retain(|it| it.listed.earned.is_some());
        let doubt = if roster.is_excused(person) {
            "is excused in the gradebook".to_owned()
        } else if (theirs.windows(2)).any(|it| it[0].final_mark() != it[1].final_mark()) {
            format!("is one of {} hand-ins of {}", theirs.len(), person.label())
        } else {
            continue;
        };
        for standing in theirs {
            standing.listed.doubts.push(doubt.clone());
        }
    }
}

impl Standing {
    pub(super) fn take(&mut self, rows: Vec<usize>, roster: &Roster) {
        let people = || rows.iter().map(|&row| &roster.people[row]);
        let mut ids: Vec<_> = people().map(|person| &*person.id).collect();
        ids.dedup();
        if ids.iter().any(|id| !id.is_empty()) {
            self.id = ids.join(" ");
        }
        if let Some(late) = people().find_map(|person| person.late.as_ref()) {
            self.late = late.clone();
        }
        if let (Origin::Canvas { name, .. }, Some(person)) = (&self.listed.origin, people().next())
            && !person.is_named_in(name)
        {
            self.listed.remarks.push(format!(
                "may be a group, but the download names only its member {}",
                person.label()
            ));
        }
        self.rows = rows;
    }
}
