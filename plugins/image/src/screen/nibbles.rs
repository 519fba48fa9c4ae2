//! Codes the value of a channel as two nibbles, each one choice among sixteen.

use arc_coding::choice::ChoiceMixer;
use arc_coding::memory::Table;
use arc_coding::range::RangeCoder;
use arc_coding::simd::{Lanes, Row};

use super::refused::Values;
use crate::coder::Coder;
use crate::jury::hash;

/// The contexts that count nibbles, and the estimates that a nibble may be near to.
const CONTEXTS: usize = 4;
const ESTIMATES: usize = 4;
/// Those, and whether the value has been refused.
const FEATURES: usize = CONTEXTS + ESTIMATES + 1;
/// The table of counts has this many bits less than those of the counters.
const COUNTS_LESS_BITS: u32 = 3;
/// The weights of the features at first, in 32nds, and the rate at which they go on learning.
const FIRST_WEIGHTS: [i16; FEATURES] = [10, 10, 10, 10, 14, 14, 14, 14, 32];
const FINAL_RATE: i16 = 5000;
/// A nibble adds this to its count, while all counts lose one part in 2^`FADE_BITS`.
const COUNT_STEP: i16 = 800;
const FADE_BITS: u32 = 5;
/// What a nibble counts for that has never come. Less trusts a context sooner.
const UNSEEN_COUNT: i16 = 128;
/// The feature of a refused value.
const REFUSED: i16 = -12_000;
/// Each lane has its own bit.
const LANE_BITS: Row = {
    let (mut row, mut lane) = (Row([0; _]), 0);
    while lane < row.0.len() {
        row.0[lane] = 1 << lane;
        lane += 1;
    }
    row
};

/// What is known of a channel before it is coded.
pub struct Channel {
    /// Its place in the order of coding.
    pub index: u32,
    /// A one, and then the values of the channels before it.
    pub earlier: u32,
    /// Its values to the left, above, and at the best link.
    pub near: [u32; 3],
    /// The plane through three neighbours and then `near`, each moved by its error in the channel
    /// before.
    pub estimates: [u8; ESTIMATES],
    /// How far off those may be.
    pub spread: u32,
    /// Its values in the refused colours that have the same earlier channels.
    pub refused: Values,
}

/// The model of values that nothing has guessed.
pub struct Nibbles {
    /// How often each nibble has come in a context, by its hash.
    counts: Table<Row>,
    /// Takes a hash to an index.
    shift: u32,
    /// For each nibble, of the first channel and of the later ones.
    mixers: [ChoiceMixer<FEATURES>; 4],
}

impl Nibbles {
    /// A model to go with tables of 2^`bits` counters.
    pub fn new(bits: u32) -> Self {
        let bits = bits - COUNTS_LESS_BITS;
        let mixer = ChoiceMixer::new(FINAL_RATE, FIRST_WEIGHTS);
        Self {
            counts: Table::zeroed(1 << bits),
            shift: u32::BITS - bits,
            mixers: std::array::from_fn(|_| mixer.clone()),
        }
    }

    /// The bytes that [`new`](Self::new) allocates.
    pub fn memory(bits: u32) -> u64 {
        Table::<Row>::memory(1 << (bits - COUNTS_LESS_BITS))
    }

    /// Codes a value and returns it.
    #[inline(always)]
    pub fn code<L: Lanes>(
        &mut self,
        coder: &mut Coder<impl RangeCoder>,
        channel: &Channel,
        given: u8,
    ) -> u8 {
        let Channel { index, earlier, near: [w, n, _], estimates, spread, refused } = *channel;
        let mut value = 0;
        for (stage, place) in [4, 0].into_iter().enumerate() {
            let known = u32::from(value) | place;
            let mut slots = [0; CONTEXTS];
            let keys = [
                hash(6, [earlier, known]),
                hash(7, [earlier, known | w << 8]),
                hash(8, [earlier, known | n << 8]),
                hash(9, [index | (earlier & 0xff) << 8, known]),
            ];
            let mut features = [L::splat(0); FEATURES];
            for (context, key) in keys.into_iter().enumerate() {
                slots[context] = (key >> self.shift) as usize;
                features[context] = growth(L::load(&self.counts[slots[context]]), UNSEEN_COUNT);
            }
            // Twice the middle of the values that each lane stands for.
            let first = 2 * i16::from(value) + (1 << place) - 1;
            let middles =
                L::load(&Row::INDICES).shift_left(place + 1).wrapping_add(L::splat(first));
            let scale = (spread / 8 + 2 + place) as i16;
            for (feature, estimate) in features[CONTEXTS..].iter_mut().zip(estimates) {
                let twice = L::splat(2 * i16::from(estimate));
                let distances = middles.max(twice).wrapping_sub(middles.min(twice));
                *feature = L::splat(0).wrapping_sub(growth(distances, scale));
            }
            if place == 0 {
                let bits = L::load(&LANE_BITS);
                let is_refused = L::splat(refused.sixteen_from(value) as i16).and(bits).equal(bits);
                features[FEATURES - 1] = is_refused.and(L::splat(REFUSED));
            }
            let mixer = &mut self.mixers[2 * usize::from(index > 0) + stage];
            let nibble = usize::from(given >> place) % 16;
            let nibble = mixer.code(coder.choices(), nibble, L::splat(0), [], features);
            for slot in slots {
                let counts = L::load(&self.counts[slot]);
                let faded = counts.wrapping_sub(counts.shift_right(FADE_BITS));
                self.counts[slot] =
                    faded.wrapping_add(L::only(nibble).and(L::splat(COUNT_STEP))).row();
            }
            value |= (nibble as u8) << place;
        }
        value
    }
}

/// The logarithm of 1 + `values` / `scale`.
#[inline(always)]
fn growth<L: Lanes>(values: L, scale: i16) -> L {
    values.wrapping_add(L::splat(scale)).log2().wrapping_sub(L::splat(scale).log2())
}
