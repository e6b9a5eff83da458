//! Finds the kernel's task table in its debug information.

use addr2line::gimli::{self, AttributeValue, UnitOffset};

use super::elf::Elf;
use super::places::{Reader, load_dwarf};
use crate::recording::wire::{Field, MAX_TASKS, Table};
use crate::suite::TaskNames;

/// An array this large inside a record is taken for the thread's stack.
const STACK_BYTES: u64 = 512;
/// How many typedefs, qualifiers or nested records are followed. The file is not trusted to end
/// them.
const DEPTH: usize = 8;

/// The addresses are those at which the kernel is linked.
pub struct Found {
    pub table: Table,
    pub current: Option<u64>,
}

pub fn find(file: &Elf, names: &TaskNames) -> Option<Found> {
    let dwarf = load_dwarf(file)?;
    let mut headers = dwarf.units();
    let units = std::iter::from_fn(|| dwarf.unit(headers.next().ok()??).ok()).collect();
    let types = Types {
        dwarf: &dwarf,
        units,
        names,
    };
    let variables = types.variables();
    let rank = |wanted: &[String], name: &str| wanted.iter().position(|it| it == name);
    let tables = variables.iter().filter_map(|variable| {
        let unnamed = names.table.0.len();
        Some((
            rank(&names.table.0, &variable.name).unwrap_or(unnamed),
            types.table(variable)?,
        ))
    });
    // Of arrays that are not named, the longest is likelier to hold every task than a queue is.
    let (_, table) = tables.min_by_key(|(rank, table)| (*rank, std::cmp::Reverse(table.slots)))?;
    let currents = variables.iter().filter_map(|variable| {
        let rank = rank(&names.current.0, &variable.name)?;
        types.record(types.pointee(variable.kind)?)?;
        Some((rank, variable.address))
    });
    Some(Found {
        table,
        current: currents.min().map(|(_, address)| address),
    })
}

/// An entry of the debug information: which unit, and where in it.
#[derive(Clone, Copy)]
struct Id(usize, UnitOffset);

struct Variable {
    name: String,
    address: u64,
    kind: Id,
}

struct Types<'a> {
    dwarf: &'a gimli::Dwarf<Reader<'a>>,
    units: Vec<gimli::Unit<Reader<'a>>>,
    names: &'a TaskNames,
}

impl<'a> Types<'a> {
    fn variables(&self) -> Vec<Variable> {
        let mut found = Vec::new();
        for (index, unit) in self.units.iter().enumerate() {
            let mut entries = unit.entries();
            while let Ok(Some(entry)) = entries.next_dfs() {
                if entry.tag() == gimli::DW_TAG_variable {
                    found.extend(self.variable(Id(index, entry.offset())));
                }
            }
        }
        found
    }

    fn variable(&self, id: Id) -> Option<Variable> {
        let unit = &self.units[id.0];
        let location = self.own(id, gimli::DW_AT_location)?.exprloc_value()?;
        let address = match location.operations(unit.encoding()).next().ok()?? {
            gimli::Operation::Address { address } => address,
            gimli::Operation::AddressIndex { index } => self.dwarf.address(unit, index).ok()?,
            _ => return None,
        };
        // The linker leaves 0 as the address of a variable that it has dropped.
        (address != 0).then_some(Variable {
            name: self.name(id)?,
            address,
            kind: self.type_of(id)?,
        })
    }

    fn table(&self, variable: &Variable) -> Option<Table> {
        (self.tag(variable.kind)? == gimli::DW_TAG_array_type).then_some(())?;
        let element = self.type_of(variable.kind)?;
        let pointee = self.pointee(element);
        Some(Table {
            address: variable.address,
            slots: self.length(variable.kind)?.min(MAX_TASKS as u64),
            stride: self.size(element)?,
            holds_pointers: pointee.is_some().into(),
            ..self.record(pointee.unwrap_or(element))?
        })
    }

    /// The layout of a type, if it has the fields of a task record.
    fn record(&self, kind: Id) -> Option<Table> {
        let mut members = Vec::new();
        self.members(kind, 0, DEPTH, &mut members);
        let field = |wanted: &[String]| {
            wanted.iter().find_map(|wanted| {
                let is_wanted = |(name, _, kind): &&(String, u64, Id)| {
                    name == wanted && self.tag(*kind) == Some(gimli::DW_TAG_base_type)
                };
                let &(_, offset, kind) = members.iter().find(is_wanted)?;
                let size = self.size(kind).filter(|size| [1, 2, 4, 8].contains(size))?;
                offset
                    .is_multiple_of(size)
                    .then_some(Field { offset, size })
            })
        };
        let stacks = members
            .iter()
            .filter(|(_, _, kind)| self.array_bytes(*kind) >= Some(STACK_BYTES));
        Some(Table {
            record_size: stacks
                .map(|(_, offset, _)| *offset)
                .min()
                .or(self.size(kind))?,
            pid: field(&self.names.pid.0)?,
            counter: field(&self.names.counter.0)?,
            priority: field(&self.names.priority.0).unwrap_or_default(),
            ..Table::default()
        })
    }

    /// Collects the name, offset and type of each member, those of nested records too.
    fn members(&self, kind: Id, start: u64, depth: usize, into: &mut Vec<(String, u64, Id)>) {
        const MOST: usize = 4096;
        for child in self.children(kind) {
            let holds_data = matches!(
                self.tag(child),
                Some(gimli::DW_TAG_member | gimli::DW_TAG_inheritance)
            );
            let is_bit_field = self.own(child, gimli::DW_AT_bit_size).is_some();
            let Some(inner) = self
                .type_of(child)
                .filter(|_| holds_data && !is_bit_field && depth > 0 && into.len() < MOST)
            else {
                continue;
            };
            let offset = start.saturating_add(
                self.number(child, gimli::DW_AT_data_member_location)
                    .unwrap_or(0),
            );
            into.push((self.name(child).unwrap_or_default(), offset, inner));
            self.members(inner, offset, depth - 1, into);
        }
    }

    fn pointee(&self, kind: Id) -> Option<Id> {
        (self.tag(kind)? == gimli::DW_TAG_pointer_type).then(|| self.type_of(kind))?
    }

    fn length(&self, array: Id) -> Option<u64> {
        let range = *self.children(array).first()?;
        let last = || self.number(range, gimli::DW_AT_upper_bound)?.checked_add(1);
        self.number(range, gimli::DW_AT_count).or_else(last)
    }

    fn array_bytes(&self, kind: Id) -> Option<u64> {
        (self.tag(kind)? == gimli::DW_TAG_array_type).then_some(())?;
        self.length(kind)?
            .checked_mul(self.size(self.type_of(kind)?)?)
    }

    fn size(&self, kind: Id) -> Option<u64> {
        match self.tag(kind)? {
            gimli::DW_TAG_pointer_type => Some(size_of::<u64>() as u64),
            _ => self.number(kind, gimli::DW_AT_byte_size),
        }
    }

    /// The type of an entry, without typedefs and qualifiers.
    fn type_of(&self, mut id: Id) -> Option<Id> {
        for _ in 0..DEPTH {
            let (owner, value) = self.inherited(id, gimli::DW_AT_type)?;
            id = self.target(owner, value)?;
            let is_alias = matches!(
                self.tag(id)?,
                gimli::DW_TAG_typedef
                    | gimli::DW_TAG_volatile_type
                    | gimli::DW_TAG_const_type
                    | gimli::DW_TAG_restrict_type
                    | gimli::DW_TAG_atomic_type
            );
            if !is_alias {
                return Some(id);
            }
        }
        None
    }

    fn name(&self, id: Id) -> Option<String> {
        let (owner, value) = self.inherited(id, gimli::DW_AT_name)?;
        let name = self.dwarf.attr_string(&self.units[owner.0], value).ok()?;
        Some(gimli::Reader::to_string_lossy(&name).ok()?.into_owned())
    }

    /// An attribute of an entry or of the declaration that it completes, and which entry has it.
    fn inherited(&self, mut id: Id, name: gimli::DwAt) -> Option<(Id, AttributeValue<Reader<'a>>)> {
        for _ in 0..DEPTH {
            if let Some(value) = self.own(id, name) {
                return Some((id, value));
            }
            let origin = self.own(id, gimli::DW_AT_specification);
            id = self.target(
                id,
                origin.or_else(|| self.own(id, gimli::DW_AT_abstract_origin))?,
            )?;
        }
        None
    }

    fn target(&self, from: Id, reference: AttributeValue<Reader<'a>>) -> Option<Id> {
        match reference {
            AttributeValue::UnitRef(offset) => Some(Id(from.0, offset)),
            AttributeValue::DebugInfoRef(offset) => {
                let mut units = self.units.iter().enumerate();
                units
                    .find_map(|(index, unit)| Some(Id(index, offset.to_unit_offset(&unit.header)?)))
            }
            _ => None,
        }
    }

    fn children(&self, id: Id) -> Vec<Id> {
        let collect = || -> gimli::Result<Vec<Id>> {
            let mut tree = self.units[id.0].entries_tree(Some(id.1))?;
            let (mut children, mut found) = (tree.root()?.children(), Vec::new());
            while let Some(child) = children.next()? {
                found.push(Id(id.0, child.entry().offset()));
            }
            Ok(found)
        };
        collect().unwrap_or_default()
    }

    fn tag(&self, id: Id) -> Option<gimli::DwTag> {
        Some(self.units[id.0].entry(id.1).ok()?.tag())
    }

    fn own(&self, id: Id, name: gimli::DwAt) -> Option<AttributeValue<Reader<'a>>> {
        self.units[id.0].entry(id.1).ok()?.attr_value(name)
    }

    fn number(&self, id: Id, name: gimli::DwAt) -> Option<u64> {
        self.own(id, name)?.udata_value()
    }
}
