//! User processes. A process is a thread that owns an address space and has left for user mode.
//!
//! ```text
//!          a process                      the kernel
//!   top    trampoline                     trampoline
//!          trap context                   kernel stack, guard, kernel stack, guard, ...
//!          ...                            ...
//!          stack                          heap and frames
//!          guard page                     data
//!          data, read-only data           read-only data
//! 0x10000  text                           text
//! ```

mod kernel_space;
mod loader;
mod programs;
mod syscall;
mod trampoline;

use alloc::boxed::Box;

use riscv::interrupt::supervisor::{self as interrupts, Exception};
use riscv::register::stval;

use crate::error::Result;
use crate::memory::{AddressSpace, Flags, PAGE_SIZE, page_start};
use crate::sched::{self, State, TaskPage};
use crate::trap::{self, TrapFrame, frame::A0};
use crate::{hart, thread};
pub use kernel_space::{KernelStack, kernel_guard_note};
pub use programs::{PROGRAMS, Program};
use trampoline::TRAP_CONTEXT;
pub use trampoline::{TrapContext, return_to_user};

const STACK_SIZE: usize = 2 * PAGE_SIZE;

pub struct Process {
    space: AddressSpace,
    /// The unmapped page between the program and its stack.
    guard_page: usize,
    /// The stack on which the kernel handles this process's traps.
    _kernel_stack: KernelStack,
}

/// Turns paging on, which processes need and kernel threads do not notice.
pub fn init(memory_end: usize) {
    kernel_space::init(memory_end).expect("there is no memory for the kernel's page tables");
    join();
}

/// Turns paging on for this hart, if the boot hart has called `init`.
pub fn join() {
    if kernel_space::enter() {
        trampoline::init();
    }
}

/// A process that will run `program` with `argument` once it is given to the scheduler.
/// If this fails half-way, dropping what it has made gives every frame back.
pub fn create(program: Program, argument: usize, priority: u64) -> Result<TaskPage> {
    let mut space = AddressSpace::new()?;
    let image = loader::load(&mut space, program)?;
    let guard_page = image.end;
    let stack = guard_page + PAGE_SIZE..guard_page + PAGE_SIZE + STACK_SIZE;
    space.add_framed(stack.clone(), Flags::USER | Flags::READ | Flags::WRITE)?;

    // Without `USER`, the process cannot touch these two pages of its own space.
    trampoline::map_into(&mut space)?;
    space.add_framed(
        TRAP_CONTEXT..TRAP_CONTEXT + PAGE_SIZE,
        Flags::READ | Flags::WRITE,
    )?;
    let context = space
        .translate(TRAP_CONTEXT, Flags::WRITE)
        .expect("it was just mapped");

    let kernel_stack = KernelStack::new()?;
    let mut frame = TrapFrame::user(image.entry, stack.end);
    frame.x[A0] = argument;
    // SAFETY: `context` is a fresh page that belongs to this process.
    unsafe { TrapContext::create(context, frame, space.satp(), kernel_stack.top()) };

    // The program's instructions were written as data, and any hart may run them.
    hart::fence_instructions();
    let mut task = thread::create(leave_kernel, context, priority)?;
    task.process = Some(Box::new(Process {
        space,
        guard_page,
        _kernel_stack: kernel_stack,
    }));
    Ok(task)
}

/// All that a process does as a kernel thread.
fn leave_kernel(context: usize) {
    interrupts::disable();
    // SAFETY: `create` put a trap context there, and interrupts are off.
    unsafe { return_to_user(context as *mut TrapFrame) }
}

/// A process traps to ask for something, or because it did what it must not.
pub fn exception(frame: &mut TrapFrame, cause: Exception) {
    if cause == Exception::UserEnvCall {
        return syscall::handle(frame);
    }
    let address = match cause {
        Exception::IllegalInstruction | Exception::Breakpoint => frame.sepc,
        _ => stval::read(),
    };
    let in_guard = with_current(|process| page_start(address) == process.guard_page);
    let place = if in_guard {
        " in the guard page of its stack"
    } else {
        ""
    };
    sched::with_current(|task| {
        println!(
            "{} is killed: {} at {address:#x}{place}",
            task.pid,
            trap::describe(cause)
        );
        task.state = State::Exited;
    });
}

fn with_current<R>(action: impl FnOnce(&mut Process) -> R) -> R {
    sched::with_current(|task| action(task.process.as_mut().expect("only a process gets here")))
}
