//! Reads the output of a failed build for its first cause.

use std::path::Path;
use std::sync::LazyLock;

use regex::Regex;

use super::cross::Cross;
use crate::error::{Error, Result};
use crate::finding::{Finding, Source};
use crate::sandbox::SYSTEM_PATH;
use crate::submission::{normal, shown};

const SHOWN_LINES: usize = 8;
const SHOWN_CHARS: usize = 240;

/// Programs that a kernel's build may fairly expect of the grading machine.
#[rustfmt::skip]
const EXPECTED: [&str; 13] = [
    "make", "cargo", "gcc", "cc", "g++", "clang", "clang++", "ld.lld", "llvm-objcopy", "cmake",
    "python3", "perl", "dtc",
];

pub fn pattern(pattern: &str) -> Regex {
    Regex::new(pattern).expect("a valid pattern")
}

/// An error with a place: from a compiler, the assembler, the linker or make, in this order.
static PLACED: LazyLock<Regex> = LazyLock::new(|| {
    pattern(
        r"(?x) ^(?:\S*ld:\ ?)? (?<file>[^:]+) : (?<line>\d+) (?::\d+)? :\ (?:
            (?:fatal\ )?[Ee]rror:\ (?<compiler>.+)
          | (?<linker>(?:undefined\ reference|multiple\ definition|syntax\ error).*)
          | \*\*\*\ (?<make>.+) )",
    )
});
static UNPLACED: LazyLock<Regex> = LazyLock::new(|| {
    pattern(
        r"(?x) (?:^|:\ )(?:fatal\ )?[Ee]rror(?:\[E\d+\])?:\ (?<compiler>.+)
          | (?<linker>(?:undefined\ reference|multiple\ definition|relocation\ truncated).*)
          | ld:\ (?<input>cannot\ .+)
          | \*\*\*\ (?<make>No\ .+)",
    )
});
static RUST_PLACE: LazyLock<Regex> =
    LazyLock::new(|| pattern(r"^\s*--> (?<file>[^:]+):(?<line>\d+)"));
static FOLDER: LazyLock<Regex> =
    LazyLock::new(|| pattern(r"make(?:\[\d+\])?: (Entering|Leaving) directory [`'](.*)'$"));
static NOT_FOUND: LazyLock<Regex> = LazyLock::new(|| {
    pattern(r"(?m): ([\w.+-]+): (?:No such file or directory|(?:[Cc]ommand )?not found)$")
});
static COLOUR: LazyLock<Regex> = LazyLock::new(|| pattern(r"\x1b\[[0-9;]*[mK]"));

/// The first error in `log`, placed relative to `copy`. The build began in `lab`.
pub fn first_error(log: &str, copy: &Path, lab: &Path) -> Finding {
    let log = COLOUR.replace_all(log, "");
    let lines: Vec<&str> = log.lines().collect();
    let mut folders = vec![lab];
    for (index, line) in lines.iter().enumerate() {
        if let Some(change) = FOLDER.captures(line) {
            match (&change[1], change.get(2)) {
                ("Entering", Some(folder)) => folders.push(Path::new(folder.as_str())),
                _ => folders.truncate((folders.len() - 1).max(1)),
            }
        }
        if line.contains("warning: ") {
            continue;
        }
        let Some(error) = PLACED.captures(line).or_else(|| UNPLACED.captures(line)) else {
            continue;
        };
        let mut causes = ["compiler", "linker", "input", "make"].iter();
        let cause = causes
            .find_map(|name| error.name(name))
            .map_or(*line, |it| it.as_str());
        let place = match error.name("file") {
            Some(_) => Some(error),
            None => lines
                .get(index + 1)
                .and_then(|next| RUST_PLACE.captures(next)),
        };
        let folder = folders[folders.len() - 1];
        // Make's own complaints name no file, and a lab has many Makefiles.
        let inner = folder
            .strip_prefix(lab)
            .ok()
            .filter(|it| place.is_none() && line.starts_with("make") && *it != Path::new(""));
        let inner = inner
            .map(|it| format!(" in {}", shown(it)))
            .unwrap_or_default();
        let context = lines[index + 1..].iter().take_while(|line| continues(line));
        return Finding {
            notes: excerpt([line].into_iter().chain(context).copied(), copy),
            source: place.and_then(|place| {
                let file = normal(&folder.join(&place["file"]));
                Some(Source {
                    file: shown(file.strip_prefix(copy).ok()?),
                    line: place["line"].parse().ok(),
                })
            }),
            ..finding(format!("the build failed{inner}: {}", tidy(cause, copy)))
        };
    }
    with_tail("the build failed".into(), &log, copy)
}

/// Whether `line` shows the source of the error before it.
fn continues(line: &str) -> bool {
    line.starts_with(|c: char| c == ' ' || c.is_ascii_digit())
}

pub fn over_limit(excess: &str, log: &str, copy: &Path) -> Finding {
    Finding {
        help: Some("a build should only compile and link; its limits are the suite's".into()),
        ..with_tail(format!("the build was stopped: it {excess}"), log, copy)
    }
}

/// A finding that shows how the build's output ends.
pub fn with_tail(message: String, log: &str, copy: &Path) -> Finding {
    let lines = log.lines().rev();
    let lines = lines.filter(|line| !line.trim().is_empty() && !FOLDER.is_match(line));
    let tail: Vec<_> = lines.take(SHOWN_LINES).collect();
    Finding {
        notes: excerpt(tail.into_iter().rev(), copy),
        ..finding(message)
    }
}

/// Fails if the build asked for something that this machine should have and lacks.
pub fn missing_on_host(log: &str, cross: &Cross) -> Result<()> {
    for name in NOT_FOUND.captures_iter(log).map(|it| it[1].to_owned()) {
        if cross.lacks(&name) {
            let (advice, processor) = (cross.usual().how_to_install, cross.board.about().processor);
            let why = format!("the build needs {name}, and no {processor} toolchain here has one");
            return Err(Error::Host(format!("{why}.\n{advice}")));
        }
        if EXPECTED.contains(&&*name) && which::which_in(&name, Some(SYSTEM_PATH), "/").is_err() {
            let why = format!("the build needs {name}.\nInstall it in one of {SYSTEM_PATH}.");
            return Err(Error::Host(why));
        }
    }
    Ok(())
}

fn finding(message: String) -> Finding {
    Finding {
        rule: "build".into(),
        message,
        ..Finding::default()
    }
}

fn excerpt<'a>(lines: impl Iterator<Item = &'a str>, copy: &Path) -> Vec<String> {
    let lines: Vec<_> = lines
        .take(SHOWN_LINES)
        .map(|line| tidy(line, copy))
        .collect();
    Vec::from_iter((!lines.is_empty()).then(|| lines.join("\n")))
}

/// Cuts `line` short, and takes out the temporary folder, whose name differs on every run.
fn tidy(line: &str, copy: &Path) -> String {
    let temporary = copy.parent().unwrap_or(copy);
    let line = line.replace(&format!("{}/", copy.display()), "");
    let line = line.replace(&format!("{}/", temporary.display()), "");
    crate::text::clip(&line, SHOWN_CHARS)
}

#[cfg(test)]
mod tests {
    use super::*;

    fn check(log: &str, cause: &str, place: Option<&str>) {
        let finding = first_error(log, Path::new("/t/src"), Path::new("/t/src/lab"));
        assert_eq!(finding.message, format!("the build failed{cause}"));
        let found = finding
            .source
            .map(|it| format!("{}:{}", it.file, it.line.unwrap()));
        assert_eq!(found.as_deref(), place);
    }

    #[test]
    fn the_first_error_is_placed_in_the_submission() {
        check(
            "make[1]: Entering directory '/t/src/lab/lib'\n\
             make[1]: Leaving directory '/t/src/lab/lib'\n\
             make[1]: Entering directory '/t/src/lab/kernel'\n\
             a.c:1:2: warning: error: is only a word here\n\
             ../include/a.h:7:3: error: expected ';'\n\
             a.c:9:1: error: a later one\n",
            ": expected ';'",
            Some("lab/include/a.h:7"),
        );
        check(
            "head.S:4: Error: bad opcode",
            ": bad opcode",
            Some("lab/head.S:4"),
        );
        check(
            "riscv64-linux-gnu-ld: /t/src/lab/trap.c:12: undefined reference to `do_timer'",
            ": undefined reference to `do_timer'",
            Some("lab/trap.c:12"),
        );
        check(
            "error[E0425]: cannot find value `x`\n --> src/main.rs:3:5\n",
            ": cannot find value `x`",
            Some("lab/src/main.rs:3"),
        );
        check(
            "Makefile:2: *** missing separator.  Stop.",
            ": missing separator.  Stop.",
            Some("lab/Makefile:2"),
        );
    }

    #[test]
    fn an_error_without_a_place_is_still_named() {
        check(
            "a.c:(.text+0x8): undefined reference to `f'",
            ": undefined reference to `f'",
            None,
        );
        check(
            "make: *** No rule to make target 'a.o'.",
            ": No rule to make target 'a.o'.",
            None,
        );
        check(
            "make[1]: Entering directory '/t/src/lab/lib'\nmake[1]: *** No rule to make target 'all'.",
            " in lib: No rule to make target 'all'.",
            None,
        );
        check("make: *** [Makefile:2: all] Error 1", "", None);
    }
}
