//! Puts each of the teacher's overrides in place of its student's mark.

use super::Standing;
use crate::class::overrides::Override;
use crate::class::roster::Roster;
use crate::class::some_of;

/// Sets the marks that the teacher has set, and tells which overrides found no student.
pub fn overrule(
    overrides: &[Override],
    all: &mut Vec<Standing>,
    roster: Option<&Roster>,
) -> Vec<String> {
    let mut unused = Vec::new();
    for Override {
        student,
        score,
        reason,
    } in overrides
    {
        let meant = match whom(student, all, roster) {
            Ok(meant) => meant,
            Err(why) => {
                unused.push(format!("the override for `{student}` is not used: {why}"));
                continue;
            }
        };
        for index in meant {
            let standing = &mut all[index];
            if let Some(first) = standing.listed.overridden.filter(|first| first != score) {
                let name = &standing.listed.student;
                unused.push(format!(
                    "{name} has two overrides; {score} is used, not {first}"
                ));
            }
            standing.listed.overridden = Some(*score);
            standing.reason = reason.clone();
        }
    }
    unused
}

/// The standings that `name` means. A member of a team gets one of their own.
fn whom(
    name: &str,
    all: &mut Vec<Standing>,
    roster: Option<&Roster>,
) -> Result<Vec<usize>, String> {
    let find = |all: &[Standing], is_meant: &dyn Fn(&Standing) -> bool| {
        Vec::from_iter((0..all.len()).filter(|&index| is_meant(&all[index])))
    };
    let mut meant = find(all, &|it| it.listed.student == name);
    if let Some(roster) = roster.filter(|_| meant.is_empty()) {
        let rows = roster.rows_called(name)?;
        meant = find(all, &|it| it.rows.iter().any(|row| rows.contains(row)));
        for index in &mut meant {
            if all[*index].rows.len() > rows.len() {
                let mut member = all[*index].clone();
                all[*index].rows.retain(|row| !rows.contains(row));
                member.listed.student = roster.people[rows[0]].label();
                member.listed.remarks.clear();
                member.take(rows.clone(), roster);
                *index = all.len();
                all.push(member);
            }
        }
        if !meant.is_empty() {
            return Ok(meant);
        }
    }
    let id = name.trim_start_matches('0');
    if meant.is_empty() && !id.is_empty() {
        meant = find(all, &|it| {
            it.listed.id().trim_start_matches('0') == id
                || it.listed.own_name().eq_ignore_ascii_case(name)
        });
    }
    let names = meant.iter().map(|&index| &all[index].listed.student);
    match meant.len() {
        1 => Ok(meant),
        0 => Err(unknown(name, all)),
        _ => Err(format!(
            "it could mean any of {}",
            some_of(&names.collect::<Vec<_>>(), 3)
        )),
    }
}

fn unknown(name: &str, all: &[Standing]) -> String {
    let students = all.iter().map(|it| &it.listed.student);
    let likeness = |student: &str| match student.contains(name) {
        true => 1.0,
        false => strsim::jaro_winkler(student, name),
    };
    match students.max_by(|one, other| likeness(one).total_cmp(&likeness(other))) {
        Some(like) if likeness(like) > 0.8 => {
            format!("there is no such student; did you mean `{like}`?")
        }
        _ => "there is no such student".into(),
    }
}
