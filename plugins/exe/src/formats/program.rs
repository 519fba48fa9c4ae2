//! What the headers of a program say, whatever their format, and the layout that follows from it.

use arc_plugin_api::Origin;

use crate::layout::{Kind, Layout, MAX_SEGMENTS, MIN_REGION_LEN, Region, Segment};
use crate::pass::read;

/// Sections of code that lie closer are joined: an object has one for each function, and a region
/// costs a few bytes.
const MAX_CODE_GAP: usize = 16;

/// As much of a file as the encoder can see: its ends, and the block.
#[derive(Clone, Copy)]
pub(super) struct File<'a> {
    pub origin: Origin<'a>,
    pub block: &'a [u8],
}

impl<'a> File<'a> {
    pub fn get(&self, offset: u64, len: u64) -> Option<&'a [u8]> {
        let len = usize::try_from(len).ok()?;
        self.origin.get(offset, len).or_else(|| {
            self.block
                .get(usize::try_from(offset.checked_sub(self.origin.offset)?).ok()?..)?
                .get(..len)
        })
    }
}

/// A little-endian field of a header that is known to hold it.
pub(super) fn field(header: &[u8], at: usize, width: usize) -> u64 {
    read(header, at, width).unwrap_or(0)
}

/// A stretch of a file, and where it is loaded.
#[derive(Clone, Copy)]
pub(super) struct Span {
    pub offset: u64,
    pub len: u64,
    pub address: u64,
}

impl Span {
    /// What loading adds to an offset.
    fn bias(&self) -> u64 {
        self.address.wrapping_sub(self.offset)
    }
}

#[derive(Default)]
pub(super) struct Program {
    /// Its last table is not where it should be. So it is cut short or lies in pieces, as in a disk
    /// image that leaves out blocks of zeros, and may end well before it says.
    pub is_doubtful: bool,
    wide: bool,
    /// How far into the file the headers account for.
    len: u64,
    /// Where the last of the headers ends.
    headers_end: u64,
    /// Where the last of the tables ends that may follow the image, such as a signature.
    trailer_end: u64,
    /// The lowest address, and the one after the highest.
    addresses: Option<(u64, u64)>,
    segments: Vec<Span>,
    /// With their links, whose offsets count from the start of the file.
    sections: Vec<(Kind, Span, [u64; 2])>,
}

impl Program {
    pub fn new(wide: bool) -> Self {
        Self { wide, ..Self::default() }
    }

    /// Notes that the file has `len` bytes at `offset`.
    pub fn include(&mut self, offset: u64, len: u64) {
        self.len = self.len.max(offset.saturating_add(len));
    }

    /// Notes that the file has a header, or a table of them, of `len` bytes at `offset`.
    pub fn include_header(&mut self, offset: u64, len: u64) {
        self.include(offset, len);
        self.headers_end = self.headers_end.max(offset.saturating_add(len));
    }

    /// Notes `len` bytes at `offset` that belong to the file, but need not be in its image.
    pub fn include_trailer(&mut self, offset: u64, len: u64) {
        self.trailer_end = self.trailer_end.max(offset.saturating_add(len));
    }

    pub fn headers_end(&self) -> u64 {
        self.headers_end
    }

    /// The length of the file, as far as its headers tell.
    pub fn file_len(&self) -> u64 {
        self.len.max(self.trailer_end)
    }

    /// Where the last of its machine code ends, if it has any.
    pub fn code_end(&self) -> Option<u64> {
        let code =
            self.sections.iter().filter(|(kind, span, _)| *kind == Kind::Code && span.len > 0);
        code.map(|(_, span, _)| span.offset.saturating_add(span.len)).max()
    }

    /// Notes that `span` is loaded, and takes `size` bytes of memory.
    pub fn add_segment(&mut self, span: Span, size: u64) {
        let end = span.address.saturating_add(size);
        let (low, high) = self.addresses.unwrap_or((span.address, end));
        self.addresses = Some((low.min(span.address), high.max(end)));
        self.include(span.offset, span.len);
        self.segments.push(span);
    }

    pub fn add_section(&mut self, kind: Kind, span: Span, links: [u64; 2]) {
        self.sections.push((kind, span, links));
    }

    /// The span of the `len` bytes at `address`.
    pub fn locate(&self, address: u64, len: u64) -> Option<Span> {
        self.segments.iter().find_map(|segment| {
            let within =
                address.checked_sub(segment.address).filter(|&within| within < segment.len)?;
            Some(Span { offset: segment.offset.checked_add(within)?, len, address })
        })
    }

    /// The layout of the part of the program that is in `block`, which starts `skipped` bytes into
    /// the file.
    pub fn layout(mut self, skipped: u64, block: &[u8]) -> Option<Layout> {
        let len = self.len.saturating_sub(skipped).min(block.len() as u64);
        if len == 0 {
            return None;
        }
        let code = self.sections.iter().filter(|(kind, ..)| *kind == Kind::Code);
        let bias = code.max_by_key(|(_, span, _)| span.len).map_or(0, |(_, span, _)| span.bias());
        // An object is not loaded anywhere, but its jumps stay within it.
        let (bias, (low, high)) =
            self.addresses.map_or((0, (0, self.len)), |loaded| (bias, loaded));
        let clip = |offset: u64| offset.saturating_sub(skipped).min(len) as usize;
        Some(Layout {
            len: len as usize,
            wide: self.wide,
            base: bias.wrapping_add(skipped),
            segments: self.segments(bias, clip),
            regions: self.regions(skipped, clip),
            addresses: low..high,
        })
    }

    fn segments(&mut self, code_bias: u64, clip: impl Fn(u64) -> usize) -> Vec<Segment> {
        self.segments.retain(|span| span.len > 0);
        self.segments.sort_by_key(|span| span.offset);
        self.segments.dedup_by_key(|span| span.bias());
        let segment = |span: &Span| {
            let offset = clip(span.offset) as u32;
            Segment {
                offset,
                place: offset.wrapping_add(span.bias().wrapping_sub(code_bias) as u32),
            }
        };
        self.segments.iter().take(MAX_SEGMENTS).map(segment).collect()
    }

    fn regions(&mut self, skipped: u64, clip: impl Fn(u64) -> usize) -> Vec<Region> {
        let mut regions = Vec::new();
        self.sections.sort_by_key(|(_, span, _)| span.offset);
        for &(kind, span, mut links) in &self.sections {
            // Only code can be taken up in the middle, and late sections need the whole file.
            if (span.offset < skipped && kind != Kind::Code) || (skipped > 0 && kind.is_late()) {
                continue;
            }
            if kind == Kind::SymbolTable {
                links[0] = clip(links[0]) as u64;
            }
            let range = clip(span.offset)..clip(span.offset.saturating_add(span.len));
            add_region(&mut regions, Region { kind, range, links });
        }
        regions.retain(|region| region.range.len() >= MIN_REGION_LEN);
        let first_late = regions.iter().find(|region| region.kind.is_late());
        let late_start = first_late.map(|region| region.range.start);
        regions.retain(|region| !region.kind.is_late() || Some(region.range.start) == late_start);
        regions
    }
}

/// Appends a region, unless it overlaps the last one or can be joined to it.
fn add_region(regions: &mut Vec<Region>, region: Region) {
    let Some(last) = regions.last_mut() else { return regions.push(region) };
    let Some(gap) = region.range.start.checked_sub(last.range.end) else { return };
    let continues = match (last.kind, region.kind) {
        // Zeros are instructions of two bytes, so after an odd gap the walk would be out of step.
        (Kind::Code, Kind::Code) => gap < MAX_CODE_GAP && gap.is_multiple_of(2),
        (Kind::Relocations, Kind::Relocations) => gap == 0,
        _ => false,
    };
    if continues { last.range.end = region.range.end } else { regions.push(region) }
}
