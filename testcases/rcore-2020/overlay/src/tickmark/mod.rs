//! Takes over once the kernel has set up its memory and interrupts, and starts the suite's threads
//! in place of the lab's own.

mod command_line;
mod kernel;
mod puppet;
mod trials;

pub fn start() {
    kernel::start(first_thread)
}

extern "C" fn first_thread(_: usize) {
    if puppet::has_workload() {
        return puppet::obey(0);
    }
    println!("the first thread starts");
    trials::make(command_line::trial())
}
