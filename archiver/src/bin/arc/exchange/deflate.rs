//! Deflate in chunks that are compressed apart, on all cores, and join into one stream.

use std::io::{self, Write};
use std::sync::LazyLock;

use flate2::Compression;
use flate2::write::DeflateEncoder;

use super::workers::Workers;
use super::writer::Sink;

/// A chunk cannot refer to the one before it, which at this length costs some 0.3%.
pub const CHUNK_LEN: usize = 1 << 20;
/// An empty block that ends a stream.
pub const LAST_BLOCK: [u8; 2] = [3, 0];

/// A stream of its own for `bytes`, if that is shorter than they are.
pub fn whole(bytes: &[u8]) -> Option<Vec<u8>> {
    if !may_shrink(bytes) {
        return None;
    }
    let mut encoder = DeflateEncoder::new(Vec::new(), Compression::default());
    encoder
        .write_all(bytes)
        .and_then(|()| encoder.finish())
        .ok()
        .filter(|it| it.len() < bytes.len())
}

/// Blocks for `bytes` that end on a byte, and of which none is marked as the last.
pub fn chunk(bytes: &[u8]) -> Vec<u8> {
    /// Holes are made of these.
    static ZEROS: LazyLock<(Vec<u8>, Vec<u8>)> = LazyLock::new(|| {
        let zeros = vec![0; CHUNK_LEN];
        (blocks(&zeros, Compression::default()), zeros)
    });
    if bytes.first() == Some(&0) && bytes == ZEROS.1 {
        return ZEROS.0.clone();
    }
    blocks(bytes, if may_shrink(bytes) { Compression::default() } else { Compression::none() })
}

fn blocks(bytes: &[u8], level: Compression) -> Vec<u8> {
    let mut encoder = DeflateEncoder::new(Vec::new(), level);
    encoder.write_all(bytes).and_then(|()| encoder.flush()).expect("a vector takes any bytes");
    std::mem::take(encoder.get_mut())
}

/// Asks zstd, which gives up on noise many times sooner than deflate does.
fn may_shrink(bytes: &[u8]) -> bool {
    /// Below this, the question costs more than it saves.
    const MIN_LEN: usize = 16 << 10;
    bytes.len() < MIN_LEN || !zstd::bulk::compress(bytes, 1).is_ok_and(|it| it.len() >= bytes.len())
}

/// A gzip stream of one member, without a name or a time.
pub struct Gzip<W> {
    out: W,
    workers: Workers<Vec<u8>>,
    chunk: Vec<u8>,
    crc: flate2::Crc,
}

impl<W: Write> Gzip<W> {
    pub fn new(mut out: W, threads: usize) -> io::Result<Self> {
        const HEADER: [u8; 10] = [0x1f, 0x8b, 8, 0, 0, 0, 0, 0, 0, 0xff];
        out.write_all(&HEADER)?;
        Ok(Self { out, workers: Workers::new(threads), chunk: Vec::new(), crc: flate2::Crc::new() })
    }

    fn submit(&mut self) {
        let bytes = std::mem::take(&mut self.chunk);
        self.crc.update(&bytes);
        self.workers.submit(bytes.len(), move || chunk(&bytes));
    }
}

impl<W: Write> Write for Gzip<W> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let len = bytes.len().min(CHUNK_LEN - self.chunk.len());
        self.chunk.extend_from_slice(&bytes[..len]);
        if self.chunk.len() == CHUNK_LEN {
            self.submit();
        }
        while let Some(blocks) = self.workers.due() {
            self.out.write_all(&blocks)?;
        }
        Ok(len)
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

impl<W: Write> Sink for Gzip<W> {
    fn finish(mut self: Box<Self>) -> io::Result<()> {
        self.submit();
        while let Some(blocks) = self.workers.oldest() {
            self.out.write_all(&blocks)?;
        }
        self.out.write_all(&LAST_BLOCK)?;
        let trailer = [self.crc.sum(), self.crc.amount()].map(u32::to_le_bytes);
        self.out.write_all(trailer.as_flattened())?;
        self.out.flush()
    }
}
