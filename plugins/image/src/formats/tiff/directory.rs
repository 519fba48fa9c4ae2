//! Reads the chain of directories of a TIFF or BigTIFF file.

use arc_coding::bytes::Endian;
use arc_plugin_api::Origin;

use super::page::{Form, Page, Strip};
use crate::formats::file::number;

/// How files start, in the order of [`Chain::dialect`].
pub const SIGNATURES: [&[u8]; 4] = [b"II*\0", b"MM\0*", b"II+\0", b"MM\0+"];

/// The most directories that are followed at a time.
const MAX_PAGES: usize = 4096;
/// The most entries of a directory.
const MAX_ENTRIES: u64 = 256;
/// The most strips and tiles that are collected. More than this do not fit in the ends of a file.
const MAX_STRIPS: u64 = 1 << 18;
/// The bytes of a number of each type.
const TYPE_SIZES: [u64; 19] = [0, 1, 1, 2, 4, 8, 1, 1, 2, 4, 8, 4, 8, 4, 0, 0, 8, 8, 8];
/// The value of [`Tag::PlanarConfiguration`] for a plane for each channel.
const PLANAR: u32 = 2;

#[derive(Clone, Copy)]
enum Tag {
    ImageWidth = 256,
    ImageLength = 257,
    BitsPerSample = 258,
    Compression = 259,
    StripOffsets = 273,
    SamplesPerPixel = 277,
    RowsPerStrip = 278,
    StripByteCounts = 279,
    PlanarConfiguration = 284,
    Predictor = 317,
    TileWidth = 322,
    TileLength = 323,
    TileOffsets = 324,
    TileByteCounts = 325,
    SampleFormat = 339,
}

/// How far the directories of a file have been read.
#[derive(Clone, Copy)]
pub struct Chain {
    /// Which of the [`SIGNATURES`] the file has.
    pub dialect: u8,
    /// The offset of the next directory, or 0.
    pub next: u64,
    /// The end of the last byte that any directory so far refers to.
    pub end: u64,
}

/// The directory of one page.
struct Directory<'a> {
    file: &'a Origin<'a>,
    endian: Endian,
    entries: Vec<Entry>,
    next: u64,
    /// The end of itself and of its values.
    end: u64,
}

struct Entry {
    tag: u64,
    /// Where its numbers lie, how many they are, and the bytes of each.
    start: u64,
    count: u64,
    size: u64,
}

impl Chain {
    /// The chain of a file that starts with `head`, if it is a TIFF.
    pub fn start(head: &[u8]) -> Option<Self> {
        let dialect = SIGNATURES.iter().position(|signature| head.starts_with(signature))? as u8;
        let chain = Self { dialect, next: 0, end: 0 };
        let word = chain.word() as usize;
        Some(Self { next: chain.endian().read(head, word, word)?, ..chain })
    }

    /// Reads on as far as the directories are at hand, and gives the pages that make sense.
    pub fn follow(&mut self, file: &Origin<'_>) -> Vec<Page> {
        let (mut pages, mut visited) = (Vec::new(), Vec::new());
        let mut strips_left = MAX_STRIPS.min(file.len) as usize;
        while self.next != 0 && visited.len() < MAX_PAGES && strips_left > 0 {
            if visited.contains(&self.next) {
                self.next = 0;
                break;
            }
            visited.push(self.next);
            let Some(directory) = self.directory(file) else { break };
            (self.next, self.end) = (directory.next, self.end.max(directory.end));
            let Some(mut page) = directory.page(strips_left) else { continue };
            strips_left -= page.strips.len();
            page.strips.retain(|strip| page.form.is_credible(strip));
            self.end = page.strips.iter().map(Strip::end).fold(self.end, u64::max);
            pages.push(page);
        }
        pages
    }

    fn endian(&self) -> Endian {
        if self.dialect.is_multiple_of(2) { Endian::Little } else { Endian::Big }
    }

    /// The length of offsets and counts.
    fn word(&self) -> u64 {
        if self.dialect < 2 { 4 } else { 8 }
    }

    fn directory<'a>(&self, file: &'a Origin<'a>) -> Option<Directory<'a>> {
        let (endian, word) = (self.endian(), self.word());
        let read = |offset, len: u64| number(file, endian, offset, len as usize);
        let count_len = if word == 4 { 2 } else { 8 };
        let count = read(self.next, count_len).filter(|&count| count <= MAX_ENTRIES)?;
        let (mut at, mut end, mut entries) = (self.next + count_len, 0, Vec::new());
        for _ in 0..count {
            let size = TYPE_SIZES.get(read(at + 2, 2)? as usize).copied().unwrap_or(0);
            let count = read(at + 4, word)?;
            let (value, len) = (at + 4 + word, count.saturating_mul(size));
            let start = if len <= word { value } else { read(value, word)? };
            entries.push(Entry { tag: read(at, 2)?, start, count, size });
            end = start.saturating_add(len).max(end);
            at = value + word;
        }
        let next = read(at, word).unwrap_or(0);
        Some(Directory { file, endian, entries, next, end: end.max(at + word) })
    }
}

impl Directory<'_> {
    /// The numbers of an entry, as far as they can be read.
    fn numbers(&self, tag: Tag) -> impl Iterator<Item = u64> {
        let entry = self.entries.iter().find(|entry| entry.tag == tag as u64 && entry.size > 0);
        (0..entry.map_or(0, |entry| entry.count)).map_while(move |index| {
            let Entry { start, size, .. } = *entry?;
            number(self.file, self.endian, start.checked_add(index * size)?, size as usize)
        })
    }

    /// The first number of an entry, unless it is 0.
    fn number(&self, tag: Tag) -> Option<u32> {
        self.numbers(tag).next()?.try_into().ok().filter(|&number| number > 0)
    }

    fn form(&self) -> Option<Form> {
        let (mut width, mut height) =
            (self.number(Tag::ImageWidth)?, self.number(Tag::ImageLength)?);
        let mut strip_rows = self.number(Tag::RowsPerStrip).unwrap_or(height);
        if let Some(tile_width) = self.number(Tag::TileWidth) {
            // Tiles are all whole.
            strip_rows = self.number(Tag::TileLength)?;
            let tiles_across = width.div_ceil(tile_width);
            height = height.checked_next_multiple_of(strip_rows)?.checked_mul(tiles_across)?;
            width = tile_width;
        }
        let or_one = |tag| self.number(tag).unwrap_or(1);
        let channels = or_one(Tag::SamplesPerPixel);
        let form = Form {
            compression: or_one(Tag::Compression),
            predictor: or_one(Tag::Predictor),
            width,
            height,
            strip_rows,
            channels,
            bits: or_one(Tag::BitsPerSample),
            planes: if or_one(Tag::PlanarConfiguration) == PLANAR { channels } else { 1 },
            sample_format: or_one(Tag::SampleFormat),
            endian: self.endian,
        };
        form.checked()
    }

    fn page(&self, max_strips: usize) -> Option<Page> {
        let form = self.form()?;
        let (offsets, mut lens) = match self.number(Tag::TileWidth) {
            Some(_) => (self.numbers(Tag::TileOffsets), self.numbers(Tag::TileByteCounts)),
            None => (self.numbers(Tag::StripOffsets), self.numbers(Tag::StripByteCounts)),
        };
        let strips = offsets.take(max_strips).zip(0..).map_while(|(offset, index)| {
            let len = if form.is_uncompressed() { form.unpacked_len(index) } else { lens.next()? };
            Some(Strip { offset, len, index })
        });
        Some(Page { form, strips: strips.collect() })
    }
}
