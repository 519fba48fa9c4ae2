//! What the read stage hands on.

use std::io;
use std::ops::Range;
use std::sync::Arc;

use arc_format::{Extent, Stage};
use arc_plugin_api::{Input, Origin};

use crate::Result;
use crate::chunk::Digest;
use crate::layout::Placement;
use crate::segment::{Declined, ReadAt};
use crate::source::Item;

/// Takes one item after another: its beginning, the bytes that were read of it, and its end.
pub trait Receiver {
    fn begin(&mut self, item: &Item);

    /// The chunks and holes that follow are those of this segment.
    fn segment(&mut self, opening: Opening);

    fn chunk(&mut self, bytes: &[u8], digest: Digest) -> Result<()>;

    fn hole(&mut self, len: u64);

    /// The next bytes are in the archive already.
    fn known(&mut self, extent: Extent);

    /// A chunk that a lossy codec has encoded, and what that decodes to.
    fn approximation(&mut self, stage: Stage<'static>, decoded: Vec<u8>) -> Result<()>;

    /// Whether it has the content of another name in this link group.
    fn has_link(&self, group: u64) -> bool;

    fn end(&mut self, item: Item, ending: Ending) -> Result<()>;
}

/// How an item ends.
pub enum Ending {
    /// It is no file, or its content was known.
    Unread,
    /// It has the content of another of its names.
    Linked,
    /// The CRC is that of all its bytes, the known ones too. It is `steady` unless it changed
    /// while it was read.
    Read { crc: u32, steady: bool },
    /// It could not be read, and has been named.
    Failed,
}

/// The start of a segment.
pub struct Opening {
    pub placement: Placement,
    /// Where it starts in the bytes that are read of its file.
    pub start: u64,
    pub len: u64,
    pub unpacked_len: u64,
    /// The length of the file or member that it is part of.
    pub origin_len: u64,
    pub note: Vec<u8>,
    pub declined: Vec<Declined>,
    /// Its offset in that, and the ends of that, where its blocks will not hold them.
    pub ends: Option<(u64, Arc<Ends>)>,
}

/// The two ends of a file, from which a specialist learns what its middle holds.
pub struct Ends {
    len: u64,
    head: Vec<u8>,
    tail: Vec<u8>,
}

impl Ends {
    /// Of what lies at `origin` in `file`.
    pub(super) fn read(file: impl ReadAt, origin: Range<u64>) -> io::Result<Self> {
        let len = origin.end - origin.start;
        let end_len = len.min(Origin::END_LEN as u64);
        let read = |offset| {
            let mut bytes = vec![0; end_len as usize];
            file.read_at(&mut bytes, offset).map(|_| bytes)
        };
        Ok(Self { len, head: read(origin.start)?, tail: read(origin.end - end_len)? })
    }

    pub fn input<'a>(&'a self, data: &'a [u8], offset: u64) -> Input<'a> {
        Input::within(data, offset, self.len, &self.head, &self.tail)
    }
}
