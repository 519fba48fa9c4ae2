//! ELF's relocations: an address to patch, a type and a symbol, and for 64 bits an addend.

use std::ops::Range;

use arc_plugin_api::Result;

use super::{records, records_end};
use crate::code::{Image, Usage};
use crate::layout::Layout;
use crate::pass::{Pass, Stream, out_of_range, read};

const WIDE_LEN: usize = 24;
const NARROW_LEN: usize = 8;

/// What the addend is. A pointer has no symbol, and many linkers also write it to the patched slot.
const NUMBER: u64 = 0;
const POINTER: u64 = 1;
const POINTER_IN_SLOT: u64 = 2;
const ADDEND_KINDS: u64 = 3;

/// The places that the table's pointers point to.
pub(crate) fn targets(
    image: &[u8],
    layout: &Layout,
    range: Range<usize>,
) -> impl Iterator<Item = u32> {
    records(&range, WIDE_LEN).filter(|_| layout.wide).filter_map(|at| pointer(image, layout, at))
}

fn pointer(image: &[u8], layout: &Layout, at: usize) -> Option<u32> {
    layout.place_of(read(image, at + 16, 8)?).filter(|_| read(image, at + 12, 4) == Some(0))
}

fn slot(layout: &Layout, address: u64) -> Option<usize> {
    layout.offset_of(address.wrapping_sub(layout.base) as u32, 8)
}

pub(crate) fn code(
    pass: &mut impl Pass,
    image: &mut Image<'_>,
    range: Range<usize>,
) -> Result<usize> {
    let layout = image.layout;
    if !layout.wide {
        return code_narrow(pass, range);
    }
    let (mut address, mut symbol) = (0, 0);
    for at in records(&range, WIDE_LEN) {
        address = pass.field(Stream::Relocations, at, 8, address)?;
        let slot = slot(layout, address);
        let target = pass.plan(|bytes| pointer(bytes, layout, at));
        let addend_kind = match (target, slot) {
            (None, _) => NUMBER,
            (_, Some(slot)) if pass.load(slot, 8) == pass.load(at + 16, 8) => POINTER_IN_SLOT,
            _ => POINTER,
        };
        let kinds =
            pass.number(Stream::Relocations, pass.load(at + 8, 4) * ADDEND_KINDS + addend_kind)?;
        pass.store_number(at + 8, 4, kinds / ADDEND_KINDS)?;
        if kinds % ADDEND_KINDS == NUMBER {
            symbol = pass.field(Stream::Names, at + 12, 4, symbol)?;
            pass.field(Stream::Numbers, at + 16, 8, 0)?;
            continue;
        }
        let reference = image.symbols.refer(pass, Usage::Pointer, &image.map, 0, target)?;
        let pointer = layout.address_of(reference.place().ok_or_else(out_of_range)?);
        pass.store_number(at + 12, 4, 0)?;
        pass.store_number(at + 16, 8, pointer)?;
        if kinds % ADDEND_KINDS == POINTER_IN_SLOT {
            let slot = slot.ok_or_else(out_of_range)?;
            pass.store_number(slot, 8, pointer)?;
            image.covered.insert_all(slot..slot + 8);
        }
    }
    Ok(records_end(&range, WIDE_LEN))
}

fn code_narrow(pass: &mut impl Pass, range: Range<usize>) -> Result<usize> {
    let (mut address, mut symbol) = (0, 0);
    for at in records(&range, NARROW_LEN) {
        address = pass.field(Stream::Relocations, at, 4, address)?;
        pass.copy(Stream::Relocations, at + 4..at + 5)?;
        symbol = pass.field(Stream::Names, at + 5, 3, symbol)?;
    }
    Ok(records_end(&range, NARROW_LEN))
}
