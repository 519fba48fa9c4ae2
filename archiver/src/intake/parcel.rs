//! What goes to a reading thread, and what comes back.

use std::ops::Range;
use std::sync::Arc;

use arc_format::Stage;

use super::receiver::{Ends, Opening};
use crate::Error;
use crate::chunk::{Digest, Grain};
use crate::crc::Crc;
use crate::source::{Item, Repeat, SourceFile};

pub type SharedFile<'a> = Arc<dyn SourceFile + 'a>;

/// One step of a task.
pub enum Step<'a> {
    /// Read all of a small file.
    Small(Item),
    /// Read a stretch without holes of a large one.
    Span { file: SharedFile<'a>, range: Range<u64>, cutting: Cutting },
    /// Pass this on.
    Say(Note<'a>),
}

/// What becomes of a span's bytes.
#[derive(Clone)]
pub enum Cutting {
    /// They are one chunk.
    Whole,
    /// A lossy codec encodes them, as the stretch at this offset of a file with these ends.
    Lossy(Option<(u64, Arc<Ends>)>),
    /// They are cut by content. The run that they are part of has so many bytes `before` them, and
    /// `goes_on` after them.
    ByContent { grain: Grain, before: u64, goes_on: bool },
}

/// Something that the assembly must know. Ranges are within the parcel's bytes.
pub enum Note<'a> {
    Begin(Item),
    Segment(Opening),
    Chunk(Range<usize>, Digest),
    /// Part of a chunk that lies in several spans, and whether it `closes` that chunk.
    Fragment {
        range: Range<usize>,
        closes: bool,
    },
    Approximation(Box<(Stage<'static>, Vec<u8>)>),
    Hole(u64),
    Known(Repeat),
    /// The CRC of the chunks since the last, and whether the file ended `early` after them.
    Read {
        crc: Crc,
        early: bool,
    },
    Failed(Error),
    End(Rest<'a>),
}

/// What is left to do for an item.
pub enum Rest<'a> {
    /// It needs no reading.
    Unread,
    /// It was read whole, and had not changed.
    Done,
    /// It is another name of an earlier file.
    Link,
    /// It is a stream, or is not as it was listed, and is to be read from its start to its end.
    Stream,
    /// All its spans have been read. It may have changed meanwhile, or have more than it said.
    Check(SharedFile<'a>),
}

#[derive(Default)]
pub struct Parcel<'a> {
    /// Its first `len` bytes count. The rest is room that an earlier parcel needed.
    pub bytes: Vec<u8>,
    pub len: usize,
    pub notes: Vec<Note<'a>>,
}

impl Parcel<'_> {
    /// Room for `len` more bytes, which do not count yet.
    pub fn room(&mut self, len: usize) -> &mut [u8] {
        let end = self.len + len;
        if self.len == 0 && self.bytes.len() < end {
            // Fresh memory is zero already.
            self.bytes = vec![0; end];
        } else if self.bytes.len() < end {
            self.bytes.resize(end, 0);
        }
        &mut self.bytes[self.len..end]
    }

    pub fn push_chunk(&mut self, range: Range<usize>) {
        let digest = blake3::hash(&self.bytes[range.clone()]).into();
        self.notes.push(Note::Chunk(range, digest));
    }

    /// Cuts the bytes in `range` by content. The `before` bytes before them are of the same run, and
    /// that run `goes_on` after them.
    pub fn push_chunks(&mut self, grain: Grain, range: Range<usize>, before: usize, goes_on: bool) {
        let base = range.start - before;
        let cuts = grain.cuts(&self.bytes[base..range.end], before);
        let mut ends: Vec<usize> = cuts.into_iter().map(|cut| base + cut).collect();
        let ends_at_cut = ends.last() == Some(&range.end);
        ends.extend((!ends_at_cut).then_some(range.end));

        let mut start = range.start;
        for end in ends {
            let is_open = end == range.end && goes_on && !ends_at_cut;
            while start < end {
                let piece = start..end.min(start + grain.max_len());
                let closes = !is_open || piece.len() == grain.max_len();
                start = piece.end;
                if closes && (before == 0 || piece.start > range.start) {
                    self.push_chunk(piece);
                } else {
                    self.notes.push(Note::Fragment { range: piece, closes });
                }
            }
        }
    }
}
