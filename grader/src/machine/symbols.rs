//! The kernel's variables and functions that the firmware watches or stands in for.

use std::ops::Range;

use object::{Object, ObjectSymbol, SymbolKind};

use super::elf::Elf;
use super::{sites, table};
use crate::recording::wire::Table;
use crate::suite::TaskNames;

/// Physical addresses, for those that the kernel has.
#[derive(Default)]
pub(super) struct Symbols {
    pub table: Option<Table>,
    /// Why there is no table, though the suite asks for one.
    pub missing: Option<table::Missing>,
    pub current: Option<u64>,
    pub rand: Option<u64>,
    pub panic: Option<u64>,
    pub sleep: Option<u64>,
    pub memset: Option<Range<u64>>,
    pub sites: Vec<u32>,
}

impl Symbols {
    /// `physical` says where an address at which the kernel is linked gets loaded.
    pub fn find(
        file: &Elf,
        tasks: Option<&TaskNames>,
        physical: impl Fn(u64) -> Option<u64>,
    ) -> Self {
        let find = |names: &[&str], kind: SymbolKind| {
            let named = |symbol: &_| ObjectSymbol::name(symbol).is_ok_and(|n| names.contains(&n));
            let symbol = file.symbols().filter(named).find(|it| it.kind() == kind)?;
            let start = physical(symbol.address())?;
            Some(start..start.saturating_add(symbol.size()))
        };
        let function = |names| find(names, SymbolKind::Text).map(|at| at.start);
        let (found, missing) = match tasks.map(|names| table::find(file, names)).transpose() {
            Ok(found) => (found, None),
            Err(missing) => (None, Some(missing)),
        };
        let table = found.as_ref().and_then(|found| {
            let address = physical(found.table.address)?;
            Some(Table {
                address,
                link_offset: found.table.address.wrapping_sub(address),
                ..found.table
            })
        });
        let current = match found.filter(|_| table.is_some()) {
            Some(found) => found.current.and_then(&physical),
            None => find(&["current"], SymbolKind::Data)
                .filter(|at| at.end - at.start == 8)
                .map(|at| at.start),
        };
        // The second names are the same functions in C++.
        Symbols {
            table,
            missing,
            current,
            rand: function(&["rand", "_Z4randv"]),
            panic: function(&["panic"]),
            sleep: function(&["sleep"]),
            memset: find(&["memset", "_Z6memsetPvim"], SymbolKind::Text),
            sites: sites::find(file, &physical),
        }
    }
}
