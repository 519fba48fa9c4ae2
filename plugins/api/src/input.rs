//! What an encoder is given.

use std::fmt;

use crate::{Encoded, Error, Remarks};

/// A block to probe or encode.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Input<'a> {
    /// The bytes of the block.
    pub data: &'a [u8],
    /// The file that the block is one stretch of. For a block that stands alone, the block itself.
    pub origin: Origin<'a>,
    /// The [note](crate::Stretch::note) of the stretch that the block is. Usually empty.
    pub note: &'a [u8],
    /// The most bytes of parameters and data that the codec may make of the block. That is
    /// [`Encoded::max_len`], or more where its stretches said that they
    /// [unpack to more](crate::Stretch::unpacked_len). The host then takes the block to
    /// [cost](crate::Codec::cost) what one of an eighth of this length does.
    pub room: usize,
    remarks: Option<&'a Remarks>,
}

/// The two ends of the file that a block was cut from, so that a specialist can read the header of
/// a file that is larger than a block.
///
/// The decoder never sees it: what the encoder learns here goes into its parameters. It is advice,
/// and may disagree with the block if the file changed while it was read.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Origin<'a> {
    /// Where in the file the block starts.
    pub offset: u64,
    /// The length of the file.
    pub len: u64,
    /// The start of the file: all of it, or at least [`Origin::END_LEN`] bytes.
    pub head: &'a [u8],
    /// The end of the file, by the same rule.
    pub tail: &'a [u8],
}

impl<'a> Input<'a> {
    /// A block that stands alone: a whole file, several joined, or a transform's output.
    pub fn new(data: &'a [u8]) -> Self {
        Self::within(data, 0, data.len() as u64, data, data)
    }

    /// The stretch at `offset` of a file of `len` bytes, which starts with `head` and ends with
    /// `tail`.
    pub fn within(data: &'a [u8], offset: u64, len: u64, head: &'a [u8], tail: &'a [u8]) -> Self {
        let origin = Origin { offset, len, head, tail };
        Self { data, origin, note: &[], room: Encoded::max_len(data.len()), remarks: None }
    }

    /// Sets [`note`](Self::note).
    #[must_use]
    pub fn with_note(self, note: &'a [u8]) -> Self {
        Self { note, ..self }
    }

    /// Raises [`room`](Self::room).
    #[must_use]
    pub fn with_room(self, room: usize) -> Self {
        Self { room: room.max(self.room), ..self }
    }

    /// The length of the block that this one is taken to [cost](crate::Codec::cost) as much as.
    pub fn costed_len(&self) -> usize {
        let len = self.data.len();
        if self.room > Encoded::max_len(len) { self.room / 8 } else { len }
    }

    /// Has the encoder's remarks go to `remarks`.
    #[must_use]
    pub fn with_remarks(self, remarks: &'a Remarks) -> Self {
        Self { remarks: Some(remarks), ..self }
    }

    /// Whether anybody reads the [remarks](Self::remark). The encoded bytes must not depend on it.
    pub fn wants_remarks(&self) -> bool {
        self.remarks.is_some()
    }

    /// Gives `arc explain` a line to show under the codec's name: the plan for a column, or why
    /// some stream was left as it is. It is not stored, nor even formatted unless somebody reads it.
    pub fn remark(&self, line: impl fmt::Display) {
        if let Some(remarks) = self.remarks {
            remarks.add(&line);
        }
    }

    /// [`Error::Declined`], with a [remark](Self::remark) that says why, as in "it is CMYK".
    pub fn decline(&self, why: impl fmt::Display) -> Error {
        self.remark(why);
        Error::Declined
    }
}

impl<'a> Origin<'a> {
    /// How much of each end of a file the host keeps: enough for a TIFF's table of strips.
    pub const END_LEN: usize = 1 << 20;

    /// The `len` bytes at `offset` in the file, if they lie within its head or its tail.
    pub fn get(&self, offset: u64, len: usize) -> Option<&'a [u8]> {
        let slice =
            |bytes: &'a [u8], start: u64| bytes.get(usize::try_from(start).ok()?..)?.get(..len);
        slice(self.head, offset).or_else(|| {
            let tail_start = self.len.checked_sub(self.tail.len() as u64)?;
            slice(self.tail, offset.checked_sub(tail_start)?)
        })
    }
}
