//! The transmitted parameters.

use arc_coding::bytes::{ByteReader, put_varint};
use arc_plugin_api::{Error, Result};

use super::runs::Effort;
use super::slices::{self, Slice};
use super::text::Layout;
use crate::sort::Starts;

/// The first byte holds the effort in two bits, then this flag, then the layout's number.
const RENUMBERED: u8 = 1 << 2;
const LAYOUT_SHIFT: u32 = 3;

/// The bitstreams, by their numbers.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Version {
    /// The column is coded in one piece, and has the chains of one thread.
    Whole = 1,
    Sliced = 2,
}

impl Version {
    pub fn max_chains(self) -> usize {
        match self {
            Self::Whole => 32,
            Self::Sliced => 256,
        }
    }
}

pub struct Header {
    pub effort: Effort,
    pub renumbered: bool,
    pub layout: Layout,
    /// The length of the block without its layout.
    pub text_len: usize,
    /// The length of that text without its repeats.
    pub sorted_len: usize,
    /// The data holds the notes on the layout, the list of repeats, and the runs, in that order.
    pub notes_len: usize,
    pub list_len: usize,
    pub starts: Starts,
    /// The slices of the runs, without the last.
    pub slices: Vec<Slice>,
}

impl Header {
    /// The parameters of a block of `len` bytes, in [`Version::Sliced`].
    pub fn write(&self, len: usize) -> Vec<u8> {
        let layout = Layout::ALL.iter().take_while(|&&layout| layout != self.layout).count() as u8;
        let renumbered = if self.renumbered { RENUMBERED } else { 0 };
        let mut params = vec![self.effort as u8 | renumbered | layout << LAYOUT_SHIFT];
        let (flattened, repeated) = (len - self.text_len, self.text_len - self.sorted_len);
        for field in [flattened, repeated, self.notes_len, self.list_len] {
            put_varint(&mut params, field as u64);
        }
        self.starts.write(&mut params);
        slices::write(&self.slices, &mut params);
        params
    }

    pub fn read(version: Version, params: &[u8], len: usize) -> Result<Self> {
        let mut fields = ByteReader::new(params);
        let mode = fields.byte()?;
        let unknown = || Error::corrupt("the mode is unknown");
        let effort = Effort::from_number(mode % RENUMBERED).ok_or_else(unknown)?;
        let layout = *Layout::ALL.get(usize::from(mode >> LAYOUT_SHIFT)).ok_or_else(unknown)?;
        let text_len = len - fields.bounded(len, "the length of the layout")?;
        let sorted_len = text_len - fields.bounded(text_len, "the length of the repeats")?;
        let header = Self {
            effort,
            renumbered: mode & RENUMBERED != 0,
            layout,
            text_len,
            sorted_len,
            notes_len: fields.bounded(usize::MAX, "the length of the notes")?,
            list_len: fields.bounded(usize::MAX, "the length of the list")?,
            starts: Starts::read(&mut fields, sorted_len, version.max_chains())?,
            slices: match version {
                Version::Whole => Vec::new(),
                Version::Sliced => slices::read(&mut fields, sorted_len)?,
            },
        };
        fields.finish()?;
        Ok(header)
    }
}
