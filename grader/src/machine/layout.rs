//! What lies where in RAM, and the options that make QEMU load it there.
//!
//! Usually the firmware has the start of RAM. A kernel that starts in machine mode needs that
//! place, so the firmware goes above the kernel's RAM, and QEMU starts there. A disk's image comes
//! next.

use std::ffi::OsString;
use std::path::Path;

use super::Kernel;
use super::elf::ram_end;
use crate::build::Disk;
use crate::recording::wire::DiskImage;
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
        let above = match (self.disk, self.is_machine_mode()) {
            (None, false) => 0,
            _ => 1 + self.disk_image().size.div_ceil(MIB) + DEVICE_TREE_MIB,
        };
        u64::from(self.run.memory_mib) + above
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
            arguments.extend(load(firmware, ram_end(self.run.memory_mib), ",cpu-num=0"));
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
