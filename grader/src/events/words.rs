//! The vocabulary: splits a line into words and numbers, and says what each word means.
//!
//! Punctuation, spacing and letter case mean nothing. A new synonym is a new entry here.

use std::ops::Range;

use super::Kind;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Word {
    Verb(Kind),
    /// Announces a switch only before `to` or `from`, as in "schedule to".
    Move,
    Key(Key),
    Number(i64),
    /// `to`, or an arrow.
    To,
    /// What follows is about the next thread, or the new value.
    New,
    /// What follows is about the previous thread, or the old value.
    Old,
    Idle,
    /// A unit after a number, as in "5 ticks".
    Ticks,
    /// Turns the verb after it into a remark: "no switch", "state = running".
    Remark,
    /// Marks a line from user mode.
    User,
    /// May stand between a key and its number.
    Filler,
    Other,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Key {
    Pid,
    Priority,
    Counter,
    Local,
}

#[derive(Clone, Debug)]
pub struct Token {
    pub word: Word,
    pub span: Range<usize>,
}

fn english(word: &[u8]) -> Word {
    match word {
        b"set" | b"sets" | b"setting" | b"reset" | b"resetting" | b"refill" | b"refilled"
        | b"refilling" | b"refresh" | b"reassign" | b"recharge" => Word::Verb(Kind::Set),
        b"switch" | b"switches" | b"switched" | b"switching" | b"swtich" | b"swich" | b"swith"
        | b"swtch" | b"switchto" => Word::Verb(Kind::Switch),
        b"running" | b"runing" | b"runnning" | b"runs" | b"isrunning" => Word::Verb(Kind::Running),
        b"schedule" | b"scheduled" | b"scheduling" | b"sched" | b"change" | b"changing"
        | b"swap" | b"dispatch" => Word::Move,
        b"pid" | b"tid" | b"id" | b"task" | b"thread" | b"process" | b"proc" => Word::Key(Key::Pid),
        b"priority" | b"prio" | b"pri" | b"prior" | b"priorty" | b"proirity" | b"piority" => {
            Word::Key(Key::Priority)
        }
        b"counter" | b"count" | b"cnt" | b"conter" | b"couter" | b"remaining" | b"remain"
        | b"left" | b"slice" | b"timeslice" | b"quantum" | b"budget" => Word::Key(Key::Counter),
        b"local" | b"var" => Word::Key(Key::Local),
        b"to" | b"into" => Word::To,
        b"next" | b"new" => Word::New,
        b"from" | b"prev" | b"previous" | b"old" | b"last" | b"current" | b"cur" | b"curr"
        | b"out" => Word::Old,
        b"idle" => Word::Idle,
        b"tick" | b"ticks" => Word::Ticks,
        b"no" | b"not" | b"cannot" | b"without" | b"skip" | b"after" | b"state" | b"status" => {
            Word::Remark
        }
        b"umode" => Word::User,
        b"is" | b"the" | b"a" | b"of" | b"with" | b"for" | b"time" | b"value" | b"val"
        | b"variable" | b"kernel" | b"now" | b"context" => Word::Filler,
        _ => Word::Other,
    }
}

const CHINESE: [(&str, Word); 14] = [
    ("设置", Word::Verb(Kind::Set)),
    ("重置", Word::Verb(Kind::Set)),
    ("切换", Word::Verb(Kind::Switch)),
    ("正在运行", Word::Verb(Kind::Running)),
    ("线程", Word::Key(Key::Pid)),
    ("进程", Word::Key(Key::Pid)),
    ("任务", Word::Key(Key::Pid)),
    ("优先级", Word::Key(Key::Priority)),
    ("时间片", Word::Key(Key::Counter)),
    ("计数器", Word::Key(Key::Counter)),
    ("局部变量", Word::Key(Key::Local)),
    ("到", Word::To),
    ("至", Word::To),
    ("→", Word::To),
];

pub fn tokens(text: &str) -> Vec<Token> {
    let bytes = text.as_bytes();
    let (mut tokens, mut at) = (Vec::with_capacity(16), 0);
    while at < bytes.len() {
        let found = match bytes[at] {
            b'a'..=b'z' | b'A'..=b'Z' => Some(letters(bytes, at)),
            b'0'..=b'9' => Some(number(text, at)),
            b'-' | b'=' => arrow(bytes, at),
            0xe2.. => chinese(text, at),
            _ => None,
        };
        at = found.as_ref().map_or(at + 1, |token| token.span.end);
        tokens.extend(found);
    }
    read_initials(text, &mut tokens);
    tokens
}

/// Reads the keys in `[P=1 C=4]`. `P` is the thread, unless that is named already: then it is
/// the priority.
fn read_initials(text: &str, tokens: &mut [Token]) {
    let is_number = |token: &Token| matches!(token.word, Word::Number(_));
    let spelled_out = tokens.windows(2).any(|pair| {
        let gap = &text[pair[0].span.end..pair[1].span.start];
        // "[proc.c:88]" and "[task:88]" are places in the source.
        pair[0].word == Word::Key(Key::Pid) && is_number(&pair[1]) && gap != ":"
            || text[pair[0].span.clone()].eq_ignore_ascii_case("pid")
    });
    let mut named = false;
    for at in 1..tokens.len() {
        let span = tokens[at - 1].span.clone();
        named &= !matches!(tokens[at - 1].word, Word::Verb(_) | Word::To);
        if span.len() > 1 || !is_number(&tokens[at]) {
            continue;
        }
        let before = text[..span.start].trim_end();
        let opens = before.ends_with('[');
        let stated = match text[span.end..tokens[at].span.start].trim() {
            "=" | "= -" | "=-" => true,
            ":" => !before.ends_with('.'),
            "" => opens,
            _ => false,
        };
        let key = match &text[span] {
            _ if !stated => continue,
            "P" | "p" if spelled_out || named && !opens => Key::Priority,
            "P" | "p" => Key::Pid,
            "C" | "c" => Key::Counter,
            _ => continue,
        };
        named |= key == Key::Pid;
        tokens[at - 1].word = Word::Key(key);
    }
}

fn letters(bytes: &[u8], start: usize) -> Token {
    let run = |from: usize, fits: fn(&u8) -> bool| {
        from + bytes[from..].iter().take_while(|byte| fits(byte)).count()
    };
    let end = run(run(start, u8::is_ascii_uppercase), u8::is_ascii_lowercase);
    let word = &bytes[start..end];
    let meaning = |word: &[u8]| {
        let mut lower = [0; 12];
        let Some(lower) = lower.get_mut(..word.len()) else {
            return Word::Other;
        };
        lower.copy_from_slice(word);
        lower.make_ascii_lowercase();
        english(lower)
    };
    let word = match meaning(word) {
        _ if ends_variable(bytes, start, end) => Word::Key(Key::Local),
        Word::Other if word == b"U" && bytes[..start].ends_with(b"[") => Word::User,
        // A self-test prints capitals with no line break, so the verb gets glued to them.
        Word::Other if word.ends_with(b"SET") && !word.ends_with(b"OFFSET") => {
            Word::Verb(Kind::Set)
        }
        Word::Other if word.len() > 6 => match meaning(&word[word.len() - 6..]) {
            Word::Verb(Kind::Switch) => Word::Verb(Kind::Switch),
            _ => Word::Other,
        },
        // TASK_RUNNING is a state.
        Word::Verb(Kind::Running)
            if bytes[..start].ends_with(b"_") && !bytes[..start].ends_with(b"is_") =>
        {
            Word::Other
        }
        word => word,
    };
    Token {
        word,
        span: start..end,
    }
}

/// Whether this word ends a name for the handout's `auto_inc_local_var`, such as `auto_inc_count`.
fn ends_variable(bytes: &[u8], start: usize, end: usize) -> bool {
    let before = &bytes[..start];
    bytes.get(end) != Some(&b'_')
        && (before.ends_with(b"auto_inc_")
            || before.ends_with(b"auto_inc_local_")
            || bytes[..end].ends_with(b"auto_inc"))
}

fn number(text: &str, start: usize) -> Token {
    let hex = text[start..].starts_with("0x");
    let (from, radix) = if hex { (start + 2, 16) } else { (start, 10) };
    let digits = text[from..]
        .bytes()
        .take_while(|&byte| char::from(byte).is_digit(radix));
    let end = from + digits.count();
    let before = &text.as_bytes()[..start];
    let negative = matches!(before, [.., b' ' | b'=' | b':', b'-']);
    let word = match i64::from_str_radix(&text[from..end], radix) {
        Ok(value) if negative => Word::Number(-value),
        // A larger number in hex is an address.
        Ok(value) if !hex || value < 0x1000 => Word::Number(value),
        Err(_) if !hex => Word::Number(i64::MAX),
        _ => Word::Other,
    };
    Token {
        word,
        span: start..end,
    }
}

/// `->` or `=>`, unless it is C's member access, as in `next->pid` and `task[1]->counter`.
fn arrow(bytes: &[u8], start: usize) -> Option<Token> {
    let after = bytes[start + 1..].strip_prefix(b">")?;
    let named = matches!(bytes[..start].last(), Some(b']' | b')' | b'a'..=b'z'));
    let member = named && after.first().is_some_and(u8::is_ascii_lowercase);
    (!member).then_some(Token {
        word: Word::To,
        span: start..start + 2,
    })
}

fn chinese(text: &str, start: usize) -> Option<Token> {
    let (written, word) = CHINESE
        .iter()
        .find(|(written, _)| text[start..].starts_with(written))?;
    Some(Token {
        word: *word,
        span: start..start + written.len(),
    })
}
