//! Rewrites `llvm_asm!`, which Rust has dropped, as the `asm!` that means the same.

use std::io;
use std::path::Path;
use std::sync::LazyLock;

use regex::{Captures, Regex};

use super::is_vendored;
use crate::build::diagnose::pattern;
use crate::build::edit::{rewrite, texts};

/// The first Rust with `core::arch::asm!`.
pub const SINCE: &str = "1.59";

static FEATURES: LazyLock<Regex> = LazyLock::new(|| pattern(r"(?m)^\s*#!\[feature\([^)]*\)\]"));
static OLD_FEATURE: LazyLock<Regex> = LazyLock::new(|| pattern(r"\bllvm_asm\b,?"));
/// The other macros for assembly were in the prelude then.
static MACRO: LazyLock<Regex> =
    LazyLock::new(|| pattern(r"(?:^|[^\w:])(?<name>(?:llvm_|global_)?asm)!\s*\("));
/// A string, a comment, or any other character.
static TOKEN: LazyLock<Regex> =
    LazyLock::new(|| pattern(r#"(?s)"(?:[^"\\]|\\.)*"|//[^\n]*|/\*.*?\*/|."#));
static OPERAND: LazyLock<Regex> =
    LazyLock::new(|| pattern(r#"(?s)^"(=&|=|\+|)(?:([ri])|\{(\w+)\})"\s*\((.*)\)$"#));
static PLACEHOLDER: LazyLock<Regex> = LazyLock::new(|| pattern(r"\$(?:(\d+)|\{(\d+)\}|\$)|[{}]"));

/// Changes the package at `lab` if it asks for the old macro, and names the files.
pub fn modernize(lab: &Path) -> io::Result<Option<String>> {
    let sources = || {
        let is_own = |path: &Path| !path.ancestors().any(is_vendored);
        let all = texts(lab, |name| name.ends_with(".rs"));
        all.filter(move |file| file.as_ref().map_or(true, |(path, _)| is_own(path)))
    };
    let asks = |text: &[u8]| {
        let text = String::from_utf8_lossy(text);
        (FEATURES.find_iter(&text)).any(|it| OLD_FEATURE.is_match(it.as_str()))
    };
    if !sources().flatten().any(|(_, text)| asks(&text)) {
        return Ok(None);
    }
    rewrite(lab, sources(), |text| match str::from_utf8(text) {
        Ok(text) => modern(text).into_bytes().into(),
        Err(_) => text.into(),
    })
}

/// Every line keeps its number. A use of the macro that is not understood stays as it is.
fn modern(source: &str) -> String {
    let source = FEATURES.replace_all(source, |list: &Captures| {
        OLD_FEATURE.replace(&list[0], "").into_owned()
    });
    let (mut done, mut rest) = (String::new(), &*source);
    while let Some(found) = MACRO.captures(rest) {
        let (name, end) = (found.name("name"), found.get(0).map_or(0, |it| it.end()));
        let start = name.map_or(0, |it| it.start());
        let (head, arguments) = (&rest[start..end], &rest[end..]);
        done += &rest[..start];
        rest = arguments;
        if !head.starts_with("llvm_") {
            done += &format!("core::arch::{head}");
        } else if let Some((call, length)) = translate(arguments) {
            let lines = |text: &str| text.matches('\n').count();
            let lost = (lines(head) + lines(&arguments[..length])).saturating_sub(lines(&call));
            done += &format!("core::arch::asm!({call}{})", "\n".repeat(lost));
            rest = &arguments[length..];
        } else {
            done += head;
        }
    }
    done + rest
}

/// The items between the colons and commas, up to the closing parenthesis, and the length with that.
fn sections(arguments: &str) -> Option<(Vec<Vec<String>>, usize)> {
    let (mut sections, mut depth) = (vec![vec![String::new()]], 0);
    for token in TOKEN.find_iter(arguments) {
        match (token.as_str(), depth) {
            (")", 0) => return Some((sections, token.end())),
            (":", 0) => sections.push(vec![String::new()]),
            (",", 0) => sections.last_mut()?.push(String::new()),
            (text, _) if text.starts_with("//") || text.starts_with("/*") => {}
            (text, _) => {
                depth += i32::from(text == "(") - i32::from(text == ")");
                *sections.last_mut()?.last_mut()? += text;
            }
        }
    }
    None
}

/// The arguments of `asm!`, and how much of the text they stand for.
fn translate(arguments: &str) -> Option<(String, usize)> {
    let (sections, length) = sections(arguments)?;
    let items = |section: usize| {
        let items = sections.get(section).into_iter().flatten();
        items.map(|it| it.trim()).filter(|it| !it.is_empty())
    };
    // `asm!` wants the operands with a fixed register last, and its text names them by that register.
    let (mut names, mut free, mut fixed) = (Vec::new(), Vec::new(), Vec::new());
    for item in items(1).chain(items(2)) {
        let operand = OPERAND.captures(item)?;
        let direction = match &operand[1] {
            "=" => "lateout",
            "=&" => "out",
            "+" => "inout",
            _ => "in",
        };
        let value = &operand[4];
        if let Some(register) = operand.get(3).map(|it| it.as_str()) {
            names.push(register.to_owned());
            fixed.push(format!("{direction}(\"{register}\") {value}"));
        } else {
            names.push(format!("{{{}}}", free.len()));
            free.push(match &operand[2] {
                "i" => format!("const {value}"),
                _ => format!("{direction}(reg) {value}"),
            });
        }
    }
    let registers = items(3).filter(|it| !["\"memory\"", "\"cc\""].contains(it));
    fixed.extend(registers.map(|it| format!("out({}) _", it.replace(['{', '}'], ""))));

    let template = items(0).next().filter(|it| it.starts_with('"'))?;
    let template = PLACEHOLDER.replace_all(template, |found: &Captures| {
        let number = found.get(1).or(found.get(2));
        let name = number.and_then(|it| names.get(it.as_str().parse::<usize>().ok()?));
        match (name, &found[0]) {
            (Some(name), _) => name.clone(),
            (_, brace @ ("{" | "}")) => brace.repeat(2),
            (_, other) => other.replace("$$", "$"),
        }
    });
    // It also refuses an operand that its text does not name.
    let all = (0..free.len()).map(|number| format!("{{{number}}}"));
    let unused: String = all.filter(|name| !template.contains(name)).collect();
    let comment = (!unused.is_empty()).then(|| format!("\"/* {unused} */\""));
    let parts = [template.into_owned()].into_iter().chain(comment);
    Some((
        Vec::from_iter(parts.chain(free).chain(fixed)).join(", "),
        length,
    ))
}

#[cfg(test)]
mod tests {
    #[test]
    fn each_form_of_the_old_macro_is_rewritten_on_its_own_lines() {
        for (old, new) in [
            (r#"llvm_asm!("wfi"::::"volatile");"#, r#"@("wfi");"#),
            (
                r#"{ llvm_asm!("add $0, ${1}, $2" : "=r"(a) : "r"(f(b, c::D)), "i"(4)) }"#,
                r#"{ @("add {0}, {1}, {2}", lateout(reg) a, in(reg) f(b, c::D), const 4) }"#,
            ),
            (
                "llvm_asm!(\"mv $0, $1\" // a: (b\n : \"={x10}\" (a)\n : \"r\"(b) : \"memory\", \"t0\"); c",
                "@(\"mv x10, {0}\", in(reg) b, lateout(\"x10\") a, out(\"t0\") _\n\n); c",
            ),
            (
                r#"llvm_asm!("1: # {$$)" : "+r"(a), "=&r"(b))"#,
                r#"@("1: # {{$)", "/* {0}{1} */", inout(reg) a, out(reg) b)"#,
            ),
            (r#"asm!("nop"); core::arch::asm!("")"#, r#"@("nop"); @("")"#),
            ("global_asm!(A);", "core::arch::global_asm!(A);"),
            ("#![feature(a, llvm_asm, b)]", "#![feature(a,  b)]"),
        ] {
            assert_eq!(super::modern(old), new.replace('@', "core::arch::asm!"));
        }
    }

    #[test]
    fn what_is_not_understood_is_left_to_the_compiler() {
        for text in [
            r#"llvm_asm!("" :: "m"(a))"#,
            "llvm_asm!(TEXT)",
            "llvm_asm!(\"",
        ] {
            assert_eq!(super::modern(text), text);
        }
    }
}
