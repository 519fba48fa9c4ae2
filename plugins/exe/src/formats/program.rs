//! What the headers of a program say, whatever their format, and the layout that follows from it.

use arc_plugin_api::Origin;

use crate::layout::{Kind, Layout, MAX_SEGMENTS, MIN_REGION_LEN, Region, Segment};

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

/// A stretch of a file, and where it is loaded.
#[derive(Clone, Copy)]
pub(super) struct Span {
    pub offset: u64,
    pub len: u64,
    pub address: u64,
}

#[derive(Default)]
pub(super) struct Program {
    wide: bool,
    /// How far into the file the headers account for.
    len: u64,
    /// The lowest address, and the one after the highest.
    addresses: Option<(u64, u64)>,
    segments: Vec<Span>,
    sections: Vec<(Kind, Span)>,
    /// The links of the late section, with offsets counted in the file.
    pub links: [u64; 2],
}

impl Program {
    pub fn new(wide: bool) -> Self {
        Self { wide, ..Self::default() }
    }

    /// Notes that the file has `len` bytes at `offset`.
    pub fn include(&mut self, offset: u64, len: u64) {
        self.len = self.len.max(offset.saturating_add(len));
    }

    /// Notes that `span` is loaded, and takes `size` bytes of memory.
    pub fn add_segment(&mut self, span: Span, size: u64) {
        let end = span.address.saturating_add(size);
        let (low, high) = self.addresses.unwrap_or((span.address, end));
        self.addresses = Some((low.min(span.address), high.max(end)));
        self.include(span.offset, span.len);
        self.segments.push(span);
    }

    pub fn add_section(&mut self, kind: Kind, span: Span) {
        self.sections.push((kind, span));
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
        let clip = |offset: u64| offset.saturating_sub(skipped).min(block.len() as u64) as usize;
        let len = Some(clip(self.len)).filter(|&len| len > 0)?;
        let code =
            self.sections.iter().filter(|(kind, _)| *kind == Kind::Code).map(|&(_, span)| span);
        let bias = code
            .max_by_key(|span| span.len)
            .map_or(0, |span| span.address.wrapping_sub(span.offset));
        // An object is not loaded anywhere, but its jumps stay within it.
        let (bias, (low, high)) =
            self.addresses.map_or((0, (0, self.len)), |loaded| (bias, loaded));
        let base = bias.wrapping_add(skipped);
        let mut layout =
            Layout { len, wide: self.wide, base, addresses: low..high, ..Layout::default() };

        self.segments.sort_by_key(|span| span.offset);
        for span in self.segments.iter().filter(|span| span.len > 0) {
            let offset = clip(span.offset).min(len);
            let shift = span.address.wrapping_sub(span.offset).wrapping_sub(bias) as u32;
            let segment =
                Segment { offset: offset as u32, place: shift.wrapping_add(offset as u32) };
            let is_new =
                layout.segments.is_empty() || layout.place_of_offset(offset) != segment.place;
            if is_new && layout.segments.len() < MAX_SEGMENTS {
                layout.segments.push(segment);
            }
        }

        self.sections.sort_by_key(|(_, span)| span.offset);
        for &(kind, span) in &self.sections {
            let range =
                clip(span.offset).min(len)..clip(span.offset.saturating_add(span.len)).min(len);
            // Only code can be taken up in the middle, and late sections need the whole file.
            let is_whole_enough = match kind {
                Kind::Code => true,
                _ if kind.is_late() => skipped == 0,
                _ => span.offset >= skipped,
            };
            if is_whole_enough {
                add_region(&mut layout.regions, Region { kind, range, links: self.links });
            }
        }
        let mut has_late = false;
        layout.regions.retain(|region| {
            region.range.len() >= MIN_REGION_LEN
                && !(region.kind.is_late() && std::mem::replace(&mut has_late, true))
        });
        Some(layout)
    }
}

fn add_region(regions: &mut Vec<Region>, region: Region) {
    match regions.last_mut() {
        Some(last) if region.range.start < last.range.end => {}
        Some(last)
            if (last.kind, region.kind) == (Kind::Code, Kind::Code)
                && region.range.start - last.range.end < MAX_CODE_GAP
                && (region.range.start - last.range.end).is_multiple_of(2) =>
        {
            last.range.end = region.range.end;
        }
        Some(last)
            if (last.kind, region.kind) == (Kind::Relocations, Kind::Relocations)
                && region.range.start == last.range.end =>
        {
            last.range.end = region.range.end;
        }
        _ => regions.push(region),
    }
}
