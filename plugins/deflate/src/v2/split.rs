//! Writes the items into the recipe, and what is around their bodies into the skeleton.

use super::scan::{Item, Shape};
use crate::container::png::{self, Cursor};
use crate::container::{Frame, Sums, mask, zip, zlib};
use crate::parts::{Part, Parts, put_numbers};

/// `sums` are those of the bodies, in order.
pub fn split(block: &[u8], items: &[Item], sums: &[Sums], parts: &mut Parts<'_>) {
    let mut splitter = Splitter { block, ..Splitter::default() };
    let mut sums = sums.iter().copied();
    let mut next_sums = || sums.next().unwrap_or_default();
    for &Item { start, ref shape } in items {
        match *shape {
            Shape::Framed(frame, len) => {
                splitter.open(start, frame);
                splitter.close(frame, len, next_sums());
            }
            Shape::ZipEntry(header_len, len) => {
                splitter.zip_entry(start, header_len, len, next_sums())
            }
            Shape::ZipDirectory { skipped, count } => splitter.zip_directory(start, skipped, count),
            Shape::Png(cursor, len) => splitter.png(cursor, len, next_sums()),
        }
    }
    splitter.copy(block.len());
    parts.push(Part::Recipe, splitter.recipe);
    parts.push(Part::Skeleton, splitter.skeleton);
}

#[derive(Default)]
struct Splitter<'a> {
    block: &'a [u8],
    /// The bytes before this offset are dealt with.
    done: usize,
    recipe: Vec<u8>,
    skeleton: Vec<u8>,
    /// The ZIP entries since the last central directory.
    entries: Vec<zip::Entry>,
}

impl Splitter<'_> {
    fn zip_entry(&mut self, at: usize, header_len: usize, len: usize, sums: Sums) {
        let body_end = at + header_len + len;
        let end = zip::entry_end(self.block, body_end);
        let frame = if end > body_end { Frame::ZipDescribed } else { Frame::ZipEntry };
        self.open(at, frame);
        let header = self.copy(header_len);
        let mut sums_at = end - zip::SUMS_LEN;
        if frame == Frame::ZipEntry {
            sums_at = at + zip::HEADER_SUMS;
            mask(&mut header[zip::HEADER_SUMS..], &sums.in_zip());
        }
        self.close(frame, len, sums);
        self.entries.push(zip::Entry { header: at, sums: sums_at });
    }

    fn zip_directory(&mut self, at: usize, skipped: usize, count: usize) {
        self.open(at, Frame::ZipDirectory);
        put_numbers(&mut self.recipe, &[skipped, count]);
        let (block, mut directory) = (self.block, zip::Directory::default());
        for entry in std::mem::take(&mut self.entries).into_iter().skip(skipped).take(count) {
            let record = &block[self.done..];
            let masked = self.copy(zip::record_len(record));
            directory.mask(masked, entry, block);
            mask(&mut masked[zip::RECORD_LEN..], zip::name(&block[entry.header..]));
            directory.observe(record, entry);
        }
    }

    fn png(&mut self, mut cursor: Cursor, len: usize, sums: Sums) {
        self.open(cursor.at, Frame::Png);
        match cursor.chunk {
            Some(chunk) => put_numbers(&mut self.recipe, &[cursor.at - chunk]),
            None => put_numbers(&mut self.recipe, &[0, cursor.left]),
        }
        let mut trailer = cursor.after(self.block, len).join(self.block, zlib::TRAILER_LEN);
        put_numbers(&mut self.recipe, &[trailer.len()]);
        mask(&mut trailer, &Frame::Png.trailer(sums));
        let mut left = len + trailer.len();
        self.skeleton.extend(trailer);
        while left > 0 {
            self.end_chunk(cursor);
            let Some(taken) = cursor.take(self.block, left) else { break };
            self.copy(cursor.at - taken.len() - self.done);
            (self.done, left) = (cursor.at, left - taken.len());
        }
        self.end_chunk(cursor);
    }

    /// Moves the CRC of a chunk to the skeleton, if the chunk has no more of the stream.
    fn end_chunk(&mut self, cursor: Cursor) {
        if cursor.left == 0 {
            let crc = cursor.crc(&self.block[..self.done]);
            mask(self.copy(png::FIELD_LEN), &crc);
        }
    }

    /// Starts an item at `start`, with all before it as its gap.
    fn open(&mut self, start: usize, frame: Frame) {
        put_numbers(&mut self.recipe, &[start - self.done, frame as usize]);
        self.copy(start - self.done);
    }

    /// Ends an item with its body and trailer.
    fn close(&mut self, frame: Frame, len: usize, sums: Sums) {
        let trailer = frame.trailer(sums);
        self.done += len;
        mask(self.copy(trailer.len()), &trailer);
    }

    /// Moves the next `len` bytes to the skeleton, or all that are left, and gives them there.
    fn copy(&mut self, len: usize) -> &mut [u8] {
        let (start, rest) = (self.skeleton.len(), &self.block[self.done..]);
        let len = len.min(rest.len());
        self.skeleton.extend(&rest[..len]);
        self.done += len;
        &mut self.skeleton[start..]
    }
}
