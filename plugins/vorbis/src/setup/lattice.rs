//! Vectors whose every element is one of a few values.
//!
//! The number of an entry has a digit for each element. Here the values are ranked by size, from the
//! one nearest to zero, so that an element becomes a small *rank* with a sign.

use crate::bits::Reader;

/// The most values, and the most elements. Encoders stay far below both.
const MAX_LEN: usize = 1 << 10;
const MAX_DIMENSIONS: usize = 16;

/// Fractional bits of a value.
const PRECISION: i32 = 14;

#[derive(Debug)]
pub struct Lattice {
    /// For each digit, its rank.
    ranks: Vec<i16>,
    /// From the lowest rank up, its digit.
    digits: Vec<u32>,
    /// The place in `digits` of rank 0.
    centre: usize,
    /// The largest size of a rank.
    pub limit: u32,
    /// The mean distance between values, with [`PRECISION`] fractional bits.
    pub unit: u32,
}

impl Lattice {
    /// Reads the vectors of a codebook. The inner option is empty if they are no lattice.
    pub fn read(
        reader: &mut Reader<'_>,
        dimensions: usize,
        entries: usize,
    ) -> Option<Option<Self>> {
        let lookup_type = reader.index(4, 3)?;
        if lookup_type == 0 {
            return Some(None);
        }
        let (minimum, delta) = (fixed_point(reader.take(32)), fixed_point(reader.take(32)));
        let (width, is_sequence) = (reader.count(4) as u32, reader.flag());
        let len = if lookup_type == 1 {
            root(entries, dimensions)?
        } else {
            entries.checked_mul(dimensions)?
        };
        let bits = u32::try_from(len).ok()?.checked_mul(width)?;
        (bits as usize <= reader.bits_left()?).then_some(())?;
        if lookup_type != 1
            || is_sequence
            || dimensions > MAX_DIMENSIONS
            || !(1..=MAX_LEN).contains(&len)
        {
            reader.skip(bits);
            return Some(None);
        }
        let value = |multiplicand: u32| minimum + delta * i64::from(multiplicand);
        Some(Some(Self::new(
            (0..len as u32).map(|digit| (value(reader.take(width)), digit)).collect(),
        )))
    }

    fn new(mut points: Vec<(i64, u32)>) -> Self {
        points.sort_unstable();
        let centre = (0..points.len()).min_by_key(|&at| points[at].0.abs()).unwrap_or(0);
        let mut ranks = vec![0; points.len()];
        for (at, &(_, digit)) in points.iter().enumerate() {
            ranks[digit as usize] = at as i16 - centre as i16;
        }
        let last = points.len() - 1;
        let unit = points[last].0.abs_diff(points[0].0) / last.max(1) as u64;
        let (limit, unit) = (centre.max(last - centre) as u32, unit.min(u32::MAX.into()) as u32);
        Self {
            ranks,
            digits: points.iter().map(|&(_, digit)| digit).collect(),
            centre,
            limit,
            unit,
        }
    }

    /// The number of values.
    pub fn len(&self) -> usize {
        self.digits.len()
    }

    /// The rank of an entry's lowest digit, which is taken off.
    #[inline]
    pub fn pop(&self, entry: &mut u32) -> i16 {
        let (rest, digit) = (*entry / self.len() as u32, *entry % self.len() as u32);
        *entry = rest;
        self.ranks[digit as usize]
    }

    /// The entry with one more digit at its low end.
    #[inline]
    pub fn push(&self, entry: u32, rank: i16) -> Option<u32> {
        Some(
            entry * self.len() as u32
                + self.digits.get(self.centre.wrapping_add_signed(rank.into()))?,
        )
    }
}

/// One of the format's floating-point numbers, with [`PRECISION`] fractional bits and below 2^41.
fn fixed_point(bits: u32) -> i64 {
    const BIAS: i32 = 788;
    let (mantissa, exponent) = (i64::from(bits & 0x1f_ffff), (bits >> 21 & 0x3ff) as i32);
    let shift = (exponent - BIAS + PRECISION).clamp(-21, 20);
    let size = if shift < 0 { mantissa >> -shift } else { mantissa << shift };
    if bits >> 31 == 1 { -size } else { size }
}

/// The largest number whose `degree`th power is at most `value`.
fn root(value: usize, degree: usize) -> Option<usize> {
    let fits = |base: usize| base.checked_pow(degree as u32).is_some_and(|power| power <= value);
    (degree > 0).then(|| (1..).take_while(|&base| fits(base)).count())
}
