//! Puts the suite's `__wrap_rust_main` in front of the kernel's `rust_main`.

fn main() {
    println!("cargo:rustc-link-arg=--wrap=rust_main");
}
