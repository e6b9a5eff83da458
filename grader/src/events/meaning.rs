//! Reads a line by its meaning. An event is a verb with the thread that it is about.
//!
//! Numbers without a verb, such as a dump of the task table, are no event.

use std::rc::Rc;

use super::fields::Fields;
use super::words::{Key, Token, Word};
use super::{Event, Field, Kind, Line, terse};

/// A verb, and the token at which its sentence starts. Several can be glued into one line.
struct Sentence {
    kind: Kind,
    start: usize,
    verb: usize,
}

pub fn events(line: &Rc<Line>, tokens: &[Token]) -> Vec<Event> {
    let sentences = sentences(tokens);
    if sentences.is_empty() {
        return without_verb(line, tokens).into_iter().collect();
    }
    let ends = sentences[1..]
        .iter()
        .map(|next| next.start)
        .chain([tokens.len()]);
    let read = |(sentence, end): (&Sentence, usize)| {
        let own = &tokens[sentence.start..end];
        match sentence.kind {
            Kind::Switch => Fields::of_switch(&line.text, own).event(Kind::Switch, line),
            Kind::Set if sentence.start < sentence.verb => {
                set_after_subject(line, own, &tokens[sentence.verb])
            }
            Kind::Set => set(line, own),
            Kind::Running => running(line, &tokens[..end], sentence),
            kind => Fields::of(own).event(kind, line),
        }
    };
    sentences.iter().zip(ends).filter_map(read).collect()
}

fn sentences(tokens: &[Token]) -> Vec<Sentence> {
    let mut sentences: Vec<Sentence> = Vec::new();
    for verb in 0..tokens.len() {
        let Some(kind) = verb_at(tokens, verb) else {
            continue;
        };
        let previous = sentences.last();
        let since = previous.map_or(0, |previous| previous.verb + 1);
        let mut pids = (since..verb).filter(|&at| names_thread(&tokens[at..verb]));
        // In "switch to task 3, now running" the only thread belongs to the first verb.
        if previous.is_some_and(|previous| previous.start == previous.verb)
            && pids.next().is_some()
            && kind == Kind::Running
            && pids.clone().next().is_none()
        {
            continue;
        }
        let last = pids.next_back();
        let lacks_thread = kind == Kind::Set && !has_object(&tokens[verb..]);
        // "[PID = 1] SET COUNTER = 2, SET PRIORITY = 1" is one sentence.
        if lacks_thread && last.is_none() && previous.is_some_and(|it| it.kind == Kind::Set) {
            continue;
        }
        let subject = match last {
            // In "counter of task 3 set to 5" the sentence starts before its thread.
            Some(_) if lacks_thread && previous.is_none() => Some(0),
            _ => last.filter(|_| lacks_thread || kind == Kind::Running),
        };
        sentences.push(Sentence {
            kind,
            start: subject.unwrap_or(verb),
            verb,
        });
    }
    sentences
}

/// Whether a thread follows the verb that `tokens` start with, other than the next verb's subject.
fn has_object(tokens: &[Token]) -> bool {
    let next_verb = (1..tokens.len()).find(|&at| matches!(tokens[at].word, Word::Verb(_)));
    let own = &tokens[..next_verb.unwrap_or(tokens.len())];
    let leads_next = |at: usize| next_verb.is_some() && at > 1 && at + 2 == own.len();
    (1..own.len()).any(|at| names_thread(&own[at..]) && !leads_next(at))
}

fn verb_at(tokens: &[Token], at: usize) -> Option<Kind> {
    let kind = match (tokens[at].word, tokens.get(at + 1).map(|next| next.word)) {
        (Word::Verb(kind), _) => kind,
        (Word::Move, Some(Word::To | Word::Old)) => Kind::Switch,
        _ => return None,
    };
    let before = tokens[..at]
        .iter()
        .rfind(|token| token.word != Word::Filler);
    before
        .is_none_or(|token| token.word != Word::Remark)
        .then_some(kind)
}

/// Whether `tokens` start with a thread, such as "PID = 3" or "pid is 3".
fn names_thread(tokens: &[Token]) -> bool {
    let value = || tokens[1..].iter().find(|token| token.word != Word::Filler);
    tokens[0].word == Word::Key(Key::Pid)
        && matches!(value().map(|token| token.word), Some(Word::Number(_)))
}

fn set(line: &Rc<Line>, tokens: &[Token]) -> Option<Event> {
    let event = Fields::of_set(tokens).event(Kind::Set, line)?;
    // "SET [P=1]" is a refill that keeps its numbers to itself; "set task 1" could be anything.
    let bare = line.text[tokens[0].span.clone()].ends_with("SET")
        && terse::is_tag(&line.text, &tokens[1..]);
    (bare || event.counter.is_some() || event.priority.is_some()).then_some(event)
}

/// Reads a refill that names its thread first: "Task 3: counter set to 5". A counter set to 0 with
/// no priority is not a refill: the thread is giving up its last tick.
fn set_after_subject(line: &Rc<Line>, tokens: &[Token], verb: &Token) -> Option<Event> {
    let event = Fields::of_set(tokens).event(Kind::Set, line)?;
    let stated_after = |field: &Field| field.span.end > verb.span.end;
    let counter = event.counter.as_ref().filter(|it| stated_after(it))?;
    (counter.value > 0 || event.priority.as_ref().is_some_and(stated_after)).then_some(event)
}

fn running(line: &Rc<Line>, tokens: &[Token], sentence: &Sentence) -> Option<Event> {
    let mut fields = Fields::of(&tokens[sentence.start..]);
    let before = &tokens[..sentence.verb];
    // "[3] is running"
    if let [.., number, is] = before
        && is.word == Word::Filler
        && line.text[..number.span.start].trim_end().ends_with('[')
    {
        fields.assume_pid(number);
    }
    let user = before
        .iter()
        .rev()
        .take(8)
        .any(|token| token.word == Word::User);
    fields.event(if user { Kind::User } else { Kind::Running }, line)
}

fn without_verb(line: &Rc<Line>, tokens: &[Token]) -> Option<Event> {
    let has = |word| tokens.iter().any(|token| token.word == word);
    if has(Word::User) {
        return Fields::of(tokens).event(Kind::User, line);
    }
    // "[PID = 3] auto_inc_local_var = 7"
    let event =
        has(Word::Key(Key::Local)).then(|| Fields::of(tokens).event(Kind::Running, line))??;
    (event.local.is_some() && line.text.contains("auto_inc")).then_some(event)
}
