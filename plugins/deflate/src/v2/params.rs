//! The parameters before the lengths of the parts, and the byte that says what a body is.

use arc_coding::bytes::ByteReader;
use arc_plugin_api::{Error, Result};

use crate::container::Check;
use crate::parts::put_numbers;

/// The sizes that decide how much memory decoding takes.
#[derive(Clone, Copy, Debug, Default)]
pub struct Params {
    /// The bytes of all content that has to be restored in a copy.
    pub copy_len: usize,
    pub bodies: usize,
    pub batches: usize,
}

impl Params {
    const MAX_COPY_LEN: usize = 1 << 30;
    const MAX_BODIES: usize = 1 << 24;
    const MAX_BATCHES: usize = 256;

    pub fn to_bytes(self) -> Vec<u8> {
        let mut bytes = Vec::new();
        put_numbers(&mut bytes, &[self.copy_len, self.bodies, self.batches]);
        bytes
    }

    pub fn read(params: &mut ByteReader<'_>) -> Result<Self> {
        Ok(Self {
            copy_len: params.bounded(Self::MAX_COPY_LEN, "the length of the copies")?,
            bodies: params.bounded(Self::MAX_BODIES, "the number of bodies")?,
            batches: params.bounded(Self::MAX_BATCHES, "the number of batches")?,
        })
    }
}

/// How content turns into a body.
#[derive(Clone, Copy, Debug)]
pub struct Method {
    pub check: Check,
    /// Unless the content is the body itself: how much of it is the window before the stream.
    pub window_len: Option<usize>,
}

impl Method {
    const DEFLATED: u8 = 4;
    const RESUMED: u8 = 8;

    pub fn write(self, recipe: &mut Vec<u8>) {
        match self.window_len {
            None => recipe.push(self.check as u8),
            Some(0) => recipe.push(self.check as u8 + Self::DEFLATED),
            Some(len) => {
                recipe.push(self.check as u8 + Self::RESUMED);
                put_numbers(recipe, &[len]);
            }
        }
    }

    pub fn read(recipe: &mut ByteReader<'_>) -> Result<Self> {
        let unknown = || Error::corrupt("no such method");
        let byte = recipe.byte()?;
        let check = [Check::None, Check::Adler, Check::Crc].get(usize::from(byte % Self::DEFLATED));
        let window_len = match byte - byte % Self::DEFLATED {
            0 => None,
            Self::DEFLATED => Some(0),
            Self::RESUMED => Some(recipe.bounded(usize::MAX, "the length of a window")?),
            _ => return Err(unknown()),
        };
        Ok(Self { check: *check.ok_or_else(unknown)?, window_len })
    }
}
