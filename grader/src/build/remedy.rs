//! Failures that come from a C toolchain older or newer than the student's, and what undoes each.

use std::path::Path;

use super::diagnose::pattern;
use super::edit::{self, texts};
use crate::finding::Finding;

pub struct Remedy {
    /// A pattern for the build's output.
    symptom: &'static str,
    pub cure: Cure,
    pub reason: &'static str,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Cure {
    /// A flag for the end of the compiler's command line.
    Add(&'static str),
    /// An option of the linker's that has no effect on what it makes.
    DropFromLinker(&'static str),
    SpellOutRepeats,
}

static REMEDIES: [Remedy; 10] = [
    Remedy {
        symptom: "extension `(zifencei|zicsr)' required",
        cure: Cure::Add("-misa-spec=2.2"),
        reason: "the ISA string lacks _zifencei or _zicsr, which older compilers took for granted",
    },
    Remedy {
        symptom: "error: .*\\[-W(implicit-function-declaration|implicit-int|int-conversion|\
            incompatible-pointer-types|return-mismatch)\\]",
        cure: Cure::Add("-fpermissive"),
        reason: "GCC 14 rejects what older compilers only warned of",
    },
    Remedy {
        symptom: "is a keyword with .-std=c23. onwards|error: too many arguments to function .*; \
            expected 0",
        cure: Cure::Add("-std=gnu17"),
        reason: "GCC 15 reserves words such as `bool`, and reads `f()` as `f(void)`",
    },
    Remedy {
        symptom: "warnings being treated as errors|\\[-Werror",
        cure: Cure::Add("-w"),
        reason: "the build stops at any warning, and each compiler has its own",
    },
    Remedy {
        symptom: r"/(stdint|limits|stubs)\.h:\d+:\d+: fatal error: \S+: No such file",
        cure: Cure::Add("-ffreestanding"),
        reason: "this machine's compiler has no C library to take <stdint.h> from",
    },
    Remedy {
        symptom: "multiple definition of",
        cure: Cure::Add("-fcommon"),
        reason: "before GCC 10, several files could define one variable",
    },
    Remedy {
        symptom: "unrecognized option '--no-warn-rwx-segments'",
        cure: Cure::DropFromLinker("--no-warn-rwx-segments"),
        reason: "this machine's linker is too old to know it",
    },
    Remedy {
        symptom: "unrecognized option '--no-warn-execstack'",
        cure: Cure::DropFromLinker("--no-warn-execstack"),
        reason: "this machine's linker is too old to know it",
    },
    Remedy {
        symptom: "ld: warning: .*(RWX permissions|executable stack)(?s:.*)\\*\\*\\*",
        cure: Cure::DropFromLinker("--fatal-warnings"),
        reason: "newer linkers warn of what every small kernel does",
    },
    Remedy {
        symptom: r":\d+: Error: |<instantiation>:\d+:\d+: error: ",
        cure: Cure::SpellOutRepeats,
        reason: "this machine's assembler is too old for `\\+` in `.rept`",
    },
];

/// A remedy for what `log` shows that has not been tried yet.
pub fn suggest(log: &str, tried: &[&Remedy]) -> Option<&'static Remedy> {
    (REMEDIES.iter())
        .filter(|remedy| tried.iter().all(|tried| tried.cure != remedy.cure))
        .find(|remedy| pattern(remedy.symptom).is_match(log))
}

/// An option for GCC's optimiser or code generator that Clang, standing in for it, does not know.
pub fn unknown_to_clang(log: &str) -> Option<String> {
    let complaint = pattern(r"clang\S*: error: unknown argument:? '(-[fm][\w=.-]+)'");
    Some(complaint.captures(log)?[1].into())
}

/// Errors that only an old toolchain gives, and the first versions that do not.
const TOO_OLD: [(&str, &str); 5] = [
    (r"option .-std=(c|gnu)(\+\+)?2[36y]", "GCC 14 or Clang 18"),
    (
        r"(unknown|unsupported|cannot find default versions).*extension.*\b(z[a-z]{2,}|s[svm][a-z]{2,})\b|-march=rv[ab]2\d",
        "GCC 15 with binutils 2.44, or Clang 19",
    ),
    (
        r"\b(nullptr|constexpr|typeof_unqual)\b.* (undeclared|before)|(type name|function) .(constexpr|typeof_unqual)\b|directive #embed",
        "GCC 15, which reads C23",
    ),
    (
        r"unknown CSR `(v?stimecmp|[ms]envcfg|stopi|scountovf|mconfigptr|mseccfg)'",
        "binutils 2.40 or Clang 16",
    ),
    (
        r"unrecognized opcode `(czero\.|cbo\.|wrs\.|ntl\.|amocas\.)[^']*'$",
        "binutils 2.43 or Clang 19",
    ),
];

/// What to install, if the first error of a build shows that the toolchain is too old for it.
/// The build's sources are in `copy`.
pub fn needs_newer_toolchain(error: &Finding, copy: &Path) -> Option<String> {
    let mut signs = TOO_OLD.iter();
    let known = signs.find(|(sign, _)| pattern(sign).is_match(&error.message));
    let counts_repeats = || {
        let file = copy.join(&error.source.as_ref()?.file);
        let is_inside = file.canonicalize().is_ok_and(|real| real.starts_with(copy));
        let (_, text) = texts(&file, |it| is_inside && edit::is_assembly(it))
            .next()?
            .ok()?;
        let line = error.source.as_ref()?.line? as usize;
        let line_at = |offset| text[..offset].split(|&byte| byte == b'\n').count();
        let blocks = edit::pattern(r"\.(?:rept|irpc?|macro)\b(?s:.*?)\.end[rm]\b");
        let mut counting = (blocks.find_iter(&text))
            .filter(|block| block.as_bytes().windows(2).any(|pair| pair == br"\+"));
        let is_blamed =
            counting.any(|it| (line_at(it.start())..=line_at(it.end())).contains(&line));
        is_blamed.then_some("binutils 2.43 or Clang 19")
    };
    let wanted = known.map(|(_, wanted)| *wanted).or_else(counts_repeats)?;
    Some(format!(
        "the submission needs a newer toolchain than any on this machine.\n\
         Install {wanted}, or a later version, and put it on the PATH."
    ))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_another_compilers_complaints_get_a_remedy() {
        let cure = |log| suggest(log, &[]).map(|remedy| remedy.cure);
        let newer = "a.c:3:5: error: implicit declaration of 'f' [-Wimplicit-function-declaration]";
        assert_eq!(cure(newer), Some(Cure::Add("-fpermissive")));
        let keyword = "a.h:1:13: note: ‘bool’ is a keyword with ‘-std=c23’ onwards";
        assert_eq!(cure(keyword), Some(Cure::Add("-std=gnu17")));
        assert_eq!(cure("a.c:3:5: error: expected ';' before '}' token"), None);
        assert!(suggest(newer, &[&REMEDIES[1]]).is_none());
    }
}
