//! Finding the pages in a block, which may start anywhere in a database or hold several.

use std::ops::Range;

use arc_coding::bytes::Endian;
use arc_coding::sniff;
use arc_plugin_api::Input;

use super::page::{FILE_HEADER_LEN, MAX_PAGE_LEN, Page};

pub const MAGIC: &[u8] = b"SQLite format 3\0";
const MIN_PAGE_LEN: usize = 512;
/// The least that a page has beside its reserved bytes.
const MIN_USABLE_LEN: usize = 480;

/// How a block is cut into pages.
#[derive(Clone, Copy)]
pub struct Geometry {
    page_len: usize,
    usable_len: usize,
    /// Where the first whole page starts...
    start: usize,
    /// ...and its number, if that is known.
    number: Option<u64>,
}

pub struct FileHeader {
    geometry: Geometry,
    /// The length of the file, if the header knows it.
    pub len: Option<u64>,
}

impl FileHeader {
    pub fn read(bytes: &[u8]) -> Option<Self> {
        /// The shares of a page that a payload may take, which can be no others.
        const FRACTIONS: [u8; 3] = [64, 32, 32];
        let header = bytes.get(..FILE_HEADER_LEN).filter(|header| header.starts_with(MAGIC))?;
        let page_len = match Endian::Big.u16(header, 16)? {
            1 => MAX_PAGE_LEN,
            len => len.into(),
        };
        let usable_len = page_len.saturating_sub(header[20].into());
        if !page_len.is_power_of_two() || usable_len < MIN_USABLE_LEN || header[21..24] != FRACTIONS
        {
            return None;
        }
        // Old versions of SQLite left the number of pages stale, and then these two differ.
        let is_current = header[24..28] == header[92..96];
        let pages = Endian::Big.u32(header, 28).filter(|&pages| is_current && pages > 0);
        let geometry = Geometry { page_len, usable_len, start: 0, number: Some(1) };
        Some(Self { geometry, len: pages.map(|pages| u64::from(pages) * page_len as u64) })
    }
}

pub fn geometry(input: &Input<'_>) -> Option<Geometry> {
    if let Some(header) = FileHeader::read(input.data) {
        return Some(header.geometry);
    }
    let Some(FileHeader { geometry, .. }) = FileHeader::read(input.origin.head) else {
        return guess_geometry(input.data);
    };
    let (offset, page_len) = (input.origin.offset, geometry.page_len as u64);
    let start = (offset.wrapping_neg() % page_len) as usize;
    Some(Geometry { start, number: Some(offset.div_ceil(page_len) + 1), ..geometry })
}

/// For a piece with no header at all: looks for a sound leaf near its start, which another follows.
fn guess_geometry(data: &[u8]) -> Option<Geometry> {
    /// Pieces are long. Shorter data is not searched, which spares most files the time.
    const MIN_PIECE_LEN: usize = 256 << 10;
    const SEARCH_LEN: usize = 32 << 10;
    const MAX_TRIES: usize = 16;
    /// The pages after the first, of which half must be sound.
    const WITNESSES: usize = 4;
    if data.len() < MIN_PIECE_LEN || sniff::is_text(&data[..SEARCH_LEN / 16]) {
        return None;
    }
    // The usual leaf has no free blocks or fragments, and fewer than 1024 cells.
    let starts = memchr::memchr2_iter(10, 13, &data[..SEARCH_LEN]);
    let starts = starts.filter(|&at| matches!(data[at + 1..], [0, 0, 0..4, _, _, _, 0, ..]));
    starts.take(MAX_TRIES).find_map(|start| {
        let lens = (MIN_PAGE_LEN.ilog2()..=MAX_PAGE_LEN.ilog2()).map(|bits| 1 << bits);
        let page =
            |len: usize, index: usize| Page::read(data.get(start + index * len..)?.get(..len)?, 0);
        let is_full = |page: Page<'_>| page.cells[page.order[0]].span.end == page.bytes.len();
        let page_len = lens.into_iter().find(|&len| page(len, 0).is_some_and(is_full))?;
        let sound = (1..=WITNESSES).filter(|&index| page(page_len, index).is_some()).count();
        let geometry =
            Geometry { page_len, usable_len: page_len, start: start % page_len, number: None };
        (2 * sound >= WITNESSES).then_some(geometry)
    })
}

/// What may be a page of a b-tree.
pub struct Place {
    /// Its usable bytes.
    pub span: Range<usize>,
    /// Where in those its header starts.
    pub start: usize,
    /// Which of the block's databases it is in, and its number there.
    pub id: Option<(usize, u64)>,
}

impl Place {
    pub fn read<'a>(&self, data: &'a [u8]) -> Option<Page<'a>> {
        Page::read(&data[self.span.clone()], self.start)
    }
}

impl Geometry {
    /// Its pages, as far as they lie within `len` bytes, in the block's database of this number.
    fn places(self, len: usize, database: usize) -> impl Iterator<Item = Place> {
        let starts = (self.start..(len + 1).saturating_sub(self.usable_len)).step_by(self.page_len);
        (0..).zip(starts).map(move |(index, at)| {
            let number = self.number.map(|first| first + index);
            Place {
                span: at..at + self.usable_len,
                start: if number == Some(1) { FILE_HEADER_LEN } else { 0 },
                id: number.map(|number| (database, number)),
            }
        })
    }

    /// How many of its first few pages from `start` on are sound.
    fn evidence(self, data: &[u8], start: usize) -> usize {
        const PAGES: usize = 8;
        let skipped = start.saturating_sub(self.start).div_ceil(self.page_len);
        let number = self.number.map(|first| first + skipped as u64);
        let rest = Self { start: self.start + skipped * self.page_len, number, ..self };
        rest.places(data.len(), 0).take(PAGES).filter(|place| place.read(data).is_some()).count()
    }
}

/// The places of the pages of all databases in `data`. The first is cut by `geometry`.
pub fn pages(data: &[u8], mut geometry: Geometry) -> Vec<Place> {
    let (mut places, mut database, mut searched) = (Vec::new(), 0, 0);
    for start in memchr::memmem::find_iter(data, MAGIC) {
        let Some(header) = FileHeader::read(&data[start..]).filter(|_| start >= searched) else {
            continue;
        };
        let next = Geometry { start, ..header.geometry };
        // A header off the grid is part of a blob, unless the last database was cut short.
        let is_on_grid = start.abs_diff(geometry.start).is_multiple_of(geometry.page_len);
        if is_on_grid || next.evidence(data, start) > geometry.evidence(data, start) + 1 {
            places.extend(geometry.places(start, database));
            (geometry, database) = (next, database + 1);
        }
        searched = start + next.page_len.max(geometry.page_len);
    }
    places.extend(geometry.places(data.len(), database));
    places
}
