//! The values that a channel uses. Models see their ranks, so unused values cost nothing.

use arc_coding::binary::BitCoder;

use super::counter::Counter;

/// Ranks replace values when at most this many eighths of the range are in use. Nearer to all of
/// it, the few gaps save less than the bent scale costs the predictors.
const SPARSE_EIGHTHS: usize = 6;
/// A sparse channel has at least one pixel for this many values in its range, which keeps the time
/// for its map in proportion.
const MAX_RANGE_PER_PIXEL: usize = 16;
/// A channel with gaps only in its thin tails is not sparse. So this many eighths of the samples
/// must have an unused value next to theirs.
const BESIDE_GAP_EIGHTHS: usize = 3;

/// The map between the values of a channel and their ranks.
#[derive(Clone, Debug, Default)]
pub struct Levels {
    low: u16,
    high: u16,
    /// The value of each rank. Empty if every value from `low` to `high` has a rank.
    values: Vec<u16>,
    /// The rank of each value from `low` on, if `values` is not empty.
    ranks: Vec<u16>,
}

impl Levels {
    /// The most bytes that one allocates, with room for its vectors to grow.
    pub const MEMORY: usize = 6 << 16;

    /// The levels of a channel in which each value occurs as often as `counts` says.
    pub fn of(counts: &[usize]) -> Self {
        let low = counts.iter().position(|&count| count > 0).unwrap_or(0);
        let high = counts.iter().rposition(|&count| count > 0).unwrap_or(0);
        let counts = &counts[low..=high];
        let pixels: usize = counts.iter().sum();
        let used = counts.iter().filter(|&&count| count > 0).count();
        let beside_gap: usize =
            counts.windows(2).filter(|pair| pair.contains(&0)).flatten().sum::<usize>();
        let mut levels = Self { low: low as u16, high: high as u16, ..Self::default() };
        if used * 8 <= counts.len() * SPARSE_EIGHTHS
            && beside_gap / BESIDE_GAP_EIGHTHS >= pixels / 8
            && levels.may_be_sparse(pixels)
        {
            levels.list(|offset| counts[offset] > 0);
        }
        levels
    }

    /// The highest rank.
    pub fn max_rank(&self) -> u16 {
        self.ranks.last().copied().unwrap_or(self.high - self.low)
    }

    /// Replaces values by their ranks.
    pub fn to_ranks(&self, row: &mut [u16]) {
        for value in row {
            let offset = *value - self.low;
            *value = if self.ranks.is_empty() { offset } else { self.ranks[usize::from(offset)] };
        }
    }

    /// Replaces ranks by their values.
    pub fn to_values(&self, row: &mut [u16]) {
        let is_dense = self.values.is_empty();
        for rank in row {
            *rank = if is_dense { *rank + self.low } else { self.values[usize::from(*rank)] };
        }
    }

    /// Codes the levels of a channel of `pixels` samples of `bits` bits, and returns them.
    pub fn code(&self, coder: &mut impl BitCoder, bits: u32, pixels: usize) -> Self {
        let low = coder.code_raw(self.low.into(), bits) as u16;
        let high = (coder.code_raw(self.high.into(), bits) as u16).max(low);
        let mut levels = Self { low, high, ..Self::default() };
        if levels.may_be_sparse(pixels) && coder.code_raw((!self.values.is_empty()).into(), 1) == 1
        {
            // Scaled values come at steady intervals, so the last interval is the context.
            let mut counters = [Counter::EVEN; 4];
            let (mut last_used, mut interval) = (0, 0);
            levels.list(|offset| {
                let distance = offset - last_used;
                let context = (distance + 2).saturating_sub(interval).min(3);
                let used = self.values.binary_search(&(low + offset as u16)).is_ok();
                let used = counters[context].code(coder, used);
                if used {
                    (last_used, interval) = (offset, distance);
                }
                used
            });
        }
        levels
    }

    fn may_be_sparse(&self, pixels: usize) -> bool {
        usize::from(self.high - self.low) / MAX_RANGE_PER_PIXEL < pixels
    }

    /// Gives ranks to both ends of the range, and to the offsets between them that are `used`.
    fn list(&mut self, mut used: impl FnMut(usize) -> bool) {
        for value in self.low..=self.high {
            if value == self.low || value == self.high || used(usize::from(value - self.low)) {
                self.values.push(value);
            }
            self.ranks.push((self.values.len() - 1) as u16);
        }
    }
}
