//! PE's base relocations: for each page, where it holds addresses. Those are mostly just the
//! numbers that look like one.

use arc_plugin_api::Result;

use super::outside;
use crate::layout::{Layout, Region};
use crate::pass::{Pass, Stream, out_of_range, read};

const PAGE_LEN: usize = 4096;

/// A page's address, and the length of its list with this header.
const HEADER_LEN: usize = 8;

/// The top four bits of an entry for an address of 32 and of 64 bits.
const NARROW_TYPE: u16 = 0x3000;
const WIDE_TYPE: u16 = 0xa000;

pub(crate) fn code(pass: &mut impl Pass, layout: &Layout, region: &Region) -> Result<()> {
    let (mut at, end) = (region.range.start, region.range.end);
    let (mut page, mut searched) = (0, 0);
    let mut candidates = Vec::new();
    while end - at >= HEADER_LEN {
        let len = Some(pass.load(at + 4, 4) as usize)
            .filter(|len| (HEADER_LEN..=end - at).contains(len) && len % 2 == 0);
        let len = 2 * pass.bounded(Stream::Names, len.unwrap_or(0) / 2, (end - at) / 2)?;
        if len < HEADER_LEN {
            break;
        }
        page = pass.field(Stream::Numbers, at, 4, page)?;
        pass.store_number(at + 4, 4, len as u64)?;

        candidates.clear();
        let place = region.links[0].wrapping_add(page).wrapping_sub(layout.base) as u32;
        if let Some(offset) = layout.offset_of(place, 1).filter(|&offset| offset >= searched) {
            let bytes = outside(pass.image(), &region.range, offset as u64);
            searched = offset + find_candidates(bytes, layout.wide, region.links, &mut candidates);
        }
        code_entries(pass, at + HEADER_LEN, at + len, &candidates)?;
        at += len;
    }
    pass.copy(Stream::Data, at..end)
}

/// Lists an entry for each address in the page at the start of `bytes`, and returns its length.
fn find_candidates(
    bytes: &[u8],
    wide: bool,
    [start, size]: [u64; 2],
    entries: &mut Vec<u16>,
) -> usize {
    let len = bytes.len().min(PAGE_LEN);
    for at in 0..len {
        let value = if wide { read(bytes, at, 8) } else { read(bytes, at, 4) };
        if value.is_some_and(|value| value.wrapping_sub(start) < size) {
            entries.push(if wide { WIDE_TYPE } else { NARROW_TYPE } | at as u16);
        }
    }
    len
}

/// Codes each entry as one more than the candidates that it skips, or as zero and its bytes.
fn code_entries(
    pass: &mut impl Pass,
    start: usize,
    end: usize,
    mut candidates: &[u16],
) -> Result<()> {
    for at in (start..end).step_by(2) {
        let step = pass.plan(|image| candidates.binary_search(&(read(image, at, 2)? as u16)).ok());
        match pass.bounded(
            Stream::Relocations,
            step.map_or(0, |step| step + 1),
            candidates.len(),
        )? {
            0 => pass.copy(Stream::Numbers, at..at + 2)?,
            step => {
                let entry = candidates.split_off(..step).and_then(<[u16]>::last);
                pass.store(at, &entry.ok_or_else(out_of_range)?.to_le_bytes())?;
            }
        }
    }
    Ok(())
}
