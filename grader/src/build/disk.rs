//! Takes the disk images that the testcases name out of a finished build.

use std::fs;
use std::io::Read;
use std::path::{Path, PathBuf};
use std::sync::LazyLock;

use regex::bytes::Regex;

use super::edit::{is_makefile, pattern, texts};
use crate::error::Blame;
use crate::submission::{Trouble, shown};
use crate::suite::{BuildSpec, Virtio};

const MAX_DISK_MIB: u64 = 128;

static ASKS_FOR_MODERN: LazyLock<Regex> =
    LazyLock::new(|| pattern(r"^[^#\n]*force-legacy=(?:false|off|no)"));

#[derive(Clone)]
pub struct Disk {
    /// Its path in the lab.
    pub name: PathBuf,
    /// A temporary copy that lasts as long as the built kernel.
    pub file: PathBuf,
    pub size: u64,
    /// The kind of device that the lab's Makefile gives QEMU.
    pub virtio: Virtio,
}

/// Copies each image into `folder`. A kernel that came as a file has no `lab`, so its images can
/// only be the suite's own.
pub fn keep_all(spec: &BuildSpec, lab: Option<&Path>, folder: &Path) -> Result<Vec<Disk>, Trouble> {
    let keep = |(index, name): (usize, &PathBuf)| {
        let refuse = |why| Trouble::Refused(format!("the disk image {} {why}", shown(name)));
        let bytes = match lab {
            Some(lab) => read(lab, name).ok_or_else(|| refuse("was not built".into()))?,
            None => {
                let found = spec.overlay.iter().find(|(path, _)| path == name);
                let why = "is built with the kernel, so the source must be handed in";
                found.ok_or_else(|| refuse(why.into()))?.1.clone()
            }
        };
        let size = bytes.len() as u64;
        if !(1..=MAX_DISK_MIB << 20).contains(&size) {
            let why = format!("is empty, or over the limit of {MAX_DISK_MIB} MiB");
            return Err(refuse(why));
        }
        let file = folder.join(format!("disk-{index}"));
        fs::write(&file, bytes).or_host("cannot copy a disk image")?;
        Ok(Disk {
            name: name.clone(),
            file,
            size,
            virtio: lab.map_or(Virtio::Legacy, virtio),
        })
    };
    spec.disks.iter().enumerate().map(keep).collect()
}

/// The build may have left a link to any file of this machine in the image's place.
fn read(lab: &Path, name: &Path) -> Option<Vec<u8>> {
    let path = lab.join(name).canonicalize().ok()?;
    (path.starts_with(lab) && path.is_file()).then_some(())?;
    let mut file = fs::File::open(path).ok()?.take((MAX_DISK_MIB << 20) + 1);
    let mut bytes = Vec::new();
    file.read_to_end(&mut bytes).ok().map(|_| bytes)
}

fn virtio(lab: &Path) -> Virtio {
    let mut makefiles = texts(lab, is_makefile).flatten();
    match makefiles.any(|(_, text)| ASKS_FOR_MODERN.is_match(&text)) {
        true => Virtio::Modern,
        false => Virtio::Legacy,
    }
}
