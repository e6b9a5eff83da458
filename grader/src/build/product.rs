//! Takes the kernel out of a finished build, which may have left anything in its place.

use std::fs::File;
use std::io::Read;
use std::path::{Path, PathBuf};

use walkdir::WalkDir;

use super::attempt::{Attempt, Plan};
use super::{Kernel, diagnose};
use crate::board::{Board, is_named_as_raw};
use crate::error::Blame;
use crate::finding::Finding;
use crate::sandbox::Sandbox;
use crate::submission::{Trouble, shown};
use crate::suite::NamePattern;

const MAX_KERNEL_MIB: u64 = 64;

/// Where cargo keeps what is not the product.
const INTERMEDIATE: [&str; 3] = ["deps", "build", "incremental"];

pub fn collect(attempt: &mut Attempt, plan: &Plan) -> Result<Result<Kernel, Finding>, Trouble> {
    let (copy, lab) = (attempt.site.copy.clone(), &attempt.lab);
    let contained = |path: PathBuf| {
        let path = path.canonicalize().ok()?;
        (path.starts_with(&copy) && path.is_file()).then_some(path)
    };
    let name = plan.spec.kernel.as_deref().unwrap_or(Path::new("vmlinux"));
    if let Some(path) = contained(lab.join(name)) {
        return keep(&path, copy, plan.sandbox).map(Ok);
    }
    let kept = |path: &PathBuf| {
        let name = shown(path.file_name().unwrap_or_default());
        NamePattern::any(&plan.spec.keep, &name)
            || plan
                .spec
                .overlay
                .iter()
                .any(|(name, _)| lab.join(name) == *path)
    };
    let made: Vec<_> = executables(lab, plan.spec.board)
        .filter_map(contained)
        .filter(|path| !kept(path))
        .collect();
    let names = made
        .iter()
        .map(|path| shown(path.strip_prefix(lab).unwrap_or(path)));
    let names = names.take(10).collect::<Vec<_>>().join(", ");
    let message = match (made.as_slice(), &plan.spec.kernel) {
        ([only], asked) => {
            if asked.is_some() {
                let note = format!("took {names} as the kernel, as there is no {}", shown(name));
                attempt.notes.push(note);
            }
            return keep(only, copy, plan.sandbox).map(Ok);
        }
        ([], None) => format!(
            "the build made no {} executable",
            plan.spec.board.about().processor
        ),
        ([], Some(_)) => format!("the build made no {}", shown(name)),
        _ => format!(
            "the build made no {}, but several programs: {names}",
            shown(name)
        ),
    };
    Ok(Err(diagnose::with_tail(message, &attempt.log, &copy)))
}

/// Copies the kernel to where no part of the build can reach it.
pub fn keep(elf: &Path, root: PathBuf, sandbox: &Sandbox) -> Result<Kernel, Trouble> {
    let doing = format!("cannot copy {}", shown(elf));
    if elf.metadata().or_host(&doing)?.len() > MAX_KERNEL_MIB << 20 {
        let why = format!("the kernel is larger than the limit of {MAX_KERNEL_MIB} MiB");
        return Err(Trouble::Refused(why));
    }
    let folder = sandbox.scratch()?;
    let kept = folder.path().join(if is_named_as_raw(elf) {
        "kernel.img"
    } else {
        "kernel"
    });
    let mut copy = File::create(&kept).or_host(&doing)?;
    let copied = File::open(elf).and_then(|mut file| std::io::copy(&mut file, &mut copy));
    copied.or_host(&doing)?;
    Ok(Kernel {
        elf: kept,
        root,
        disks: Vec::new(),
        folder,
    })
}

fn executables(lab: &Path, board: Board) -> impl Iterator<Item = PathBuf> {
    let target = lab.join("target");
    let is_intermediate = move |entry: &walkdir::DirEntry| {
        entry.path().starts_with(&target) && INTERMEDIATE.iter().any(|it| entry.file_name() == *it)
    };
    let walk = WalkDir::new(lab)
        .follow_root_links(false)
        .sort_by_file_name();
    (walk.into_iter())
        .filter_entry(move |entry| !is_intermediate(entry))
        .flatten()
        .filter(move |entry| entry.file_type().is_file() && is_executable(entry.path(), board))
        .map(|entry| entry.into_path())
}

fn is_executable(path: &Path, board: Board) -> bool {
    let mut header = [0; 20];
    let read = File::open(path).and_then(|mut file| file.read_exact(&mut header));
    let machine = u16::from_le_bytes([header[18], header[19]]);
    // The type is EXEC or DYN.
    read.is_ok()
        && matches!(header, [0x7f, b'E', b'L', b'F', .., 2 | 3, 0, _, _])
        && board.about().elf_machines.contains(&machine)
}
