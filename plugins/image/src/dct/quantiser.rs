//! Quantisation tables, and the zig-zag order.

use arc_coding::bits::{BitReader, BitWriter};
use arc_plugin_api::{Error, Result};

use super::transform::{Block, FRACTION_BITS, SIDE};

const AREA: usize = SIDE * SIDE;

/// The example tables of the JPEG standard (ITU-T T.81, annex K), which quality 50 stands for.
#[rustfmt::skip]
const LUMA: [u8; AREA] = [
    16, 11, 10, 16,  24,  40,  51,  61,
    12, 12, 14, 19,  26,  58,  60,  55,
    14, 13, 16, 24,  40,  57,  69,  56,
    14, 17, 22, 29,  51,  87,  80,  62,
    18, 22, 37, 56,  68, 109, 103,  77,
    24, 35, 55, 64,  81, 104, 113,  92,
    49, 64, 78, 87, 103, 121, 120, 101,
    72, 92, 95, 98, 112, 100, 103,  99,
];
#[rustfmt::skip]
const CHROMA: [u8; AREA] = [
    17, 18, 24, 47, 99, 99, 99, 99,
    18, 21, 26, 66, 99, 99, 99, 99,
    24, 26, 56, 99, 99, 99, 99, 99,
    47, 66, 99, 99, 99, 99, 99, 99,
    99, 99, 99, 99, 99, 99, 99, 99,
    99, 99, 99, 99, 99, 99, 99, 99,
    99, 99, 99, 99, 99, 99, 99, 99,
    99, 99, 99, 99, 99, 99, 99, 99,
];

/// The place in a block of each coefficient in turn, along the diagonals from low frequencies up.
const ZIG_ZAG: [usize; AREA] = {
    let mut order = [0; AREA];
    let (mut row, mut column, mut index) = (0, 0, 0);
    while index < AREA {
        order[index] = row * SIDE + column;
        let rising = (row + column) % 2 == 0;
        (row, column) = match (rising, row, column) {
            (true, _, 7) | (false, 0..7, 0) => (row + 1, column),
            (true, 0, _) | (false, 7, _) => (row, column + 1),
            (true, ..) => (row - 1, column + 1),
            (false, ..) => (row + 1, column - 1),
        };
        index += 1;
    }
    order
};

/// The step of each coefficient, in zig-zag order.
pub struct Steps([u8; AREA]);

impl Steps {
    /// The table for brightness at a quality from 1 to 100.
    pub fn luma(quality: u32) -> Self {
        Self::scaled(&LUMA, quality)
    }

    /// The table for colour.
    pub fn chroma(quality: u32) -> Self {
        Self::scaled(&CHROMA, quality)
    }

    /// Quality has the meaning that JPEG encoders commonly give it.
    fn scaled(table: &[u8; AREA], quality: u32) -> Self {
        let percent = if quality < 50 { 5000 / quality } else { 200 - 2 * quality };
        Self(
            ZIG_ZAG
                .map(|place| ((u32::from(table[place]) * percent + 50) / 100).clamp(1, 255) as u8),
        )
    }

    /// The nearest multiple of its step for each coefficient, in zig-zag order.
    pub fn quantise(&self, coefficients: &Block) -> Block {
        std::array::from_fn(|index| {
            let coefficient = coefficients[ZIG_ZAG[index]];
            let step = i32::from(self.0[index]) << FRACTION_BITS;
            let size = coefficient.abs() + step / 2;
            if size < step { 0 } else { size / step * coefficient.signum() }
        })
    }

    /// The whole coefficients that `levels` stand for.
    pub fn restore(&self, levels: &Block) -> Block {
        let mut coefficients = [0; AREA];
        for ((place, step), level) in ZIG_ZAG.into_iter().zip(self.0).zip(levels) {
            coefficients[place] = level * i32::from(step);
        }
        coefficients
    }

    /// Writes each step as a flag for "same as the last", or else in full.
    pub fn write(&self, params: &mut BitWriter) {
        let mut last = 0;
        for step in self.0 {
            params.put(u64::from(step != last), 1);
            if step != std::mem::replace(&mut last, step) {
                params.put(step.into(), u8::BITS);
            }
        }
    }

    /// The inverse of [`write`](Self::write).
    pub fn read(params: &mut BitReader<'_>) -> Result<Self> {
        let mut last = 0;
        let steps = std::array::from_fn(|_| {
            if params.take(1) == 1 {
                last = params.take(u8::BITS) as u8;
            }
            last
        });
        if steps.contains(&0) { Err(Error::corrupt("a step is zero")) } else { Ok(Self(steps)) }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::dct::transform::tests::textbook_coefficients;

    #[test]
    fn the_zig_zag_runs_along_the_diagonals_and_visits_every_place() {
        assert_eq!(ZIG_ZAG[..10], [0, 1, 8, 16, 9, 2, 3, 10, 17, 24]);
        assert_eq!(ZIG_ZAG[58..], [61, 54, 47, 55, 62, 63]);
        assert!((0..AREA).all(|place| ZIG_ZAG.contains(&place)));
    }

    #[test]
    fn the_textbook_block_keeps_its_seven_known_levels() {
        let levels = Steps::luma(50).quantise(&textbook_coefficients());
        let places = ZIG_ZAG.map(|place| (place / SIDE, place % SIDE));
        let mut kept: Vec<_> = places.into_iter().zip(levels).filter(|it| it.1 != 0).collect();
        kept.sort();
        let expected = [
            ((0, 0), 15),
            ((0, 2), -1),
            ((1, 0), -2),
            ((1, 1), -1),
            ((2, 0), -1),
            ((2, 1), -1),
            ((3, 0), -1),
        ];
        assert_eq!(kept, expected);
    }
}
