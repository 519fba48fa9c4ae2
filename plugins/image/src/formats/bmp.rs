//! Windows and OS/2 bitmaps of 8, 24 or 32 bits a pixel.

use arc_plugin_api::Origin;

use super::{Endian, Raster, Sample, Shape};

/// The length of the oldest info header, whose dimensions have 16 bits.
const CORE_HEADER_LEN: u64 = 12;
/// The values of the compression field that leave pixels as they are: none, and bit fields.
const UNCOMPRESSED: [u64; 3] = [0, 3, 6];
/// Rows start at multiples of this many bytes.
const ROW_ALIGNMENT: usize = 4;

/// The pixel array of a bitmap.
pub fn parse(file: &Origin<'_>) -> Option<Raster> {
    if !file.head.starts_with(b"BM") {
        return None;
    }
    let field = |offset, len| Endian::Little.read(file, offset, len);
    let (width, rows, bits) = match field(14, 4)? {
        CORE_HEADER_LEN => (field(18, 2)?, field(20, 2)?, field(24, 2)?),
        40..=124 if UNCOMPRESSED.contains(&field(30, 4)?) => {
            // A negative height says that the top row comes first.
            (field(18, 4)?, (field(22, 4)? as i32).unsigned_abs().into(), field(28, 2)?)
        }
        _ => return None,
    };
    let channels = matches!(bits, 8 | 24 | 32).then_some(bits / 8)?;
    let mut shape = Shape::new(width, channels, Sample::BYTE)?;
    shape.blue_first = true;
    shape.padding = shape.stride().next_multiple_of(ROW_ALIGNMENT) - shape.stride();
    Some(Raster { shape, offset: field(10, 4)?, rows })
}
