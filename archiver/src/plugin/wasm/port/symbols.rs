//! The custom sections of a module that was linked with `--emit-relocs`: its symbols and their uses.

use wasmparser::{
    DefinedDataSymbol, Linking, LinkingSectionReader, RelocationEntry, RelocationType, SymbolFlags,
    SymbolInfo,
};

use super::error::Result;
use super::part::{Form, Link, Target};

#[derive(Default)]
pub(super) struct Symbols<'a> {
    table: Vec<SymbolInfo<'a>>,
    /// Of each data segment, in bytes.
    pub(super) alignments: Vec<u64>,
}

impl<'a> Symbols<'a> {
    pub(super) fn read(section: LinkingSectionReader<'a>) -> Result<Self> {
        let mut symbols = Self::default();
        for subsection in section {
            match subsection? {
                Linking::SymbolTable(table) => {
                    symbols.table = table.into_iter().collect::<wasmparser::Result<_>>()?;
                }
                Linking::SegmentInfo(segments) => {
                    for segment in segments {
                        symbols.alignments.push(1 << segment?.alignment.min(u32::BITS));
                    }
                }
                _ => {}
            }
        }
        Ok(symbols)
    }

    /// Where the static of this name lies.
    pub(super) fn data(&self, wanted: &str) -> Option<DefinedDataSymbol> {
        self.table.iter().find_map(|symbol| match *symbol {
            SymbolInfo::Data { name, symbol, .. } if name == wanted => symbol,
            _ => None,
        })
    }

    pub(super) fn link(&self, entry: RelocationEntry) -> Link {
        use RelocationType::*;
        let symbol = self.table.get(entry.index as usize).copied();
        let target = match (entry.ty, symbol) {
            (TypeIndexLeb, _) => Target::Signature(entry.index),
            (TableIndexSleb | TableIndexI32, Some(SymbolInfo::Func { index, .. })) => {
                Target::Pointer(index)
            }
            (
                MemoryAddrLeb | MemoryAddrSleb | MemoryAddrI32,
                Some(SymbolInfo::Data { flags, name, symbol }),
            ) => address(name, flags, symbol, entry.addend),
            // A decoder has one table and one global.
            (TableNumberLeb, _)
            | (GlobalIndexLeb, Some(SymbolInfo::Global { name: Some("__stack_pointer"), .. })) => {
                Target::Fixed(0)
            }
            _ => Target::Unsupported("an unusual relocation"),
        };
        let form = match entry.ty {
            TableIndexI32 | MemoryAddrI32 => Form::Word,
            TableIndexSleb | MemoryAddrSleb => Form::Signed,
            _ => Form::Unsigned,
        };
        Link { target, form }
    }
}

fn address(
    name: &str,
    flags: SymbolFlags,
    symbol: Option<DefinedDataSymbol>,
    addend: i64,
) -> Target {
    match (name, symbol) {
        ("__heap_base", _) if addend == 0 => Target::HeapStart,
        ("__heap_end", _) if addend == 0 => Target::HeapEnd,
        (_, Some(symbol)) if !flags.contains(SymbolFlags::ABSOLUTE) => {
            Target::Data { segment: symbol.index, offset: i64::from(symbol.offset) + addend }
        }
        _ => Target::Unsupported("an address that lies in none of its data"),
    }
}
