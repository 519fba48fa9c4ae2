//! Which Huffman tables, and which split into regions, an encoder that counts bits would choose.

use std::ops::Range;
use std::sync::LazyLock;

use crate::bands::{Bands, LONG_BANDS};
use crate::huffman::{Code, ESCAPE, PAIR_CODES, TABLES, pair_symbol};

/// For each pair's symbol, its length in each code that has it. In place of the first code, which
/// has no bits, is the number of its escapes.
static LENGTHS: LazyLock<[[u16; PAIR_CODES]; 256]> = LazyLock::new(|| {
    std::array::from_fn(|symbol| {
        let mut lengths =
            std::array::from_fn(|code| Code::pairs(code).len(symbol as u8).map_or(0, u16::from));
        lengths[0] =
            u16::from(symbol as u32 >> 4 == ESCAPE) + u16::from(symbol as u32 & ESCAPE == ESCAPE);
        lengths
    })
});

/// What some pairs take in each code, without their signs.
#[derive(Clone, Copy, Debug, Default)]
pub struct Tally {
    lengths: [u16; PAIR_CODES],
    pub largest: u16,
}

impl Tally {
    pub fn of(lines: &[i16]) -> Self {
        let largest = lines.iter().map(|line| line.unsigned_abs()).max().unwrap_or(0);
        let (mut tally, lengths) = (Self { largest, ..Self::default() }, &*LENGTHS);
        for &pair in lines.as_chunks().0 {
            tally.add(&Self { lengths: lengths[usize::from(pair_symbol(pair))], largest: 0 });
        }
        tally
    }

    /// The bits of the best among the smallest tables that have the largest size, and that table.
    pub fn best(&self) -> (u32, usize) {
        let excess = u32::from(self.largest).saturating_sub(ESCAPE);
        let escaping = |tables: Range<usize>| {
            tables.clone().find(|&table| excess >> TABLES[table].1 == 0).unwrap_or(tables.end - 1)
        };
        let tables: &[usize] = match self.largest {
            0 => return (0, 0),
            1 => &[1],
            2 => &[2, 3],
            3 => &[5, 6],
            4..=5 => &[7, 8, 9],
            6..=7 => &[10, 11, 12],
            8..=15 => &[13, 15],
            _ => &[escaping(16..24), escaping(24..32)],
        };
        let bits = |table: usize| {
            let (code, linbits) = TABLES[table];
            u32::from(self.lengths[code]) + linbits * u32::from(self.lengths[0])
        };
        tables.iter().map(|&table| (bits(table), table)).min().unwrap_or_default()
    }

    fn add(&mut self, other: &Self) {
        for (sum, length) in self.lengths.iter_mut().zip(other.lengths) {
            *sum += length;
        }
        self.largest = self.largest.max(other.largest);
    }
}

/// The `region0_count` and `region1_count` with which `pairs` take the fewest bits and leave no
/// region empty. Of equals it is the one whose third region, and then whose second, starts first.
pub fn best_split(pairs: &[i16], bands: &Bands) -> [u32; 2] {
    let mut tallies = [Tally::default(); LONG_BANDS];
    let used = bands.long.partition_point(|&start| start < pairs.len());
    for (band, tally) in tallies[..used].iter_mut().enumerate() {
        *tally = Tally::of(&pairs[bands.long[band]..bands.long[band + 1].min(pairs.len())]);
    }
    let (mut from_here, mut third_bits) = (Tally::default(), [0; LONG_BANDS]);
    for band in (0..used).rev() {
        from_here.add(&tallies[band]);
        third_bits[band] = from_here.best().0;
    }

    let (mut best, mut first) = ((u32::MAX, 0, [0; 2]), Tally::default());
    for second_start in 1..used.min(17) {
        first.add(&tallies[second_start - 1]);
        let (first_bits, mut second) = (first.best().0, Tally::default());
        for third_start in second_start + 1..used.min(second_start + 9) {
            second.add(&tallies[third_start - 1]);
            let counts =
                [second_start - 1, third_start - second_start - 1].map(|count| count as u32);
            best = best.min((
                first_bits + second.best().0 + third_bits[third_start],
                third_start,
                counts,
            ));
        }
    }
    best.2
}
