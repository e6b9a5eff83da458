//! What a program is told before it starts. The note lies in its image, where the build script
//! fills in all but the trial's name, and `entry.rs` that name.

/// Begins the note, and the kernel's command line.
pub const KEY: &[u8] = b"trial=";
pub const LINE_BYTES: usize = 32;

#[derive(Clone, Copy)]
#[repr(C, align(8))]
pub struct Note {
    /// The command line, which a zero ends.
    pub command_line: [u8; LINE_BYTES],
    /// Tells the copies of the program apart.
    pub role: u8,
    pub chapter: u8,
    /// Whether call 410 is `task_info`, as up to 2024, and not `trace`.
    pub has_task_info: bool,
}

/// The programs that a trial spawns, and their roles.
pub const CHILDREN: [(&str, u8); 2] = [("tickmark_plus\0", 100), ("tickmark_minus\0", 101)];
/// What the first process of chapter 5 runs in a testcase without a trial.
pub const STRIDE: &str = "tickmark_stride\0";
