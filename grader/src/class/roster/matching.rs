//! Whose row of the roster a hand-in belongs in. Where that is in doubt, it is nobody's.

use std::collections::BTreeSet;
use std::sync::LazyLock;

use regex::Regex;

use super::{Kind, Person, Roster};
use crate::class::download::identity::{Origin, number, pattern, without_part};
use crate::class::manifest::Listed;
use crate::class::sheet::squashed;
use crate::class::some_of;

/// A shorter id counts only as a word of its own, so that `lab2` is not student 2's.
const MIN_EMBEDDED_ID: usize = 4;
/// No name or id has more pieces than this.
const MAX_PIECES: usize = 8;

/// A run of digits, of Chinese characters, or of other letters.
static PIECE: LazyLock<Regex> =
    LazyLock::new(|| pattern(r"[0-9]+|\p{Han}+|[\p{Alphabetic}&&\P{Han}]+"));

impl Person {
    /// How the tables call a person who has no hand-in.
    pub fn label(&self) -> String {
        let parts = [&*self.name, &*self.id];
        let parts: Vec<_> = parts.into_iter().filter(|it| !it.is_empty()).collect();
        parts.join("_")
    }

    /// Each rotation of the name's words, [`squashed`], since `Doe, Jane` is also `Jane Doe`.
    fn spellings(&self) -> impl Iterator<Item = String> {
        let words: Vec<_> = self.name.split([' ', ',']).map(squashed).collect();
        let rotated = move |at: usize| [&words[at..], &words[..at]].concat().concat();
        let count = self.name.split([' ', ',']).count();
        (0..count).map(rotated).filter(|it| !it.is_empty())
    }

    /// Whether a platform's name for a hand-in is this person's, as far as the roster tells.
    pub fn is_named_in(&self, name: &str) -> bool {
        let name = squashed(name);
        self.name.is_empty() || self.spellings().any(|spelling| name.contains(&spelling))
    }
}

impl Roster {
    pub fn has_canvas_user(&self, id: &str) -> bool {
        self.kind == Kind::Canvas && self.people.iter().any(|person| person.id == id)
    }

    /// A text that stands for the person whom a file's name means, if it means anybody.
    pub fn sole_match(&self, name: &str) -> Option<String> {
        let found = [self.with_id_in(name), self.named_in(name)].concat();
        found.first().map(|&row| self.people[row].label())
    }

    /// The rows that get the hand-in's mark, of which a team has several, or why there is none.
    pub fn rows_of(&self, listed: &Listed) -> Result<Vec<usize>, String> {
        let rows = match (self.kind, &listed.origin) {
            (_, Origin::CanvasAnonymous) => {
                return Err("is anonymous, so the roster cannot tell whose it is".into());
            }
            (Kind::Canvas, Origin::Canvas { user, .. }) => self.rows(|it| it.id == *user),
            (Kind::Moodle, Origin::Moodle { name, id }) => self.participants(name, id.as_deref()),
            (_, Origin::Canvas { name, user: id } | Origin::Moodle { name, id: Some(id) }) => {
                self.of_another_platform(name, id, listed)?
            }
            _ => self.of_plain(listed)?,
        };
        match rows.is_empty() {
            true => Err("matches nobody on the roster".into()),
            false => Ok(rows),
        }
    }

    /// The rows of the person whom the teacher means by an id or a name.
    pub fn rows_called(&self, name: &str) -> Result<Vec<usize>, String> {
        let has_id = |person: &Person, same: &dyn Fn(&String) -> bool| {
            person.aliases.iter().chain([&person.id]).any(same)
        };
        let digits = name.trim_start_matches('0');
        let tests: [&dyn Fn(&Person) -> bool; 4] = [
            &|it| it.id == name || it.label() == name,
            &|it| has_id(it, &|id| id.eq_ignore_ascii_case(name)),
            &|it| !digits.is_empty() && has_id(it, &|id| id.trim_start_matches('0') == digits),
            &|it| it.spellings().any(|spelling| spelling == squashed(name)),
        ];
        let mut found = tests.into_iter().map(|test| self.rows(test));
        self.one_person(found.find(|rows| !rows.is_empty()).unwrap_or_default())
    }

    /// A team's id is not a participant's, but can be the same number. So the name must fit too.
    fn participants(&self, name: &str, id: Option<&str>) -> Vec<usize> {
        let team = self.rows(|it| !it.group.is_empty() && squashed(&it.group) == squashed(name));
        if !team.is_empty() {
            return team;
        }
        let fits = |person: &Person| {
            let is_hidden = |identifier: &String| squashed(identifier).starts_with(&squashed(name));
            person.is_named_in(name) || person.cells.first().is_some_and(is_hidden)
        };
        self.rows(|person| Some(&*person.id) == id && fits(person))
    }

    /// Matches a hand-in from a platform that the roster is not from. The platform's name for the
    /// student counts first, since a number in a file's name is only what the student typed.
    fn of_another_platform(
        &self,
        name: &str,
        id: &str,
        listed: &Listed,
    ) -> Result<Vec<usize>, String> {
        let mut rows = self.named_in(name);
        let numbered = self.with_id_in(&format!("{id} {}", listed.files.join(" ")));
        if rows.is_empty() {
            let is_telling = |person: &Person| person.name.is_empty() || person.id.len() > 5;
            rows = numbered.clone();
            rows.retain(|&row| is_telling(&self.people[row]));
        }
        narrow(&mut rows, |row| numbered.contains(&row));
        self.one_person(rows)
    }

    fn of_plain(&self, listed: &Listed) -> Result<Vec<usize>, String> {
        let name = listed.own_name();
        let (mut numbered, mut named) = (self.with_id_in(name), self.named_in(name));
        let is_pair = numbered.iter().all(|&it| {
            self.people[it]
                .aliases
                .iter()
                .any(|id| number(id).is_some())
        });
        if !is_pair {
            narrow(&mut numbered, |row| named.contains(&row));
        }
        let is_number_like = |digits: &str| {
            let mut ids = self.people.iter().flat_map(|person| &person.aliases);
            ids.any(|id| number(id).is_some_and(|id| id.len().abs_diff(digits.len()) < 2))
        };
        match (numbered.first(), named.first()) {
            (Some(&one), Some(&other)) if !named.iter().any(|it| numbered.contains(it)) => {
                let (one, other) = (self.people[one].label(), self.people[other].label());
                Err(format!("has the id of {one} but the name of {other}"))
            }
            (Some(_), _) if is_pair => Ok(numbered),
            (Some(_), _) => self.one_person(numbered),
            (None, Some(&namesake)) if number(name).is_some_and(is_number_like) => Err(format!(
                "matches nobody on the roster: {} has that name but another id",
                self.people[namesake].label()
            )),
            (None, _) => {
                let section = squashed(&listed.section);
                narrow(&mut named, |row| {
                    let group = squashed(&self.people[row].group);
                    !group.is_empty() && section.ends_with(&group)
                });
                self.one_person(named)
            }
        }
    }

    /// A list may have one person twice, but a name may also be two people's.
    fn one_person(&self, rows: Vec<usize>) -> Result<Vec<usize>, String> {
        let people: Vec<_> = rows.iter().map(|&row| &self.people[row]).collect();
        if (people.windows(2)).all(|pair| pair[0].id == pair[1].id && !pair[0].id.is_empty()) {
            return Ok(rows);
        }
        let labels: Vec<_> = people.iter().map(|person| person.label()).collect();
        Err(format!(
            "could mean any of {}; only an id tells them apart",
            some_of(&labels, 3)
        ))
    }

    /// A spreadsheet may have dropped an id's leading zeros, which counts if nothing else fits.
    fn with_id_in(&self, name: &str) -> Vec<usize> {
        let mut ids = runs(name);
        ids.retain(|run| run.len() >= MIN_EMBEDDED_ID);
        ids.extend(name.split(|c: char| !c.is_alphanumeric()).map(squashed));
        ids.remove("");
        let exact = self.rows(|it| it.aliases.iter().any(|id| ids.contains(&squashed(id))));
        if !exact.is_empty() {
            return exact;
        }
        let ids: BTreeSet<_> = ids.iter().map(|id| id.trim_start_matches('0')).collect();
        let is_there = |id: &String| ids.contains(id.trim_start_matches('0'));
        self.rows(|person| person.aliases.iter().any(is_there))
    }

    /// Only the longest names count, since `Li Wei Ming` is not `Li Wei`.
    fn named_in(&self, name: &str) -> Vec<usize> {
        let runs = runs(&without_part(name));
        let length = |person: &Person| {
            person
                .spellings()
                .find(|it| runs.contains(it))
                .map(|it| it.len())
        };
        let longest = self.people.iter().filter_map(length).max();
        self.rows(|person| longest.is_some() && length(person) == longest)
    }

    fn rows(&self, is_meant: impl Fn(&Person) -> bool) -> Vec<usize> {
        let rows = 0..self.people.len();
        rows.filter(|&row| is_meant(&self.people[row])).collect()
    }
}

/// Each run of neighbouring pieces of `name`, [`squashed`].
fn runs(name: &str) -> BTreeSet<String> {
    let pieces: Vec<_> = PIECE
        .find_iter(name)
        .map(|it| squashed(it.as_str()))
        .collect();
    let runs = (1..=MAX_PIECES).flat_map(|length| pieces.windows(length));
    runs.map(<[String]>::concat).collect()
}

/// Keeps the rows that pass `test`, unless none does.
fn narrow(rows: &mut Vec<usize>, test: impl Fn(usize) -> bool) {
    if rows.iter().any(|&row| test(row)) {
        rows.retain(|&row| test(row));
    }
}
