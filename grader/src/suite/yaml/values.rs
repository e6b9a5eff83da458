//! Lists a YAML text's single values, and refuses a text that would take too long to read.

use std::collections::HashMap;
use std::ops::Range;

use super::outline::{Kind, Outline};

const MAX_DEPTH: usize = 32;
/// How many values all aliases together may stand for.
const MAX_REPEATED: usize = 100_000;
/// A long text counts as one more value for each so many bytes.
const VALUE_BYTES: usize = 256;

/// A text or number that is no key.
pub struct Value {
    /// The bytes of the nearest key above it, and how many lists and groups of keys it lies in.
    pub key: Range<usize>,
    pub depth: usize,
    pub span: Range<usize>,
    /// The line on which it ends.
    pub line: usize,
    pub quoted: bool,
}

/// A list or a group of keys whose end has not come yet.
struct Open {
    has_keys: bool,
    key: Range<usize>,
    items: usize,
    /// How many values it holds, with its aliases written out.
    size: usize,
    name: Option<Vec<u8>>,
}

/// The values up to the first syntax error, or the line at which a limit is passed and why.
pub fn values(text: &str) -> Result<Vec<Value>, (usize, String)> {
    let (mut values, mut open) = (Vec::new(), Vec::<Open>::new());
    let (mut sizes, mut repeated) = (HashMap::new(), 0);
    for piece in Outline::new(text) {
        let refuse = |why: String| Err((piece.line, why));
        let key = open.last().map_or(0..0, |parent| parent.key.clone());
        let (size, name) = match piece.kind {
            Kind::OpenList | Kind::OpenKeys if open.len() == MAX_DEPTH => {
                return refuse(format!(
                    "lists and keys are nested deeper than the limit of {MAX_DEPTH} levels"
                ));
            }
            Kind::OpenList | Kind::OpenKeys => {
                // An alias inside what it names would stand for values without end.
                sizes.extend(piece.name.clone().map(|name| (name, MAX_REPEATED + 1)));
                open.push(Open {
                    has_keys: piece.kind == Kind::OpenKeys,
                    key,
                    items: 0,
                    size: 1,
                    name: piece.name,
                });
                continue;
            }
            Kind::Close => open.pop().map_or((0, None), |it| (it.size, it.name)),
            Kind::Alias => {
                let size = piece.name.and_then(|name| sizes.get(&name).copied());
                repeated += size.unwrap_or(0);
                if repeated > MAX_REPEATED {
                    return refuse(format!(
                        "aliases (`*name`) repeat more than the limit of {MAX_REPEATED} values"
                    ));
                }
                (size.unwrap_or(0), None)
            }
            Kind::Unquoted | Kind::Quoted => {
                match open.last_mut() {
                    Some(it) if it.has_keys && it.items % 2 == 0 => it.key = piece.span.clone(),
                    _ => values.push(Value {
                        key,
                        depth: open.len(),
                        span: piece.span.clone(),
                        line: piece.line,
                        quoted: piece.kind == Kind::Quoted,
                    }),
                }
                (1 + piece.span.len() / VALUE_BYTES, piece.name)
            }
        };
        sizes.extend(name.map(|name| (name, size)));
        if let Some(parent) = open.last_mut() {
            parent.items += 1;
            parent.size += size;
        }
    }
    Ok(values)
}
