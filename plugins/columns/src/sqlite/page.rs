//! The pages of b-trees, as SQLite's file format defines them.

use std::ops::Range;

use arc_coding::bytes::Endian;

use super::record::take_varint;

pub const MAX_PAGE_LEN: usize = 1 << 16;
/// The length of the header of a file, which the first page has before its own.
pub const FILE_HEADER_LEN: usize = 100;

/// The first byte of a page's header.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Kind(u8);

impl Kind {
    pub fn new(byte: u8) -> Option<Self> {
        matches!(byte, 2 | 5 | 10 | 13).then_some(Self(byte))
    }

    pub fn byte(self) -> u8 {
        self.0
    }

    pub fn has_children(self) -> bool {
        self.0 & 8 == 0
    }

    pub fn has_rowids(self) -> bool {
        self.0 & 1 == 1
    }

    pub fn has_records(self) -> bool {
        !(self.has_children() && self.has_rowids())
    }

    pub fn header_len(self) -> usize {
        if self.has_children() { 12 } else { 8 }
    }

    /// The bytes of a payload of `len` that stay in a page with `usable` bytes.
    fn local_len(self, len: u64, usable: u64) -> u64 {
        let most = if self.has_rowids() { usable - 35 } else { (usable - 12) * 64 / 255 - 23 };
        let least = (usable - 12) * 32 / 255 - 23;
        if len <= most {
            return len;
        }
        Some(least + (len - least) % (usable - 4)).filter(|&local| local <= most).unwrap_or(least)
    }
}

/// Places are counted from the start of the page.
pub struct Cell {
    pub span: Range<usize>,
    pub child: Option<u32>,
    pub rowid: Option<u64>,
    /// Where the cell goes on after its child, if it has a payload.
    pub after_child: usize,
    /// The payload, if all of it is in this page.
    pub record: Option<Range<usize>>,
}

pub struct Page<'a> {
    /// Without the bytes that the database reserves at its end.
    pub bytes: &'a [u8],
    /// Where its header starts.
    pub start: usize,
    pub kind: Kind,
    pub cells: Vec<Cell>,
    /// The indices of the cells, from the end of the page on.
    pub order: Vec<usize>,
}

impl<'a> Page<'a> {
    /// Reads a page, if it has cells and they neither overlap nor leave it.
    pub fn read(bytes: &'a [u8], start: usize) -> Option<Self> {
        let kind = Kind::new(*bytes.get(start)?)?;
        let mut page = Self { bytes, start, kind, cells: Vec::new(), order: Vec::new() };
        let count = usize::from(Endian::Big.u16(bytes, start + 3)?);
        let pointers = bytes.get(start + kind.header_len()..)?.get(..2 * count)?;
        let pointers_end = start + kind.header_len() + pointers.len();
        let content = page.content_start().max(pointers_end);
        for &pointer in pointers.as_chunks().0 {
            let at = Some(usize::from(u16::from_be_bytes(pointer))).filter(|&at| at >= content)?;
            page.cells.push(page.cell_at(at)?);
        }
        page.order = (0..count).collect();
        page.order.sort_by_key(|&index| std::cmp::Reverse(page.cells[index].span.start));
        let is_apart =
            |pair: &[usize]| page.cells[pair[1]].span.end <= page.cells[pair[0]].span.start;
        (count > 0 && page.order.windows(2).all(is_apart)).then_some(page)
    }

    fn cell_at(&self, start: usize) -> Option<Cell> {
        let mut rest = self.bytes.get(start..)?;
        let position = |rest: &[u8]| self.bytes.len() - rest.len();
        let mut cell =
            Cell { span: start..start, child: None, rowid: None, after_child: start, record: None };
        if self.kind.has_children() {
            cell.child = Some(Endian::Big.u32(rest.split_off(..4)?, 0)?);
            cell.after_child += 4;
        }
        let len = if self.kind.has_records() { Some(take_varint(&mut rest)?) } else { None };
        if self.kind.has_rowids() {
            cell.rowid = Some(take_varint(&mut rest)?);
        }
        if let Some(len) = len {
            let (local, payload_start) =
                (self.kind.local_len(len, self.bytes.len() as u64), position(rest));
            // The number of the first overflow page follows a payload that goes on there.
            rest.split_off(..local as usize + if local < len { 4 } else { 0 })?;
            cell.record = (local == len).then_some(payload_start..position(rest));
        }
        cell.span.end = position(rest);
        Some(cell)
    }

    fn field(&self, at: usize, len: usize) -> u64 {
        Endian::Big.read(self.bytes, self.start + at, len).unwrap_or(0)
    }

    pub fn first_free(&self) -> u64 {
        self.field(1, 2)
    }

    pub fn content_start(&self) -> usize {
        self.field(5, 2) as usize
    }

    pub fn fragments(&self) -> u64 {
        self.field(7, 1)
    }

    pub fn last_child(&self) -> Option<u32> {
        self.kind.has_children().then(|| self.field(8, 4) as u32)
    }

    /// The space between the pointers and the lowest cell.
    pub fn free_space(&self) -> Range<usize> {
        let lowest =
            self.order.last().map_or(self.bytes.len(), |&index| self.cells[index].span.start);
        self.start + self.kind.header_len() + 2 * self.cells.len()..lowest
    }
}
