//! The part of a block that stands trial for all of it.

use super::contender::{Contender, Outcome, scaled};

/// A sample is this fraction of its block, which is about the share of the time that each
/// candidate's trial takes.
const FRACTION: usize = 64;
/// Below this, adaptive models have not warmed up and lose to LZ unfairly.
const MIN_LEN: usize = 48 << 10;
/// More says little more.
const MAX_LEN: usize = 512 << 10;
/// More slices see more of a mixed block, and less of the repeats within each.
const SLICES: usize = 8;
/// Slices start at multiples of this, so that common records and samples keep their phase.
const ALIGNMENT: usize = 48;

/// Slices from across `data`, joined. Short data has no sample, being cheap to try whole.
pub fn of(data: &[u8]) -> Option<Vec<u8>> {
    let len = (data.len() / FRACTION).clamp(MIN_LEN, MAX_LEN);
    if data.len() <= 2 * len {
        return None;
    }
    let (slice_len, stride) = (len / SLICES / ALIGNMENT * ALIGNMENT, data.len() / SLICES);
    let slices = (0..SLICES).map(|index| {
        // Each slice has another place in its stretch, so that they do not all fall on the same
        // part of data that repeats.
        let place = (stride - slice_len) / SLICES * ((3 * index + 4) % SLICES);
        let start = (index * stride + place) / ALIGNMENT * ALIGNMENT;
        &data[start..start + slice_len]
    });
    Some(slices.collect::<Vec<_>>().concat())
}

/// What some codec was estimated to make of a block, and what it made of all of it.
#[derive(Clone, Copy)]
pub struct Gauge {
    pub estimated: u64,
    pub whole: u64,
}

impl Gauge {
    /// Takes the estimate of another codec, from the same sample, to be off by as much.
    pub fn correct(self, contender: &mut Contender<'_>) {
        if let (true, Outcome::Estimated(size)) = (contender.sampled, contender.outcome) {
            contender.outcome = Outcome::Estimated(scaled(size, self.whole, self.estimated));
        }
    }
}
