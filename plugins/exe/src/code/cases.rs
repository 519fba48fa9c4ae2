//! Tables of addresses in code, coded as jumps from the instruction that first refers to them.

use arc_plugin_api::Result;

use super::image::Image;
use super::jumps::Jumps;
use crate::layout::Layout;
use crate::pass::{Pass, Stream, out_of_range, read};

/// How a table holds an address.
#[derive(Clone, Copy)]
pub(crate) enum Cell {
    /// In four bytes, counting from the start of the table.
    Relative,
    Absolute32,
    Absolute64,
}

impl Cell {
    const ALL: [Self; 3] = [Self::Relative, Self::Absolute32, Self::Absolute64];

    pub fn width(self) -> usize {
        if let Self::Absolute64 = self { 8 } else { 4 }
    }

    /// Where the cell at `at` points, in the table at the place `table`.
    #[inline]
    pub fn target(self, image: &[u8], at: usize, table: u32, layout: &Layout) -> Option<u32> {
        match self {
            Self::Relative => Some(table.wrapping_add(read(image, at, 4)? as u32)),
            Self::Absolute32 => layout.place_of(read(image, at, 4)?),
            Self::Absolute64 => layout.place_of(read(image, at, 8)?),
        }
    }

    fn value(self, target: u32, table: u32, layout: &Layout) -> u64 {
        match self {
            Self::Relative => target.wrapping_sub(table).into(),
            Self::Absolute32 | Self::Absolute64 => layout.address_of(target),
        }
    }
}

pub(crate) struct CaseTable {
    pub place: u32,
    pub cell: Cell,
    pub count: u32,
}

/// Codes whether the data at `place` is one of `tables`, and if so its cells.
pub(super) fn code(
    pass: &mut impl Pass,
    image: &mut Image<'_>,
    jumps: &mut Jumps,
    from: u32,
    place: u32,
    tables: &[CaseTable],
) -> Result<()> {
    let (layout, kinds) = (image.layout, Cell::ALL.len());
    let table =
        tables.binary_search_by_key(&place, |table| table.place).map(|index| &tables[index]);
    let shape = table.map_or(0, |table| table.count as usize * kinds + table.cell as usize);
    let shape = pass.bounded(Stream::Tables, shape, layout.len)?;
    let (count, cell) = (shape / kinds, Cell::ALL[shape % kinds]);
    if count == 0 {
        return Ok(());
    }
    let len = count * cell.width();
    let start = layout.offset_of(place, len).ok_or_else(out_of_range)?;
    for at in (start..start + len).step_by(cell.width()) {
        let target = pass.plan(|bytes| cell.target(bytes, at, place, layout));
        let target =
            jumps.code(pass, Stream::Cases, image, from, target)?.ok_or_else(out_of_range)?;
        pass.store_number(at, cell.width(), cell.value(target, place, layout))?;
    }
    image.covered.insert_all(start..start + len);
    Ok(())
}
