//! The crates that this machine's cargo has downloaded before.

use std::fs::File;
use std::io;
use std::path::{Path, PathBuf};

/// The parts of cargo's home that hold downloads. Its credentials are in neither.
const PARTS: [&str; 2] = ["registry/index", "registry/cache"];

fn cargo_home() -> Option<PathBuf> {
    let named = std::env::var_os("CARGO_HOME").map(PathBuf::from);
    named.or_else(|| Some(std::env::home_dir()?.join(".cargo")))
}

/// Each part's path in a cargo home, and its folder on this machine.
pub fn folders() -> impl Iterator<Item = (&'static str, PathBuf)> {
    let find = |part| Some((part, cargo_home()?.join(part).canonicalize().ok()?));
    PARTS.into_iter().filter_map(find)
}

/// Unpacks every downloaded version of the crate `name` into `folder`.
pub fn unpack(name: &str, folder: &Path) -> io::Result<()> {
    let list = |folder: PathBuf| folder.read_dir().into_iter().flatten().flatten();
    let registries = cargo_home()
        .into_iter()
        .flat_map(|it| list(it.join(PARTS[1])));
    for file in registries.flat_map(|registry| list(registry.path())) {
        let file_name = file.file_name().to_string_lossy().into_owned();
        let version = (file_name.strip_prefix(name)).and_then(|rest| rest.strip_prefix('-'));
        let major = version.and_then(|version| version.split('.').next());
        if major.is_some_and(|major| major.parse::<u32>().is_ok()) {
            let archive = flate2::read::GzDecoder::new(File::open(file.path())?);
            tar::Archive::new(archive).unpack(folder)?;
        }
    }
    Ok(())
}

/// The mirrors of this machine's cargo: downloads are filed under the mirror's name.
pub fn mirrors() -> String {
    let own = cargo_home().and_then(|it| std::fs::read_to_string(it.join("config.toml")).ok());
    source_tables(&own.unwrap_or_default())
}

/// The `[source]` tables of a cargo configuration. An address with a password in it is left out.
fn source_tables(config: &str) -> String {
    let mut wanted = false;
    let lines = config.lines().map(str::trim).filter(|line| {
        if line.starts_with('[') {
            wanted = line.starts_with("[source.");
        }
        wanted && !line.contains('@')
    });
    lines.flat_map(|line| [line, "\n"]).collect()
}

#[cfg(test)]
mod tests {
    #[test]
    fn only_the_mirrors_of_a_configuration_are_passed_on() {
        let mirror = "[source.crates-io]\nreplace-with = \"near\"\n";
        let config = format!("[alias]\nb = \"build\"\n{mirror}[registry]\ntoken = \"secret\"\n");
        assert_eq!(super::source_tables(&config), mirror);
    }
}
