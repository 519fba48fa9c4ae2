//! ELF's 64-bit symbols: the offset of a name, four bytes of kind and section, an address, a size.

use std::ops::Range;

use arc_plugin_api::Result;

use super::{records, records_end};
use crate::code::{Cursors, Image, code_step};
use crate::layout::Layout;
use crate::marks::Ruler;
use crate::pass::{Pass, Stream, read};

pub(super) const SYMBOL_LEN: usize = 24;

/// The low four bits of the kind of a function.
const FUNCTION: u64 = 2;

/// The places of the table's functions.
pub(crate) fn starts(
    image: &[u8],
    layout: &Layout,
    range: Range<usize>,
) -> impl Iterator<Item = u32> {
    records(&range, SYMBOL_LEN).filter_map(|at| function(image, layout, at))
}

fn function(image: &[u8], layout: &Layout, at: usize) -> Option<u32> {
    let is_function = read(image, at + 4, 1)? & 0xf == FUNCTION && read(image, at + 20, 4)? == 0;
    layout.place_of(read(image, at + 8, 8).filter(|&address| is_function && address != 0)?)
}

/// Codes a table whose names count from the offset `names`, and are mostly among `strings`.
pub(crate) fn code(
    pass: &mut impl Pass,
    image: &Image<'_>,
    range: Range<usize>,
    strings: &Ruler,
    names: u32,
) -> Result<usize> {
    let Image { layout, map, .. } = image;
    let (mut name, mut address, mut cursors) = (names, 0, Cursors::default());
    for at in records(&range, SYMBOL_LEN) {
        let next = names.wrapping_add(pass.load(at, 4) as u32);
        name = code_step(pass, Stream::Names, &[strings], name, next)?;
        pass.store_number(at, 4, name.wrapping_sub(names).into())?;
        pass.copy(Stream::Relocations, at + 4..at + 8)?;
        let entry = pass.plan(|bytes| map.entries.index_of(function(bytes, layout, at)?));
        if pass.bounded(Stream::Relocations, entry.is_some().into(), 1)? == 1 {
            let entry =
                cursors.code(pass, Stream::Functions, entry.unwrap_or(0), 0, map.entries.len())?;
            let start = map.entries.select(entry)?;
            let end = start.wrapping_add(pass.load(at + 16, 4) as u32);
            let end = map.code_end(pass, Stream::Relocations, start, end)?;
            pass.store_number(at + 8, 8, layout.address_of(start))?;
            pass.store_number(at + 16, 8, end.wrapping_sub(start).into())?;
        } else {
            address = pass.field(Stream::Numbers, at + 8, 8, address)?;
            pass.field(Stream::Numbers, at + 16, 8, 0)?;
        }
    }
    Ok(records_end(&range, SYMBOL_LEN))
}
