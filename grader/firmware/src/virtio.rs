//! What the link to the grader and the disk share: the layout of a virtio device on the memory bus.

pub mod register {
    pub const MAGIC: u64 = 0x00;
    pub const VERSION: u64 = 0x04;
    pub const DEVICE: u64 = 0x08;
    pub const VENDOR: u64 = 0x0c;
    pub const FEATURES: u64 = 0x10;
    pub const FEATURES_SELECT: u64 = 0x14;
    pub const PAGE_SIZE: u64 = 0x28;
    pub const QUEUE_SELECT: u64 = 0x30;
    pub const QUEUE_SIZE_MAX: u64 = 0x34;
    pub const QUEUE_SIZE: u64 = 0x38;
    pub const QUEUE_ALIGN: u64 = 0x3c;
    pub const QUEUE_PAGE: u64 = 0x40;
    pub const QUEUE_NOTIFY: u64 = 0x50;
    pub const INTERRUPT_STATUS: u64 = 0x60;
    pub const INTERRUPT_ACK: u64 = 0x64;
    pub const STATUS: u64 = 0x70;
    pub const DESCRIPTORS: u64 = 0x80;
    pub const OFFERED: u64 = 0x90;
    pub const USED: u64 = 0xa0;
    pub const CAPACITY: u64 = 0x100;
}

/// A flag by which a driver asks for no interrupt when a request is done.
pub const NO_INTERRUPT: u16 = 1;
