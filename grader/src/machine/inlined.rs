//! Finds the places of a race. A lock is often inlined, and then its caller's line says more.

use super::Kernel;
use super::elf::Elf;
use super::places::load_dwarf;
use crate::ids::Address;
use crate::recording::{Pause, Place, Recording, Report, Seen};

impl Kernel {
    /// This is slow, so it is left for the one run that is reported.
    pub fn place_race(&self, recording: &mut Recording) {
        let is_hold = |it: &Report| matches!(it.seen, Seen::Hold(_));
        let last_hold = recording.reports.iter().rposition(is_hold);
        let shares =
            |it: &Report| matches!(it.seen, Seen::Switch(it) if it.pause == Pause::SharesTask);
        let sharing = recording.reports.iter().position(shares);
        let start = last_hold.into_iter().chain(sharing).min().unwrap_or(0);
        let frames = recording.reports[start..]
            .iter()
            .filter_map(|report| match report.seen {
                Seen::Frame(frame) => Some(frame.at),
                _ => None,
            });
        let mut addresses: Vec<Address> = frames.collect();
        addresses.sort();
        addresses.dedup();
        recording.places.extend(self.places(&addresses));
        let file = Elf::parse(&self.bytes[..]).ok();
        let dwarf = file.as_ref().and_then(load_dwarf);
        let Some(lines) = dwarf.and_then(|it| addr2line::Context::from_dwarf(it).ok()) else {
            return;
        };
        for address in addresses {
            let Ok(mut frames) = lines.find_frames(address.0).skip_all_loads() else {
                continue;
            };
            let all = std::iter::from_fn(|| frames.next().ok()?).filter_map(|frame| {
                let (function, location) = frame.function.zip(frame.location)?;
                Some(Place {
                    function: without_types(&function.demangle().ok()?),
                    file: location.file.map(|file| self.shorten(file)),
                    line: location.line,
                })
            });
            let is_own = |it: &Place| it.file.as_ref().is_some_and(|it| !is_library(it));
            let mut own: Vec<Place> = all.filter(is_own).collect();
            // A lock's own layers would leave no room for its caller.
            own.dedup_by(|outer, inner| outer.file == inner.file);
            recording.inlined.insert(address, own);
        }
    }
}

fn is_library(file: &str) -> bool {
    ["/library/", "/registry/", "/vendor/"]
        .iter()
        .any(|it| file.contains(it))
}

/// The last part of a Rust function's path that a person wrote.
fn without_types(name: &str) -> String {
    let mut depth = 0_usize;
    let is_outside = |&letter: &char| {
        depth += usize::from(letter == '<');
        let was_outside = depth == 0;
        depth = depth.saturating_sub(usize::from(letter == '>'));
        was_outside
    };
    let path: String = name.chars().filter(is_outside).collect();
    let mut parts = path.rsplit("::").filter(|it| !it.is_empty());
    let named = parts.find(|it| !it.starts_with('{'));
    named.unwrap_or("a closure").into()
}

#[cfg(test)]
mod tests {
    #[test]
    fn a_name_loses_its_types_and_its_path() {
        for (long, short) in [
            ("acquire", "acquire"),
            (
                "<kernel::Lock<kernel::Scheduler>>::with::<(), a::{closure#0}>",
                "with",
            ),
            ("kernel::thread::mark::{closure#0}", "mark"),
            ("{closure#0}<u8>", "a closure"),
        ] {
            assert_eq!(super::without_types(long), short);
        }
    }
}
