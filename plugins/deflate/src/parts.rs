//! The parts that a block is taken into, and the parameters that tell their lengths.

use std::ops::{Index, IndexMut};

use arc_coding::bytes::{ByteReader, put_varint};
use arc_plugin_api::{Encoded, Error, Result};

use crate::MAX_CONTENT_LEN;
use crate::content::MAX_PARTS;
use crate::content::kind::Kind;
use crate::stream::preflate;

/// A smaller part loses more by a cold start than it gains from a codec of its own.
const MIN_PART_LEN: usize = 16 << 10;

/// The sizes that decide how much memory decoding takes.
#[derive(Clone, Copy, Debug, Default)]
pub struct Needs {
    /// The longest content that has to be filtered or encrypted in a copy.
    pub copy_len: usize,
    /// The longest chunk of content that goes through `preflate-rs`.
    pub chunk_len: usize,
}

impl Needs {
    pub fn read(params: &mut ByteReader<'_>) -> Result<Self> {
        Ok(Self {
            copy_len: params.bounded(MAX_CONTENT_LEN, "the longest copy")?,
            chunk_len: params.bounded(preflate::MAX_CHUNK_LEN, "the longest chunk")?,
        })
    }
}

/// The parts while they are written.
#[derive(Default)]
pub struct Parts {
    parts: [Vec<u8>; Kind::COUNT],
    /// Where each file starts among the singles.
    singles: Vec<usize>,
    pub needs: Needs,
}

impl Parts {
    /// Cuts the singles at their present end, unless the host would follow no more cuts.
    pub fn start_single(&mut self) -> bool {
        let possible = self.singles.len() + Kind::COUNT < Encoded::MAX_CUTS;
        self.singles.extend(possible.then_some(self[Kind::Singles].len()));
        possible
    }

    /// Joins the parts.
    pub fn finish(self) -> Encoded {
        let mut params = Vec::new();
        let lengths = self.parts.each_ref().map(Vec::len);
        let needs = [self.needs.copy_len, self.needs.chunk_len];
        needs.iter().chain(&lengths).for_each(|&field| put_varint(&mut params, field as u64));

        let cuts = self.cuts();
        let mut data = Vec::with_capacity(lengths.iter().sum());
        self.parts.into_iter().for_each(|part| data.extend(part));
        Encoded::new(params, data).with_cuts(cuts)
    }

    fn cuts(&self) -> Vec<usize> {
        let mut cuts = Vec::new();
        let mut start = 0;
        for (number, part) in self.parts[..Kind::Singles as usize].iter().enumerate() {
            // The skeleton starts like a container, so it stays behind the recipe.
            let len = match number {
                _ if number == Kind::Recipe as usize => part.len() + self[Kind::Skeleton].len(),
                _ if number == Kind::Skeleton as usize => 0,
                _ => part.len(),
            };
            let since_cut = start - cuts.last().unwrap_or(&0);
            if len.min(since_cut) >= MIN_PART_LEN || number == Kind::Nested as usize && len > 0 {
                cuts.push(start);
            }
            start += part.len();
        }
        cuts.extend(self.singles.iter().map(|offset| start + offset));
        cuts
    }
}

impl Index<Kind> for Parts {
    type Output = Vec<u8>;

    fn index(&self, kind: Kind) -> &Vec<u8> {
        &self.parts[kind as usize]
    }
}

impl IndexMut<Kind> for Parts {
    fn index_mut(&mut self, kind: Kind) -> &mut Vec<u8> {
        &mut self.parts[kind as usize]
    }
}

/// The parts while they are read.
pub struct PartReaders<'a> {
    parts: Vec<ByteReader<'a>>,
    pub needs: Needs,
}

impl<'a> PartReaders<'a> {
    pub fn new(params: &[u8], data: &'a [u8]) -> Result<Self> {
        let (mut params, mut data) = (ByteReader::new(params), ByteReader::new(data));
        let needs = Needs::read(&mut params)?;
        let mut parts = Vec::new();
        while parts.len() <= Kind::Skeleton as usize
            || !params.rest().is_empty() && parts.len() < MAX_PARTS
        {
            let len = params.bounded(data.rest().len(), "the length of a part")?;
            parts.push(ByteReader::new(data.take(len)?));
        }
        params.finish()?;
        data.finish()?;
        Ok(Self { parts, needs })
    }

    pub fn recipe(&mut self) -> &mut ByteReader<'a> {
        &mut self.parts[Kind::Recipe as usize]
    }

    pub fn skeleton(&mut self) -> &mut ByteReader<'a> {
        &mut self.parts[Kind::Skeleton as usize]
    }

    pub fn recipe_and_noise(&mut self) -> (&mut ByteReader<'a>, &mut ByteReader<'a>) {
        let (before, from) = self.parts.split_at_mut(Kind::Recipe as usize);
        (&mut from[0], &mut before[Kind::Noise as usize])
    }

    /// The next `len` bytes of the part with this number.
    pub fn take(&mut self, part: usize, len: usize) -> Result<&'a [u8]> {
        self.parts.get_mut(part).ok_or_else(|| Error::corrupt("no such part"))?.take(len)
    }

    /// Fails unless every part was read to its end.
    pub fn finish(self) -> Result<()> {
        self.parts.into_iter().try_for_each(ByteReader::finish)
    }
}
