//! The bitstream that both codecs share: some arrays, each with its place and method.

use std::borrow::Cow;
use std::ops::Range;

use arc_coding::bytes::ByteReader;
use arc_plugin_api::{Error, Input, Result};

use crate::array::{Array, Shape};
use crate::number::{Number, Words};
use crate::place::{Coverage, Place, deal};
use crate::{grid, planes};

/// The codes of the methods.
const PLANES: u8 = 0;
const GRID: u8 = 1;

/// A shorter array does not repay the tables of a grid.
const MIN_GRID_COUNT: usize = 512;
/// One part in this many of an array shows whether it repeats itself. It is about the share of the
/// time that finding out takes.
const SAMPLE_FRACTION: usize = 32;
const SAMPLE_LENS: Range<usize> = 16 << 10..256 << 10;
/// What a strong general codec makes of numbers, in percent of what the quickest one does. It errs
/// high, since the host's trial can still overrule an array that is coded here.
const RIVAL_PERCENT: u64 = 96;

/// Covers the runs of an array, the tables of a method and a Zstandard context.
const FIXED_MEMORY: u64 = 3 << 20;

/// The most memory that decoding a block of `len` bytes takes: an array, its planes, the coverage,
/// and what a grid remembers.
pub fn decoding_memory(len: u64) -> u64 {
    len.saturating_mul(2).saturating_add(len / 8 + FIXED_MEMORY + grid::history_memory(len))
}

/// Builds a block from its arrays.
pub struct Encoder<'a> {
    input: &'a Input<'a>,
    coverage: Coverage,
    /// The bytes that further arrays may have. A damaged header can make them overlap.
    spare: usize,
    rival: zstd::bulk::Compressor<'static>,
    params: Vec<u8>,
    data: Vec<u8>,
}

/// What an [`Encoder`] has made.
pub struct Parts {
    pub params: Vec<u8>,
    pub data: Vec<u8>,
    /// The bytes of no array.
    pub rest: Vec<u8>,
}

impl<'a> Encoder<'a> {
    pub fn new(input: &'a Input<'a>) -> Result<Self> {
        let block = input.data;
        Ok(Self {
            input,
            coverage: Coverage::new(block.len()),
            spare: block.len(),
            rival: zstd::bulk::Compressor::new(1).map_err(Error::failed)?,
            params: Vec::new(),
            data: Vec::with_capacity(block.len()),
        })
    }

    /// Codes `array`, unless a general codec would do better. It is tried as a grid if `predicts`.
    pub fn add(&mut self, array: &Array, shape: Shape, predicts: bool) -> Result<()> {
        let Some(spare) = self.spare.checked_sub(array.place.len()) else { return Ok(()) };
        self.spare = spare;
        let bytes = array.place.gather(self.input.data);
        let words = Words { number: array.number, bytes: &bytes };
        let (params_start, data_start) = (self.params.len(), self.data.len());
        array.number.write(&mut self.params);
        array.place.write(&mut self.params);

        let mut method = Cow::Borrowed("byte planes");
        let method_start = self.params.len();
        self.params.push(PLANES);
        planes::encode(words, shape, &mut self.params, &mut self.data);
        let planes_len = self.params.len() - method_start + self.data.len() - data_start;
        if predicts
            && words.count() >= MIN_GRID_COUNT
            && let Some(grid) = grid::encode(words, shape).filter(|grid| grid.len() < planes_len)
        {
            self.params.truncate(method_start);
            self.params.push(GRID);
            self.params.extend(grid.params);
            self.data.truncate(data_start);
            self.data.extend(grid.data);
            method = grid.summary.into();
        }

        let len = self.params.len() - params_start + self.data.len() - data_start;
        if self.beats_rival(&bytes, len)? {
            self.coverage.add(&array.place);
        } else {
            self.params.truncate(params_start);
            self.data.truncate(data_start);
            method = "left to a general codec".into();
        }
        let start = self.input.origin.offset.saturating_add(array.place.0[0].start as u64);
        let (count, number, raw_len) = (words.count(), array.number, bytes.len());
        self.input.remark(format_args!(
            "{count} {number} at {start}: {method}; {len} bytes of {raw_len}"
        ));
        Ok(())
    }

    /// Whether a general codec would need more than `coded_len` for `bytes`. A sample is enough to
    /// say that it would.
    fn beats_rival(&mut self, bytes: &[u8], coded_len: usize) -> Result<bool> {
        let len = (bytes.len() / SAMPLE_FRACTION).clamp(SAMPLE_LENS.start, SAMPLE_LENS.end);
        let sample = &bytes[bytes.len().saturating_sub(len) / 2..][..len.min(bytes.len())];
        for tried in [sample, bytes] {
            let packed_len = self.rival.compress(tried).map_err(Error::failed)?.len();
            let estimate = packed_len as u64 * RIVAL_PERCENT / 100;
            if estimate * bytes.len() as u64 > coded_len as u64 * tried.len() as u64 {
                return Ok(true);
            }
        }
        Ok(false)
    }

    /// Declines a block in which no array was worth coding.
    pub fn finish(self) -> Result<Parts> {
        if self.params.is_empty() {
            return Err(self.input.decline("it has no array that is worth coding as one"));
        }
        let mut rest = Vec::with_capacity(self.coverage.gaps().map(|gap| gap.len()).sum());
        self.coverage.gaps().for_each(|gap| rest.extend_from_slice(&self.input.data[gap]));
        Ok(Parts { params: self.params, data: self.data, rest })
    }
}

/// The bytes of a block that are left to fill once its arrays are decoded.
pub struct Gaps(Coverage);

impl Gaps {
    pub fn len(&self) -> usize {
        self.0.gaps().map(|gap| gap.len()).sum()
    }

    pub fn fill(&self, rest: &[u8], output: &mut [u8]) -> Result<()> {
        deal(rest, self.0.gaps(), output)
    }
}

/// Decodes the arrays into `output`, and leaves in `data` what follows theirs.
pub fn decode(params: &[u8], data: &mut ByteReader<'_>, output: &mut [u8]) -> Result<Gaps> {
    let mut params = ByteReader::new(params);
    let (mut coverage, mut spare) = (Coverage::new(output.len()), output.len());
    while !params.rest().is_empty() {
        let number = Number::read(&mut params)?;
        let place = Place::read(&mut params, output.len())?;
        let len = place.len();
        if len == 0 || len > spare || !len.is_multiple_of(number.width) {
            return Err(Error::corrupt("an array's length is out of range"));
        }
        spare -= len;
        place.scatter(output, |bytes| match params.byte()? {
            PLANES => planes::decode(number, &mut params, data, bytes),
            GRID => grid::decode(number, &mut params, data, bytes),
            _ => Err(Error::corrupt("an array's method is unknown")),
        })?;
        coverage.add(&place);
    }
    Ok(Gaps(coverage))
}
