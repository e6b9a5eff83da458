fn main() {
    let folder = std::env::var("CARGO_MANIFEST_DIR").expect("cargo sets it");
    println!("cargo::rustc-link-arg=-T{folder}/link.ld");
    // The image relocates itself, so that it can also lie above a kernel.
    for option in ["-pie", "-znotext", "-znorelro", "--no-dynamic-linker"] {
        println!("cargo::rustc-link-arg={option}");
    }
    println!("cargo::rerun-if-changed=link.ld");
}
