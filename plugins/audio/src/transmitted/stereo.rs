//! Reversible ways to take out what two channels share.

use arc_coding::bytes::ByteReader;
use arc_plugin_api::{Error, Result};

/// One frame in this many is looked at to choose. More are slower and choose no better.
const SAMPLING_STEP: usize = 5;

/// What is coded in place of a left and a right channel. The side is right minus left.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Pairing {
    Apart,
    LeftSide,
    MidSide,
    RightSide,
}

impl Pairing {
    const ALL: [Self; 4] = [Self::Apart, Self::LeftSide, Self::MidSide, Self::RightSide];

    /// The pairing whose two signals are smoothest.
    pub fn choose(left: &[i32], right: &[i32]) -> Self {
        let bend = |x: &[i32; SAMPLING_STEP]| {
            i64::from(x[3]) - i64::from(x[0]) + 3 * (i64::from(x[1]) - i64::from(x[2]))
        };
        let mut sums = [1; 4];
        for (left, right) in left.as_chunks().0.iter().zip(right.as_chunks().0) {
            let (left, right) = (bend(left), bend(right));
            for (sum, value) in sums.iter_mut().zip([left, right, (left + right) / 2, right - left])
            {
                *sum += value.unsigned_abs();
            }
        }
        let [left, right, mid, side] = sums.map(u128::from);
        let costs = [left * right, left * side, mid * side, right * side];
        Self::ALL.into_iter().min_by_key(|&pairing| costs[pairing as usize]).unwrap_or(Self::Apart)
    }

    pub fn read(params: &mut ByteReader<'_>) -> Result<Self> {
        let pairing = Self::ALL.get(usize::from(params.byte()?));
        pairing.copied().ok_or_else(|| Error::corrupt("a channel pairing is unknown"))
    }

    pub fn apply(self, first: &mut [i32], second: &mut [i32]) {
        if self != Self::Apart {
            for (first, second) in first.iter_mut().zip(second) {
                *second = second.wrapping_sub(*first);
                *first = first.wrapping_add(self.share_of(*second));
            }
        }
    }

    pub fn undo(self, first: &mut [i32], second: &mut [i32]) {
        if self != Self::Apart {
            for (first, second) in first.iter_mut().zip(second) {
                *first = first.wrapping_sub(self.share_of(*second));
                *second = second.wrapping_add(*first);
            }
        }
    }

    /// How much of the side the first signal has, on top of the left channel.
    fn share_of(self, side: i32) -> i32 {
        match self {
            Self::Apart | Self::LeftSide => 0,
            Self::MidSide => side >> 1,
            Self::RightSide => side,
        }
    }
}
