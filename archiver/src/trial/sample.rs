//! The part of a block that stands trial for all of it.

use super::contender::{Contender, Outcome, scaled};

/// A sample is this fraction of its block, which is about the share of the time that each
/// candidate's trial takes.
const FRACTION: usize = 64;
/// Below this, adaptive models have not warmed up and lose to LZ unfairly.
const MIN_LEN: usize = 48 << 10;
/// More says little more.
const MAX_LEN: usize = 512 << 10;
/// General codecs are told apart by how they do on each kind of content in a block, so many short
/// slices are best, though they overstate the size. With eight, programs lose 4%.
pub const FINE: usize = 96;
/// Few and long slices, in which a specialist can still make out its format.
pub const COARSE: usize = 8;
/// Slices start at multiples of this, so that common records and samples keep their phase.
const ALIGNMENT: usize = 48;

/// So many slices from across `data`, joined. Short data has no sample, being cheap to try whole.
pub fn of(data: &[u8], slices: usize) -> Option<Vec<u8>> {
    let len = (data.len() / FRACTION).clamp(MIN_LEN, MAX_LEN);
    if data.len() <= 2 * len {
        return None;
    }
    let (slice_len, stride) = (len / slices / ALIGNMENT * ALIGNMENT, data.len() / slices);
    let mut sample = Vec::with_capacity(len);
    for index in 0..slices {
        // Each slice has another place in its stride, so that they do not all fall on the same
        // part of data that repeats. Multiples of the golden ratio spread most evenly.
        let fraction = (index as u32 + 1).wrapping_mul(0x9e37_79b9);
        let place = ((stride - slice_len) as u64 * u64::from(fraction)) >> u32::BITS;
        let start = (index * stride + place as usize) / ALIGNMENT * ALIGNMENT;
        sample.extend(&data[start..start + slice_len]);
    }
    Some(sample)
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
