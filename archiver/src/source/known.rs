//! The parts of a file that an archive has already.

use arc_format::{Content, Extent};

#[derive(Clone, Default)]
pub struct Known {
    /// Its start, which may be all of it, or nothing.
    pub start: Content,
    /// Stretches after that, in order and apart.
    pub later: Vec<Repeat>,
}

/// Bytes of a file that lie in a block of an earlier generation.
#[derive(Clone, Copy, Debug)]
pub struct Repeat {
    /// Their offset in the file.
    pub at: u64,
    pub extent: Extent,
    /// The CRC-32 of the bytes that were compared, whatever the file has there by now.
    pub crc: u32,
}

impl Known {
    pub fn starting(start: Content) -> Box<Self> {
        Box::new(Self { start, later: Vec::new() })
    }

    pub fn len(&self) -> u64 {
        self.start.size() + self.later.iter().map(|repeat| repeat.extent.len).sum::<u64>()
    }
}

impl Repeat {
    /// Where it ends in the file.
    pub fn end(&self) -> u64 {
        self.at + self.extent.len
    }
}
