//! The last stage of a prediction: a learnt correction.

use super::logistic::{self, MAX_LOG_ODDS};
use crate::memory::{Table, prefetch};
use crate::simd::Row;

/// Corrections are learnt at points this many bits of log-odds apart, and interpolated between.
const SPACING_BITS: u32 = 9;

/// Corrections have this many bits more than log-odds, so that small errors add up.
const EXTRA_BITS: u32 = 4;

/// An error is divided by two to this power. Lower learns faster, and adds more noise.
const RATE_BITS: u32 = 8;

/// Corrects a prediction by what followed like ones in the same context. Elsewhere this is called
/// an adaptive probability map, or secondary estimation.
///
/// For each bit, call [`select`](Self::select), [`refine`](Self::refine) and
/// [`update`](Self::update), in this order.
#[derive(Debug)]
pub struct Refiner {
    curves: Table<Row>,
    curve: usize,
    /// The prediction, as a distance from the curve's first point.
    position: i32,
}

impl Refiner {
    /// A map of 2^`bits` curves that correct nothing.
    pub fn new(bits: u8) -> Self {
        Self { curves: Table::zeroed(1 << bits), curve: 0, position: 0 }
    }

    /// The bytes that [`new`](Self::new) allocates.
    pub fn memory(bits: u8) -> u64 {
        Table::<Row>::memory(1 << bits)
    }

    /// Chooses the curve for the next prediction, by the low bits of `context`.
    #[inline(always)]
    pub fn select(&mut self, context: usize) {
        self.curve = context & (self.curves.len() - 1);
        prefetch(&self.curves[self.curve]);
    }

    /// The two points around the prediction, each with its share.
    #[inline(always)]
    fn neighbours(&self) -> [(usize, i32); 2] {
        let point = (self.position >> SPACING_BITS) as usize;
        let share = self.position & ((1 << SPACING_BITS) - 1);
        [(point, (1 << SPACING_BITS) - share), (point + 1, share)]
    }

    /// Corrects `log_odds`, which must lie within [`MAX_LOG_ODDS`] of zero, as a mixer's do.
    #[inline(always)]
    pub fn refine(&mut self, log_odds: i32) -> i32 {
        self.position = log_odds + MAX_LOG_ODDS + 1;
        let Row(curve) = &self.curves[self.curve];
        let [low, high] = self.neighbours().map(|(point, share)| i32::from(curve[point]) * share);
        log_odds + ((low + high) >> (SPACING_BITS + EXTRA_BITS))
    }

    /// Learns from the error of the corrected prediction.
    #[inline(always)]
    pub fn update(&mut self, refined: i32, bit: bool) {
        const SHIFT: u32 = SPACING_BITS + RATE_BITS;
        let error = logistic::error(refined, bit);
        for (point, share) in self.neighbours() {
            let correction = &mut self.curves[self.curve].0[point];
            let change = (error * share + (1 << (SHIFT - 1))) >> SHIFT;
            *correction = correction.saturating_add(change as i16);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_context_learns_its_own_correction() {
        let mut refiner = Refiner::new(1);
        let mut refined = [0; 2];
        for round in 0..4000 {
            let context = round % 2;
            refiner.select(context);
            refined[context] = refiner.refine(100);
            refiner.update(refined[context], context == 1);
        }
        assert!(refined[0] < -500 && refined[1] > 500, "{refined:?}");
    }
}
