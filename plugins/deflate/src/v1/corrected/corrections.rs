//! The corrections of one chunk: for each topic a series of numbers, mostly zeros, all interleaved
//! in the order in which they are needed.

use std::ops::RangeInclusive;

use arc_plugin_api::{Error, Result};
use cabac::CabacReader;
use cabac::vp8::{VP8Context, VP8Reader};

/// What a correction is about, in the order of the format.
#[derive(Clone, Copy)]
pub enum Topic {
    TokenCount,
    BlockType,
    Length,
    Hops,
    HopsAfterLength,
    RunCode,
    RunKind,
    RunCount,
    CodeLength,
    LiteralCount = 10,
    DistanceCount,
    StoredLen,
    LastBlock,
    EndOfChunk,
    NoLiteral,
    NoMatch,
}

pub const TOPICS: usize = Topic::NoMatch as usize + 1;

/// The most bits in a number.
pub const NUMBER_BITS: usize = 32;

pub struct Corrections<'a> {
    reader: VP8Reader<&'a [u8]>,
    series: [Series; TOPICS],
}

#[derive(Default)]
struct Series {
    /// It has a number other than zero.
    used: bool,
    zeros_left: usize,
    zeros_next: VP8Context,
    zeros: NumberModel,
    others: NumberModel,
}

impl<'a> Corrections<'a> {
    pub fn new(bytes: &'a [u8]) -> Result<Self> {
        let reader = VP8Reader::new(bytes).map_err(Error::corrupt)?;
        let mut this = Self { reader, series: Default::default() };
        let mut context = VP8Context::default();
        for series in &mut this.series {
            series.used = this.reader.get(&mut context).map_err(Error::corrupt)?;
        }
        Ok(this)
    }

    #[inline]
    pub fn read(&mut self, topic: Topic) -> Result<usize> {
        let series = &mut self.series[topic as usize];
        if !series.used || series.zeros_left > 0 {
            series.zeros_left = series.zeros_left.saturating_sub(1);
            return Ok(0);
        }
        if self.reader.get(&mut series.zeros_next).map_err(Error::corrupt)? {
            series.zeros_left = series.zeros.read(&mut self.reader)?;
            return Ok(0);
        }
        Ok(series.others.read(&mut self.reader)?.saturating_add(1))
    }

    #[inline]
    pub fn flag(&mut self, topic: Topic, predicted: bool) -> Result<bool> {
        Ok(predicted ^ (self.read(topic)? != 0))
    }

    /// A number that was `predicted`, and must turn out to be `possible`.
    #[inline]
    pub fn number(
        &mut self,
        topic: Topic,
        predicted: usize,
        possible: RangeInclusive<usize>,
    ) -> Result<usize> {
        let correction = self.read(topic)?;
        let number = match correction % 2 {
            0 => predicted.checked_sub(correction / 2),
            _ => predicted.checked_add(correction / 2),
        };
        let number = number.filter(|number| possible.contains(number));
        number.ok_or_else(|| Error::corrupt("a correction is out of range"))
    }
}

/// A number as its width in unary, and then its bits below the leading one.
#[derive(Default)]
struct NumberModel {
    width: [VP8Context; NUMBER_BITS],
    bits: [VP8Context; NUMBER_BITS],
}

impl NumberModel {
    fn read(&mut self, reader: &mut VP8Reader<&[u8]>) -> Result<usize> {
        let mut width = 0;
        while reader.get(&mut self.width[width]).map_err(Error::corrupt)? {
            width += 1;
            if width == NUMBER_BITS {
                return Err(Error::corrupt("a correction has too many bits"));
            }
        }
        let Some(below) = width.checked_sub(1) else { return Ok(0) };
        let bits = reader.get_n_bits(below, &mut self.bits).map_err(Error::corrupt)?;
        Ok(1 << below | bits as usize)
    }
}
