//! The encoder: scans a block for signatures, and takes what they introduce apart.

use arc_coding::bytes::put_varint;
use arc_plugin_api::Encoded;
use memchr::memmem;

use crate::body::{Body, Undoer};
use crate::container::{
    Frame, ZLIB_HEADER_LEN, ZLIB_TRAILER_LEN, gzip, is_zlib, mask, pdf, png, zip,
};
use crate::content::Hint;
use crate::content::kind::{self, Kind};
use crate::parts::Parts;

/// What lies between the frames is searched for noise in pieces of this length. Shorter pieces find
/// its edges better, and make the recipe longer.
const PIECE_LEN: usize = 16 << 10;

/// A shorter PDF stream without deflate stays next to its dictionary.
const MIN_PLAIN_STREAM_LEN: usize = 256;

const ANY_FILE: Hint = Hint::Text(Kind::Text);

/// Takes `block` apart, letting it grow by about `room`. Gives nothing if that would not help.
pub fn split(block: &[u8], room: usize) -> Option<Encoded> {
    let mut splitter = Splitter {
        block,
        done: 0,
        parts: Parts::default(),
        undoer: Undoer::new(room),
        entries: Vec::new(),
        image: None,
        pdf_ends: true,
        helped: false,
    };
    splitter.scan();
    splitter.helped.then(|| splitter.parts.finish())
}

struct Splitter<'a> {
    block: &'a [u8],
    /// The bytes before this offset are in the parts.
    done: usize,
    parts: Parts,
    undoer: Undoer,
    /// The ZIP entries since the last central directory.
    entries: Vec<zip::Entry>,
    /// What the last PNG header said, until its data has come.
    image: Option<Hint>,
    /// False once the rest of the block is known to hold no end of a PDF stream.
    pdf_ends: bool,
    helped: bool,
}

impl Splitter<'_> {
    fn scan(&mut self) {
        let mut at = 0;
        while at < self.block.len() {
            // Each gives the offset up to which it has dealt with the block.
            let end = match self.block[at..] {
                [b'P', b'K', 3, 4, ..] => self.zip_entry(at),
                [b'P', b'K', 1, 2, ..] => self.zip_directory(at),
                [0x1f, 0x8b, ..] => self.gzip_member(at),
                [b's', b't', b'r', b'e', ..] => self.pdf_stream(at),
                [b'I', b'H', b'D', b'R', ..] => self.png_header(at),
                [b'I', b'D', b'A', b'T', ..] => self.png_data(at),
                _ => None,
            };
            at = end.unwrap_or(0).max(at + 1);
        }
        self.sift_noise(self.block.len());
        self.parts[Kind::Skeleton].extend(&self.block[self.done..]);
    }

    fn gzip_member(&mut self, at: usize) -> Option<usize> {
        let start = at + gzip::header_len(&self.block[at..])?;
        let body = self.undoer.undo(&self.block[start..])?;
        self.open(start, Frame::Gzip);
        Some(self.close(Frame::Gzip, body, ANY_FILE))
    }

    fn pdf_stream(&mut self, at: usize) -> Option<usize> {
        let (before, rest) = (&self.block[self.done..at], &self.block[at..]);
        let start = at + pdf::opening_len(before, rest)?;
        let rest = &self.block[start..];
        let (frame, start, body) = if is_zlib(rest) {
            (Frame::Zlib, start + ZLIB_HEADER_LEN, self.undoer.undo(&rest[ZLIB_HEADER_LEN..])?)
        } else {
            let len = self.pdf_ends.then(|| memmem::find(rest, pdf::END))?;
            self.pdf_ends = len.is_some();
            (
                Frame::Bare,
                start,
                Body::stored(&rest[..len.filter(|&len| len >= MIN_PLAIN_STREAM_LEN)?]),
            )
        };
        let hint = pdf::hint(before, body.content.len());
        self.open(start, frame);
        Some(self.close(frame, body, hint))
    }

    fn zip_entry(&mut self, at: usize) -> Option<usize> {
        let header = zip::Header::parse(&self.block[at..])?;
        let rest = self.block.get(at + header.len..)?;
        let undone = header.deflated.then(|| self.undoer.undo(rest)).flatten();
        let body = undone.or_else(|| rest.get(..header.packed_len).map(Body::stored))?;
        let after = &rest[body.packed_len..];
        let described = after.starts_with(zip::DESCRIPTOR)
            && after.len() >= zip::DESCRIPTOR.len() + zip::SUMS_LEN;
        let frame = if described { Frame::ZipDescribed } else { Frame::ZipEntry };

        self.open(at, frame);
        let masked = self.copy(header.len);
        if !described {
            mask(&mut masked[zip::HEADER_SUMS..], &zip::sums(&body.content, body.packed_len));
        }
        let end = self.close(frame, body, ANY_FILE);
        let sums = if described { end - zip::SUMS_LEN } else { at + zip::HEADER_SUMS };
        self.entries.push(zip::Entry { header: at, sums });
        Some(end)
    }

    /// Takes the records from `at` on, as long as they name the entries in their order.
    fn zip_directory(&mut self, at: usize) -> Option<usize> {
        /// Entries of an archive that was cut short may come first; only so many are passed over.
        const MAX_SKIPPED: usize = 64;

        let block = self.block;
        let (record, name) = zip::record(&block[at..])?;
        let named =
            self.entries.iter().take(MAX_SKIPPED).position(|entry| entry.name(block) == name);
        let Some(skipped) = named else { return Some(at + record.len()) };
        let entries = std::mem::take(&mut self.entries);
        self.open(at, Frame::ZipDirectory);

        let mut directory = zip::Directory::default();
        let mut count = 0;
        for &entry in &entries[skipped..] {
            let Some((record, name)) = zip::record(&block[self.done..]) else { break };
            if name != entry.name(block) {
                break;
            }
            let masked = self.copy(record.len());
            directory.mask(masked, entry, block);
            mask(&mut masked[zip::RECORD_LEN..], name);
            directory.observe(record, entry);
            count += 1;
        }
        self.numbers(&[skipped, count]);
        Some(self.done)
    }

    fn png_header(&mut self, at: usize) -> Option<usize> {
        self.image = png::hint(&self.block[at..]);
        None
    }

    fn png_data(&mut self, at: usize) -> Option<usize> {
        let start = at.checked_sub(png::FIELD_LEN).filter(|&start| start >= self.done)?;
        let hint = self.image.take()?;
        let chunks = png::Chunks::read(&self.block[start..]);
        let stream = is_zlib(&chunks.joined).then(|| chunks.joined.split_at(ZLIB_HEADER_LEN));
        if let Some((header, rest)) = stream
            && let Some(body) = self.undoer.undo(rest)
        {
            self.open(start, Frame::Png);
            self.parts[Kind::Skeleton].extend(header);
            let mut tail = rest[body.packed_len..].to_vec();
            mask(&mut tail, &Frame::Png.trailer(&body.content, body.packed_len));
            self.helped |= body.put(&mut self.parts, hint);
            let (checksum, rest) = tail.split_at(tail.len().min(ZLIB_TRAILER_LEN));
            self.parts[Kind::Skeleton].extend(checksum);
            self.parts[Kind::Noise].extend(rest);
            self.numbers(&[tail.len(), chunks.lengths.len() - 1]);
            self.numbers(&chunks.lengths[..chunks.lengths.len() - 1]);
            self.done += chunks.len();
        }
        Some(start + chunks.examined)
    }

    /// Starts an item at `start`, with all before it as its gap.
    fn open(&mut self, start: usize, frame: Frame) {
        self.sift_noise(start);
        self.open_plainly(start, frame);
    }

    fn open_plainly(&mut self, start: usize, frame: Frame) {
        self.numbers(&[start - self.done, frame as usize]);
        self.copy(start - self.done);
    }

    /// Ends an item with its body and trailer, and tells where it ends.
    fn close(&mut self, frame: Frame, body: Body<'_>, hint: Hint) -> usize {
        let trailer = frame.trailer(&body.content, body.packed_len);
        self.done += body.packed_len;
        self.helped |= body.put(&mut self.parts, hint);
        mask(self.copy(trailer.len().min(self.block.len() - self.done)), &trailer);
        self.done
    }

    /// Keeps the remains of streams, and other noise before `end`, out of the skeleton.
    fn sift_noise(&mut self, end: usize) {
        let (block, first) = (self.block, self.done);
        for (number, piece) in block[first..end].chunks_exact(PIECE_LEN).enumerate() {
            if kind::is_noise(piece) {
                self.open_plainly(first + number * PIECE_LEN, Frame::Bare);
                self.close(Frame::Bare, Body::stored(piece), Hint::Noise);
            }
        }
    }

    /// Moves the next `len` bytes to the skeleton, and gives them there.
    fn copy(&mut self, len: usize) -> &mut [u8] {
        let skeleton = &mut self.parts[Kind::Skeleton];
        let start = skeleton.len();
        skeleton.extend(&self.block[self.done..][..len]);
        self.done += len;
        &mut skeleton[start..]
    }

    fn numbers(&mut self, numbers: &[usize]) {
        numbers.iter().for_each(|&number| put_varint(&mut self.parts[Kind::Recipe], number as u64));
    }
}
