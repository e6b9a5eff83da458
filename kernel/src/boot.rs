//! The first instructions, and what the firmware tells us about the machine.

use core::arch::naked_asm;
use core::sync::atomic::Ordering::{Relaxed, SeqCst};
use core::sync::atomic::{AtomicBool, AtomicUsize, fence};

use fdt::Fdt;

use crate::hart::{self, MAX_HARTS};

/// It is read before the bss is cleared. Being true, it does not lie there.
static IS_FIRST_HART: AtomicBool = AtomicBool::new(true);
/// The top of the stack on which each later hart starts.
static STACKS: [AtomicUsize; MAX_HARTS] = [const { AtomicUsize::new(0) }; MAX_HARTS];

/// The firmware jumps here in S-mode with interrupts off, and the hart's number in `a0`. For the
/// first hart, `a0` and `a1` go on to `main` untouched.
///
/// Later harts come here too. `hart_start` could give each an entry and a stack, but OpenSBI 1.1
/// may let a hart go before it has noted them.
#[unsafe(naked)]
#[unsafe(no_mangle)]
#[unsafe(link_section = ".text.start")]
extern "C" fn _start() -> ! {
    naked_asm!(
        "   mv   tp, a0",
        "   lbu  t0, {is_first}",
        "   beqz t0, 2f",

        "   la   sp, boot_stack_top",
        "   la   t0, bss_start",
        "   la   t1, bss_end",
        "1: sd   zero, (t0)",
        "   addi t0, t0, 8",
        "   bltu t0, t1, 1b",
        "   tail {main}",

        "2: la   t0, {stacks}",
        "   slli t1, tp, 3",
        "   add  t0, t0, t1",
        "   ld   sp, (t0)",
        "   tail {join}",
        is_first = sym IS_FIRST_HART,
        stacks = sym STACKS,
        main = sym crate::main,
        join = sym crate::join,
    )
}

pub fn set_stack(hart: usize, top: usize) {
    STACKS[hart].store(top, Relaxed);
}

/// Each of the other harts needs a stack first.
pub fn start_other_harts() {
    IS_FIRST_HART.store(false, Relaxed);
    // They must see all that we have set up.
    fence(SeqCst);
    for hart in hart::others() {
        let started = sbi_rt::hart_start(hart, _start as *const () as usize, 0);
        assert!(started.is_ok(), "the firmware does not start hart {hart}");
    }
}

pub struct Machine {
    pub command_line: &'static str,
    /// Where the memory that we may use ends.
    pub memory_end: usize,
    /// How often the `time` register counts in a second.
    pub timebase: u64,
}

impl Machine {
    /// # Safety
    /// `device_tree` is the address of a flattened device tree.
    pub unsafe fn read(device_tree: usize) -> Machine {
        // SAFETY: the caller vouches for the tree, and `memory_end` keeps it from being reused.
        let tree = unsafe { Fdt::from_ptr(device_tree as *const u8) };
        let tree = tree.expect("the firmware's device tree cannot be read");
        let ram = tree
            .memory()
            .regions()
            .next()
            .expect("the device tree lists no memory");
        let ram_end = ram.starting_address as usize + ram.size.unwrap_or(0);
        let cpu = tree.cpus().next().expect("the device tree lists no CPU");
        let arguments = tree
            .find_node("/chosen")
            .and_then(|chosen| chosen.property("bootargs"));
        // QEMU puts the tree near the end of RAM, so we lose little by stopping short of it.
        let above_kernel = device_tree > _start as *const () as usize;
        Machine {
            command_line: arguments.and_then(|text| text.as_str()).unwrap_or(""),
            memory_end: if above_kernel {
                ram_end.min(device_tree)
            } else {
                ram_end
            },
            timebase: cpu.timebase_frequency() as u64,
        }
    }
}
