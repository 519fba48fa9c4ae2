//! Averages rival predictions, trusting each by how well it has done of late.

use super::scale::Scale;

/// The trust in the best rival is 2^TRUST_BITS.
const TRUST_BITS: u32 = 16;
/// A loss sums about 2^MEMORY misses.
const MEMORY: u32 = 6;
/// Trust halves with each 2^LENIENCY_BITS scales of loss. Fewer make for a harder choice.
const LENIENCY_BITS: u32 = 2;

pub struct Vote {
    rivals: Vec<Rival>,
}

#[derive(Clone, Default)]
struct Rival {
    prediction: i64,
    /// The fading sum of its normalised misses.
    loss: i64,
}

impl Vote {
    pub fn new(rivals: usize) -> Self {
        Self { rivals: vec![Rival::default(); rivals] }
    }

    pub fn predictions(&mut self) -> impl Iterator<Item = &mut i64> {
        self.rivals.iter_mut().map(|rival| &mut rival.prediction)
    }

    #[inline]
    pub fn result(&self) -> i64 {
        let least = self.rivals.iter().map(|rival| rival.loss).min().unwrap_or(0);
        let (mut sum, mut total) = (0, 0);
        for rival in &self.rivals {
            let trust = halve((rival.loss - least) >> LENIENCY_BITS);
            sum += trust * rival.prediction;
            total += trust;
        }
        sum / total
    }

    #[inline]
    pub fn learn(&mut self, sample: i64, scale: Scale) {
        for rival in &mut self.rivals {
            let miss = scale.normalise(sample - rival.prediction).abs();
            rival.loss += i64::from(miss) - (rival.loss >> MEMORY);
        }
    }
}

/// Full trust, halved a normalised number of `times`, in a straight line between whole numbers.
fn halve(times: i64) -> i64 {
    let (whole, part) = (times >> Scale::UNIT_BITS, times % (1 << Scale::UNIT_BITS));
    let between = (1 << TRUST_BITS) - (part >> (Scale::UNIT_BITS + 1 - TRUST_BITS));
    between >> whole.min(i64::from(TRUST_BITS) + 1)
}
