//! Windows and OS/2 bitmaps without compression.

use arc_coding::bytes::Endian;
use arc_plugin_api::Origin;

use super::file::number;
use super::raster::{Raster, Sample, Shape};

pub const SIGNATURE: &[u8] = b"BM";

/// The bytes before the info header.
const FILE_HEADER_LEN: u64 = 14;
/// The length of the oldest info header, whose dimensions have 16 bits.
const CORE_HEADER_LEN: u64 = 12;
/// The values of the compression field that leave pixels as they are: none, and bit fields.
const UNCOMPRESSED: [u64; 3] = [0, 3, 6];
/// Rows start at multiples of this many bytes.
const ROW_ALIGNMENT: usize = 4;
/// The most that a palette or a colour profile is believed to take, before or after the pixels.
const MAX_EXTRAS_LEN: u64 = 1 << 16;

/// The pixel array of a bitmap. Pixels of less than a byte count by the byte.
pub fn parse(file: &Origin<'_>) -> Option<Raster> {
    if !file.head.starts_with(SIGNATURE) {
        return None;
    }
    let field = |offset, len| number(file, Endian::Little, offset, len);
    let (width, rows, bits) = match field(FILE_HEADER_LEN, 4)? {
        CORE_HEADER_LEN => (field(18, 2)?, field(20, 2)?, field(24, 2)?),
        40..=124 if UNCOMPRESSED.contains(&field(30, 4)?) => {
            // A negative height says that the top row comes first.
            (field(18, 4)?, (field(22, 4)? as i32).unsigned_abs().into(), field(28, 2)?)
        }
        _ => return None,
    };
    let mut shape = match bits {
        1 | 2 | 4 => Shape::new((width * bits).div_ceil(8), 1, Sample::BYTE)?,
        8 | 16 | 24 | 32 => Shape::new(width, bits / 8, Sample::BYTE)?,
        _ => return None,
    };
    shape.blue_first = true;
    shape.padding = shape.stride().next_multiple_of(ROW_ALIGNMENT) - shape.stride();
    Some(Raster { shape, offset: field(10, 4)?, rows })
}

/// The length of a bitmap: what its header says if that is credible, and else the end of its pixels.
pub fn len(file: &Origin<'_>) -> Option<u64> {
    let raster = parse(file)?;
    if !(FILE_HEADER_LEN + CORE_HEADER_LEN..MAX_EXTRAS_LEN).contains(&raster.offset) {
        return None;
    }
    let stated = number(file, Endian::Little, 2, 4)?;
    let is_credible = (raster.end()..raster.end() + MAX_EXTRAS_LEN).contains(&stated);
    Some(if is_credible && stated <= file.len { stated } else { raster.end() })
}
