//! Follows the items of a recipe, and puts the block together. Both versions do this alike.

use std::borrow::Cow;

use arc_plugin_api::{Error, Result};

use crate::container::{Frame, Sums, mask, zip};
use crate::parts::PartReaders;

/// The bytes inside a frame.
pub struct Body<'a> {
    pub packed: Cow<'a, [u8]>,
    pub sums: Sums,
}

/// What each version does in its own way.
pub trait Version<'a>: Sized {
    /// The next body, which is in this frame.
    fn body(joiner: &mut Joiner<'a, '_, Self>, frame: Frame) -> Result<Body<'a>>;

    /// Writes the item of a PNG frame.
    fn png(joiner: &mut Joiner<'a, '_, Self>) -> Result<()>;
}

/// Fills `block`, and gives `version` back.
pub fn join<'a, V: Version<'a>>(version: V, parts: PartReaders<'a>, block: &mut [u8]) -> Result<V> {
    let mut joiner = Joiner { version, parts, block, done: 0, entries: Vec::new() };
    while !joiner.parts.recipe().rest().is_empty() {
        joiner.item()?;
    }
    joiner.copy(joiner.room())?;
    joiner.parts.finish()?;
    Ok(joiner.version)
}

pub struct Joiner<'a, 'b, V> {
    pub version: V,
    pub parts: PartReaders<'a>,
    block: &'b mut [u8],
    /// The bytes before this offset are written.
    done: usize,
    /// The ZIP entries since the last central directory.
    entries: Vec<zip::Entry>,
}

impl<'a, V: Version<'a>> Joiner<'a, '_, V> {
    fn item(&mut self) -> Result<()> {
        let gap = self.number("a gap")?;
        self.copy(gap)?;
        match Frame::from_byte(self.parts.recipe().byte()?) {
            Some(frame @ (Frame::Bare | Frame::Zlib | Frame::Gzip)) => self.framed(frame).map(drop),
            Some(frame @ (Frame::ZipEntry | Frame::ZipDescribed)) => self.zip_entry(frame),
            Some(Frame::ZipDirectory) => self.zip_directory(),
            Some(Frame::Png) => V::png(self),
            None => Err(Error::corrupt("no such frame")),
        }
    }

    /// Writes a body and its trailer.
    fn framed(&mut self, frame: Frame) -> Result<Sums> {
        let Body { packed, sums } = V::body(self, frame)?;
        self.write(&packed)?;
        let trailer = frame.trailer(sums);
        mask(self.copy(trailer.len().min(self.room()))?, &trailer);
        Ok(sums)
    }

    fn zip_entry(&mut self, frame: Frame) -> Result<()> {
        let at = self.done;
        let header = zip::Header::parse(self.parts.skeleton().rest());
        self.copy(header.ok_or_else(|| Error::corrupt("a ZIP header is cut short"))?.len)?;
        let body = self.framed(frame)?;
        let mut sums = self.done - zip::SUMS_LEN;
        if frame == Frame::ZipEntry {
            sums = at + zip::HEADER_SUMS;
            mask(&mut self.block[sums..], &body.in_zip());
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
            mask(&mut record[zip::RECORD_LEN..len], zip::name(&before[entry.header..]));
        }
        Ok(())
    }

    /// A number from the recipe that cannot exceed the bytes left to write.
    pub fn number(&mut self, what: &str) -> Result<usize> {
        let room = self.room();
        self.parts.recipe().bounded(room, what)
    }

    /// The bytes left to write.
    pub fn room(&self) -> usize {
        self.block.len() - self.done
    }

    pub fn written(&self) -> &[u8] {
        &self.block[..self.done]
    }

    /// Moves `len` bytes from the skeleton to the block, and gives them there.
    pub fn copy(&mut self, len: usize) -> Result<&mut [u8]> {
        let bytes = self.parts.skeleton().take(len)?;
        self.write(bytes)?;
        Ok(&mut self.block[self.done - len..self.done])
    }

    pub fn write(&mut self, bytes: &[u8]) -> Result<()> {
        self.block[self.done..].get_mut(..bytes.len()).ok_or_else(overflow)?.copy_from_slice(bytes);
        self.done += bytes.len();
        Ok(())
    }
}

pub fn overflow() -> Error {
    Error::corrupt("the items outgrow the block")
}
