//! Splits what our firmware sends into the kernel's bytes and the firmware's reports.

use super::wire::{
    BUSY_HART, DIGIT_BITS, DIGIT_MASK, History, IDLE_HART, Kind, LAST, MARK, MAX_FIELDS, MORE, Stop,
};
use super::witness::*;
use super::{Ending, Hang, Recording};
use crate::ids::{Address, Tick};

/// The stream is not what a working firmware sends. No kernel can cause this.
#[derive(Clone, Copy, Debug, PartialEq, thiserror::Error)]
pub enum Garbled {
    #[error("the firmware's reports arrived garbled")]
    Stream,
    #[error("this QEMU is too old: tickmark needs 7.1 or later")]
    OldQemu,
    #[error("tickmark's firmware failed at {0}; please report this as a bug")]
    FirmwareBug(Address),
}

#[derive(Clone, Default)]
pub struct Decoder {
    state: State,
    history: History,
    started: bool,
    runs: usize,
}

#[derive(Clone, Copy, Default)]
enum State {
    #[default]
    Serial,
    Kind,
    Field {
        kind: Kind,
        index: usize,
        shift: u32,
    },
}

impl Decoder {
    /// Whether the firmware has said that it is running.
    pub fn started(&self) -> bool {
        self.started
    }

    /// How many runs have begun from the saved machine.
    pub fn runs(&self) -> usize {
        self.runs
    }

    pub fn push(&mut self, byte: u8, into: &mut Recording) -> Result<(), Garbled> {
        let (kind, index, shift) = match std::mem::take(&mut self.state) {
            State::Serial if byte == MARK => {
                self.state = State::Kind;
                return Ok(());
            }
            State::Serial => {
                into.serial.push(byte);
                return Ok(());
            }
            State::Kind => {
                let kind = Kind::ALL.into_iter().find(|kind| kind.byte() == byte);
                (kind.ok_or(Garbled::Stream)?, 0, 0)
            }
            State::Field { kind, index, shift } => {
                let digit = u64::from(byte & DIGIT_MASK).checked_shl(shift);
                self.history[kind as usize][index] ^= digit.ok_or(Garbled::Stream)?;
                match byte & !DIGIT_MASK {
                    MORE => (kind, index, shift + DIGIT_BITS),
                    LAST => (kind, index + 1, 0),
                    _ => return Err(Garbled::Stream),
                }
            }
        };
        if index < kind.fields() {
            self.state = State::Field { kind, index, shift };
            return Ok(());
        }
        self.started |= kind == Kind::Hello;
        self.runs += usize::from(kind == Kind::Saved);
        if matches!(kind, Kind::Saved | Kind::Reboot) {
            self.history = History::default();
        }
        record(kind, self.history[kind as usize], into)
    }
}

fn record(kind: Kind, fields: [u64; MAX_FIELDS], into: &mut Recording) -> Result<(), Garbled> {
    let context = Context {
        pc: Address(fields[0]),
        sp: Address(fields[1]),
        satp: fields[2],
        user: fields[3] != 0,
    };
    let seen = match (kind, fields) {
        (Kind::Hello | Kind::Saved, _) => return Ok(()),
        (Kind::Mark, _) => {
            into.serial.push(MARK);
            return Ok(());
        }
        (Kind::Stop, [why, pc, ..]) => {
            into.ending = Some(ending(why, Address(pc))?);
            return Ok(());
        }
        (Kind::Tick, [.., time, stale, current, unreported]) => Seen::Tick(Interrupt {
            time,
            interrupted: context,
            stale: stale != 0,
            current: (current != 0).then_some(Address(current)),
            unreported,
        }),
        (Kind::Return, _) => Seen::Return(context),
        (Kind::Print, [sp, interrupts_on, current, ..]) => Seen::Print(Printer {
            sp: Address(sp),
            interrupts_on: interrupts_on != 0,
            current: (current != 0).then_some(Address(current)),
        }),
        (Kind::Fault, [.., cause, tval, ra, _]) => Seen::Fault(Fault {
            cause,
            tval: Address(tval),
            ra: Address(ra),
            at: context,
        }),
        (Kind::Resume, [tick, lost, drift, on_stack, due, found, ..]) => Seen::Resume(Resume {
            tick: Tick(tick),
            lost,
            drift: drift as i64,
            on_stack: on_stack as u32,
            values: (lost != 0).then_some((due, found)),
        }),
        (Kind::Floats, [tick, lost, due, found, ..]) => Seen::Floats(Resume {
            tick: Tick(tick),
            lost,
            drift: 0,
            on_stack: 0,
            values: Some((due, found)),
        }),
        (Kind::Overwrite, [tick, offset, value, ..]) => Seen::Overwrite(Overwrite {
            tick: Tick(tick),
            offset,
            value,
        }),
        (Kind::TrapEntry, [entry, ..]) => Seen::TrapEntry(Address(entry)),
        (Kind::OpenedEarly, _) => Seen::OpenedEarly,
        (Kind::Rand, _) => Seen::Rand,
        (Kind::Task, [slot, address, pid, counter, priority, ..]) => Seen::Task(Task {
            slot: slot as u32,
            address: Address(address),
            pid: pid as i64,
            counter: counter as i64,
            priority: priority as i64,
        }),
        (Kind::Current, [task, ..]) => Seen::Current(Address(task)),
        (Kind::Timer, [sp, ra, ahead, ..]) => Seen::Timer(TimerSetting {
            sp: Address(sp),
            ra: Address(ra),
            ahead: ahead != 0,
        }),
        (Kind::Overflow, [task, sp, ra, changed, ..]) => Seen::Overflow(Overflow {
            changed_context: changed != 0,
            task: Address(task),
            sp: Address(sp),
            ra: Address(ra),
        }),
        (Kind::Frame, [depth, at, ..]) => Seen::Frame(Frame {
            depth: depth as u32,
            at: Address(at),
        }),
        (Kind::Sleep, [call, ..]) => Seen::Sleep(Address(call)),
        (Kind::Stage, _) => Seen::Stage,
        (Kind::Question, [actor, result, step, time, hart, ..]) => Seen::Question(Question {
            actor,
            result: result as i64,
            step: step.checked_sub(1).map(|step| step as usize),
            time,
            hart: hart as u8,
        }),
        (Kind::Done, [time, ..]) => Seen::Done(time),
        (Kind::Reboot, _) => Seen::Reboot,
        (Kind::Harts, all) => {
            let occupation = |&field: &u64| match field {
                IDLE_HART => Occupation::Idle,
                BUSY_HART => Occupation::Busy,
                actor => Occupation::Actor(actor as usize),
            };
            Seen::Harts(
                all.iter()
                    .take(into.run.harts().into())
                    .map(occupation)
                    .collect(),
            )
        }
        (Kind::Hold, [at, chance, ..]) => Seen::Hold(Hold {
            at,
            chance: chance as u32,
        }),
        (Kind::Switch, [hart, pause, other, ..]) => {
            use Pause::*;
            let mut pauses = [Yields, Held, Spins, Idles, Runs, Stuck, SharesTask].into_iter();
            Seen::Switch(Switch {
                hart: hart as u8,
                pause: pauses
                    .find(|it| *it as u64 == pause)
                    .ok_or(Garbled::Stream)?,
                other: other as u8,
            })
        }
        (Kind::Idle, _) => Seen::Idle,
        (Kind::Guess, [which, ..]) => {
            let mut guesses = [Guess::Fill, Guess::StartUp, Guess::Loop, Guess::Tired].into_iter();
            Seen::Guess(
                guesses
                    .find(|guess| *guess as u64 == which)
                    .ok_or(Garbled::Stream)?,
            )
        }
    };
    let offset = into.serial.len();
    into.reports.push(Report { offset, seen });
    Ok(())
}

fn ending(why: u64, pc: Address) -> Result<Ending, Garbled> {
    let hang = |kind| Ok(Ending::Hang { kind, pc });
    let meanings = [
        (Stop::Shutdown, Ok(Ending::Shutdown { failure: false })),
        (
            Stop::FailureShutdown,
            Ok(Ending::Shutdown { failure: true }),
        ),
        (Stop::TickLimit, Ok(Ending::TickLimit)),
        (Stop::TimerNeverSet, hang(Hang::TimerNeverSet)),
        (Stop::TimerMasked, hang(Hang::TimerMasked)),
        (Stop::InterruptsOff, hang(Hang::InterruptsOff)),
        (Stop::TimerNotRearmed, hang(Hang::TimerNotRearmed)),
        (Stop::StuckInHandler, hang(Hang::StuckInHandler)),
        (Stop::FaultLoop, hang(Hang::FaultLoop)),
        (Stop::Flood, hang(Hang::Flood)),
        (Stop::Panic, hang(Hang::Panic)),
        (Stop::Deadlock, hang(Hang::Deadlock)),
        (Stop::TwoHarts, hang(Hang::TwoHarts)),
        (Stop::ClockIsFixed, Err(Garbled::OldQemu)),
        (Stop::FirmwareBug, Err(Garbled::FirmwareBug(pc))),
    ];
    let found = meanings.into_iter().find(|(stop, _)| *stop as u64 == why);
    found.map_or(Err(Garbled::Stream), |(_, meaning)| meaning)
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;
    use proptest::test_runner::RngSeed;

    use super::super::wire::encode;
    use super::*;

    fn decode(bytes: &[u8]) -> Result<Recording, Garbled> {
        let (mut decoder, mut recording) = (Decoder::default(), Recording::default());
        bytes
            .iter()
            .try_for_each(|&byte| decoder.push(byte, &mut recording))?;
        Ok(recording)
    }

    #[test]
    fn a_field_that_never_ends_is_refused() {
        let mut bytes = vec![MARK, Kind::Tick.byte()];
        bytes.extend([MORE; 12]);
        assert_eq!(decode(&bytes), Err(Garbled::Stream));
    }

    #[test]
    fn an_old_qemu_is_named() {
        let mut bytes = Vec::new();
        let fields = [Stop::ClockIsFixed as u64, 0];
        encode(&mut History::default(), Kind::Stop, &fields, |byte| {
            bytes.push(byte)
        });
        assert_eq!(decode(&bytes), Err(Garbled::OldQemu));
    }

    proptest! {
        #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), ..Default::default() })]

        #[test]
        fn bytes_and_reports_arrive_in_order(sent: Vec<(Vec<u8>, u64, u64)>) {
            let (mut bytes, mut history) = (Vec::new(), History::default());
            let mut expected = Recording::default();
            for (text, pc, sp) in sent {
                for &byte in &text {
                    match byte {
                        MARK => encode(&mut history, Kind::Mark, &[], |byte| bytes.push(byte)),
                        _ => bytes.push(byte),
                    }
                }
                encode(&mut history, Kind::Return, &[pc, sp, 7, 1], |byte| bytes.push(byte));
                expected.serial.extend(text);
                let to = Context { pc: Address(pc), sp: Address(sp), satp: 7, user: true };
                expected.reports.push(Report { offset: expected.serial.len(), seen: Seen::Return(to) });
            }
            prop_assert_eq!(decode(&bytes), Ok(expected));
        }
    }
}
