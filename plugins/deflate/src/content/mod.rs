//! What comes out of streams: where it goes, and in which form.

mod file;
mod filters;
pub mod kind;
mod objects;
pub mod picture;
mod read;
mod type1;

pub use file::Filed;
pub use read::{Content, read};

use crate::parts::{MAX_PARTS, Part};
use picture::{Progress, Raster};

/// What a container tells about a stream's content.
#[derive(Clone, Debug)]
pub enum Hint {
    /// Anything; if text, then for this part.
    Text(Part),
    /// It belongs in this part as it is.
    Exactly(Part),
    Pixels(Raster, Progress),
    /// A PDF object stream, with the offset of its first object.
    Objects(usize),
}

impl Hint {
    pub const ANY_FILE: Self = Self::Text(Part::Text);

    /// By how much the content multiplies on its way into the parts, at most.
    pub fn growth(&self) -> usize {
        match self {
            Self::Pixels(raster, _) => raster.growth(),
            _ => 1,
        }
    }
}

/// The forms in which a part holds content, numbered as in the recipe.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Form {
    Verbatim,
    Headed,
    Unfiltered,
    Decrypted,
    WithoutTable,
    Picture,
}

impl Form {
    /// The forms that the byte which also names a part has room for.
    const ROOM: usize = 256 / MAX_PARTS;

    fn in_part(self, part: Part) -> u8 {
        (part as usize * Self::ROOM + self as usize) as u8
    }

    /// The form that `byte` names, if this `version` has it, and the number of the part.
    fn from_byte(byte: u8, version: u32) -> Option<(Self, usize)> {
        let form = match (usize::from(byte) % Self::ROOM, version) {
            (0, _) => Self::Verbatim,
            (1, 1) => Self::Headed,
            (2, 1) => Self::Unfiltered,
            (3, _) => Self::Decrypted,
            (4, _) => Self::WithoutTable,
            (5, 2) => Self::Picture,
            _ => return None,
        };
        Some((form, usize::from(byte) / Self::ROOM))
    }

    /// Whether decoding makes a copy.
    fn is_copied(self) -> bool {
        !matches!(self, Self::Verbatim | Self::Headed)
    }
}
