//! The first choice of a token, and the rest of a literal.
//!
//! The *head* says which kind of match follows, or else gives the high nibble of a literal. Five
//! kinds and sixteen nibbles are too many for one choice, so the rarest nibbles share an outcome.

use arc_coding::range::RangeCoder;
use arc_coding::simd::Lanes;

use super::biases::{Biases, Pace, Part, Price, Prices};
use crate::marks::Class;
use crate::params::{COMMON_NIBBLES, Params};
use crate::token::{Kind, Recent, State};

/// The outcome for the nibbles that are not common. The kinds of matches come after it.
const RARE: usize = COMMON_NIBBLES;

/// A context has a row for each *stage*: the head, a rare high nibble, and the low nibble after each
/// high one.
const HEAD_STAGE: usize = 0;
const RARE_STAGE: usize = 1;
const FIRST_LOW_STAGE: usize = 2;
const STAGES: usize = FIRST_LOW_STAGE + 16;

/// Where the rows of each context start.
const BY_HISTORY: usize = 0;
const BY_BYTE: usize = BY_HISTORY + State::HISTORIES;
const BY_EXPECTED: usize = BY_BYTE + 2 * 256 * STAGES;
const BY_CLASSES: usize = BY_EXPECTED + 3 * 256 * STAGES;
const BY_PAIR: usize = BY_CLASSES + 3 * Class::COUNT.pow(3) * STAGES;

/// Spreads the bits of a pair: 2^16 over the golden ratio.
const SCRAMBLE: u16 = 40503;

/// The head of a token.
#[derive(Clone, Copy)]
pub enum Head {
    Literal(u8),
    Match(Kind),
}

/// The contexts at the start of a token.
#[derive(Clone, Copy)]
pub struct Setting {
    history: usize,
    /// The rows for the head.
    picks: [usize; 4],
}

impl Setting {
    #[inline(always)]
    fn picks(&self, stage: usize) -> [usize; 4] {
        let [byte, expected, classes, pair] = self.picks;
        [byte + stage, expected + stage, classes + stage, pair + stage]
    }

    #[inline(always)]
    fn head_picks(&self) -> [usize; 5] {
        let [byte, expected, classes, pair] = self.picks(HEAD_STAGE);
        [BY_HISTORY + self.history, byte, expected, classes, pair]
    }
}

pub struct Heads {
    biases: Biases,
    pair_bits: u32,
    outcomes_by_nibble: [u8; 16],
    common_nibbles: [u8; COMMON_NIBBLES],
}

/// What the heads would cost in one setting.
pub struct HeadPrices(Prices);

impl HeadPrices {
    #[inline(always)]
    pub fn of_match(&self, kind: Kind) -> Price {
        self.0.of(RARE + kind as usize)
    }
}

impl Heads {
    pub fn new(params: &Params) -> Self {
        let (mut outcomes_by_nibble, mut common_nibbles) = ([RARE as u8; 16], [0; COMMON_NIBBLES]);
        let common = (0..16).filter(|nibble| params.common_nibbles >> nibble & 1 == 1);
        for (outcome, nibble) in common.enumerate() {
            outcomes_by_nibble[usize::from(nibble)] = outcome as u8;
            common_nibbles[outcome] = nibble;
        }
        let biases = Biases::new(Self::rows(params));
        Self { biases, pair_bits: params.pair_bits, outcomes_by_nibble, common_nibbles }
    }

    pub fn memory(params: &Params) -> u64 {
        Biases::memory(Self::rows(params))
    }

    /// The stages of pairs overlap, since few pairs use many.
    fn rows(params: &Params) -> usize {
        BY_PAIR + (1 << params.pair_bits) + STAGES
    }

    #[inline(always)]
    pub fn setting(&self, text: &[u8], state: State, recent: Recent) -> Setting {
        let literals = state.literals();
        let byte = usize::from(recent.byte(0)) + 256 * literals.min(1);
        let expected = state.repetition().map_or(0, |source| text[source]);
        let mut classes = literals;
        for age in 0..3 {
            classes = classes * Class::COUNT + Class::of(recent.byte(age));
        }
        let picks = [
            BY_BYTE + byte * STAGES,
            BY_EXPECTED + (usize::from(expected) + 256 * literals) * STAGES,
            BY_CLASSES + classes * STAGES,
            BY_PAIR
                + usize::from(recent.pair().wrapping_mul(SCRAMBLE) >> (u16::BITS - self.pair_bits)),
        ];
        Setting { history: state.history(), picks }
    }

    /// Starts to fetch the rows of a head.
    #[inline(always)]
    pub fn prefetch(&self, setting: &Setting) {
        for pick in setting.picks(HEAD_STAGE) {
            self.biases.prefetch(pick);
        }
    }

    /// Codes `head`, which a decoder ignores, and returns it.
    #[inline(always)]
    pub fn code<L: Lanes>(
        &mut self,
        coder: &mut impl RangeCoder,
        head: Head,
        setting: &Setting,
        pace: &Pace,
    ) -> Head {
        let (outcome, byte) = match head {
            Head::Literal(byte) => (self.outcome_of(byte), usize::from(byte)),
            Head::Match(kind) => (RARE + kind as usize, 0),
        };
        let even = L::splat(0);
        let (outcome, _) =
            self.biases.code(coder, outcome, (even, setting.head_picks()), pace.of(Part::Head));
        let stride = pace.of(Part::Literal);
        let high = match outcome {
            ..RARE => self.common_nibbles[outcome].into(),
            RARE => self.biases.code(coder, byte >> 4, (even, setting.picks(RARE_STAGE)), stride).0,
            _ => return Head::Match(Kind::MATCHES[outcome - RARE - 1]),
        };
        let picks = setting.picks(FIRST_LOW_STAGE + high);
        let (low, _) = self.biases.code(coder, byte % 16, (even, picks), stride);
        Head::Literal((high << 4 | low) as u8)
    }

    /// The prices of the heads, and of `byte` as a literal with its head.
    #[inline(always)]
    pub fn prices<L: Lanes>(&self, setting: &Setting, byte: u8) -> (HeadPrices, Price) {
        let even = L::splat(0);
        let (outcome, high) = (self.outcome_of(byte), usize::from(byte >> 4));
        let heads = Prices::new(self.biases.logits(even, setting.head_picks()));
        let lows = Prices::new(self.biases.logits(even, setting.picks(FIRST_LOW_STAGE + high)));
        let mut literal = heads.of(outcome) + lows.of(usize::from(byte % 16));
        if outcome == RARE {
            literal += Prices::new(self.biases.logits(even, setting.picks(RARE_STAGE))).of(high);
        }
        (HeadPrices(heads), literal)
    }

    #[inline(always)]
    fn outcome_of(&self, byte: u8) -> usize {
        self.outcomes_by_nibble[usize::from(byte >> 4)].into()
    }
}
