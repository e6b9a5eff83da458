//! Takes the place of the kernel's build script: it embeds the suite's user programs, not the
//! course's. The chapters share this file, and each says in `tickmark/programs.rs` what it runs.

use std::path::{Path, PathBuf};
use std::process::Command;
use std::{env, fs};

#[path = "tickmark/programs.rs"]
mod programs;

/// A user program, as the kernel's loader finds it.
struct Program {
    name: String,
    image: PathBuf,
}

fn main() {
    // In one edition of the course, the Makefile puts the linker script in place.
    if !Path::new("src/linker.ld").exists() && Path::new("src/linker-qemu.ld").exists() {
        fs::copy("src/linker-qemu.ld", "src/linker.ld").expect("cannot copy the linker script");
    }
    let table = table(&programs::build());
    fs::write("src/link_app.S", table).expect("cannot write src/link_app.S");
}

fn variable(name: &str) -> String {
    env::var(name).unwrap_or_else(|_| panic!("cargo did not set {}", name))
}

/// Compiles `tickmark/SOURCE.rs` to run at `address`, with more options for the linker.
fn compile(source: &str, address: usize, linker_options: &[&str]) -> PathBuf {
    let base = format!("--defsym=BASE={address:#x}");
    let for_all = [base.as_str(), "-Ttickmark/user.ld"];
    let options = for_all.iter().chain(linker_options);
    let options: Vec<_> = options.map(|it| format!("-Clink-arg={it}")).collect();
    rustc(source, &format!("{address:x}"), &options)
}

/// Compiles `tickmark/SOURCE.rs` for the kernel's target, into a file whose name has `ending`.
fn rustc(source: &str, ending: &str, options: &[String]) -> PathBuf {
    let name = format!("{}.{ending}", source.replace('/', "-"));
    let product = Path::new(&variable("OUT_DIR")).join(name);
    let mut rustc = Command::new(variable("RUSTC"));
    rustc.arg(format!("tickmark/{source}.rs"));
    rustc.args(["--edition=2021", "-Copt-level=s", "-Cstrip=symbols"]);
    rustc.arg(format!("--target={}", variable("TARGET")));
    rustc.args(env::var("RUSTC_LINKER").map(|linker| format!("-Clinker={linker}")));
    let status = rustc.args(options).arg("-o").arg(&product).status();
    assert!(status.expect("cannot run rustc").success());
    product
}

/// The assembly that the loader reads: `_num_app` holds the count and then the images' bounds,
/// and `_app_names` holds the names.
fn table(programs: &[Program]) -> String {
    let count = programs.len();
    let mut lines = vec![
        ".pushsection .data\n.balign 8\n.globl _num_app, _app_names".to_owned(),
        format!("_num_app: .quad {count}"),
    ];
    lines.extend((0..=count).map(|index| format!(".quad tickmark_image_{index}")));
    lines.push("_app_names:".to_owned());
    lines.extend(programs.iter().map(|it| format!(".asciz {:?}", it.name)));
    for (index, program) in programs.iter().enumerate() {
        let image = &program.image;
        lines.push(format!(
            ".balign 8\ntickmark_image_{index}: .incbin {image:?}"
        ));
    }
    lines.push(format!("tickmark_image_{count}:\n.popsection\n"));
    lines.join("\n")
}
