//! The rank of a place in its list, where the latest has rank 0.
//!
//! Ranks fall into sixteen *buckets*, each twice as wide as the one before. Within a bucket, all
//! that the list has are equally likely.

use arc_coding::log2;
use arc_coding::range::RangeCoder;
use arc_coding::simd::{LAST, LOGIT_BITS, Lanes, Row};
use arc_coding::symbol::MAX_TOTAL;

use super::biases::{Biases, Pace, Part, Price, Prices};
use crate::places::ORDERS;

/// Places from this rank on cannot be named.
pub const MAX_RANK: u32 = MAX_TOTAL;

/// Where the rows of each context start.
const BY_SIZE: usize = 0;
const BY_BYTE: usize = BY_SIZE + ORDERS * SIZES;
const ROWS: usize = BY_BYTE + ORDERS * 256;
/// Lists are told apart by their sizes, in half doublings.
const SIZES: usize = 64;

/// The list that a match takes its place from.
#[derive(Clone, Copy)]
pub struct Ranking {
    order: usize,
    /// The places that can be named. There is at least one.
    count: u32,
    last_byte: u8,
}

impl Ranking {
    /// Gives nothing for an empty list.
    #[inline(always)]
    pub fn new(order: usize, count: u32, last_byte: u8) -> Option<Self> {
        (count > 0).then_some(Self { order, count: count.min(MAX_RANK), last_byte })
    }

    /// The first bucket has two to this power of ranks: more in the longer lists.
    #[inline(always)]
    fn first_bits(self) -> u32 {
        2 * (ORDERS - 1 - self.order) as u32
    }

    #[inline(always)]
    fn bucket_of(self, rank: u32) -> usize {
        (((rank >> self.first_bits()) + 1).ilog2() as usize).min(LAST)
    }

    /// The first rank of a bucket, and how many it has in this list.
    #[inline(always)]
    fn span(self, bucket: usize) -> (u32, u32) {
        let start = ((1 << bucket) - 1) << self.first_bits();
        let width = if bucket == LAST { MAX_RANK } else { 1 << bucket << self.first_bits() };
        (start, width.min(self.count.saturating_sub(start)))
    }

    /// The prior, which rules out the buckets beyond the list, and the rows.
    #[inline(always)]
    fn contexts<L: Lanes>(self) -> (L, [usize; 2]) {
        let last_bucket = L::splat(self.bucket_of(self.count - 1) as i16);
        let prior = L::load(&Row::INDICES).greater(last_bucket).and(L::splat(i16::MIN));
        let by_size = BY_SIZE + self.order * SIZES + log2::linear(self.count, 1) as usize;
        (prior, [by_size, BY_BYTE + self.order * 256 + usize::from(self.last_byte)])
    }
}

pub struct Ranks(Biases);

impl Ranks {
    pub fn new() -> Self {
        Self(Biases::new(ROWS))
    }

    pub fn memory() -> u64 {
        Biases::memory(ROWS)
    }

    /// Codes `rank`, which a decoder ignores, and returns it if the list has it.
    #[inline(always)]
    pub fn code<L: Lanes>(
        &mut self,
        coder: &mut impl RangeCoder,
        rank: u32,
        ranking: Ranking,
        pace: &Pace,
    ) -> Option<u32> {
        let (contexts, stride) = (ranking.contexts::<L>(), pace.of(Part::Rank));
        let (bucket, _) = self.0.code(coder, ranking.bucket_of(rank), contexts, stride);
        let (start, width) = ranking.span(bucket);
        if width == 0 {
            return None;
        }
        Some(start + code_evenly(coder, rank.wrapping_sub(start), width))
    }

    #[inline(always)]
    pub fn price<L: Lanes>(&self, rank: u32, ranking: Ranking) -> Price {
        let ((prior, picks), bucket) = (ranking.contexts::<L>(), ranking.bucket_of(rank));
        let (_, width) = ranking.span(bucket);
        Prices::new(self.0.logits(prior, picks)).of(bucket) + log2::linear(width, LOGIT_BITS)
    }
}

/// Codes one of `count` numbers that are equally likely.
#[inline(always)]
fn code_evenly<C: RangeCoder>(coder: &mut C, number: u32, count: u32) -> u32 {
    coder.code_symbol(count, |point| {
        let number = if C::DECODES { point } else { number };
        (number, number..number + 1)
    })
}
