//! Finds the items of a block, and inflates their streams.

use std::borrow::Cow;

use arc_flate::{End, Inflated, OVERSHOOT};
use arc_plugin_api::Input;
use memchr::memmem;

use super::note::Note;
use super::stream::Stream;
use crate::container::png::Cursor;
use crate::container::sites::{Site, Sites};
use crate::container::{Check, Frame, pdf, zip};
use crate::content::{Hint, kind};
use crate::parts::Part;

/// The most that a block is made into, whatever the host allows.
pub const MAX_ROOM: usize = 1 << 30;

/// What an item may take in the lists, with its body.
const ITEM_MEMORY: usize = 1024;

/// What lies between the frames is searched for noise in pieces of this length. Shorter pieces find
/// its edges better, and make the recipe longer.
const PIECE_LEN: usize = 16 << 10;

/// A shorter PDF stream without deflate stays next to its dictionary.
const MIN_PLAIN_STREAM_LEN: usize = 256;

/// A gzip member that directly follows one this long is taken for more of the same file.
const MIN_CONTINUED_LEN: usize = 32 << 10;

/// The most items in a block with this much room.
pub fn max_items(room: usize) -> usize {
    room / ITEM_MEMORY
}

/// A frame and where it lies. All but a directory have the next of the bodies.
pub struct Item {
    pub start: usize,
    pub shape: Shape,
}

pub enum Shape {
    /// A body of this length, and a trailer.
    Framed(Frame, usize),
    /// A header and a body of these lengths, and perhaps a descriptor.
    ZipEntry(usize, usize),
    /// Records for so many of the entries since the last directory, after so many others.
    ZipDirectory { skipped: usize, count: usize },
    /// A body of this length and a trailer, spread over chunks.
    Png(Cursor, usize),
}

pub struct Body<'a> {
    pub packed: Cow<'a, [u8]>,
    /// Unless its bytes are its content.
    pub stream: Option<Box<Inflated>>,
    pub check: Check,
    pub hint: Hint,
}

impl Body<'_> {
    pub fn content(&self) -> &[u8] {
        self.stream.as_ref().map_or(&self.packed, |stream| &stream.bytes)
    }
}

pub fn scan<'a>(input: &Input<'a>, note: Note) -> (Vec<Item>, Vec<Body<'a>>) {
    let (block, room) = (input.data, input.room.min(MAX_ROOM));
    let mut scanner = Scanner {
        input,
        block,
        items: Vec::new(),
        bodies: Vec::new(),
        max_items: max_items(room),
        done: 0,
        // As much as the block again is left for the recipe.
        room: room.saturating_sub(2 * block.len() + 8 * OVERSHOOT),
        patience: room,
        entries: Vec::new(),
        pdf_ends: true,
    };
    if let Some(within) = &note.within {
        let stream = Stream::resumed(&note, within);
        let limit = scanner.room / stream.hint.growth();
        let (packed, piece) = stream.read(
            block,
            |packed| Inflated::resume(packed, &within.place, limit),
            |it| it.extent,
        );
        scanner.push_stream(0, stream, packed, piece);
    }
    let (mut sites, mut from) = (Sites::new(block, note.raster), scanner.done);
    while scanner.items.len() < scanner.max_items
        && let Some((at, site)) = sites.next(from, block.len())
    {
        scanner.visit(at, site);
        from = scanner.done.max(at + 1);
    }
    scanner.sift_noise(block.len());
    (scanner.items, scanner.bodies)
}

struct Scanner<'a, 'b> {
    input: &'b Input<'a>,
    block: &'a [u8],
    items: Vec<Item>,
    bodies: Vec<Body<'a>>,
    max_items: usize,
    /// The end of the last item.
    done: usize,
    /// By how much the block may still grow.
    room: usize,
    /// The work that may still go into what turn out to be no streams.
    patience: usize,
    /// The names of the ZIP entries since the last central directory.
    entries: Vec<&'a [u8]>,
    /// False once the rest of the block is known to hold no end of a PDF stream.
    pdf_ends: bool,
}

impl<'a> Scanner<'a, '_> {
    fn visit(&mut self, at: usize, site: Site) {
        if self.inflate(at, site).is_some() {
            return;
        }
        match site {
            Site::ZipEntry(header) => self.stored_entry(at, header),
            Site::ZipRecord => self.zip_directory(at),
            Site::PdfStream(start) => self.plain_stream(at, start),
            _ => None,
        };
    }

    fn inflate(&mut self, at: usize, site: Site) -> Option<()> {
        let mut stream = Stream::at(self.block, at, site).filter(|_| self.patience > 0)?;
        let limit = self.room / stream.hint.growth();
        let (packed, inflated) =
            stream.read(self.block, |packed| Inflated::new(packed, limit), |it| it.extent);
        let extent = inflated.extent;
        if !stream.is_credible(&packed, extent) {
            self.patience = self.patience.saturating_sub(extent.packed_len + extent.content_len);
            return None;
        }
        match extent.end {
            End::Full => {
                self.input.remark(format_args!("the stream at {at} has no room to finish"))
            }
            End::Broken => self.input.remark(format_args!("the stream at {at} is damaged")),
            End::Finished | End::CutShort => {}
        }
        stream.consult_dictionary(self.block, at, site, extent.content_len);
        if extent.content_len * (stream.hint.growth() - 1) > self.room {
            stream.hint = Hint::Exactly(Part::Binary);
        }
        if stream.frame == Frame::Gzip && at == self.done {
            stream.hint = self.continued_file().unwrap_or(stream.hint);
        }
        self.push_stream(at, stream, packed, inflated);
        Some(())
    }

    /// The members that bgzip cuts a file into must stay together, whatever each looks like.
    fn continued_file(&self) -> Option<Hint> {
        let (Item { shape: Shape::Framed(Frame::Gzip, _), .. }, body) =
            (self.items.last()?, self.bodies.last()?)
        else {
            return None;
        };
        let part = match body.hint {
            Hint::Exactly(part) => part,
            _ => kind::part_for(body.content(), Part::Text),
        };
        (body.content().len() >= MIN_CONTINUED_LEN).then_some(Hint::Exactly(part))
    }

    fn push_stream(
        &mut self,
        at: usize,
        stream: Stream,
        packed: Cow<'a, [u8]>,
        inflated: Inflated,
    ) {
        let len = inflated.extent.packed_len;
        let growth = (inflated.bytes.len() * stream.hint.growth()).saturating_sub(len);
        self.room = self.room.saturating_sub(growth);
        let (start, shape) = match (stream.frame, stream.cursor) {
            (_, Some(cursor)) => (stream.start, Shape::Png(cursor, len)),
            (Frame::ZipEntry, _) => (at, self.zip_entry(at, stream.start - at, len)),
            (frame, _) => (stream.start, Shape::Framed(frame, len)),
        };
        let packed = match packed {
            Cow::Borrowed(bytes) => bytes[..len].into(),
            Cow::Owned(bytes) => bytes[..len].to_vec().into(),
        };
        let (end, check) = (stream.end(self.block, len), stream.frame.check());
        let body = Body { packed, stream: Some(inflated.into()), check, hint: stream.hint };
        self.push(Item { start, shape }, Some(body), end);
    }

    fn zip_entry(&mut self, at: usize, header_len: usize, body_len: usize) -> Shape {
        self.entries.push(zip::name(&self.block[at..]));
        Shape::ZipEntry(header_len, body_len)
    }

    fn stored_entry(&mut self, at: usize, header: zip::Header) -> Option<()> {
        let packed = self.block.get(at + header.len..)?.get(..header.packed_len)?;
        let shape = self.zip_entry(at, header.len, packed.len());
        let end = zip::entry_end(self.block, at + header.len + packed.len());
        let body =
            Body { packed: packed.into(), stream: None, check: Check::Crc, hint: Hint::ANY_FILE };
        self.push(Item { start: at, shape }, Some(body), end);
        Some(())
    }

    /// Takes the records from `at` on, as long as they name the entries in their order.
    fn zip_directory(&mut self, at: usize) -> Option<()> {
        /// Entries of an archive that was cut short may come first; only so many are passed over.
        const MAX_SKIPPED: usize = 64;

        let (_, first) = zip::record(&self.block[at..])?;
        let skipped = self.entries.iter().take(MAX_SKIPPED).position(|&name| name == first)?;
        let (mut count, mut end) = (0, at);
        for name in std::mem::take(&mut self.entries).into_iter().skip(skipped) {
            match zip::record(&self.block[end..]) {
                Some((record, named)) if named == name => {
                    (count, end) = (count + 1, end + record.len())
                }
                _ => break,
            }
        }
        self.push(Item { start: at, shape: Shape::ZipDirectory { skipped, count } }, None, end);
        Some(())
    }

    fn plain_stream(&mut self, at: usize, start: usize) -> Option<()> {
        let len = self.pdf_ends.then(|| memmem::find(&self.block[start..], pdf::END))?;
        self.pdf_ends = len.is_some();
        let len = len.filter(|&len| len >= MIN_PLAIN_STREAM_LEN)?;
        let hint = pdf::hint(&self.block[..at], len);
        self.sift_noise(start);
        self.push_bare(start, len, if hint.growth() == 1 { hint } else { Hint::ANY_FILE });
        Some(())
    }

    fn push(&mut self, item: Item, body: Option<Body<'a>>, end: usize) {
        self.sift_noise(item.start);
        self.items.push(item);
        self.bodies.extend(body);
        self.done = end;
    }

    fn push_bare(&mut self, start: usize, len: usize, hint: Hint) {
        let packed = self.block[start..start + len].into();
        self.items.push(Item { start, shape: Shape::Framed(Frame::Bare, len) });
        self.bodies.push(Body { packed, stream: None, check: Check::None, hint });
        self.done = start + len;
    }

    /// Keeps the remains of streams, and other noise before `end`, out of the skeleton.
    fn sift_noise(&mut self, end: usize) {
        let first = self.done;
        for (number, piece) in self.block[first..end].chunks_exact(PIECE_LEN).enumerate() {
            if self.items.len() + 1 < self.max_items && kind::is_noise(piece) {
                self.push_bare(first + number * PIECE_LEN, PIECE_LEN, Hint::Exactly(Part::Noise));
            }
        }
    }
}
