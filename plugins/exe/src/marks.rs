//! Sets of offsets in an image, at one bit an offset.

use std::iter;
use std::ops::Range;

use arc_plugin_api::Result;

use crate::pass::{fold, out_of_range, unfold};

/// A ruler notes where every this-manyth mark lies. Halving it speeds up [`Ruler::select`] a
/// little, and doubles the notes.
const MARKS_PER_NOTE: usize = 16;

/// A set that is being filled.
#[derive(Default)]
pub(crate) struct Marks(Vec<u64>);

impl Marks {
    /// An empty set that takes the offsets from 0 to `last`.
    pub fn new(last: usize) -> Self {
        Self(vec![0; last / 64 + 1])
    }

    #[inline(always)]
    pub fn insert(&mut self, at: usize) {
        self.insert_if(true, at);
    }

    /// Takes no branch, for conditions that a processor cannot predict.
    #[inline(always)]
    pub fn insert_if(&mut self, condition: bool, at: usize) {
        self.0[at / 64] |= u64::from(condition) << (at % 64);
    }

    pub fn insert_all(&mut self, Range { mut start, end }: Range<usize>) {
        while start < end {
            let count = (end - start).min(64 - start % 64);
            self.0[start / 64] |= u64::MAX >> (64 - count) << (start % 64);
            start += count;
        }
    }

    #[inline(always)]
    pub fn contains(&self, at: usize) -> bool {
        self.0.get(at / 64).is_some_and(|word| word >> (at % 64) & 1 == 1)
    }

    /// The marks, rising.
    pub fn iter(&self) -> impl Iterator<Item = usize> {
        let (mut index, mut word) = (0, self.0.first().copied().unwrap_or(0));
        iter::from_fn(move || {
            while word == 0 {
                index += 1;
                word = *self.0.get(index)?;
            }
            let at = index * 64 + word.trailing_zeros() as usize;
            word &= word - 1;
            Some(at)
        })
    }

    /// The unmarked stretches below `end`.
    pub fn gaps(&self, end: usize) -> impl Iterator<Item = Range<usize>> {
        let mut at = 0;
        iter::from_fn(move || {
            let start = self.seek(at, false).filter(|&start| start < end)?;
            at = self.seek(start, true).map_or(end, |mark| mark.min(end));
            Some(start..at)
        })
    }

    /// The first offset from `from` on that is `marked`, or is not.
    fn seek(&self, from: usize, marked: bool) -> Option<usize> {
        let flip = if marked { 0 } else { u64::MAX };
        let mut mask = u64::MAX << (from % 64);
        for index in from / 64..self.0.len() {
            let word = (self.0[index] ^ flip) & mask;
            if word != 0 {
                return Some(index * 64 + word.trailing_zeros() as usize);
            }
            mask = u64::MAX;
        }
        None
    }
}

/// A finished set, which measures distances by counting its marks.
pub(crate) struct Ruler {
    marks: Marks,
    /// How many marks precede each word, and then how many there are.
    before: Vec<u32>,
    /// The word that holds every [`MARKS_PER_NOTE`]th mark.
    notes: Vec<u32>,
}

impl From<Marks> for Ruler {
    fn from(marks: Marks) -> Self {
        let (mut before, mut notes) = (Vec::with_capacity(marks.0.len() + 1), Vec::new());
        let mut count = 0;
        for (index, word) in marks.0.iter().enumerate() {
            before.push(count);
            if *word == 0 {
                continue;
            }
            count += word.count_ones();
            while notes.len() * MARKS_PER_NOTE < count as usize {
                notes.push(index as u32);
            }
        }
        before.push(count);
        Self { marks, before, notes }
    }
}

impl Ruler {
    pub fn len(&self) -> usize {
        self.before[self.marks.0.len()] as usize
    }

    #[inline]
    pub fn contains(&self, at: u32) -> bool {
        self.marks.contains(at as usize)
    }

    pub fn iter(&self) -> impl Iterator<Item = u32> {
        self.marks.iter().map(|at| at as u32)
    }

    /// How many marks lie at or below `at`.
    #[inline]
    pub fn rank(&self, at: u32) -> usize {
        let index = at as usize / 64;
        match self.marks.0.get(index) {
            Some(word) => (self.before[index] + (word << (63 - at % 64)).count_ones()) as usize,
            None => self.len(),
        }
    }

    /// How many marks lie below `at`, if it is one.
    #[inline]
    pub fn index_of(&self, at: u32) -> Option<usize> {
        self.contains(at).then(|| self.rank(at) - 1)
    }

    /// The mark that has `index` marks below it.
    #[inline]
    pub fn select(&self, index: usize) -> Result<u32> {
        if index >= self.len() {
            return Err(out_of_range());
        }
        let note = index / MARKS_PER_NOTE;
        let first = self.notes[note] as usize;
        let last = self.notes.get(note + 1).map_or(self.marks.0.len(), |&last| last as usize);
        let later = self.before[first + 1..=last].partition_point(|&count| count as usize <= index);
        let found = first + later;
        Ok(found as u32 * 64 + nth_bit(self.marks.0[found], index as u32 - self.before[found]))
    }
}

/// The position of the set bit that has `n` set bits below it.
#[inline]
fn nth_bit(word: u64, n: u32) -> u32 {
    const ONES: u64 = 0x0101_0101_0101_0101;
    // How many bytes of `counts`, each below 128, are at most `limit`.
    let at_most = |counts: u64, limit: u64| {
        ((((limit | 0x80) * ONES - counts) >> 7 & ONES).wrapping_mul(ONES) >> 56) as u32
    };
    let pairs = word - (word >> 1 & (0x55 * ONES));
    let nibbles = (pairs & (0x33 * ONES)) + (pairs >> 2 & (0x33 * ONES));
    let up_to_byte = ((nibbles + (nibbles >> 4)) & (0x0f * ONES)).wrapping_mul(ONES);
    let shift = 8 * at_most(up_to_byte, n.into());
    // The same again, with each bit of the byte found spread to a byte of its own.
    let spread = ((word >> shift & 0xff) * ONES) & 0x8040_2010_0804_0201;
    let up_to_bit = ((spread + 0x7f * ONES) >> 7 & ONES).wrapping_mul(ONES);
    shift + at_most(up_to_bit, u64::from(n) - (up_to_byte << 8 >> shift & 0xff))
}

/// Says in one number how to get from `from` to `to`: by the marks of the first of `rulers` that
/// has one at `to`, or else in bytes.
pub(crate) fn measure(rulers: &[&Ruler], from: u32, to: u32) -> u64 {
    let by_marks = rulers.iter().enumerate().find_map(|(unit, ruler)| {
        Some((unit, ruler.index_of(to)? as i64 - ruler.rank(from) as i64))
    });
    let (unit, distance) =
        by_marks.unwrap_or((rulers.len(), (to.wrapping_sub(from) as i32).into()));
    fold(distance) * (rulers.len() as u64 + 1) + unit as u64
}

/// Undoes [`measure`].
pub(crate) fn follow(rulers: &[&Ruler], from: u32, step: u64) -> Result<u32> {
    let units = rulers.len() as u64 + 1;
    let distance = i32::try_from(unfold(step / units)).map_err(|_| out_of_range())?;
    match rulers.get((step % units) as usize) {
        Some(ruler) => ruler.select(ruler.rank(from).wrapping_add_signed(distance as isize)),
        None => Ok(from.wrapping_add_signed(distance)),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn rulers_count_and_find_marks_at_any_density() {
        let mut rng = fastrand::Rng::with_seed(1);
        for one_in in [1, 3, 100, 5000] {
            let offsets: Vec<u32> = (0..20_000).filter(|_| rng.u32(..one_in) == 0).collect();
            let mut marks = Marks::new(19_999);
            for &at in offsets.iter() {
                marks.insert(at as usize);
            }
            assert!(marks.iter().eq(offsets.iter().map(|&at| at as usize)));
            assert_eq!(marks.gaps(20_000).flatten().count(), 20_000 - offsets.len());
            let ruler = Ruler::from(marks);
            for (index, &at) in offsets.iter().enumerate() {
                assert_eq!((ruler.index_of(at), ruler.select(index)), (Some(index), Ok(at)));
                for (from, to) in [(rng.u32(..30_000), at), (at, rng.u32(..))] {
                    assert_eq!(follow(&[&ruler], from, measure(&[&ruler], from, to)), Ok(to));
                }
            }
            assert!(ruler.select(offsets.len()).is_err());
        }
    }
}
