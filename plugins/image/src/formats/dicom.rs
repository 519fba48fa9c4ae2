//! DICOM files with native pixel data, with or without the preamble.

use arc_coding::bytes::Endian;
use arc_plugin_api::Origin;

use super::file::number;
use super::raster::{Raster, Sample, Shape};

/// Where the magic word follows the preamble.
pub const MAGIC_OFFSET: usize = 128;
pub const MAGIC: &[u8] = b"DICM";
/// The groups that a bare data set starts with: file meta information, and identification.
const FIRST_GROUPS: [u64; 2] = [META_GROUP, 0x0008];
const META_GROUP: u64 = 0x0002;
/// The group of items and delimiters, which never state a value representation.
const ITEM_GROUP: u64 = 0xfffe;
const UNDEFINED_LEN: u64 = 0xffff_ffff;
/// Explicit value representations that have two reserved bytes and a length of 32 bits.
const LONG_KINDS: [&[u8]; 13] =
    [b"OB", b"OD", b"OF", b"OL", b"OV", b"OW", b"SQ", b"SV", b"UC", b"UN", b"UR", b"UT", b"UV"];
const BIG_ENDIAN_SYNTAX: &[u8] = b"1.2.840.10008.1.2.2";

type Tag = (u64, u64);
const TRANSFER_SYNTAX: Tag = (META_GROUP, 0x0010);
const SAMPLES_PER_PIXEL: Tag = (0x0028, 0x0002);
const PLANAR_CONFIGURATION: Tag = (0x0028, 0x0006);
const ROWS: Tag = (0x0028, 0x0010);
const COLUMNS: Tag = (0x0028, 0x0011);
const BITS_ALLOCATED: Tag = (0x0028, 0x0100);
const PIXEL_REPRESENTATION: Tag = (0x0028, 0x0103);
const PIXEL_DATA: Tag = (0x7fe0, 0x0010);
const TRAILING_PADDING: Tag = (0xfffc, 0xfffc);
const ITEM_END: Tag = (ITEM_GROUP, 0xe00d);
const SEQUENCE_END: Tag = (ITEM_GROUP, 0xe0dd);

/// The head of a data element.
struct Element {
    tag: Tag,
    /// Where its value starts.
    offset: u64,
    len: u64,
}

/// The attributes that describe the pixel data.
#[derive(Default)]
struct Attributes {
    channels: u64,
    planar: u64,
    rows: u64,
    columns: u64,
    bits: u64,
    signed: u64,
}

/// All frames of the pixel data, as one raster.
pub fn parse(file: &Origin<'_>) -> Option<Raster> {
    let mut offset = first_element(file)?;
    let mut endian = Endian::Little;
    let mut attributes = Attributes::default();
    // How many sequences and items of undefined length are open. Icons hide in them.
    let mut depth = 0u32;
    let mut last_tag = (0, 0);
    loop {
        let in_meta = number(file, Endian::Little, offset, 2)? == META_GROUP;
        let element = element(file, offset, if in_meta { Endian::Little } else { endian })?;
        if depth == 0 {
            if element.tag <= last_tag {
                return None;
            }
            last_tag = element.tag;
        }
        offset = element.offset;
        match element.tag {
            PIXEL_DATA if depth == 0 => return attributes.raster(&element, endian),
            ITEM_END | SEQUENCE_END => depth = depth.checked_sub(1)?,
            _ if element.len == UNDEFINED_LEN => depth += 1,
            tag => {
                if tag == TRANSFER_SYNTAX {
                    let syntax = file.get(offset, element.len as usize)?;
                    if syntax.starts_with(BIG_ENDIAN_SYNTAX) {
                        endian = Endian::Big;
                    }
                } else if depth == 0
                    && let Some(field) = attributes.field(tag)
                {
                    *field = number(file, endian, offset, 2)?;
                }
                offset = offset.checked_add(element.len)?;
            }
        }
    }
}

/// The length of a file, up to the end of its pixels or of the padding after them.
pub fn len(file: &Origin<'_>) -> Option<u64> {
    let end = parse(file)?.end().next_multiple_of(2);
    let padding = element(file, end, Endian::Little).filter(|it| it.tag == TRAILING_PADDING);
    Some(padding.map_or(end, |it| it.offset + it.len))
}

fn first_element(file: &Origin<'_>) -> Option<u64> {
    if file.get(MAGIC_OFFSET as u64, MAGIC.len()) == Some(MAGIC) {
        return Some((MAGIC_OFFSET + MAGIC.len()) as u64);
    }
    FIRST_GROUPS.contains(&number(file, Endian::Little, 0, 2)?).then_some(0)
}

/// Reads the head of an element, and tells explicit from implicit by its look, since files often
/// disagree with their transfer syntax. An implicit length would have to exceed 16 KiB to mislead,
/// which only that of the pixel data commonly does.
fn element(file: &Origin<'_>, offset: u64, endian: Endian) -> Option<Element> {
    let field = |at: u64, len| number(file, endian, offset.checked_add(at)?, len);
    let tag = (field(0, 2)?, field(2, 2)?);
    let kind = file.get(offset + 4, 2)?;
    let explicit = tag.0 != ITEM_GROUP && kind.iter().all(u8::is_ascii_uppercase);
    let (len_at, len_size) = match explicit {
        true if LONG_KINDS.contains(&kind) && field(6, 2)? == 0 => (8, 4),
        true if tag != PIXEL_DATA => (6, 2),
        _ => (4, 4),
    };
    let len = field(len_at, len_size)?;
    Some(Element { tag, offset: offset + len_at + len_size as u64, len })
}

impl Attributes {
    fn field(&mut self, tag: Tag) -> Option<&mut u64> {
        Some(match tag {
            SAMPLES_PER_PIXEL => &mut self.channels,
            PLANAR_CONFIGURATION => &mut self.planar,
            ROWS => &mut self.rows,
            COLUMNS => &mut self.columns,
            BITS_ALLOCATED => &mut self.bits,
            PIXEL_REPRESENTATION => &mut self.signed,
            _ => return None,
        })
    }

    fn raster(&self, pixels: &Element, endian: Endian) -> Option<Raster> {
        let sample = Sample::of_bits(self.bits, endian, self.signed == 1)?;
        let mut shape = Shape::new(self.columns, self.channels.max(1), sample)?;
        if self.planar == 1 && shape.channels > 1 {
            shape.plane_rows = self.rows as usize;
        }
        let rows = pixels.len / shape.stride() as u64;
        // Compressed pixel data has no length.
        (pixels.len != UNDEFINED_LEN).then_some(Raster { shape, offset: pixels.offset, rows })
    }
}
