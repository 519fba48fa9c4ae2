//! The decoder: follows the recipe, and puts the block together from its parts.

use arc_coding::bytes::ByteReader;
use arc_plugin_api::{Error, Result};

use crate::body::Restored;
use crate::container::{Frame, ZLIB_HEADER_LEN, ZLIB_TRAILER_LEN, mask, png, zip};
use crate::parts::PartReaders;
use crate::stream::Index;

/// Fills `block`.
pub fn join(parts: PartReaders<'_>, block: &mut [u8]) -> Result<()> {
    let mut joiner = Joiner { parts, block, done: 0, index: Index::default(), entries: Vec::new() };
    while !joiner.parts.recipe().rest().is_empty() {
        joiner.item()?;
    }
    joiner.copy(joiner.room())?;
    joiner.parts.finish()
}

struct Joiner<'a, 'b> {
    parts: PartReaders<'a>,
    block: &'b mut [u8],
    /// The bytes before this offset are written.
    done: usize,
    index: Index,
    /// The ZIP entries since the last central directory.
    entries: Vec<zip::Entry>,
}

impl<'a> Joiner<'a, '_> {
    fn item(&mut self) -> Result<()> {
        let gap = self.number("a gap")?;
        self.copy(gap)?;
        match Frame::from_byte(self.parts.recipe().byte()?) {
            Some(frame @ (Frame::Bare | Frame::Zlib | Frame::Gzip)) => self.framed(frame).map(drop),
            Some(frame @ (Frame::ZipEntry | Frame::ZipDescribed)) => self.zip_entry(frame),
            Some(Frame::ZipDirectory) => self.zip_directory(),
            Some(Frame::Png) => self.png_data(),
            None => Err(Error::corrupt("no such frame")),
        }
    }

    /// Writes a body and its trailer.
    fn framed(&mut self, frame: Frame) -> Result<Restored<'a>> {
        let body = self.body()?;
        self.write(body.packed())?;
        let trailer = frame.trailer(&body.content, body.packed().len());
        mask(self.copy(trailer.len().min(self.room()))?, &trailer);
        Ok(body)
    }

    fn zip_entry(&mut self, frame: Frame) -> Result<()> {
        let at = self.done;
        let header = zip::Header::parse(self.parts.skeleton().rest());
        self.copy(header.ok_or_else(|| Error::corrupt("a ZIP header is cut short"))?.len)?;
        let body = self.framed(frame)?;
        let mut sums = self.done - zip::SUMS_LEN;
        if frame == Frame::ZipEntry {
            sums = at + zip::HEADER_SUMS;
            mask(&mut self.block[sums..], &zip::sums(&body.content, body.packed().len()));
        }
        self.entries.push(zip::Entry { header: at, sums });
        Ok(())
    }

    fn zip_directory(&mut self) -> Result<()> {
        let entries = std::mem::take(&mut self.entries);
        let skipped = self.parts.recipe().bounded(entries.len(), "the first entry")?;
        let count =
            self.parts.recipe().bounded(entries.len() - skipped, "the number of records")?;
        let mut directory = zip::Directory::default();
        for &entry in &entries[skipped..][..count] {
            let at = self.done;
            self.copy(zip::RECORD_LEN)?;
            let (before, record) = self.block.split_at_mut(at);
            directory.mask(record, entry, before);
            directory.observe(record, entry);
            let len = zip::record_len(record);
            self.copy(len - zip::RECORD_LEN)?;
            let (before, record) = self.block.split_at_mut(at);
            mask(&mut record[zip::RECORD_LEN..len], entry.name(before));
        }
        Ok(())
    }

    fn png_data(&mut self) -> Result<()> {
        let joined = self.png_stream()?;
        let mut joined = ByteReader::new(&joined);
        for _ in 0..self.number("the number of chunks")? {
            let len = self.number("the length of a chunk")?;
            self.write(&png::chunk(joined.take(len)?))?;
        }
        self.write(&png::chunk(joined.rest()))
    }

    fn png_stream(&mut self) -> Result<Vec<u8>> {
        let header = self.parts.skeleton().take(ZLIB_HEADER_LEN)?;
        let body = self.body()?;
        let tail_len = self.number("the length of a tail")?;
        let checksum = self.parts.skeleton().take(tail_len.min(ZLIB_TRAILER_LEN))?;
        let rest = self.parts.recipe_and_noise().1.take(tail_len - checksum.len())?;
        let trailer_at = header.len() + body.packed().len();
        if trailer_at + tail_len > self.room() {
            return Err(overflow());
        }
        let mut joined = [header, body.packed(), checksum, rest].concat();
        mask(&mut joined[trailer_at..], &Frame::Png.trailer(&body.content, body.packed().len()));
        Ok(joined)
    }

    fn body(&mut self) -> Result<Restored<'a>> {
        let room = self.room();
        Restored::take(&mut self.parts, &mut self.index, room)
    }

    /// A number from the recipe that cannot exceed the bytes left to write.
    fn number(&mut self, what: &str) -> Result<usize> {
        let room = self.room();
        self.parts.recipe().bounded(room, what)
    }

    fn room(&self) -> usize {
        self.block.len() - self.done
    }

    /// Moves `len` bytes from the skeleton to the block, and gives them there.
    fn copy(&mut self, len: usize) -> Result<&mut [u8]> {
        let bytes = self.parts.skeleton().take(len)?;
        self.write(bytes)?;
        Ok(&mut self.block[self.done - len..self.done])
    }

    fn write(&mut self, bytes: &[u8]) -> Result<()> {
        self.block[self.done..].get_mut(..bytes.len()).ok_or_else(overflow)?.copy_from_slice(bytes);
        self.done += bytes.len();
        Ok(())
    }
}

fn overflow() -> Error {
    Error::corrupt("the items outgrow the block")
}
