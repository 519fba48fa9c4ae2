//! The entropy stage: codes a column as runs, each a symbol and a length.
//!
//! Time goes by runs, not by bytes, so redundant data is fast. A run takes two sixteen-way choices,
//! its symbol's rank among the recent ones and the class of its length, and two more if the symbol
//! is not recent. Each choice is one vector, so there is no branch on single bits.

mod lengths;
mod mixed;
mod model;
mod quick;
mod recent;

use arc_coding::binary::{BinaryDecoder, BinaryEncoder};
use arc_coding::range::RangeCoder;
use arc_coding::simd::{Cpu, Job, Lanes};
use arc_plugin_api::{Error, Result};

use mixed::MixedModel;
use model::RunModel;
use quick::QuickModel;

/// The most that any model allocates.
pub const MEMORY: u64 = 512 << 10;
/// A run no longer than this is written with one store of this size.
const SHORT_RUN: usize = 16;

/// Which model predicts the runs.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Effort {
    Quick = 1,
    Mixed = 2,
    Thorough = 3,
}

impl Effort {
    pub fn from_number(number: u8) -> Option<Self> {
        [Self::Quick, Self::Mixed, Self::Thorough].into_iter().find(|&it| it as u8 == number)
    }
}

/// Codes a stretch of the column.
pub fn encode(column: &[u8], effort: Effort) -> Vec<u8> {
    Cpu::detect().run(WithEffort(effort, Encode(column)))
}

/// Fills a stretch of the column from its code.
pub fn decode(data: &[u8], column: &mut [u8], effort: Effort) -> Result<()> {
    Cpu::detect().run(WithEffort(effort, Decode { data, column }))
}

/// A pass over a column that works with any model and any vectors.
trait Pass {
    type Output;

    fn run<L: Lanes, M: RunModel>(self) -> Self::Output;
}

struct WithEffort<P>(Effort, P);

impl<P: Pass> Job for WithEffort<P> {
    type Output = P::Output;

    #[inline(always)]
    fn run<L: Lanes>(self) -> P::Output {
        match self.0 {
            Effort::Quick => self.1.run::<L, QuickModel>(),
            Effort::Mixed => self.1.run::<L, MixedModel<false>>(),
            Effort::Thorough => self.1.run::<L, MixedModel<true>>(),
        }
    }
}

/// Turns a byte into a symbol, or back. With the nibbles swapped, similar bytes share a column of
/// the grid of symbols, and the column is coded first.
fn swap_nibbles(byte: u8) -> u8 {
    byte.rotate_left(4)
}

struct Encode<'a>(&'a [u8]);

impl Pass for Encode<'_> {
    type Output = Vec<u8>;

    #[inline(always)]
    fn run<L: Lanes, M: RunModel>(self) -> Vec<u8> {
        let mut rest = self.0;
        let Some(&first) = rest.first() else { return Vec::new() };
        let mut coder = BinaryEncoder::new();
        let mut model = M::new(swap_nibbles(coder.code_bits(first.into(), 8) as u8));
        loop {
            let len = run_len(rest);
            let class = model.code_class::<L>(&mut coder, lengths::class_of(len));
            lengths::code_within_class(&mut coder, class, len);
            rest = &rest[len..];
            let Some(&byte) = rest.first() else { return coder.finish_word() };
            model.code_symbol::<L>(&mut coder, swap_nibbles(byte));
        }
    }
}

/// How often the first byte repeats, itself included.
#[inline(always)]
fn run_len(bytes: &[u8]) -> usize {
    let pattern = u64::from_le_bytes([bytes[0]; 8]);
    let (words, tail) = bytes.as_chunks::<8>();
    for (index, &word) in words.iter().enumerate() {
        let difference = u64::from_le_bytes(word) ^ pattern;
        if difference != 0 {
            return 8 * index + difference.trailing_zeros() as usize / 8;
        }
    }
    8 * words.len() + tail.iter().take_while(|&&byte| byte == bytes[0]).count()
}

struct Decode<'a> {
    data: &'a [u8],
    column: &'a mut [u8],
}

impl Pass for Decode<'_> {
    type Output = Result<()>;

    #[inline(always)]
    fn run<L: Lanes, M: RunModel>(self) -> Result<()> {
        let mut rest = self.column;
        if rest.is_empty() {
            return Ok(());
        }
        let (words, _) = self.data.as_chunks::<4>();
        let mut coder = BinaryDecoder::new(words.as_flattened());
        let mut byte = coder.code_bits(0, 8) as u8;
        let mut model = M::new(swap_nibbles(byte));
        loop {
            let class = model.code_class::<L>(&mut coder, 0);
            let len = lengths::code_within_class(&mut coder, class, 0);
            if len > rest.len() {
                return Err(Error::corrupt("a run goes past the end of the block"));
            }
            if let Some(start) = rest.first_chunk_mut() {
                *start = [byte; SHORT_RUN];
            }
            if len > SHORT_RUN || rest.len() < SHORT_RUN {
                rest[..len].fill(byte);
            }
            rest = &mut rest[len..];
            if coder.missing_words() > 1 {
                return Err(Error::corrupt("the runs are cut short"));
            }
            if rest.is_empty() {
                return Ok(());
            }
            let Some(symbol) = model.code_symbol::<L>(&mut coder, 0) else {
                return Err(Error::corrupt("a recent symbol is coded as a new one"));
            };
            byte = swap_nibbles(symbol);
        }
    }
}

#[cfg(test)]
mod tests {
    use arc_coding::simd::Row;

    use super::*;

    /// Runs of every class of length, from alphabets that drift between narrow and wide.
    fn column(rng: &mut fastrand::Rng) -> Vec<u8> {
        let mut column = Vec::new();
        for _ in 0..100 {
            let (base, spread, longest) = (rng.u8(..), u8::MAX >> rng.u32(..8), 1 << rng.u32(..11));
            for _ in 0..rng.usize(..200) {
                let len = rng.usize(1..=longest);
                column.extend(std::iter::repeat_n(base ^ rng.u8(..=spread), len));
            }
        }
        column.extend(std::iter::repeat_n(7, 200_000));
        column
    }

    #[test]
    fn portable_and_fastest_vectors_give_the_same_bytes() {
        let column = column(&mut fastrand::Rng::with_seed(1));
        for effort in (1..=3).filter_map(Effort::from_number) {
            let data = encode(&column, effort);
            assert!(data == WithEffort(effort, Encode(&column)).run::<Row>());
            let mut decoded = vec![0; column.len()];
            WithEffort(effort, Decode { data: &data, column: &mut decoded }).run::<Row>().unwrap();
            assert!(decoded == column);
        }
    }

    #[test]
    fn a_stream_that_is_cut_short_is_refused() {
        let column = column(&mut fastrand::Rng::with_seed(2));
        let data = encode(&column, Effort::Mixed);
        assert!(
            decode(&data[..data.len() / 2], &mut vec![0; column.len()], Effort::Mixed).is_err()
        );
    }
}
