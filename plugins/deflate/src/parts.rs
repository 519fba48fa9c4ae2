//! The parts that a block is taken into.

use std::borrow::Cow;

use arc_coding::bytes::{ByteReader, put_varint};
use arc_plugin_api::{Encoded, Error, Result};

/// The most parts that a recipe can name.
pub const MAX_PARTS: usize = 32;

/// A smaller part loses more by a cold start than it gains from a codec of its own.
const MIN_PART_LEN: usize = 16 << 10;

/// The parts of a block, in order. Neighbours are alike, because small parts are not cut apart.
/// Only the first three mean anything to a decoder.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Part {
    Noise,
    Recipe,
    Skeleton,
    PdfObjects,
    PdfPages,
    Text,
    Classes,
    Fonts,
    Binary,
    Pictures,
}

/// The parts while they are written, each as the pieces that it is to be made of.
#[derive(Default)]
pub struct Parts<'a>([Vec<Cow<'a, [u8]>>; Part::Pictures as usize + 1]);

impl<'a> Parts<'a> {
    pub fn push(&mut self, part: Part, bytes: impl Into<Cow<'a, [u8]>>) {
        self.0[part as usize].push(bytes.into());
    }

    /// Joins the parts, and appends their lengths to `params`.
    pub fn finish(self, mut params: Vec<u8>) -> Encoded {
        let lengths = self.0.each_ref().map(|part| part.iter().map(|piece| piece.len()).sum());
        let mut data = Vec::with_capacity(lengths.iter().sum());
        let mut cuts: Vec<usize> = Vec::new();
        for (number, (part, len)) in self.0.into_iter().zip(lengths).enumerate() {
            let since_cut = data.len() - cuts.last().unwrap_or(&0);
            let has_pictures = number == Part::Pictures as usize && len > 0;
            if since_cut.min(len) >= MIN_PART_LEN || has_pictures {
                cuts.push(data.len());
            }
            put_varint(&mut params, len as u64);
            for piece in part {
                data.extend_from_slice(&piece);
            }
        }
        Encoded::new(params, data).with_cuts(cuts)
    }
}

/// The parts while they are read.
pub struct PartReaders<'a>(Vec<ByteReader<'a>>);

impl<'a> PartReaders<'a> {
    /// Cuts `data` by the `lengths` that end the parameters.
    pub fn new(mut lengths: ByteReader<'_>, data: &'a [u8]) -> Result<Self> {
        let (mut data, mut parts) = (ByteReader::new(data), Vec::new());
        while parts.len() <= Part::Skeleton as usize
            || !lengths.rest().is_empty() && parts.len() < MAX_PARTS
        {
            let len = lengths.bounded(data.rest().len(), "the length of a part")?;
            parts.push(ByteReader::new(data.take(len)?));
        }
        lengths.finish()?;
        data.finish()?;
        Ok(Self(parts))
    }

    pub fn noise(&mut self) -> &mut ByteReader<'a> {
        &mut self.0[Part::Noise as usize]
    }

    pub fn recipe(&mut self) -> &mut ByteReader<'a> {
        &mut self.0[Part::Recipe as usize]
    }

    pub fn skeleton(&mut self) -> &mut ByteReader<'a> {
        &mut self.0[Part::Skeleton as usize]
    }

    pub fn recipe_and_noise(&mut self) -> (&mut ByteReader<'a>, &mut ByteReader<'a>) {
        let (before, from) = self.0.split_at_mut(Part::Recipe as usize);
        (&mut from[0], &mut before[Part::Noise as usize])
    }

    /// The next `len` bytes of the part with this number.
    pub fn take(&mut self, part: usize, len: usize) -> Result<&'a [u8]> {
        self.0.get_mut(part).ok_or_else(|| Error::corrupt("no such part"))?.take(len)
    }

    /// Fails unless every part was read to its end.
    pub fn finish(self) -> Result<()> {
        self.0.into_iter().try_for_each(ByteReader::finish)
    }
}

/// Appends each of `numbers` as a varint.
pub fn put_numbers(out: &mut Vec<u8>, numbers: &[usize]) {
    for &number in numbers {
        put_varint(out, number as u64);
    }
}
