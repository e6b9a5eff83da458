//! Builds of cargo packages.

use super::*;

const KERNEL: &str = "#![no_std]\n#![no_main]\n#[panic_handler]\n\
    fn panic(_: &core::panic::PanicInfo) -> ! { loop {} }\n";
const SPEC: &str = "{tool: cargo, lab: {has: [src]}, handout: {crates: [vendor]}}";

fn manifest(name: &str, dependencies: &str) -> String {
    format!(
        "[package]\nname = \"{name}\"\nversion = \"1.0.0\"\nedition = \"2021\"\n\
         [dependencies]\n{dependencies}\n"
    )
}

/// Adds to `top` a vendored crate that has one constant.
fn vendor(top: &Path, name: &str, value: u8) {
    let folder = top.join("os/vendor").join(name);
    fs::create_dir_all(folder.join("src")).unwrap();
    let source = format!("#![no_std]\npub const VALUE: u8 = {value};");
    fs::write(folder.join("src/lib.rs"), source).unwrap();
    fs::write(folder.join("Cargo.toml"), manifest(name, "")).unwrap();
    fs::write(
        folder.join(".cargo-checksum.json"),
        r#"{"files":{"lost":"0"}}"#,
    )
    .unwrap();
}

/// A package in `os` that compiles only if `condition` holds.
fn package(dependencies: &str, condition: &str) -> tempfile::TempDir {
    let main = format!("{KERNEL}const _: () = assert!({condition});");
    let manifest = manifest("os", dependencies);
    tree(&[("os/Cargo.toml", &manifest), ("os/src/main.rs", &main)])
}

const HANDED_OUT: &str = "cpu = { git = \"https://git.invalid/cpu\" }\nbits = \"1\"";

fn handout() -> tempfile::TempDir {
    let handout = package(HANDED_OUT, "true");
    vendor(handout.path(), "cpu", 1);
    vendor(handout.path(), "bits", 2);
    handout
}

#[test]
fn cargo_builds_without_a_network() {
    let manifest = "[package]\nname = \"os\"\nedition = \"2021\"\n";
    let mut files = [("Cargo.toml", manifest), ("src/main.rs", KERNEL)];
    assert_eq!(notes(&files, &spec("{}")), "");

    let needy = format!("{manifest}[dependencies]\nsomething-never-downloaded = \"1\"\n");
    files[0].1 = &needy;
    let error = try_build(tree(&files).path(), &spec("{}")).err().unwrap();
    assert!(
        matches!(&error, Error::Host(why) if why.contains("cargo fetch")),
        "{error}"
    );
}

#[test]
fn a_profile_can_shrink_a_program_that_a_kernel_would_embed() {
    let profile = "[profile.release]\ndebug = true\nstrip = true\nlto = true";
    let manifest = manifest("os", profile);
    let lab = tree(&[("Cargo.toml", &manifest), ("src/main.rs", KERNEL)]);
    let kernel = try_build(lab.path(), &spec("{}")).unwrap().kernel.unwrap();
    let elf = fs::read(&kernel.elf).unwrap();
    assert!(!String::from_utf8_lossy(&elf).contains(".debug_"));
}

#[test]
fn the_handouts_crates_are_compiled_once_and_no_submission_changes_them() {
    let handout = handout();
    let options = with_handout(handout.path());
    let right = "cpu::VALUE == 1 && bits::VALUE == 2";

    // This one vendors another `cpu`, and its build script overwrites whatever it can.
    let meddler = package(HANDED_OUT, right);
    vendor(meddler.path(), "cpu", 9);
    let script = r#"fn main() {
        let spoil = "for f in $(grep -o '/[^\"]*/cpu' Cargo.toml)/src/lib.rs
            do echo spoilt > $f; done";
        std::process::Command::new("sh").args(["-c", spoil]).status().unwrap();
    }"#;
    fs::write(meddler.path().join("os/build.rs"), script).unwrap();
    succeeded(try_with(meddler.path(), &spec(SPEC), &options));

    let built = try_with(package(HANDED_OUT, right).path(), &spec(SPEC), &options).unwrap();
    let compiled: Vec<_> = (built.log.lines())
        .filter_map(|line| line.trim().strip_prefix("Compiling ")?.split(' ').next())
        .collect();
    assert_eq!(compiled, ["os"], "{}", built.log);
    assert!(succeeded(Ok(built)).contains("git dependencies of os/Cargo.toml"));
}

#[test]
fn the_labs_own_packages_are_the_students_and_keep_no_crate_from_the_cache() {
    let with_own = |value: u8| {
        let dependencies = format!("{HANDED_OUT}\nown = {{ path = 'own' }}");
        let lab = package(&dependencies, "own::VALUE == 5");
        vendor(lab.path(), "own", value);
        let own = lab.path().join("os/own");
        fs::rename(lab.path().join("os/vendor/own"), &own).unwrap();
        fs::remove_file(own.join(".cargo-checksum.json")).unwrap();
        lab
    };
    let handout = with_own(4);
    vendor(handout.path(), "cpu", 1);
    vendor(handout.path(), "bits", 2);
    let options = with_handout(handout.path());
    let built = try_with(with_own(5).path(), &spec(SPEC), &options).unwrap();
    assert!(!built.log.contains("Compiling bits"), "{}", built.log);
    succeeded(Ok(built));
}

#[test]
fn crates_from_one_git_repository_find_each_other() {
    let handout = handout();
    let with_sibling = manifest("cpu", "[dependencies.bits]\npath = \"../parts/bits\"");
    fs::write(
        handout.path().join("os/vendor/cpu/Cargo.toml"),
        with_sibling,
    )
    .unwrap();
    let lab = package(
        "cpu = { git = \"https://git.invalid/cpu\" }",
        "cpu::VALUE == 1",
    );
    succeeded(try_with(
        lab.path(),
        &spec(SPEC),
        &with_handout(handout.path()),
    ));
}

#[test]
fn a_kernel_with_the_assembly_of_2020_builds() {
    let main = format!(
        r#"#![feature(llvm_asm, global_asm)]
        {KERNEL}global_asm!("nop");
        #[no_mangle] unsafe fn _start(given: usize) -> usize {{
            let (status, result): (usize, usize);
            llvm_asm!("csrrw $0, sstatus, $1" : "=r"(status) : "r"(given) :: "volatile");
            llvm_asm!("ecall" : "={{x10}}"(result) : "{{x10}}"(status), "r"(1) : "memory");
            result
        }}"#
    );
    let files = [
        ("Cargo.toml", &*manifest("os", "")),
        ("src/main.rs", &main),
        ("rust-toolchain", "nightly-2020-06-27"),
    ];
    let notes = notes(&files, &spec("{}"));
    assert!(notes.contains("has no llvm_asm!"), "{notes}");
}

#[test]
fn a_crate_that_the_student_added_is_kept_or_else_asked_for() {
    let handout = handout();
    let options = with_handout(handout.path());
    // This machine has downloaded `cfg-if`, because the grader itself needs it.
    let added = format!("{HANDED_OUT}\nmine = \"1\"\ncfg-if = \"1\"");
    let lab = package(&added, "mine::VALUE == 7");
    let error = try_with(lab.path(), &spec(SPEC), &options).err().unwrap();
    assert!(
        matches!(&error, Error::Host(why) if why.contains("`mine`")),
        "{error}"
    );

    vendor(lab.path(), "mine", 7);
    fs::write(lab.path().join("os/Cargo.lock"), "of other versions").unwrap();
    let notes = succeeded(try_with(lab.path(), &spec(SPEC), &options));
    assert!(notes.contains("mine") && notes.contains("cfg-if") && notes.contains("Cargo.lock"));
}

#[test]
fn what_another_rust_breaks_is_adjusted_or_else_blamed_on_the_machine() {
    let spec = spec(
        "adjust:
        - {files: '*.rs', find: OLD, replace: '1', since_rust: '1.81', reason: it is gone}
        - {files: '*.rs', find: 'no_main', replace: '', since_rust: '1.999', reason: too soon}
        - {files: '*.rs', find: 'no_std', replace: '', unless: panic, reason: spared}
        - {files: '*.rs', find: LATE, replace: '2', after_error: 'value `LATE`', reason: seen}",
    );
    let build = |attribute: &str, value: &str| {
        let main = format!("#![{attribute}]\n{KERNEL}const UNUSED: u8 = {value};");
        let lab = tree(&[
            ("Cargo.toml", &manifest("os", "")),
            ("src/main.rs", &main),
            ("rust-toolchain", "nightly-1999-01-01"),
        ]);
        try_build(lab.path(), &spec)
    };
    let notes = succeeded(build("deny(warnings)", "OLD + LATE"));
    for told in [
        "pinned nightly-1999-01-01",
        "src/main.rs: it is gone",
        ": seen",
    ] {
        assert!(notes.contains(told), "{notes}");
    }
    let error = build("feature(long_forgotten)", "1").err().unwrap();
    let remedy = "rustup toolchain install nightly-1999-01-01";
    assert!(
        matches!(&error, Error::Host(why) if why.contains(remedy)),
        "{error}"
    );

    let finding = build("deny(warnings)", "TYPO")
        .unwrap()
        .kernel
        .err()
        .unwrap();
    assert!(finding.message.contains("cannot find value `TYPO`"));
}
