//! What lies where in RAM, and the options that make QEMU load it there.
//!
//! Usually the firmware has the start of RAM. A kernel that starts in machine mode needs that
//! place, so the firmware goes above the kernel's RAM, and QEMU starts there. A disk's image comes
//! next, and then the spare RAM in which the firmware saves the machine.

use std::ffi::OsString;
use std::path::Path;

use super::Kernel;
use super::elf::ram_end;
use crate::build::Disk;
use crate::recording::wire::{DiskImage, RAM_START};
use crate::suite::{Mode, Run, Virtio};

const MIB: u64 = 1 << 20;
/// QEMU puts the device tree into the last 2 MiB, at a multiple of 2 MiB.
const DEVICE_TREE_MIB: u64 = 4;

pub(super) struct Layout<'a> {
    run: &'a Run,
    pub disk: Option<&'a Disk>,
}

impl<'a> Layout<'a> {
    pub fn new(kernel: &'a Kernel, run: &'a Run) -> Self {
        let mut disks = kernel.disks.iter();
        let disk = disks.find(|disk| run.setup.disk.as_ref() == Some(&disk.name));
        Layout { run, disk }
    }

    pub fn is_machine_mode(&self) -> bool {
        self.run.setup.starts_in == Mode::MachineMode
    }

    /// All the RAM that QEMU needs.
    pub fn memory_mib(&self) -> u64 {
        match (self.spare(), self.disk, self.is_machine_mode()) {
            (Some(_), ..) => 2 * self.used_mib() + DEVICE_TREE_MIB,
            (None, None, false) => self.run.memory_mib.into(),
            (None, ..) => self.used_mib() + DEVICE_TREE_MIB,
        }
    }

    fn used_mib(&self) -> u64 {
        u64::from(self.run.memory_mib) + 1 + self.disk_image().size.div_ceil(MIB)
    }

    /// Where the spare RAM begins, in a run that may need it. The host pays only for what is used.
    pub fn spare(&self) -> Option<u64> {
        let is_needed = !self.run.setup.input.is_empty() || self.run.harts() > 1;
        is_needed.then(|| RAM_START + self.used_mib() * MIB)
    }

    pub fn disk_image(&self) -> DiskImage {
        let image = |disk: &Disk| DiskImage {
            address: ram_end(self.run.memory_mib) + MIB,
            size: disk.size,
            is_legacy: (self.virtio(disk) == Virtio::Legacy).into(),
        };
        self.disk.map(image).unwrap_or_default()
    }

    fn virtio(&self, disk: &Disk) -> Virtio {
        self.run.setup.virtio.unwrap_or(disk.virtio)
    }

    pub fn arguments(&self, firmware: &Path) -> Vec<OsString> {
        let mut arguments = vec!["-bios".into()];
        if self.is_machine_mode() {
            arguments.push("none".into());
            let start = ram_end(self.run.memory_mib);
            arguments.extend(load(firmware, start, ",cpu-num=0"));
            for hart in 1..self.run.harts() {
                let device = format!("loader,addr={start:#x},cpu-num={hart}");
                arguments.extend(["-device".into(), device.into()]);
            }
        } else {
            arguments.push(firmware.into());
        }
        if let Some(disk) = self.disk {
            arguments.extend(load(&disk.file, self.disk_image().address, ""));
        }
        arguments
    }

    /// The options that give a person the same machine, without our firmware.
    pub fn by_hand(&self) -> Vec<String> {
        let mut words = Vec::new();
        if self.run.harts() > 1 {
            words.extend(["-smp".into(), self.run.harts().to_string()]);
        }
        if self.is_machine_mode() {
            words.extend(["-bios", "none"].map(String::from));
        }
        if let Some(disk) = self.disk {
            let legacy = self.virtio(disk) == Virtio::Legacy;
            words.extend([
                "-global".into(),
                format!("virtio-mmio.force-legacy={legacy}"),
                "-drive".into(),
                format!("file={},if=none,format=raw,id=disk", escaped(&disk.name)),
                "-device".into(),
                "virtio-blk-device,drive=disk,bus=virtio-mmio-bus.0".into(),
            ]);
        }
        words
    }
}

fn load(file: &Path, address: u64, more: &str) -> [OsString; 2] {
    let file = escaped(file);
    let device = format!("loader,force-raw=on,addr={address:#x},file={file}{more}");
    ["-device".into(), device.into()]
}

/// A path as the value of one of QEMU's options.
pub(super) fn escaped(path: &Path) -> String {
    path.display().to_string().replace(',', ",,")
}
