//! The small changes that make a mutant of one line of C or assembly.

/// Each operator that is mutated, and the operators that take its place.
const FLIPS: [(&str, &[&str]); 7] = [
    (" <= ", &[" > ", " < "]),
    (" >= ", &[" < ", " > "]),
    (" == ", &[" != "]),
    (" != ", &[" == "]),
    (" < ", &[" > ", " <= "]),
    (" > ", &[" < ", " >= "]),
    (" && ", &[" || "]),
];

/// The line deleted, with one comparison flipped, or with one constant off by one.
pub fn of(line: &str) -> Vec<String> {
    let mut edits = vec![String::new()];
    for (comparison, others) in FLIPS {
        for (at, _) in line.match_indices(comparison) {
            let replaced =
                |other| format!("{}{other}{}", &line[..at], &line[at + comparison.len()..]);
            edits.extend(others.iter().map(replaced));
        }
    }
    for (at, digits, value) in constants(line) {
        let replaced = |other: i64| format!("{}{other}{}", &line[..at], &line[at + digits..]);
        edits.extend([value - 1, value + 1].map(replaced));
    }
    edits
}

/// Where each decimal constant begins, its length and its value. The 8 in `5 * 8(sp)` is left
/// alone, because changing the 5 already moves the access to a neighbouring slot.
fn constants(line: &str) -> Vec<(usize, usize, i64)> {
    let is_word = |c: char| c.is_ascii_alphanumeric() || c == '_';
    let starts = line
        .char_indices()
        .filter(|&(at, c)| c.is_ascii_digit() && !line[..at].ends_with(is_word));
    let constant = |(at, _)| {
        let rest: &str = &line[at..];
        let digits = rest
            .find(|c: char| !c.is_ascii_digit())
            .unwrap_or(rest.len());
        let is_size = line[..at].ends_with("* ") && &rest[..digits] == "8";
        (!is_size && !rest.starts_with("0x")).then_some((at, digits, rest[..digits].parse().ok()?))
    };
    starts.filter_map(constant).collect()
}

/// Writes each `.irp` loop out, so that every register's line can be changed by itself.
pub fn unrolled(assembly: &str) -> String {
    let (mut lines, mut unrolled) = (assembly.lines(), String::new());
    while let Some(line) = lines.next() {
        let Some(values) = line.trim().strip_prefix(".irp n,") else {
            unrolled += &format!("{line}\n");
            continue;
        };
        let body: Vec<&str> = lines
            .by_ref()
            .take_while(|line| line.trim() != ".endr")
            .collect();
        for value in values.split(',') {
            unrolled += &(body.join("\n").replace("\\n", value.trim()) + "\n");
        }
    }
    unrolled
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_kind_of_edit_is_made() {
        let expected = [
            "",
            "if (t1 < 0)",
            "if (t1 >= 0)",
            "if (t1 > -1)",
            "if (t1 > 1)",
        ];
        assert_eq!(of("if (t1 > 0)"), expected);
        assert_eq!(
            of("sd x5, 5 * 8(sp)"),
            ["", "sd x5, 4 * 8(sp)", "sd x5, 6 * 8(sp)"]
        );
    }

    #[test]
    fn a_loop_is_written_out() {
        assert_eq!(
            unrolled("a\n .irp n, 1,2\nsd x\\n\n .endr\nb\n"),
            "a\nsd x1\nsd x2\nb\n"
        );
    }
}
