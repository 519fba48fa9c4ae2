//! Codes sizes and signs by log-odds that several contexts correct.
//!
//! The sizes are close to a known family of distributions, so the contexts only have to bend it.
//! Each context therefore holds corrections to the log-odds of all decisions at once, and the
//! corrections are added. That is one vector addition a context, where a mixer takes one pass a bit.

use super::sizes::{Excess, zeroed};
use crate::binary::{BitCoder, PROBABILITY_BITS};
use crate::mixing::squash;

/// The table has two to this power entries, which the contexts share by their hashes.
const TABLE_BITS: u32 = 14;
const SIGN_TABLE_BITS: u32 = 14;

/// An entry has a lane for each of the first steps of counting, one for the first of the low bits,
/// and one for its age.
const STEPS: usize = 6;
const LOW_BIT: usize = 6;
const AGE: usize = 7;

/// Fractional bits of the log-odds that `squash` takes, and how many more they have here.
const LOG_ODDS_BITS: u32 = 8;
const EXTRA_BITS: u32 = 12;

/// A new entry moves by its error shifted down by this. Its age is the sum of the rates that it has
/// learnt at, with so many fractional bits, and each doubling of the age halves the rate.
const FIRST_SHIFT: u32 = 3;
const AGE_BITS: u32 = 10;

/// The same for the first context of a sign, and for the others. More is steadier.
const SIGN_SHIFTS: [u32; 2] = [2, 3];

#[derive(Clone, Copy, Debug, Default)]
#[repr(align(32))]
struct Entry([i32; 8]);

/// The distribution that the contexts bend.
#[derive(Clone, Copy, Debug)]
pub struct Prior {
    /// The low bits that are not counted through.
    pub shift: u32,
    /// The log-odds of each further step.
    pub log_odds: i32,
    /// The largest size.
    pub limit: u32,
}

#[derive(Debug)]
pub struct Odds {
    entries: Box<[Entry; 1 << TABLE_BITS]>,
    signs: Box<[i32; 1 << SIGN_TABLE_BITS]>,
    excess: Excess,
}

impl Odds {
    pub const MEMORY: u64 = ((size_of::<Entry>() << TABLE_BITS) + (4 << SIGN_TABLE_BITS)) as u64;

    pub fn new() -> Self {
        Self { entries: zeroed(), signs: zeroed(), excess: Excess::default() }
    }

    /// Codes a size, which is at most the limit. Damage may make it exceed that.
    #[inline(always)]
    pub fn size<const N: usize>(
        &mut self,
        coder: &mut impl BitCoder,
        size: u32,
        prior: Prior,
        contexts: [u32; N],
    ) -> u32 {
        let mut sums = [prior.log_odds << EXTRA_BITS; 8];
        sums[LOW_BIT] = 0;
        for context in contexts {
            let entry = &self.entries[(context >> (u32::BITS - TABLE_BITS)) as usize];
            for (sum, correction) in sums.iter_mut().zip(entry.0) {
                *sum = sum.wrapping_add(correction);
            }
        }

        let mut errors = [0; 8];
        let (wanted, most) = (size >> prior.shift, prior.limit >> prior.shift);
        let mut high = 0;
        while high < most.min(STEPS as u32) {
            let lane = high as usize;
            if !decide(coder, wanted > high, sums[lane], &mut errors[lane]) {
                break;
            }
            high += 1;
        }
        if high == STEPS as u32 && high < most {
            high += self.excess.code(coder, wanted.saturating_sub(high));
        }
        let mut coded = high;
        if let Some(raw) = prior.shift.checked_sub(1) {
            coded *= 2;
            if (coded + 1) << raw <= prior.limit {
                let bit = size >> raw & 1 == 1;
                coded += u32::from(decide(coder, bit, sums[LOW_BIT], &mut errors[LOW_BIT]));
            }
            coded = coded << raw | coder.code_raw(size, raw);
        }

        for error in &mut errors {
            *error <<= LOG_ODDS_BITS + EXTRA_BITS - PROBABILITY_BITS;
        }
        errors[AGE] = 1 << AGE_BITS;
        for context in contexts {
            let entry = &mut self.entries[(context >> (u32::BITS - TABLE_BITS)) as usize];
            let shift = FIRST_SHIFT + ((entry.0[AGE] >> AGE_BITS) + 1).ilog2();
            for (correction, error) in entry.0.iter_mut().zip(errors) {
                *correction = correction.wrapping_add(error >> shift);
            }
        }
        coded
    }

    /// Codes a sign. Each context comes with whether it takes the sign for its opposite.
    #[inline(always)]
    pub fn sign<const N: usize>(
        &mut self,
        coder: &mut impl BitCoder,
        negative: bool,
        contexts: [(u32, bool); N],
    ) -> bool {
        let slot = |context: u32| (context >> (u32::BITS - SIGN_TABLE_BITS)) as usize;
        let turn = |value: i32, opposite| if opposite { value.wrapping_neg() } else { value };
        let mut sum = 0i32;
        for (context, opposite) in contexts {
            sum = sum.wrapping_add(turn(self.signs[slot(context)], opposite));
        }
        let mut error = 0;
        let negative = decide(coder, negative, sum, &mut error);
        for (index, (context, opposite)) in contexts.into_iter().enumerate() {
            let correction = &mut self.signs[slot(context)];
            *correction =
                correction.wrapping_add(turn(error >> SIGN_SHIFTS[index.min(1)], opposite));
        }
        negative
    }
}

/// Codes one decision, and notes by how much its prediction fell short.
#[inline(always)]
fn decide(coder: &mut impl BitCoder, bit: bool, log_odds: i32, error: &mut i32) -> bool {
    let p_one = squash(log_odds >> EXTRA_BITS);
    let bit = coder.code(bit, p_one);
    *error = (i32::from(bit) << PROBABILITY_BITS) - p_one as i32;
    bit
}
