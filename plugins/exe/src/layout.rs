//! What lies where in an image: one program, or the part of it that a block holds.
//!
//! An *offset* counts bytes of the image. A *place* is an address in the loaded program, less the
//! image's `base`, modulo 2^32. The base is chosen so that the two are equal in code.

use std::ops::Range;

use arc_plugin_api::Result;

use crate::pass::{Pass, Stream, out_of_range};

/// Keeps the search for a place short.
pub(crate) const MAX_SEGMENTS: usize = 16;

/// No region is shorter, which bounds the memory that a layout takes.
pub(crate) const MIN_REGION_LEN: usize = 32;

#[derive(Clone, Default)]
pub(crate) struct Layout {
    pub len: usize,
    /// Pointers have 64 bits rather than 32.
    pub wide: bool,
    pub base: u64,
    /// By rising offset.
    pub segments: Vec<Segment>,
    /// By rising offset, none overlapping. What they leave out is plain data.
    pub regions: Vec<Region>,
    /// The addresses that the program occupies. Not transmitted: it tells the encoder which
    /// numbers are worth taking for addresses.
    pub addresses: Range<u64>,
}

/// A stretch that is loaded in one piece. It lasts until the next one starts.
#[derive(Clone, Copy, Default)]
pub(crate) struct Segment {
    pub offset: u32,
    pub place: u32,
}

#[derive(Clone, Default)]
pub(crate) struct Region {
    pub kind: Kind,
    pub range: Range<usize>,
    /// Where to find what the region is predicted from. Each [`Kind`] says what it has here.
    pub links: [u64; 2],
}

#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub(crate) enum Kind {
    #[default]
    Code,
    /// Strings that end in a zero byte.
    Text,
    /// ELF's `.rela*`, or for 32 bits `.rel*`.
    Relocations,
    /// ELF's `.dynsym` and `.symtab`, for 64 bits. Link: the offset of the names.
    SymbolTable,
    /// `.eh_frame`.
    Frames,
    /// `.eh_frame_hdr`.
    FrameIndex,
    /// PE's `.pdata`, for x86-64. Link: the address of the loaded program.
    FunctionTable,
    /// The chains of ELF's `.gnu.hash`. Links: the offsets of the first symbol and of the names.
    Hashes,
    /// PE's `.reloc`. Links: the address and the size of the loaded program.
    Fixups,
}

impl Kind {
    const ALL: [Self; 9] = [
        Self::Code,
        Self::Text,
        Self::Relocations,
        Self::SymbolTable,
        Self::Frames,
        Self::FrameIndex,
        Self::FunctionTable,
        Self::Hashes,
        Self::Fixups,
    ];

    fn link_count(self) -> usize {
        match self {
            Self::SymbolTable | Self::FunctionTable => 1,
            Self::Hashes | Self::Fixups => 2,
            _ => 0,
        }
    }

    /// Whether it is predicted from the rest of the image, and so comes last. An image has at most
    /// one such region.
    pub fn is_late(self) -> bool {
        matches!(self, Self::Hashes | Self::Fixups)
    }
}

impl Layout {
    /// Codes the layout of an image that starts where the pass's does, and returns it.
    pub fn code(&self, pass: &mut impl Pass) -> Result<Self> {
        let room = pass.image().len();
        let len = 1 + pass.bounded(Stream::Layout, self.len.saturating_sub(1), room - 1)?;
        let wide = pass.bounded(Stream::Layout, self.wide.into(), 1)? == 1;
        let base = pass.near(Stream::Layout, self.base, 0)?;
        let segments = self.code_segments(pass, len)?;
        let regions = self.code_regions(pass, len)?;
        Ok(Self { len, wide, base, segments, regions, addresses: 0..0 })
    }

    fn code_segments(&self, pass: &mut impl Pass, len: usize) -> Result<Vec<Segment>> {
        let mut offset = 0;
        (0..pass.bounded(Stream::Layout, self.segments.len(), MAX_SEGMENTS)?)
            .map(|index| {
                let given = self.segments.get(index).copied().unwrap_or_default();
                let gap = (given.offset as usize).saturating_sub(offset);
                offset += pass.bounded(Stream::Layout, gap, len - offset)?;
                let place = pass.near(Stream::Layout, given.place.into(), offset as u64)?;
                Ok(Segment { offset: offset as u32, place: place as u32 })
            })
            .collect()
    }

    fn code_regions(&self, pass: &mut impl Pass, len: usize) -> Result<Vec<Region>> {
        let count = pass.bounded(Stream::Layout, self.regions.len(), len / MIN_REGION_LEN)?;
        let mut regions = Vec::with_capacity(count);
        let (mut end, mut has_late) = (0, false);
        for index in 0..count {
            let Region { kind, range, mut links } =
                self.regions.get(index).cloned().unwrap_or_default();
            let kind =
                Kind::ALL[pass.bounded(Stream::Layout, kind as usize, Kind::ALL.len() - 1)?];
            let start =
                end + pass.bounded(Stream::Layout, range.start.saturating_sub(end), len - end)?;
            end = start + pass.bounded(Stream::Layout, range.len(), len - start)?;
            if end - start < MIN_REGION_LEN || (kind.is_late() && has_late) {
                return Err(out_of_range());
            }
            has_late |= kind.is_late();
            for link in &mut links[..kind.link_count()] {
                *link = pass.number(Stream::Layout, *link)?;
            }
            regions.push(Region { kind, range: start..end, links });
        }
        Ok(regions)
    }

    pub fn ranges(&self, kind: Kind) -> impl Iterator<Item = Range<usize>> {
        self.regions
            .iter()
            .filter(move |region| region.kind == kind)
            .map(|region| region.range.clone())
    }

    /// Whether a region starts before the end of `range`, and ends after its start.
    pub fn overlaps_region(&self, range: Range<usize>) -> bool {
        let next = self.regions.partition_point(|region| region.range.end <= range.start);
        self.regions.get(next).is_some_and(|region| region.range.start < range.end)
    }

    pub fn place_of_offset(&self, offset: usize) -> u32 {
        let offset = offset as u32;
        let segment = self.segments.iter().rfind(|segment| segment.offset <= offset);
        segment.map_or(offset, |segment| segment.place.wrapping_add(offset - segment.offset))
    }

    /// The offset of the `len` bytes at `place`, if the image holds them.
    pub fn offset_of(&self, place: u32, len: usize) -> Option<usize> {
        let mut end = self.len;
        for segment in self.segments.iter().rev() {
            let start = segment.offset as usize;
            let room = end - start;
            let within = place.wrapping_sub(segment.place) as usize;
            if within < room && len <= room - within {
                return Some(start + within);
            }
            end = start;
        }
        None
    }

    pub fn address_of(&self, place: u32) -> u64 {
        self.base.wrapping_add_signed((place as i32).into())
    }

    /// The place of an address that lies in the program.
    #[inline]
    pub fn place_of(&self, address: u64) -> Option<u32> {
        let place = i32::try_from(address.wrapping_sub(self.base) as i64).ok()?;
        self.addresses.contains(&address).then_some(place as u32)
    }

    pub fn holds(&self, place: u32) -> bool {
        self.addresses.contains(&self.address_of(place))
    }
}
