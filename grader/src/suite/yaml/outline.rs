//! A YAML text as its parser sees it, piece by piece.
//!
//! `serde_yaml` reads a whole text before it looks at any of it, which takes minutes for one that
//! nests deeply, and it does not tell where a value ends. This drives the same parser directly.

use std::ffi::CStr;
use std::marker::PhantomData;
use std::mem::MaybeUninit;
use std::ops::Range;

pub struct Piece {
    pub kind: Kind,
    /// The piece's bytes in the text, and its line, counted from 1.
    pub span: Range<usize>,
    pub line: usize,
    /// The name that `&name` gives to this piece, or that an alias refers to.
    pub name: Option<Vec<u8>>,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Kind {
    OpenList,
    OpenKeys,
    Close,
    Unquoted,
    Quoted,
    Alias,
}

/// Yields a text's pieces up to its end or its first syntax error.
pub struct Outline<'a> {
    /// The parser points to itself, so it must not move.
    parser: *mut unsafe_libyaml::yaml_parser_t,
    text: PhantomData<&'a str>,
}

impl<'a> Outline<'a> {
    pub fn new(text: &'a str) -> Self {
        let parser = Box::into_raw(Box::<unsafe_libyaml::yaml_parser_t>::new_uninit()).cast();
        // SAFETY: `parser` has room for a parser, which the first call fills in. `text` outlives it.
        unsafe {
            assert!(unsafe_libyaml::yaml_parser_initialize(parser).ok);
            unsafe_libyaml::yaml_parser_set_encoding(parser, unsafe_libyaml::YAML_UTF8_ENCODING);
            unsafe_libyaml::yaml_parser_set_input_string(parser, text.as_ptr(), text.len() as u64);
        }
        Outline {
            parser,
            text: PhantomData,
        }
    }
}

impl Iterator for Outline<'_> {
    type Item = Piece;

    fn next(&mut self) -> Option<Piece> {
        loop {
            let mut event = MaybeUninit::uninit();
            // SAFETY: The parser is initialised. A call that succeeds fills in the event, which is
            // deleted once, after `piece` has copied what it needs.
            let (ended, piece) = unsafe {
                if unsafe_libyaml::yaml_parser_parse(self.parser, event.as_mut_ptr()).fail {
                    return None;
                }
                let event = event.assume_init_mut();
                let read = (event.type_ == unsafe_libyaml::YAML_NO_EVENT, piece(event));
                unsafe_libyaml::yaml_event_delete(event);
                read
            };
            if ended || piece.is_some() {
                return piece;
            }
        }
    }
}

impl Drop for Outline<'_> {
    fn drop(&mut self) {
        // SAFETY: `new` initialised the parser in a box of its own, and nothing uses it after this.
        unsafe {
            unsafe_libyaml::yaml_parser_delete(self.parser);
            drop(Box::from_raw(self.parser));
        }
    }
}

/// # Safety
///
/// The parser has filled in `event`, and it has not been deleted.
unsafe fn piece(event: &unsafe_libyaml::yaml_event_t) -> Option<Piece> {
    let data = &event.data;
    // SAFETY: The event's type says which field of the union holds. An anchor is null or a C string.
    let (kind, name) = unsafe {
        let (kind, anchor) = match event.type_ {
            unsafe_libyaml::YAML_SEQUENCE_START_EVENT => {
                (Kind::OpenList, data.sequence_start.anchor)
            }
            unsafe_libyaml::YAML_MAPPING_START_EVENT => (Kind::OpenKeys, data.mapping_start.anchor),
            unsafe_libyaml::YAML_SEQUENCE_END_EVENT | unsafe_libyaml::YAML_MAPPING_END_EVENT => {
                (Kind::Close, std::ptr::null_mut())
            }
            unsafe_libyaml::YAML_SCALAR_EVENT => match data.scalar.style {
                unsafe_libyaml::YAML_PLAIN_SCALAR_STYLE => (Kind::Unquoted, data.scalar.anchor),
                _ => (Kind::Quoted, data.scalar.anchor),
            },
            unsafe_libyaml::YAML_ALIAS_EVENT => (Kind::Alias, data.alias.anchor),
            _ => return None,
        };
        let name = (!anchor.is_null()).then(|| CStr::from_ptr(anchor.cast()).to_bytes().to_vec());
        (kind, name)
    };
    Some(Piece {
        kind,
        span: event.start_mark.index as usize..event.end_mark.index as usize,
        line: event.end_mark.line as usize + 1,
        name,
    })
}
