//! PNG and APNG: the layout of the pixels, and the chunks that a picture's stream is spread over.

use arc_coding::bytes::Endian;

use crate::content::picture::Raster;

pub const MAGIC: &[u8] = b"\x89PNG\r\n\x1a\n";
pub const DATA: &[u8] = b"IDAT";
/// The data of a later frame, which starts with a sequence number.
pub const FRAME_DATA: &[u8] = b"fdAT";

/// The bytes of a chunk's length, of its type, of a sequence number and of a CRC.
pub const FIELD_LEN: usize = 4;
/// The length and the type.
pub const HEAD_LEN: usize = 2 * FIELD_LEN;

/// The layout that the data of an `IHDR` chunk gives.
pub fn raster(header: &[u8]) -> Option<Raster> {
    let &[depth, colours, _, _, interlaced] = header.get(8..)?.first_chunk()?;
    let channels = *[1, 0, 3, 1, 2, 0, 4].get(usize::from(colours))?;
    let (depth, interlaced) = (depth.into(), interlaced != 0);
    resized(Raster { width: 0, height: 0, channels, depth, filtered: true, interlaced }, header)
}

/// `raster` with the width and the height that `size` starts with.
pub fn resized(raster: Raster, size: &[u8]) -> Option<Raster> {
    let field = |at| Endian::Big.u32(size, at).map(|number| number as usize);
    Some(Raster { width: field(0)?, height: field(4)?, ..raster }).filter(Raster::is_valid)
}

/// The CRC of a chunk with this type and data.
pub fn crc(typed: &[u8]) -> [u8; FIELD_LEN] {
    crc32fast::hash(typed).to_be_bytes()
}

/// Reads the length and type that start `head`. Gives the bytes of the chunk before its share of
/// the stream, and those of that share.
pub fn share(head: &[u8]) -> Option<(usize, usize)> {
    let len = Endian::Big.u32(head, 0)? as usize;
    match head.get(FIELD_LEN..HEAD_LEN)? {
        DATA => Some((HEAD_LEN, len)),
        FRAME_DATA => Some((HEAD_LEN + FIELD_LEN, len.checked_sub(FIELD_LEN)?)),
        _ => None,
    }
}

/// A place in a stream that is spread over chunks.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Cursor {
    pub at: usize,
    /// The bytes of the stream that its chunk has from there on.
    pub left: usize,
    /// Where that chunk starts, unless it does so before the block.
    pub chunk: Option<usize>,
}

impl Cursor {
    /// The start of the stream in the chunk at `chunk`, if it is such a chunk.
    pub fn open(block: &[u8], chunk: usize) -> Option<Self> {
        let (before, left) = share(block.get(chunk..)?)?;
        Some(Self { at: chunk + before, left, chunk: Some(chunk) })
            .filter(|it| it.at <= block.len())
    }

    /// Takes up to `most` bytes from this chunk, or if it has none left, from the next.
    pub fn take<'a>(&mut self, block: &'a [u8], most: usize) -> Option<&'a [u8]> {
        if self.left == 0 {
            *self = Self::open(block, self.at + FIELD_LEN)?;
        }
        let rest = block.get(self.at..).filter(|rest| !rest.is_empty())?;
        let taken = &rest[..rest.len().min(self.left).min(most)];
        self.at += taken.len();
        self.left -= taken.len();
        Some(taken)
    }

    /// Moves past up to `len` bytes of the stream, and shows them to `visit`.
    pub fn advance(&mut self, block: &[u8], mut len: usize, mut visit: impl FnMut(&[u8])) {
        /// After so many empty chunks in a row, the stream is taken to have ended.
        const MAX_EMPTY_CHUNKS: usize = 8;
        let (mut ahead, mut empty) = (*self, 0);
        while len > 0
            && empty <= MAX_EMPTY_CHUNKS
            && let Some(taken) = ahead.take(block, len)
        {
            if taken.is_empty() {
                empty += 1;
            } else {
                visit(taken);
                (*self, len, empty) = (ahead, len - taken.len(), 0);
            }
        }
    }

    /// Up to `len` bytes of the stream from here on.
    pub fn join(mut self, block: &[u8], len: usize) -> Vec<u8> {
        let mut total = 0;
        { self }.advance(block, len, |bytes| total += bytes.len());
        let mut joined = Vec::with_capacity(total);
        self.advance(block, len, |bytes| joined.extend_from_slice(bytes));
        joined
    }

    /// The CRC of its chunk if that ends where `before` does, or zeros if the start is unknown.
    pub fn crc(self, before: &[u8]) -> [u8; FIELD_LEN] {
        self.chunk.map(|chunk| crc(&before[chunk + FIELD_LEN..])).unwrap_or_default()
    }

    /// The cursor after `len` bytes of the stream, or at its end.
    pub fn after(mut self, block: &[u8], len: usize) -> Self {
        self.advance(block, len, |_| {});
        self
    }
}
