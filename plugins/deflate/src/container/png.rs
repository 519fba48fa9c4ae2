//! PNG: the layout of the pixels, and the `IDAT` chunks that one zlib stream is spread over.

use crate::content::Hint;
use crate::content::kind::Kind;
use crate::content::raster::Raster;

pub const MAGIC: &[u8] = b"\x89PNG\r\n\x1a\n";
pub const HEADER: &[u8] = b"IHDR";
pub const DATA: &[u8] = b"IDAT";

/// The bytes of a chunk's length, of its type, and of its CRC.
pub const FIELD_LEN: usize = 4;

/// What the `IHDR` chunk whose type starts `bytes` tells about the image data.
pub fn hint(bytes: &[u8]) -> Option<Hint> {
    let &[w3, w2, w1, w0, _, _, _, _, bits, colours, _, _, interlaced] =
        bytes.strip_prefix(HEADER)?.first_chunk()?;
    let width = u32::from_be_bytes([w3, w2, w1, w0]) as usize;
    let channels = *[1, 0, 3, 1, 2, 0, 4].get(usize::from(colours))?;
    if interlaced != 0 || channels == 0 || width > 1 << 24 {
        return Some(Hint::Text(Kind::Binary));
    }
    let (width, sample_len) = match bits {
        16 => (width, 2),
        _ => ((width * usize::from(bits)).div_ceil(8), 1),
    };
    Some(Hint::Pixels(Raster { width, channels, sample_len, filtered: true }))
}

/// Consecutive `IDAT` chunks whose CRCs are right.
#[derive(Default)]
pub struct Chunks {
    pub joined: Vec<u8>,
    pub lengths: Vec<usize>,
    /// The bytes that were looked at, with those of a chunk whose CRC is wrong.
    pub examined: usize,
}

impl Chunks {
    /// Reads from the length of the first chunk on.
    pub fn read(bytes: &[u8]) -> Self {
        let mut this = Self::default();
        while let Some((typed, crc)) = data_chunk(&bytes[this.examined..]) {
            this.examined += typed.len() + 2 * FIELD_LEN;
            if crc32fast::hash(typed) != crc {
                break;
            }
            this.joined.extend(&typed[FIELD_LEN..]);
            this.lengths.push(typed.len() - FIELD_LEN);
        }
        this
    }

    /// The bytes that the chunks take in the file.
    pub fn len(&self) -> usize {
        self.joined.len() + 3 * FIELD_LEN * self.lengths.len()
    }
}

/// The type and data of the `IDAT` chunk at the start of `bytes`, and its CRC.
fn data_chunk(bytes: &[u8]) -> Option<(&[u8], u32)> {
    let (len, rest) = bytes.split_first_chunk().filter(|(_, rest)| rest.starts_with(DATA))?;
    let (typed, rest) =
        rest.split_at_checked(FIELD_LEN.checked_add(u32::from_be_bytes(*len) as usize)?)?;
    Some((typed, u32::from_be_bytes(*rest.first_chunk()?)))
}

/// The `IDAT` chunk that holds `data`.
pub fn chunk(data: &[u8]) -> Vec<u8> {
    let mut chunk = Vec::with_capacity(data.len() + 3 * FIELD_LEN);
    chunk.extend((data.len() as u32).to_be_bytes());
    chunk.extend(DATA);
    chunk.extend(data);
    chunk.extend(crc32fast::hash(&chunk[FIELD_LEN..]).to_be_bytes());
    chunk
}
