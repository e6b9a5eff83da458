//! Trees that were written for an older or a newer C toolchain than this machine's.

use object::{Object, ObjectSection};

use super::*;

fn try_files(recipe: &str, files: &[(&str, &str)]) -> Result<Build> {
    let makefile = format!("all:\n\t{recipe} -o vmlinux\n");
    let files = [files, &[("Makefile", &makefile)]].concat();
    try_build(tree(&files).path(), &spec("{}"))
}

#[test]
fn a_warning_or_an_option_of_another_version_does_not_stop_the_build() {
    let unused = ("main.c", "void _start(void) { int unused; }");
    let notes = succeeded(try_files("LINK -Wall -Werror main.c", &[unused]));
    assert!(notes.starts_with("compiled with -w:"), "{notes}");

    let files = [MAIN, ("a.c", "int shared;"), ("b.c", "int shared;")];
    let notes = succeeded(try_files("LINK main.c a.c b.c", &files));
    assert!(notes.starts_with("compiled with -fcommon:"), "{notes}");
    succeeded(try_files("LINK -Wl,-N,--fatal-warnings main.c", &[MAIN]));
}

#[test]
fn a_counter_in_a_repeat_means_the_same_to_every_assembler() {
    let source = ".globl _start\n_start:\n.rept 12 # all\n.byte \\+ * 2\n.endr\n";
    let built = try_files("LINK a.S", &[("a.S", source)]).unwrap();
    let kernel = built.kernel.unwrap();
    let elf = fs::read(&kernel.elf).unwrap();
    let elf = object::File::parse(&*elf).unwrap();
    let text = elf.section_by_name(".text").unwrap().data().unwrap();
    assert_eq!(text[..12], (0..12).map(|it| it * 2).collect::<Vec<u8>>());
}

#[test]
fn a_tree_that_needs_a_newer_toolchain_is_never_a_failed_build() {
    let repeat = ".globl _start\n_start:\n.rept 2 + 2\nsd x\\+, 0(sp)\n.endr\n";
    let c23 = "void _start(void) { void *none = nullptr; }";
    for (recipe, file) in [
        ("LINK a.S", ("a.S", repeat)),
        ("LINK a.S", ("a.S", ".rept 2 + 2\n.byte \\+\n.endr\n")),
        ("LINK -fno-tree-sra a.S", ("a.S", repeat)),
        ("LINK -std=gnu23 main.c", MAIN),
        ("LINK main.c", ("main.c", c23)),
        ("LINK -march=rv64gc_zicond main.c", MAIN),
    ] {
        // Which of the two it is depends on what this machine has installed.
        match try_files(recipe, &[file]) {
            Err(Error::Host(why)) => assert!(why.contains("\nInstall "), "{why}"),
            built => drop(succeeded(built)),
        }
    }
}

#[test]
fn a_mistake_that_no_toolchain_accepts_is_the_students() {
    for (recipe, file) in [
        (
            "LINK a.S",
            ("a.S", ".rept 2\nsd x\\+, 0(sp)\n.endr\nmov a0, a1\n"),
        ),
        (
            "LINK -Werror main.c",
            ("main.c", "void _start(void) { lost = 1; }"),
        ),
        ("LINK -std=gnu42 main.c", MAIN),
    ] {
        let built = try_files(recipe, &[file]).unwrap();
        assert_eq!(built.kernel.err().unwrap().rule, "build");
    }
}
