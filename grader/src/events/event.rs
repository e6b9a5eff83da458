//! What a line says about the schedule.

use std::fmt;
use std::ops::Range;
use std::rc::Rc;

use super::Line;
use crate::ids::Pid;
use crate::text::count;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    /// A thread's counter is refilled.
    Set,
    /// The scheduler picks a thread.
    Switch,
    /// A thread reports that it runs, once per tick.
    Running,
    /// A user process prints, as often as the CPU's speed lets it.
    User,
    Life(Life),
}

/// What a thread does besides running. Only a policy with `lifecycle` heeds these.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Life {
    Spawn,
    Yield,
    Sleep,
    Wake,
    Exit,
    PreemptOff,
    PreemptOn,
}

#[derive(Clone, Debug)]
pub struct Event {
    pub kind: Kind,
    /// `None` for what the machine showed and no line does.
    pub line: Option<Rc<Line>>,
    pub pid: Pid,
    /// The bytes of the line's text that name the thread.
    pub pid_span: Range<usize>,
    pub priority: Option<Field>,
    pub counter: Option<Field>,
    pub local: Option<Field>,
    /// The PID of a spawned child, or the ticks of a sleep.
    pub object: Option<Field>,
}

/// A number, and the bytes of the line's text that state it.
#[derive(Clone, Debug)]
pub struct Field {
    pub value: i64,
    pub span: Range<usize>,
}

impl Event {
    /// An event with no other field yet, if `pid` can be a thread's number.
    pub fn new(kind: Kind, line: &Rc<Line>, pid: Field) -> Option<Event> {
        Some(Event {
            kind,
            line: Some(line.clone()),
            pid: Pid(pid.value.try_into().ok()?),
            pid_span: pid.span,
            priority: None,
            counter: None,
            local: None,
            object: None,
        })
    }

    /// Something that the kernel did without printing it.
    pub fn unprinted(kind: Kind, pid: Pid) -> Event {
        Event {
            kind,
            line: None,
            pid,
            pid_span: 0..0,
            priority: None,
            counter: None,
            local: None,
            object: None,
        }
    }

    pub fn line_number(&self) -> Option<usize> {
        self.line.as_ref().map(|line| line.number)
    }

    /// How many raw bytes came before the last digit of the event's PID. The start of the line
    /// would not do: another thread may have printed it, a tick earlier.
    pub fn offset(&self) -> usize {
        let last_digit = self.pid_span.end.saturating_sub(1);
        self.line
            .as_ref()
            .map_or(0, |line| line.raw_offset(last_digit))
    }

    pub fn priority(&self) -> Option<i64> {
        self.priority.as_ref().map(|field| field.value)
    }

    pub fn counter(&self) -> Option<i64> {
        self.counter.as_ref().map(|field| field.value)
    }

    pub fn local(&self) -> Option<i64> {
        self.local.as_ref().map(|field| field.value)
    }

    pub fn object(&self) -> Option<i64> {
        self.object.as_ref().map(|field| field.value)
    }

    /// The thread that a spawn line creates.
    pub fn child(&self) -> Option<Pid> {
        self.object()?.try_into().ok().map(Pid)
    }

    fn deed(&self, life: Life) -> String {
        match (life, self.object()) {
            (Life::Spawn, Some(child)) => format!("spawns [PID = {child}]"),
            (Life::Spawn, None) => "spawns".into(),
            (Life::Sleep, Some(ticks)) => format!("sleeps for {}", count(ticks, "tick")),
            (Life::Sleep, None) => "sleeps".into(),
            (Life::Yield, _) => "yields".into(),
            (Life::Wake, _) => "wakes".into(),
            (Life::Exit, _) => "exits".into(),
            (Life::PreemptOff, _) => "disables preemption".into(),
            (Life::PreemptOn, _) => "enables preemption".into(),
        }
    }

    /// Keeps what can be trusted of an event on a line that was cut short.
    pub(super) fn survives_cut(&mut self) -> bool {
        let text = self.line.as_ref().map_or("", |line| &line.text);
        let end = text.len();
        self.local.take_if(|local| local.span.end == end);
        match self.kind {
            Kind::Running | Kind::User => self.pid_span.end < end,
            Kind::Life(_) => false,
            _ => self.counter.is_some() && text.ends_with(']'),
        }
    }
}

/// The event in the handout's wording.
impl fmt::Display for Event {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let pid = self.pid;
        let verb = match (self.kind, self.local()) {
            (Kind::Set, _) => "SET",
            (Kind::Switch, _) => "switch to",
            (Kind::Life(life), _) => return write!(f, "[PID = {pid}] {}", self.deed(life)),
            (Kind::User, _) => return write!(f, "[U-MODE] pid: {pid}"),
            (Kind::Running, None) => return write!(f, "[PID = {pid}] is running."),
            (Kind::Running, Some(local)) => {
                return write!(f, "[PID = {pid}] is running. auto_inc_local_var = {local}");
            }
        };
        write!(f, "{verb} [PID = {pid}")?;
        if let Some(priority) = self.priority() {
            write!(f, ", PRIORITY = {priority}")?;
        }
        if let Some(counter) = self.counter() {
            write!(f, ", COUNTER = {counter}")?;
        }
        f.write_str("]")
    }
}
