//! A workload around a finding: what each actor was doing at each tick.

use crate::console::{BAD, FAINT};
use crate::ids::Pid;
use crate::report::window;
use crate::score::Finding;
use crate::trace::{Chart, Turn};

pub fn around(chart: &Chart, finding: &Finding) -> Option<String> {
    let (ticks, at) = (window::ticks_around(chart, finding)?, finding.tick?.0);
    let lanes = (0..chart.names.len()).map(Chart::lane_of);
    let cells = |pid| Vec::from_iter(ticks.clone().map(|tick| cell(chart, pid, tick)));
    let lanes: Vec<_> = lanes.map(|pid| (pid, cells(pid))).collect();
    let is_shown = |(pid, cells): &&(Pid, Vec<char>)| {
        finding.pid == Some(*pid) || cells.iter().any(|&it| it != ' ')
    };
    let width = chart
        .names
        .iter()
        .map(|it| it.chars().count())
        .chain(chart.harts().map(|_| "hart 0".len()))
        .fold("tick".len(), usize::max);
    let first = ticks.start.to_string();
    let room = (ticks.end.saturating_sub(ticks.start) as usize + 1).saturating_sub(first.len() + 1);
    let mut lines = vec![format!(
        "  {FAINT}{:>width$}  {first} {:>room$}{FAINT:#}",
        "tick", ticks.end
    )];
    for (pid, cells) in lanes.iter().filter(is_shown) {
        let (name, cells) = (chart.lane(*pid), String::from_iter(cells));
        let style = if finding.pid == Some(*pid) {
            BAD
        } else {
            Default::default()
        };
        lines.push(format!("  {style}{name:>width$}{style:#} |{cells}|"));
    }
    for hart in chart.harts() {
        let cells = String::from_iter(ticks.clone().map(|tick| initial(chart, hart, tick)));
        lines.push(format!("  {:>width$} |{cells}|", format!("hart {hart}")));
    }
    let indent = width + 2 + at.checked_sub(ticks.start)? as usize;
    lines.push(format!("  {:indent$}{BAD}^ tick {at}{BAD:#}", ""));
    let digits = lanes
        .iter()
        .any(|(_, cells)| cells.iter().any(char::is_ascii_digit));
    let has = |sign| lanes.iter().any(|(_, cells)| cells.contains(&sign));
    let running = if digits {
        let others = if has('#') { "# runs, " } else { "" };
        format!("{others}a digit runs at that {}", chart.scale)
    } else {
        "# runs".into()
    };
    lines.push(format!(
        "  {FAINT}{:width$}  {running}, . ready, z asleep, + runs for less than a tick{FAINT:#}",
        ""
    ));
    if chart.last_hart > 0 {
        let legend = "a hart's row has the first letter of each task that it runs";
        lines.push(format!("  {FAINT}{:width$}  {legend}{FAINT:#}", ""));
    }
    Some(lines.join("\n"))
}

/// Stands for the actor that the hart ran from this tick to the next.
fn initial(chart: &Chart, hart: u8, tick: u64) -> char {
    let holds =
        |it: &&Turn| it.hart == hart && (it.start..it.start + it.ticks.max(1)).contains(&tick);
    let name = chart.turns.iter().rfind(holds).map(|it| chart.lane(it.pid));
    name.and_then(|it| it.chars().next()).unwrap_or(' ')
}

/// What an actor did from this tick to the next.
fn cell(chart: &Chart, pid: Pid, tick: u64) -> char {
    let turns = || chart.turns.iter().filter(|it| it.pid == pid);
    let holds = |start, ticks| (start..start + ticks).contains(&tick);
    if turns().any(|it| holds(it.start, it.ticks)) {
        let has_digits = chart.levels.iter().all(|it| (0..10).contains(&it.value));
        let level = chart.level_at(pid, tick).filter(|_| has_digits);
        return level
            .and_then(|it| char::from_digit(it as u32, 10))
            .unwrap_or('#');
    }
    match chart
        .waits
        .iter()
        .find(|it| it.pid == pid && holds(it.start, it.ticks))
    {
        _ if turns().any(|it| it.start == tick) => '+',
        Some(wait) if wait.is_asleep => 'z',
        Some(_) => '.',
        None => ' ',
    }
}
