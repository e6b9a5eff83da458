//! Finds an address in the kernel's source.

use std::path::Path;

use addr2line::gimli;
use object::{File, Object, ObjectSection, ObjectSymbol, Symbol, SymbolKind};

use super::Kernel;
use crate::ids::Address;
use crate::recording::Place;
use crate::submission::normal;

pub(super) type Reader<'data> = gimli::EndianSlice<'data, gimli::LittleEndian>;

pub(super) fn load_dwarf<'data>(file: &impl Object<'data>) -> Option<gimli::Dwarf<Reader<'data>>> {
    let section = |id: gimli::SectionId| {
        let data = file
            .section_by_name(id.name())
            .and_then(|found| found.data().ok());
        Ok::<_, gimli::Error>(Reader::new(data.unwrap_or(&[]), gimli::LittleEndian))
    };
    gimli::Dwarf::load(section).ok()
}

impl Kernel {
    /// The places of those `addresses` that lie in the kernel's code.
    pub(super) fn places(&self, addresses: &[Address]) -> Vec<(Address, Place)> {
        let Ok(file) = File::parse(&self.bytes[..]) else {
            return Vec::new();
        };
        let lines = load_dwarf(&file).and_then(|dwarf| addr2line::Context::from_dwarf(dwarf).ok());
        let place = |address: Address| {
            let (linked, function) = self.function_around(&file, address.0)?;
            let function = function.name().ok()?;
            let line = lines
                .as_ref()
                .and_then(|lines| lines.find_location(linked).ok()?);
            let place = Place {
                function: addr2line::demangle_auto(function.into(), None).into_owned(),
                file: line
                    .as_ref()
                    .and_then(|at| at.file)
                    .map(|file| self.shorten(file)),
                line: line.and_then(|at| at.line),
            };
            Some((address, place))
        };
        addresses.iter().copied().filter_map(place).collect()
    }

    /// For each address, the start of the function around it, or else the address itself.
    pub(super) fn function_starts(&self, addresses: &[u64]) -> Vec<u64> {
        let file = File::parse(&self.bytes[..]).ok();
        let start = |address| Some(self.function_around(file.as_ref()?, address)?.1.address());
        (addresses.iter().map(|&at| start(at).unwrap_or(at))).collect()
    }

    /// Also returns the address as it was linked. Before paging is on, a kernel runs where it was
    /// loaded.
    fn function_around<'a>(
        &self,
        file: &'a File<'a>,
        address: u64,
    ) -> Option<(u64, Symbol<'a, 'a>)> {
        let mut linked = [address, address.wrapping_add(self.link_offset)].into_iter();
        linked.find_map(|at| Some((at, function_at(file, at)?)))
    }

    pub(super) fn shorten(&self, file: &str) -> String {
        let tidy = normal(Path::new(file));
        let relative = self
            .source_root
            .as_ref()
            .and_then(|root| tidy.strip_prefix(root).ok());
        relative.unwrap_or(&tidy).display().to_string()
    }
}

/// The function around `address`, or else the assembly label before it.
fn function_at<'a>(file: &'a File<'a>, address: u64) -> Option<Symbol<'a, 'a>> {
    let section = file.sections().find(|section| {
        section.kind() == object::SectionKind::Text
            && address
                .checked_sub(section.address())
                .is_some_and(|at| at < section.size())
    })?;
    let candidates = file.symbols().filter(|symbol| {
        symbol.section_index() == Some(section.index())
            && symbol.address() <= address
            && symbol
                .name()
                .is_ok_and(|name| !name.is_empty() && !name.starts_with(['$', '.']))
    });
    // Linker scripts put markers such as `_stext` at the same address as the first function.
    candidates.max_by_key(|symbol| (symbol.address(), symbol.kind() == SymbolKind::Text))
}
