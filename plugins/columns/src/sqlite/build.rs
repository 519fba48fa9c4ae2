//! Building pages from their columns.

use arc_coding::bytes::Endian;
use arc_plugin_api::{Error, Result};

use super::layout;
use super::page::{FILE_HEADER_LEN, Kind, MAX_PAGE_LEN};
use super::record::{self, MAX_FIELDS};
use crate::block::Reader;
use crate::output::Output;
use crate::recipe::Column;
use crate::spelling::MAX_TEXT_LEN;
use crate::value::{FIRST_SPELLED, INTEGER, MARKED, STRING, Value};

/// Decodes pages and plain bytes until they fill `lane`. The block has so many `columns`.
pub fn fill(reader: &mut Reader<'_>, columns: usize, mut lane: &mut [u8]) -> Result<()> {
    let mut builder = Builder {
        reader,
        columns,
        record: record::Builder::default(),
        cells: Vec::new(),
        ends: Vec::new(),
    };
    while !lane.is_empty() {
        let last_tree = columns - usize::from(layout::FIRST_FIELD);
        match builder.reader.bounded(layout::TREE, last_tree, "a tree")? as Column {
            0 => {
                let value = builder.reader.next(layout::BYTES)?;
                let bytes = string(builder.reader, value)?;
                take(&mut lane, bytes.len())?.copy_from_slice(bytes);
            }
            first => builder.page(first, &mut lane)?,
        }
    }
    Ok(())
}

fn overflow() -> Error {
    Error::corrupt("a page or its lane overflows")
}

fn take<'a>(bytes: &mut &'a mut [u8], len: usize) -> Result<&'a mut [u8]> {
    bytes.split_off_mut(..len).ok_or_else(overflow)
}

fn take_last<'a>(bytes: &mut &'a mut [u8], len: usize) -> Result<&'a mut [u8]> {
    bytes.len().checked_sub(len).and_then(|rest| bytes.split_off_mut(rest..)).ok_or_else(overflow)
}

fn string<'a>(reader: &'a Reader<'_>, value: Value) -> Result<&'a [u8]> {
    value
        .is_string()
        .then(|| reader.string(value))
        .ok_or_else(|| Error::corrupt("bytes are missing"))
}

struct Builder<'a, 'lane> {
    reader: &'a mut Reader<'lane>,
    columns: usize,
    record: record::Builder,
    /// The cells of the page, in the order of their keys...
    cells: Vec<u8>,
    /// ...and where each starts, which is where the one before ends.
    ends: Vec<usize>,
}

impl Builder<'_, '_> {
    fn page(&mut self, first: Column, lane: &mut &mut [u8]) -> Result<()> {
        let kind = Kind::new(self.reader.bounded(layout::KIND, 255, "a page type")? as u8);
        let kind = kind.ok_or_else(|| Error::corrupt("a page is of an unknown type"))?;
        let len = self.reader.bounded(layout::PAGE_LEN, 2 * MAX_PAGE_LEN + 1, "a page's length")?;
        let start = len % 2 * FILE_HEADER_LEN;
        let mut page = take(lane, (len / 2).checked_sub(start).ok_or_else(overflow)?)?;
        let header = take(&mut page, kind.header_len())?;
        let count =
            self.reader.bounded(first + layout::CELLS, page.len() / 2, "a number of cells")?;
        let pointers = take(&mut page, 2 * count)?;

        self.cells.clear();
        self.ends.clear();
        self.ends.push(0);
        for _ in 0..count {
            self.cell(kind, first, page.len())?;
            self.ends.push(self.cells.len());
        }
        if kind.has_children() {
            header[8..].copy_from_slice(&self.child(first)?);
        }
        let free_start = start + header.len() + pointers.len();
        let lowest = self.place_cells(page, free_start, pointers.as_chunks_mut().0)?;

        let first_free =
            self.reader.bounded(layout::FIRST_FREE, u16::MAX.into(), "a free block")?;
        let content_start = lowest - self.reader.bounded(layout::SLACK, lowest, "the slack")?;
        header[0] = kind.byte();
        for (at, field) in [(1, first_free), (3, count), (5, content_start)] {
            Endian::Big.write(&mut header[at..at + 2], field as u64);
        }
        header[7] = self.reader.bounded(layout::FRAGMENTS, 255, "a number of fragments")? as u8;
        Ok(())
    }

    fn child(&mut self, first: Column) -> Result<[u8; 4]> {
        let child = self.reader.bounded(first + layout::CHILD, u32::MAX as usize, "a child")?;
        Ok((child as u32).to_be_bytes())
    }

    /// Adds a cell to those of the page, which may have `room` bytes in all.
    fn cell(&mut self, kind: Kind, first: Column, room: usize) -> Result<()> {
        if kind.has_children() {
            let child = self.child(first)?;
            self.cells.extend(child);
        }
        let mut fields = 0;
        if kind.has_records() {
            let value = self.reader.next(first + layout::FIELD_COUNT)?;
            if value.is_string() {
                let bytes = self.reader.string(value);
                if self.cells.len() + bytes.len() > room {
                    return Err(overflow());
                }
                self.cells.extend_from_slice(bytes);
                return Ok(());
            }
            let most = MAX_FIELDS.min(self.columns - usize::from(first + layout::FIRST_FIELD));
            if value.form != INTEGER || !(0..=most as i64).contains(&value.number) {
                return Err(Error::corrupt("a number of fields is out of range"));
            }
            fields = value.number as Column;
        }
        let rowid =
            kind.has_rowids().then(|| self.reader.next(first + layout::ROWID)).transpose()?;
        for field in 0..fields {
            self.field(first + layout::FIRST_FIELD + field, room)?;
        }
        if kind.has_records() {
            record::put_varint(&mut self.cells, self.record.len() as u64);
        }
        if let Some(rowid) = rowid {
            record::put_varint(&mut self.cells, rowid.number as u64);
        }
        if kind.has_records() {
            self.record.finish(&mut self.cells);
        }
        if self.cells.len() > room { Err(overflow()) } else { Ok(()) }
    }

    #[inline]
    fn field(&mut self, column: Column, room: usize) -> Result<()> {
        let value = self.reader.next(column)?;
        match value.form {
            STRING | MARKED => {
                let bytes = self.reader.string(value);
                if self.record.len() + bytes.len() > room {
                    return Err(overflow());
                }
                self.record.add_string(bytes, value.form == STRING);
            }
            FIRST_SPELLED.. => {
                let mut text = [0; MAX_TEXT_LEN];
                let mut out = Output::new(&mut text);
                self.reader.spell(value, &mut out)?;
                let len = out.position();
                self.record.add_string(text.get(..len).ok_or_else(overflow)?, true);
            }
            _ => self.record.add(value),
        }
        Ok(())
    }

    /// Fills `space`, which starts at `offset` in the page, from its end. Gives the offset of the
    /// lowest cell.
    fn place_cells(
        &mut self,
        mut space: &mut [u8],
        offset: usize,
        pointers: &mut [[u8; 2]],
    ) -> Result<usize> {
        let is_packed = self.reader.bounded(layout::IS_PACKED, 1, "a flag")? == 1;
        let mut index = 0;
        for place in 0..pointers.len() {
            if is_packed {
                index = place;
            } else {
                let next = self.reader.next(layout::STEP)?.number.checked_add(index as i64);
                let next = next
                    .and_then(|next| usize::try_from(next).ok())
                    .filter(|&next| next < pointers.len());
                index = next.ok_or_else(|| Error::corrupt("a cell is out of range"))?;
                let gap_len = self.reader.bounded(layout::GAP_LEN, space.len(), "a gap")?;
                self.gap(take_last(&mut space, gap_len)?)?;
            }
            let cell = &self.cells[self.ends[index]..self.ends[index + 1]];
            take_last(&mut space, cell.len())?.copy_from_slice(cell);
            pointers[index] = ((offset + space.len()) as u16).to_be_bytes();
        }
        self.gap(space)?;
        Ok(offset + space.len())
    }

    fn gap(&mut self, gap: &mut [u8]) -> Result<()> {
        if gap.is_empty() {
            return Ok(());
        }
        let value = self.reader.next(layout::GAP)?;
        if value != Value::NULL {
            let bytes = Some(string(self.reader, value)?).filter(|bytes| bytes.len() == gap.len());
            gap.copy_from_slice(bytes.ok_or_else(|| Error::corrupt("a gap has the wrong length"))?);
        }
        Ok(())
    }
}
