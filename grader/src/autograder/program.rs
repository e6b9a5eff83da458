//! Packs a program of this machine so that it runs on any x86-64 Linux.
//!
//! Gradescope's Ubuntu may have an older C library than the grader was linked with, and 22.04 has
//! too old a QEMU. So each program brings its own libraries and the loader that goes with them.

use std::fs;
use std::path::Path;
use std::process::Command;

use object::{Architecture, Object};

use super::Entry;
use crate::error::{Blame, Error, Result};

const LOADER: &str = "ld-linux-x86-64.so.2";
const OPENSBI: &str = "opensbi-riscv64-generic-fw_dynamic.bin";

/// QEMU, and the OpenSBI that it boots by default if this machine has that.
pub fn carry_qemu(path: &Path) -> Result<(Vec<Entry>, Option<Entry>)> {
    const NAME: &str = "qemu-system-riscv64";
    let entries = carry(NAME, path, r#"-L "$lib" "#)?;
    let folders = Command::new(path).args(["-L", "help"]).output();
    let folders = folders.or_host(format_args!("cannot run {}", path.display()))?;
    let image = String::from_utf8_lossy(&folders.stdout)
        .lines()
        .find_map(|folder| fs::read(Path::new(folder).join(OPENSBI)).ok());
    let path = format!("programs/lib/{NAME}/{OPENSBI}");
    Ok((entries, image.map(|image| Entry::data(path, image))))
}

/// The script `programs/bin/NAME`, and what it starts under `programs/lib/NAME`.
///
/// The script puts `options` before its own arguments. In them, `$lib` is that second folder.
pub fn carry(name: &str, path: &Path, options: &str) -> Result<Vec<Entry>> {
    let read = |path: &Path| fs::read(path).or_host(format_args!("cannot read {}", path.display()));
    let bytes = read(path)?;
    let Some(dynamic) = is_dynamic(&bytes) else {
        return Err(Error::Host(format!(
            "{} is not a program for x86-64 Linux, which Gradescope runs; make the zip on such a \
             machine",
            path.display()
        )));
    };
    let inside = |file: &str| format!("programs/lib/{name}/{file}");
    let loader = match dynamic {
        true => format!(r#""$lib/{LOADER}" --library-path "$lib" "#),
        false => String::new(),
    };
    let script = format!(
        "#!/bin/sh\nlib=\"${{0%/*}}/../lib/{name}\"\n\
         exec {loader}\"$lib/{name}\" {options}\"$@\"\n"
    );
    let mut entries = vec![
        Entry::executable(format!("programs/bin/{name}"), script),
        Entry::executable(inside(name), bytes),
    ];
    if !dynamic {
        return Ok(entries);
    }
    let listing = Command::new("ldd")
        .arg(path)
        .output()
        .or_host("cannot run ldd")?;
    let listing = String::from_utf8_lossy(&listing.stdout);
    for (file, found) in
        libraries(&listing).or_host(format_args!("cannot pack {}", path.display()))?
    {
        entries.push(Entry::executable(inside(file), read(Path::new(found))?));
    }
    Ok(entries)
}

/// Whether a program needs a loader; `None` if it is no x86-64 ELF file at all.
fn is_dynamic(bytes: &[u8]) -> Option<bool> {
    let elf = object::File::parse(bytes).ok()?;
    (elf.architecture() == Architecture::X86_64).then(|| elf.section_by_name(".interp").is_some())
}

/// Each library's name and path, from the output of `ldd`.
fn libraries(listing: &str) -> Result<std::collections::BTreeMap<&str, &str>, String> {
    let mut libraries = std::collections::BTreeMap::new();
    for line in listing.lines().map(str::trim) {
        let line = line
            .rsplit_once(" (0x")
            .map_or(line, |(before, _address)| before);
        let (name, path) = line.split_once(" => ").unwrap_or((line, line));
        if path == "not found" {
            return Err(format!("its library {name} is missing"));
        }
        // The one without a path is the kernel's own.
        if path.contains('/') {
            libraries.insert(name.rsplit('/').next().unwrap_or(name), path);
        }
    }
    match libraries.contains_key(LOADER) {
        true => Ok(libraries),
        false => Err(format!("it does not use glibc's {LOADER}")),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn reads_what_ldd_prints() {
        let listing = "\tlinux-vdso.so.1 (0x7ffd)\n\tlibz.so.1 => /my libs/libz.so.1.3 (0x7f01)\n\
                       \t/lib64/ld-linux-x86-64.so.2 (0x7f02)\n";
        assert_eq!(
            Vec::from_iter(libraries(listing).unwrap()),
            [
                (LOADER, "/lib64/ld-linux-x86-64.so.2"),
                ("libz.so.1", "/my libs/libz.so.1.3")
            ]
        );
        assert_eq!(
            libraries("\tlibz.so.1 => not found").unwrap_err(),
            "its library libz.so.1 is missing"
        );
        assert!(libraries("").is_err());
    }

    #[test]
    fn a_script_is_refused() {
        let script = tempfile::NamedTempFile::new().unwrap();
        fs::write(&script, "#!/bin/sh\n").unwrap();
        let error = carry("qemu", script.path(), "").err().unwrap();
        assert!(error.to_string().contains("not a program for x86-64 Linux"));
    }
}
