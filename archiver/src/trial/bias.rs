//! What a sample gets wrong about the general codecs.
//!
//! Block sorting pools all of a block's statistics, and LZ favours what is recent. A sample is too
//! short to show either. So where data is the same throughout, block sorting does better than its
//! estimate, and where it changes as it goes, LZ does.

use arc_coding::sniff;

use super::contender::{Contender, Outcome};
use crate::codecs::levels::BIASES;

/// The kinds of data, in the order of the columns of [`BIASES`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    Text,
    Binary,
    /// Mostly zeros, as are tables of pointers, which differ from their neighbours in few bytes.
    Sparse,
    /// Text or binary that does not change as it goes.
    Uniform,
}

impl Kind {
    /// Judges a sample that was joined from so many `slices`.
    pub fn of(sample: &[u8], slices: usize) -> Self {
        /// Text has fewer control characters than one in this many.
        const PURITY: usize = 50;
        if is_uniform(sample, slices) {
            Self::Uniform
        } else if sniff::controls(sample) * PURITY < sample.len() {
            Self::Text
        } else if sample.iter().filter(|&&byte| byte == 0).count() > sample.len() / 3 * 2 {
            Self::Sparse
        } else {
            Self::Binary
        }
    }

    /// Corrects an estimate for `len` bytes of this kind.
    pub fn correct(self, contender: &mut Contender<'_>, len: usize) {
        let Outcome::Estimated(size) = contender.outcome else { return };
        let Some(biases) = biases(contender) else { return };
        // The codecs differ only in what they can take off, which may be little.
        let at_stake = size.min((len as u64).saturating_sub(size));
        let corrected = size - at_stake + at_stake * biases[self as usize] / 1000;
        contender.outcome = Outcome::Estimated(corrected);
    }
}

pub fn is_biased(contender: &Contender<'_>) -> bool {
    biases(contender).is_some()
}

fn biases(contender: &Contender<'_>) -> Option<[u64; 4]> {
    BIASES.iter().find(|(spec, _)| contender.pipeline.spec == *spec).map(|it| it.1)
}

/// Whether the second half of a slice shares nearly as many strings with the first half of another
/// slice as with its own.
fn is_uniform(sample: &[u8], slices: usize) -> bool {
    /// The other slice is this many further on. A neighbour is too often from a like file, and a
    /// distant one hides that a block has two or three long, uniform files.
    const APART: usize = 3;
    /// In hundredths. Source code and programs have 10 to 50, and prose and tables 65 to 110.
    const NEARLY: usize = 60;

    let slices: Vec<_> = sample.chunks_exact(sample.len() / slices).map(Halves::of).collect();
    let others = slices.iter().cycle().skip(APART);
    let (mut near, mut far) = (0, 0);
    for (slice, other) in slices.iter().zip(others) {
        near += shared(&slice.second, &slice.first);
        far += shared(&slice.second, &other.first);
    }
    // In what is nearly noise, a few chance meetings say nothing.
    near >= slices.len() && far * 100 >= near * NEARLY
}

/// The strings of four bytes in each half of a slice, sorted and each once.
struct Halves {
    first: Vec<u32>,
    second: Vec<u32>,
}

impl Halves {
    fn of(slice: &[u8]) -> Self {
        let strings = |half: &[u8]| {
            let mut all: Vec<_> = half.array_windows().map(|it| u32::from_le_bytes(*it)).collect();
            all.sort_unstable();
            all.dedup();
            all
        };
        let (first, second) = slice.split_at(slice.len() / 2);
        Self { first: strings(first), second: strings(second) }
    }
}

fn shared(some: &[u32], others: &[u32]) -> usize {
    some.iter().filter(|string| others.binary_search(string).is_ok()).count()
}

#[cfg(test)]
mod tests {
    use super::*;

    const SLICES: usize = 32;
    const SLICE_LEN: usize = 1200;

    /// Slices of words, each drawn from the vocabulary that its index picks.
    fn sample(vocabulary: impl Fn(u64) -> u64, letters: std::ops::RangeInclusive<u8>) -> Vec<u8> {
        let mut random = fastrand::Rng::with_seed(1);
        let mut bytes = Vec::new();
        for slice in 0..SLICES {
            while bytes.len() < (slice + 1) * SLICE_LEN {
                let word = vocabulary(slice as u64) * 100 + random.u64(..50);
                let mut speller = fastrand::Rng::with_seed(word);
                bytes.extend((0..6).map(|_| speller.u8(letters.clone())));
            }
        }
        bytes
    }

    #[test]
    fn data_is_uniform_if_its_slices_have_the_same_words() {
        let kind = |sample: Vec<u8>| Kind::of(&sample, SLICES);
        assert_eq!(kind(sample(|_| 0, b'a'..=b'z')), Kind::Uniform);
        assert_eq!(kind(sample(|slice| slice / 16, 0..=255)), Kind::Uniform);
        assert_eq!(kind(sample(|slice| slice, b'a'..=b'z')), Kind::Text);
        assert_eq!(kind(sample(|slice| slice, 0..=255)), Kind::Binary);
    }
}
