//! Walks the blocks of a GIF file to its frames.

use std::ops::Range;

use arc_coding::bytes::Endian;
use arc_plugin_api::{Search, Stretch};

use super::packed::growth;

pub const SIGNATURES: [&[u8]; 2] = [b"GIF87a", b"GIF89a"];
/// The note of a stretch that starts between two frames, and the state that leads to one.
pub const BETWEEN_FRAMES: &[u8] = b"frames";

/// The signature and the description of the screen, and where in them the flags are.
const HEADER_LEN: usize = 13;
const HEADER_FLAGS: usize = 10;
/// The same for the description of a frame.
const DESCRIPTOR_LEN: usize = 10;
const DESCRIPTOR_FLAGS: usize = 9;
const HAS_PALETTE: u8 = 0x80;
const INTERLACED: u8 = 0x40;
/// The first byte of each kind of block.
const EXTENSION: u8 = b'!';
const FRAME: u8 = b',';
const TRAILER: u8 = b';';

/// One picture of a file.
pub struct Frame {
    pub width: usize,
    pub height: usize,
    pub interlaced: bool,
    /// The bits of the codes that stand for single pixels.
    pub literal_bits: u8,
    /// Its sub-blocks, each with its length, up to the empty one that ends them.
    pub bytes: Range<usize>,
}

/// The frames of a file, up to its trailer or to the first thing that is wrong or missing.
pub struct Frames<'a> {
    data: &'a [u8],
    /// The end of the last whole block.
    at: usize,
    /// A block runs off the end of the data.
    is_cut_short: bool,
}

impl<'a> Frames<'a> {
    /// Those of the file that starts at `start` in `data`.
    pub fn of_file(data: &'a [u8], start: usize) -> Option<Self> {
        let header = data.get(start..)?.get(..HEADER_LEN)?;
        let at = start + HEADER_LEN + palette_len(header[HEADER_FLAGS]);
        let is_signed = SIGNATURES.iter().any(|signature| header.starts_with(signature));
        (is_signed && at <= data.len()).then_some(Self { data, at, is_cut_short: false })
    }

    /// Those in `data`, which starts between two blocks.
    pub fn resumed(data: &'a [u8]) -> Self {
        Self { data, at: 0, is_cut_short: false }
    }

    /// How far the data has been read.
    pub fn seen(&self) -> usize {
        if self.is_cut_short { self.data.len() } else { self.at }
    }

    fn is_at_trailer(&self) -> bool {
        self.data.get(self.at) == Some(&TRAILER)
    }

    /// Where the empty sub-block lies that ends those from `at` on.
    fn terminator(&mut self, mut at: usize) -> Option<usize> {
        while let Some(&len) = self.data.get(at) {
            if len == 0 {
                return Some(at);
            }
            at += 1 + usize::from(len);
        }
        self.is_cut_short = true;
        None
    }
}

impl Iterator for Frames<'_> {
    type Item = Frame;

    fn next(&mut self) -> Option<Frame> {
        while *self.data.get(self.at)? == EXTENSION {
            self.at = self.terminator(self.at + 2)? + 1;
        }
        let descriptor = self.data[self.at..].get(..DESCRIPTOR_LEN).filter(|it| it[0] == FRAME)?;
        let flags = descriptor[DESCRIPTOR_FLAGS];
        let start = self.at + DESCRIPTOR_LEN + palette_len(flags) + 1;
        let frame = Frame {
            width: Endian::Little.u16(descriptor, 5)?.into(),
            height: Endian::Little.u16(descriptor, 7)?.into(),
            interlaced: flags & INTERLACED != 0,
            literal_bits: *self.data.get(start - 1)?,
            bytes: start..self.terminator(start)?,
        };
        self.at = frame.bytes.end + 1;
        Some(frame)
    }
}

fn palette_len(flags: u8) -> usize {
    if flags & HAS_PALETTE == 0 { 0 } else { 3 << (flags % 8 + 1) }
}

/// The next stretch of a file: as many frames as there is room for.
pub fn find(search: &Search<'_>) -> Option<Stretch> {
    let is_first = search.state.is_empty();
    let mut frames =
        if is_first { Frames::of_file(search.data, 0)? } else { Frames::resumed(search.data) };
    let (mut len, mut grown, mut is_full) = (0, 0, false);
    while let Some(frame) = frames.next() {
        let more = growth(frame.width as u64 * frame.height as u64, frame.bytes.len() as u64);
        is_full = len > 0 && frames.at as u64 + grown + more > search.room as u64;
        if is_full {
            break;
        }
        (len, grown) = (frames.at as u64, grown + more);
    }
    if len == 0 {
        let read = frames.seen() as u64;
        return is_first.then(|| Stretch::new(read).declined("it has no whole frame"));
    }
    let is_last = !is_full && (frames.is_at_trailer() || search.ends_file);
    if is_last {
        len = (frames.at + usize::from(frames.is_at_trailer())) as u64;
    }
    let marker = |is_set: bool| if is_set { BETWEEN_FRAMES.to_vec() } else { Vec::new() };
    let stretch = Stretch::new(len).unpacking_to(len + grown);
    Some(stretch.with_note(marker(!is_first)).continued(marker(!is_last)))
}
