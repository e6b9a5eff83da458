//! System calls. An address from a process means nothing in the kernel's space, and may be a lie:
//! each goes through the process's page table, with the permissions that the process has.

use crate::memory::{BadAddress, Flags};
use crate::sched::{self, Task};
use crate::trap::TrapFrame;
use crate::trap::frame::{A0, A1, A2, A7};
use crate::{console, timer};

/// `exit` and `yield` only change the task's record. The trap handler then sees that it must
/// switch, just as after a tick.
pub fn handle(frame: &mut TrapFrame) {
    // Go on after the `ecall`, not at it.
    frame.sepc += 4;
    let x = &mut frame.x;
    let result = match x[A7] {
        abi::WRITE => write(x[A0], x[A1], x[A2]),
        abi::GET_TIME => get_time(x[A0]),
        abi::YIELD => {
            sched::with_current(Task::end_slice);
            Ok(0)
        }
        abi::EXIT => {
            sched::with_current(|task| task.exit(x[A0] as i32));
            Ok(0)
        }
        abi::SET_PRIORITY => Ok(set_priority(x[A0] as isize)),
        _ => Ok(abi::NO_SUCH_CALL),
    };
    x[A0] = result.unwrap_or(abi::BAD_ADDRESS) as usize;
}

/// The priority is signed: read as unsigned, a negative one would pass for a very high one.
fn set_priority(priority: isize) -> isize {
    if priority < abi::MIN_PRIORITY {
        return abi::BAD_PRIORITY;
    }
    sched::with_current(|task| task.priority = priority as u64);
    priority
}

fn write(file: usize, start: usize, length: usize) -> Result<isize, BadAddress> {
    if file != abi::STDOUT {
        return Ok(abi::BAD_FILE);
    }
    let flags = Flags::USER | Flags::READ;
    super::with_current(|it| {
        console::hold(|| {
            it.space
                .visit(start, length, flags, |piece| console::write(piece))
        })
    })?;
    Ok(length as isize)
}

fn get_time(result: usize) -> Result<isize, BadAddress> {
    let now = timer::since_boot();
    let time = abi::TimeVal {
        seconds: now.as_secs(),
        microseconds: now.subsec_micros().into(),
    };
    super::with_current(|it| {
        it.space
            .write(result, &time.to_bytes(), Flags::USER | Flags::WRITE)
    })?;
    Ok(0)
}
