//! A stream at a site: where its bytes are, and whether it is one at all. The search and the encoder
//! must agree on that.

use std::borrow::Cow;

use arc_flate::{End, Extent, Inflated};

use super::note::{Note, Within};
use crate::container::png::{self, Cursor};
use crate::container::sites::Site;
use crate::container::{Check, Frame, Sums, gzip, pdf, zip, zlib};
use crate::content::Hint;
use crate::content::picture::{Progress, Raster};
use crate::parts::Part;

/// A shorter stream that breaks off is taken for chance.
const MIN_UNFINISHED_LEN: usize = 1024;

/// The content that a probe inflates to tell a zlib stream from chance.
const PROBED_LEN: usize = 16 << 10;

/// Where a stream starts, and what is around it.
#[derive(Clone, Debug)]
pub struct Stream {
    pub frame: Frame,
    pub start: usize,
    /// If it is spread over PNG chunks.
    pub cursor: Option<Cursor>,
    pub hint: Hint,
    /// Nothing but two bytes says that it is one.
    doubtful: bool,
}

impl Stream {
    /// The deflate stream that the site at `at` introduces, if any.
    pub fn at(block: &[u8], at: usize, site: Site) -> Option<Self> {
        let (frame, start) = match site {
            Site::Gzip(start) => (Frame::Gzip, start),
            Site::Zlib(start) => (Frame::Zlib, start),
            Site::PdfStream(start) if zlib::is_header(&block[start..]) => {
                (Frame::Zlib, start + zlib::HEADER_LEN)
            }
            Site::ZipEntry(header) if header.deflated => (Frame::ZipEntry, at + header.len),
            Site::Png(cursor, raster) => {
                return Some(Self::png(cursor, raster, Progress::default()));
            }
            _ => return None,
        };
        let doubtful = matches!(site, Site::Zlib(_));
        (start < block.len()).then_some(Self {
            frame,
            start,
            cursor: None,
            hint: Hint::ANY_FILE,
            doubtful,
        })
    }

    /// The stream that a stretch with this note starts in.
    pub fn resumed(note: &Note, within: &Within) -> Self {
        let Some(left) = within.chunk_left else {
            return Self {
                frame: Frame::Bare,
                start: 0,
                cursor: None,
                hint: Hint::ANY_FILE,
                doubtful: false,
            };
        };
        let raster = note.raster.filter(|raster| raster.filtered && !raster.interlaced);
        Self::png(Cursor { at: 0, left, chunk: None }, raster, within.progress.clone())
    }

    fn png(cursor: Cursor, raster: Option<Raster>, progress: Progress) -> Self {
        let hint = raster.map_or(Hint::Exactly(Part::Binary), |it| Hint::Pixels(it, progress));
        Self { frame: Frame::Png, start: cursor.at, cursor: Some(cursor), hint, doubtful: false }
    }

    /// Refines the hint of a PDF stream, once the length of its content is known.
    pub fn consult_dictionary(&mut self, block: &[u8], at: usize, site: Site, content_len: usize) {
        if matches!(site, Site::PdfStream(_)) {
            self.hint = pdf::hint(&block[..at], content_len);
        }
    }

    /// Gives its bytes and some that follow them to `read`, and gives them back with its answer.
    /// Nothing tells how many chunks a stream takes, so it may read again with more of them.
    pub fn read<'a, T>(
        &self,
        block: &'a [u8],
        read: impl Fn(&[u8]) -> T,
        extent: fn(&T) -> Extent,
    ) -> (Cow<'a, [u8]>, T) {
        /// A greater factor reads less twice, and joins more in vain.
        const FACTOR: usize = 16;
        let rest = &block[self.start..];
        let mut len = self.cursor.map_or(rest.len(), |cursor| cursor.left.min(rest.len()));
        let mut packed = Cow::from(&rest[..len]);
        loop {
            let answer = read(&packed);
            let cut_short = extent(&answer).end == End::CutShort;
            let Some(cursor) = self.cursor.filter(|_| cut_short && packed.len() == len) else {
                return (packed, answer);
            };
            len = FACTOR * (len + 1);
            packed = cursor.join(block, len).into();
        }
    }

    /// Whether so much of `packed` is enough to take it for a stream.
    pub fn is_credible(&self, packed: &[u8], extent: Extent) -> bool {
        match extent.end {
            _ if extent.packed_len >= MIN_UNFINISHED_LEN => true,
            End::Finished if self.doubtful => has_its_checksum(packed, extent),
            End::Finished => true,
            End::Full => !self.doubtful && extent.content_len > MIN_UNFINISHED_LEN,
            End::CutShort | End::Broken => false,
        }
    }

    /// Where its first `len` bytes end in the block.
    pub fn offset(&self, block: &[u8], len: usize) -> usize {
        self.cursor.map_or(self.start + len, |cursor| cursor.after(block, len).at)
    }

    /// Where its frame ends, if it has `len` bytes.
    pub fn end(&self, block: &[u8], len: usize) -> usize {
        let end = match (self.frame, self.cursor) {
            (_, Some(cursor)) => {
                let end = cursor.after(block, len + zlib::TRAILER_LEN);
                end.at + if end.left == 0 { png::FIELD_LEN } else { 0 }
            }
            (Frame::Zlib, _) => self.start + len + zlib::TRAILER_LEN,
            (Frame::Gzip, _) => self.start + len + gzip::TRAILER_LEN,
            (Frame::ZipEntry, _) => zip::entry_end(block, self.start + len),
            _ => self.start + len,
        };
        end.min(block.len())
    }
}

fn has_its_checksum(packed: &[u8], extent: Extent) -> bool {
    let (packed, after) = packed.split_at(extent.packed_len);
    let sums = Sums::new(Check::Adler, &Inflated::new(packed, extent.content_len).bytes, 0);
    after.starts_with(&Frame::Zlib.trailer(sums))
}

/// Whether `head` starts with a zlib stream, going by a little of it.
pub fn starts_with_zlib(head: &[u8]) -> bool {
    if !zlib::USUAL_HEADERS.iter().any(|header| head.starts_with(header)) {
        return false;
    }
    let packed = &head[zlib::HEADER_LEN..];
    let extent = Extent::of(packed, PROBED_LEN);
    extent.end == End::Full || extent.end == End::Finished && has_its_checksum(packed, extent)
}
