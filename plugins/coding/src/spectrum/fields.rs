//! Side information: small numbers, each predicted from the contexts that its caller names.
//!
//! A number is a few yes-or-no decisions. For each decision each context has a vote, the votes add
//! up to its log-odds, and all of them move by its error. That is as small as mixing counters here,
//! in half the time.

use super::context;
use super::sizes::zeroed;
use crate::binary::{BitCoder, PROBABILITY_BITS};
use crate::mixing::squash;

/// The votes of all fields share a table of two to this power. One more gains nothing on a song.
const TABLE_BITS: u32 = 17;

/// The low bits of a vote count how often it was surprised, which slows it down. The rest has
/// [`EXTRA_BITS`] more fractional bits than `squash` takes.
const COUNT_BITS: u32 = 8;
const MAX_COUNT: i32 = (1 << COUNT_BITS) - 1;
const EXTRA_BITS: u32 = 16;

/// An error above this, which is 5/16, is a surprise.
const SURPRISE: i32 = 20 << 10;

/// For each count, the 256ths of the error that a vote moves by. More follows change and is noisier.
static RATES: [i32; 1 << COUNT_BITS] = {
    let (mut rates, mut count) = ([0; _], 0);
    while count < rates.len() {
        rates[count] = 6 + 1000 / (count as i32 + 6);
        count += 1;
    }
    rates
};

/// Codes numbers of several kinds, called *fields*, each in `N` contexts.
///
/// Each method writes `value` and returns it, or ignores it and returns what it reads.
#[derive(Debug)]
pub struct Fields {
    votes: Box<[i32; 1 << TABLE_BITS]>,
}

impl Default for Fields {
    fn default() -> Self {
        Self { votes: zeroed() }
    }
}

impl Fields {
    /// The bytes that a model allocates.
    pub const MEMORY: u64 = (size_of::<i32>() as u64) << TABLE_BITS;

    /// Codes a yes or no.
    pub fn flag<const N: usize>(
        &mut self,
        coder: &mut impl BitCoder,
        field: u8,
        value: bool,
        contexts: [u32; N],
    ) -> bool {
        self.open(coder, field, contexts).decide(0, value)
    }

    /// Codes a number of `width` bits, at most 16, from its highest bit down.
    pub fn bits<const N: usize>(
        &mut self,
        coder: &mut impl BitCoder,
        field: u8,
        value: u32,
        width: u32,
        contexts: [u32; N],
    ) -> u32 {
        let mut field = self.open(coder, field, contexts);
        let mut node = 1;
        for place in (0..width).rev() {
            node = 2 * node + u32::from(field.decide(node - 1, value >> place & 1 == 1));
        }
        node - (1 << width)
    }

    /// Codes a number of at most `limit` by counting up to it. That suits numbers which are small,
    /// and likelier the nearer they lie to some centre.
    pub fn count<const N: usize>(
        &mut self,
        coder: &mut impl BitCoder,
        field: u8,
        value: u32,
        limit: u32,
        contexts: [u32; N],
    ) -> u32 {
        self.open(coder, field, contexts).count(value, limit)
    }

    /// Codes a number below 2^31, for which small is likely, by its length and its digits.
    pub fn number<const N: usize>(
        &mut self,
        coder: &mut impl BitCoder,
        field: u8,
        value: u32,
        contexts: [u32; N],
    ) -> u32 {
        self.open(coder, field, contexts).number(value)
    }

    /// Codes a [`number`](Self::number) and its sign.
    pub fn signed<const N: usize>(
        &mut self,
        coder: &mut impl BitCoder,
        field: u8,
        value: i32,
        contexts: [u32; N],
    ) -> i32 {
        const SIGN_NODES: u32 = 31;
        let mut field = self.open(coder, field, contexts);
        let size = field.number(value.unsigned_abs()) as i32;
        let negative = size > 0 && field.decide(SIGN_NODES + size.ilog2().min(3), value < 0);
        if negative { -size } else { size }
    }

    /// Codes bytes that are either padding or noise. `kind` tells their uses apart.
    pub fn bytes(&mut self, coder: &mut impl BitCoder, field: u8, kind: u32, bytes: &mut [u8]) {
        /// Padding starts with the encoder's name, which is shorter than this.
        const NAME_LEN: usize = 16;
        let mut recent = 0;
        for (at, byte) in bytes.iter_mut().enumerate() {
            let place = context([kind, at.min(NAME_LEN) as u32]);
            *byte = self.bits(coder, field, (*byte).into(), u8::BITS, [place, recent]) as u8;
            recent = (*byte).into();
        }
    }

    #[inline(always)]
    fn open<'a, C, const N: usize>(
        &'a mut self,
        coder: &'a mut C,
        field: u8,
        contexts: [u32; N],
    ) -> Field<'a, C, N> {
        let mut starts = contexts;
        for (index, start) in (0..).zip(&mut starts) {
            *start = context([field.into(), index, *start]) >> (u32::BITS - TABLE_BITS);
        }
        Field { votes: &mut self.votes, coder, starts }
    }
}

/// One field in its contexts, which is a tree of decisions. The *nodes* of the tree are numbered.
struct Field<'a, C, const N: usize> {
    votes: &'a mut [i32; 1 << TABLE_BITS],
    coder: &'a mut C,
    /// For each context, its vote on node 0. Those on the other nodes follow it.
    starts: [u32; N],
}

impl<C: BitCoder, const N: usize> Field<'_, C, N> {
    #[inline]
    fn count(&mut self, value: u32, limit: u32) -> u32 {
        (0..limit).find(|&node| !self.decide(node, value > node)).unwrap_or(limit)
    }

    #[inline]
    fn number(&mut self, value: u32) -> u32 {
        const DIGIT_NODES: u32 = 35;
        /// The digits after the first that are modelled. The others cost a bit each.
        const MODELLED: u32 = 3;
        let len = self.count(u32::BITS - value.leading_zeros(), u32::BITS - 1);
        let Some(digits) = len.checked_sub(1) else { return 0 };
        let raw = digits.saturating_sub(MODELLED);
        let mut high = 1;
        for place in (raw..digits).rev() {
            let node = DIGIT_NODES + ((digits - 1) << MODELLED) + high;
            high = 2 * high + u32::from(self.decide(node, value >> place & 1 == 1));
        }
        high << raw | self.coder.code_raw(value, raw)
    }

    #[inline(always)]
    fn decide(&mut self, node: u32, bit: bool) -> bool {
        let slot = |start: u32| (start + node) as usize % (1 << TABLE_BITS);
        let sum =
            self.starts.iter().fold(0i32, |sum, &start| sum.wrapping_add(self.votes[slot(start)]));
        let p_one = squash(sum >> EXTRA_BITS);
        let bit = self.coder.code(bit, p_one);
        let error = (i32::from(bit) << PROBABILITY_BITS) - p_one as i32;
        let is_surprise = error.abs() > SURPRISE;
        // The more votes move, the less each has to.
        let error = error * (12 / (N as i32 + 1)) / 4;
        for start in self.starts {
            let vote = &mut self.votes[slot(start)];
            let count = *vote & MAX_COUNT;
            let change = (error * RATES[count as usize] + MAX_COUNT / 2) & !MAX_COUNT;
            *vote = vote.wrapping_add(change + i32::from(is_surprise & (count < MAX_COUNT)));
        }
        bit
    }
}
