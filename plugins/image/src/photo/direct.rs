//! The fastest sample coder: one adaptive distribution of residuals for each kind of forecast.

use std::sync::LazyLock;

use arc_coding::binary::BitCoder;
use arc_coding::range::RangeCoder;
use arc_coding::simd::{Lanes, Row, WIDTH};

use super::channel::SampleCoder;
use super::counter::Counter;
use super::distribution::{Bell, TOTAL};
use super::forecast::{Forecast, ONE, Place};
use crate::coder::Coder;

/// The last symbol stands for all larger residuals.
pub const ESCAPE: u32 = WIDTH as u32 - 1;
/// Bits that an escaped number may have below its highest.
const MAX_ESCAPE_BITS: usize = 17;
/// Classes of the distance from the prediction to the nearest rank.
const OFFSETS: usize = 4;
/// Those, and one more for a prediction at either end of the range.
const POSITIONS: usize = OFFSETS + 1;
/// The first class of spread in which a symbol spans two residuals. Each octave doubles that.
const FIRST_WIDE_CLASS: usize = 17;
/// A distribution moves by one part in 2^this. It starts near the truth, so it can be slow.
const RATE: u32 = 8;
/// The shares that a distribution deals out. Each symbol gets one more, so that none has none.
pub const SHARES: i16 = i16::MAX - WIDTH as i16;

/// For each symbol, the shares of those up to and including it.
type Distribution = Row;

/// The distributions that errors of the assumed shape would lead to.
static FIRST: LazyLock<Vec<Distribution>> = LazyLock::new(|| {
    let kinds = 0..Forecast::CLASSES * POSITIONS;
    kinds.map(|kind| first_distribution(kind / POSITIONS, kind % POSITIONS)).collect()
});

/// Codes residuals by the class of the spread and the position of the prediction.
pub struct Direct {
    max: i32,
    distributions: Vec<Distribution>,
    escapes: Escapes,
}

impl Direct {
    /// The bytes that it allocates, the shared first distributions included.
    pub const MEMORY: usize = 2 * Forecast::CLASSES * POSITIONS * size_of::<Distribution>();

    /// A coder for ranks up to `max`.
    pub fn new(max: i32) -> Self {
        Self { max, distributions: FIRST.clone(), escapes: Escapes::NEW }
    }
}

impl SampleCoder for Direct {
    const PREDICTORS: usize = 1;

    #[inline(always)]
    fn code<L: Lanes>(
        &mut self,
        coder: &mut Coder<impl RangeCoder>,
        place: Place<'_>,
        rank: i32,
    ) -> i32 {
        let Forecast { nearest, offset, class, .. } = *place.forecast;
        // `flip` is all ones if the second likeliest rank lies below the nearest.
        let (position, flip) = if nearest == 0 || nearest == self.max {
            (OFFSETS, -i32::from(nearest > 0))
        } else {
            ((offset ^ offset >> 31) as usize * 2 * OFFSETS / ONE as usize, offset >> 31)
        };
        let folded = fold(((rank - nearest) ^ flip) - flip);
        let low_bits = low_bits(class);
        let distribution = &mut self.distributions[class * POSITIONS + position];
        let mut number = code_symbol::<L>(coder, distribution, ESCAPE.min(folded >> low_bits));
        if number == ESCAPE {
            number += self.escapes.code(coder, (folded >> low_bits).saturating_sub(ESCAPE));
        }
        if low_bits > 0 {
            number = (number << low_bits | coder.code_raw(folded, low_bits)) % (1 << 18);
        }
        coder.decoded(rank, || (nearest + ((unfold(number) ^ flip) - flip)).max(0).min(self.max))
    }
}

#[inline(always)]
fn code_symbol<L: Lanes>(
    coder: &mut Coder<impl RangeCoder>,
    distribution: &mut Distribution,
    symbol: u32,
) -> u32 {
    let ends = L::load(distribution);
    let symbol = coder.choices().code_choice(symbol as usize, with_least_shares(ends));
    let goal = L::load(&Row::INDICES).greater(L::splat(symbol as i16 - 1)).and(L::splat(SHARES));
    // Halving last rounds to the nearest without overflow.
    let step =
        goal.wrapping_sub(ends).shift_right(RATE - 1).wrapping_add(L::splat(1)).shift_right(1);
    *distribution = ends.wrapping_add(step).row();
    symbol as u32
}

/// Gives each symbol one share more.
#[inline(always)]
pub fn with_least_shares<L: Lanes>(ends: L) -> L {
    ends.wrapping_add(L::load(&Row::INDICES).wrapping_add(L::splat(1)))
}

/// Codes a number as the length of its successor, in unary, and that one's lower bits.
pub struct Escapes([Counter; MAX_ESCAPE_BITS]);

impl Escapes {
    pub const NEW: Self = Self([Counter::EVEN; MAX_ESCAPE_BITS]);

    /// Codes a number below 2^18 - 1 and returns it.
    #[inline(never)]
    pub fn code(&mut self, coder: &mut impl BitCoder, number: u32) -> u32 {
        let mut bits = 0;
        while let Some(longer) = self.0.get_mut(bits as usize)
            && longer.code(coder, (number + 1) >> bits > 1)
        {
            bits += 1;
        }
        (1 << bits | coder.code_raw(number + 1, bits)) - 1
    }
}

/// The bits of a folded residual that are sent as they are.
#[inline(always)]
fn low_bits(class: usize) -> u32 {
    (class + 4).saturating_sub(FIRST_WIDE_CLASS) as u32 / 4
}

/// Numbers the residuals 0, 1, -1, 2, -2 and so on.
#[inline(always)]
pub fn fold(residual: i32) -> u32 {
    ((-residual << 1) ^ (-residual >> 31)) as u32
}

/// The inverse of [`fold`].
#[inline(always)]
pub fn unfold(folded: u32) -> i32 {
    -((folded >> 1) as i32 ^ -((folded & 1) as i32))
}

fn first_distribution(class: usize, position: usize) -> Distribution {
    let offset = if position == OFFSETS { 0 } else { 2 * position as i32 + 1 };
    let bell = Bell::new(offset * ONE / (4 * OFFSETS as i32), Forecast::least_spread(class));
    Row(std::array::from_fn(|symbol| {
        let residuals = (symbol as i32 + 1) << low_bits(class);
        let (high, low) = (residuals / 2 * ONE + ONE / 2, (residuals - 1) / 2 * ONE + ONE / 2);
        let mass =
            if symbol as u32 == ESCAPE { TOTAL } else { bell.below(high) - bell.below(-low) };
        (u64::from(mass) * SHARES as u64 / u64::from(TOTAL)) as i16
    }))
}
