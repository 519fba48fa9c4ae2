//! The shape that errors are assumed to have: Student's t with four degrees of freedom.

/// The whole of a distribution's mass.
pub const TOTAL: u32 = 1 << 30;
/// Entries of the table for each unit of spread, as a power of two.
const STEP_BITS: u32 = 4;
/// The table reaches this many entries from the centre.
const REACH: usize = 1024;
/// Bits of the position between two entries.
const BETWEEN_BITS: u32 = 8;

/// The mass beyond each distance `z`: (1 - a)² (2 + a) / 4, where a = z / √(4 + z²). The mean
/// distance of this distribution is 1, so distances are in units of the spread.
static TAIL: [u32; REACH + 2] = {
    let mut tail = [0; REACH + 2];
    let mut index = 0;
    while index < tail.len() {
        let square = (index * index) as u128;
        let a = ((square << 60) / ((4 << (2 * STEP_BITS)) + square)).isqrt();
        let one = TOTAL as u128;
        tail[index] = (((one - a) * (one - a) * (2 * one + a)) >> 62) as u32;
        index += 1;
    }
    tail
};

/// A distribution over positions in the fixed point of predictions.
#[derive(Clone, Copy, Debug)]
pub struct Bell {
    centre: i32,
    /// 2^31 over the spread.
    sharpness: u32,
}

impl Bell {
    /// The distribution whose mean distance from `centre` is `spread`, which is positive.
    #[inline(always)]
    pub fn new(centre: i32, spread: i32) -> Self {
        Self { centre, sharpness: (1 << 31) / spread as u32 }
    }

    /// The mass below `position`, which never falls as that rises.
    #[inline(always)]
    pub fn below(self, position: i32) -> u32 {
        let distance = u64::from(position.abs_diff(self.centre)) * u64::from(self.sharpness);
        let distance = distance >> (31 - STEP_BITS - BETWEEN_BITS);
        let distance = distance.min((REACH as u64) << BETWEEN_BITS) as usize;
        let (index, between) = (distance >> BETWEEN_BITS, distance as u32 % (1 << BETWEEN_BITS));
        let tail = TAIL[index] - ((TAIL[index] - TAIL[index + 1]) >> BETWEEN_BITS) * between;
        if position < self.centre { tail } else { TOTAL - tail }
    }
}
