//! The layout of a block: segments that are coded independently, then the bytes left as they are.

use std::ops::Range;

use arc_plugin_api::{Encoded, Error, Result, jobs};

use super::Effort;
use crate::bytes::{ByteReader, put_varint};

/// A block is cut into two segments from this length on. Each new start costs a few kilobytes.
const MIN_SHARED_LEN: usize = 1 << 20;
/// A longer block has two segments for each of these, so that an even number of cores end together.
const PAIR_LEN: usize = 4 << 20;
const MAX_SEGMENTS: usize = 16;

/// The longest block, whose lengths in bits fit in 31.
const MAX_LEN: usize = (1 << 28) - 1;

/// A smaller picture gains less than a part of its own costs.
const MIN_PICTURE_LEN: usize = 1 << 10;

/// Bytes that are not sound, for other codecs.
#[derive(Clone, Debug, Default)]
pub struct Literals {
    bytes: Vec<u8>,
    pictures: Vec<Range<usize>>,
}

impl Literals {
    /// Appends `bytes`.
    pub fn push(&mut self, bytes: &[u8]) {
        self.bytes.extend_from_slice(bytes);
    }

    /// Appends `bytes` as a part that may have a codec of its own.
    pub fn push_picture(&mut self, bytes: &[u8]) {
        if bytes.len() >= MIN_PICTURE_LEN {
            self.pictures.push(self.bytes.len()..self.bytes.len() + bytes.len());
        }
        self.push(bytes);
    }
}

/// What an encoder makes of one stretch of a block.
#[derive(Clone, Debug)]
pub struct Segment {
    /// The length of the stretch.
    pub len: usize,
    /// The output of the range coder.
    pub coded: Vec<u8>,
    /// The rest.
    pub literals: Literals,
}

/// The parameters of a block.
#[derive(Clone, Debug)]
pub struct Block {
    /// That of all segments.
    pub effort: Effort,
    /// The bytes that all segments need, such as codebooks.
    pub shared_len: usize,
    /// For each segment, its length, that of its coded bytes and that of its literals.
    segments: Vec<[usize; 3]>,
}

impl Block {
    /// How many segments an encoder should make of `len` bytes. It declines too long a block.
    pub fn segments_for(len: usize) -> Result<usize> {
        if len > MAX_LEN { Err(Error::Declined) } else { Ok(Self::max_segments(len as u64)) }
    }

    /// The most segments that a block of `len` bytes may have.
    pub fn max_segments(len: u64) -> usize {
        let pairs = len.div_ceil(PAIR_LEN as u64).min(MAX_SEGMENTS as u64 / 2) as usize;
        if len < MIN_SHARED_LEN as u64 { 1 } else { 2 * pairs }
    }

    /// Joins segments into a block whose parts are the coded bytes, each picture, and what lies
    /// between the pictures.
    pub fn write(effort: Effort, shared: &[u8], segments: &[Segment]) -> Encoded {
        let mut params = vec![effort as u8];
        put_varint(&mut params, shared.len() as u64);
        let mut data = Vec::new();
        for Segment { len, coded, literals } in segments {
            for len in [*len, coded.len(), literals.bytes.len()] {
                put_varint(&mut params, len as u64);
            }
            data.extend_from_slice(coded);
        }
        let mut cuts = vec![data.len()];
        data.extend_from_slice(shared);
        for Segment { literals, .. } in segments {
            let edges = literals.pictures.iter().flat_map(|picture| [picture.start, picture.end]);
            cuts.extend(edges.map(|edge| data.len() + edge));
            data.extend_from_slice(&literals.bytes);
        }
        cuts.dedup();
        cuts.retain(|&cut| cut > 0 && cut < data.len());
        cuts.truncate(Encoded::MAX_CUTS);
        Encoded::new(params, data).with_cuts(cuts)
    }

    /// Reads the parameters of a block of `len` bytes.
    pub fn read(params: &[u8], len: u64) -> Result<Self> {
        let mut params = ByteReader::new(params);
        let effort = match params.byte()? {
            1 => Effort::Quick,
            2 => Effort::Thorough,
            _ => return Err(Error::corrupt("the effort is unknown")),
        };
        let shared_len = params.bounded(MAX_LEN, "the length of the shared bytes")?;
        let mut segments = Vec::new();
        while !params.rest().is_empty() && segments.len() < Self::max_segments(len) {
            let mut length = || params.bounded(u32::MAX as usize, "the length of a segment");
            segments.push([length()?, length()?, length()?]);
        }
        params.finish()?;
        let total: u64 = segments.iter().map(|&[len, ..]| len as u64).sum();
        if total != len || len > MAX_LEN as u64 {
            return Err(Error::corrupt("the segments and the block differ in length"));
        }
        Ok(Self { effort, shared_len, segments })
    }

    /// The number of segments, all of which may be decoded at once.
    pub fn segment_count(&self) -> usize {
        self.segments.len()
    }

    /// The bytes of `data` that all segments need.
    pub fn shared<'a>(&self, data: &'a [u8]) -> Result<&'a [u8]> {
        let mut data = ByteReader::new(data);
        for &[_, coded_len, _] in &self.segments {
            data.take(coded_len)?;
        }
        data.take(self.shared_len)
    }

    /// Calls `decode` with the coded bytes, the literals and the output of each segment, as jobs.
    /// `output` has the length that the parameters were [read](Self::read) for.
    pub fn decode(
        &self,
        data: &[u8],
        mut output: &mut [u8],
        decode: impl Fn(&[u8], &[u8], &mut [u8]) -> Result<()> + Sync,
    ) -> Result<()> {
        let mut data = ByteReader::new(data);
        let coded = self.segments.iter().map(|&[_, coded_len, _]| data.take(coded_len));
        let coded = coded.collect::<Result<Vec<_>>>()?;
        data.take(self.shared_len)?;
        let mut work = Vec::new();
        for (&[len, _, literals_len], coded) in self.segments.iter().zip(coded) {
            let output = output.split_off_mut(..len);
            let output = output.ok_or_else(|| Error::corrupt("a segment is too long"))?;
            work.push((coded, data.take(literals_len)?, output));
        }
        data.finish()?;
        let results = jobs::map(work, |(coded, literals, output)| decode(coded, literals, output));
        results.into_iter().collect()
    }
}
