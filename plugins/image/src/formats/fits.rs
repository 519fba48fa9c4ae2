//! FITS files with integer pictures of 8 or 16 bits, in any number of units.

use arc_coding::bytes::Endian;
use arc_plugin_api::Origin;

use super::raster::{Raster, Sample, Shape};

/// How the first unit starts, and how a later one does if it is a picture.
pub const SIGNATURES: [&[u8]; 2] = [PRIMARY, b"XTENSION= 'IMAGE"];
const PRIMARY: &[u8] = b"SIMPLE  =";
const EXTENSION: &[u8] = b"XTENSION=";

/// Headers and data are padded to multiples of this.
const RECORD_LEN: u64 = 2880;
/// A header is made of cards, which start with a keyword.
const CARD_LEN: usize = 80;
const KEYWORD_LEN: usize = 8;
/// The most cards in a header, and units in a file. They bound the time of a probe.
const MAX_CARDS: u64 = 1 << 13;
const MAX_UNITS: usize = 1 << 10;
/// So many planes are taken for red, green and blue.
const COLOUR_PLANES: u64 = 3;

/// A header and its data.
struct Unit {
    /// The data, if it is such a picture.
    raster: Option<Raster>,
    data_len: u64,
    /// Where the next unit starts.
    end: u64,
}

/// The keywords that give the size of the data.
#[derive(Default)]
struct Keywords {
    bits: i64,
    axes: Vec<u64>,
    heap_len: u64,
}

/// The pictures of a file, unless most of its data is of other kinds.
pub fn rasters(file: &Origin<'_>) -> Vec<Raster> {
    let (mut rasters, mut picture_len, mut other_len) = (Vec::new(), 0u64, 0u64);
    for unit in units(file) {
        let len = if unit.raster.is_some() { &mut picture_len } else { &mut other_len };
        *len = len.saturating_add(unit.data_len);
        rasters.extend(unit.raster);
    }
    if picture_len >= other_len { rasters } else { Vec::new() }
}

/// The length of the units up to the first picture, and of the pictures after it that end within
/// `room`. Any other data ends them.
pub fn len(file: &Origin<'_>, room: u64) -> Option<u64> {
    let wanted = units(file).take_while(|unit| unit.raster.is_some() || unit.data_len == 0);
    let mut ends = wanted.filter(|unit| unit.raster.is_some()).map(|unit| unit.end);
    let first = ends.next()?;
    Some(ends.take_while(|&end| end <= room.min(file.len)).last().unwrap_or(first))
}

fn units(file: &Origin<'_>) -> impl Iterator<Item = Unit> {
    std::iter::successors(unit(file, 0), |last| unit(file, last.end)).take(MAX_UNITS)
}

fn unit(file: &Origin<'_>, offset: u64) -> Option<Unit> {
    let first = file.get(offset, CARD_LEN)?;
    if !first.starts_with(PRIMARY) && !first.starts_with(EXTENSION) {
        return None;
    }
    let (keywords, header_len) = header(file, offset)?;
    let start = offset + header_len;
    let data_len = keywords.data_len()?;
    let is_picture = SIGNATURES.iter().any(|signature| first.starts_with(signature));
    let raster = keywords.raster(start, data_len).filter(|_| is_picture);
    let end = start.checked_add(data_len.checked_next_multiple_of(RECORD_LEN)?)?;
    Some(Unit { raster, data_len, end })
}

/// The keywords of the header at `offset`, and its length.
fn header(file: &Origin<'_>, offset: u64) -> Option<(Keywords, u64)> {
    let mut keywords = Keywords::default();
    for index in 1..MAX_CARDS {
        let at = index * CARD_LEN as u64;
        let (keyword, value) = file.get(offset + at, CARD_LEN)?.split_at(KEYWORD_LEN);
        match keyword.trim_ascii_end() {
            b"BITPIX" => keywords.bits = integer(value)?,
            // The standard puts it second, so a false signature ends here.
            _ if index == 1 => return None,
            b"END" => return Some((keywords, (at + 1).next_multiple_of(RECORD_LEN))),
            b"PCOUNT" => keywords.heap_len = integer(value)?.try_into().ok()?,
            [b'N', b'A', b'X', b'I', b'S', b'1'..=b'9', ..] => {
                keywords.axes.push(integer(value)?.try_into().ok()?);
            }
            _ => {}
        }
    }
    None
}

/// Reads `= 16 / a comment`.
fn integer(value: &[u8]) -> Option<i64> {
    let text = value.strip_prefix(b"=")?.split(|&byte| byte == b'/').next()?;
    str::from_utf8(text).ok()?.trim().parse().ok()
}

impl Keywords {
    fn data_len(&self) -> Option<u64> {
        let mut count = u64::from(!self.axes.is_empty());
        for &axis in &self.axes {
            count = count.checked_mul(axis)?;
        }
        count.checked_add(self.heap_len)?.checked_mul(self.bits.unsigned_abs() / 8)
    }

    fn raster(&self, offset: u64, data_len: u64) -> Option<Raster> {
        let sample = Sample::of_bits(self.bits.try_into().ok()?, Endian::Big, self.bits == 16)?;
        let shape = match self.axes[..] {
            [width, height, COLOUR_PLANES] => {
                let plane_rows = u32::try_from(height).ok()? as usize;
                Shape { plane_rows, ..Shape::new(width, COLOUR_PLANES, sample)? }
            }
            [width, _, ..] => Shape::new(width, 1, sample)?,
            _ => return None,
        };
        let rows = data_len / shape.stride() as u64;
        (rows > 0).then_some(Raster { shape, offset, rows })
    }
}
