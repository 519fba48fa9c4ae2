//! Cutting files where their content says, so that a repeat is cut alike wherever it stands.
//!
//! A place is a candidate if a hash of the 64 bytes before it is small, and a cut if no other
//! candidate lies shortly before it. That depends on nearby bytes alone, not on earlier cuts, so
//! the stretches of one file can be cut on different threads.

pub type Digest = [u8; 32];

/// What an archive's index keeps of a digest.
pub type ShortDigest = [u8; arc_format::Chunk::DIGEST_LEN];

pub fn shortened(digest: &Digest) -> ShortDigest {
    digest.as_chunks().0[0]
}

pub fn short_digest(bytes: &[u8]) -> ShortDigest {
    shortened(&blake3::hash(bytes).into())
}

/// Bytes whose candidates are gathered at a time. Each tile hashes 64 of its bytes twice.
const TILE_LEN: usize = 16 << 10;

/// How a file is cut.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Chunking {
    /// Not at all.
    Whole,
    /// At every multiple of this length.
    Fixed(usize),
    ByContent(Grain),
}

/// Candidates are 2^`bits` bytes apart on average, and chunks about 1.6 times as long.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Grain {
    bits: u32,
}

impl Grain {
    /// For general data. Smaller chunks find more repeats and cost more extents.
    pub const FINE: Self = Self { bits: 15 };
    /// For a specialist's data, where each repeat that is taken out ends a block.
    pub const COARSE: Self = Self { bits: 18 };

    /// Where no cut comes for this long, one is made.
    pub const fn max_len(self) -> usize {
        8 << self.bits
    }

    const fn min_len(self) -> usize {
        1 << (self.bits - 1)
    }

    /// The bytes before a place that decide whether it is a cut.
    pub const fn reach(self) -> usize {
        self.min_len() + u64::BITS as usize
    }

    /// The cuts in `data` after `from`. The bytes before that are only looked back at.
    pub fn cuts(self, data: &[u8], from: usize) -> Vec<usize> {
        let (mut cuts, mut hash) = (Vec::new(), 0);
        let (mut candidate, mut candidate_hash) = (0, u64::MAX);
        for (number, tile) in data.chunks(TILE_LEN).enumerate() {
            for (end, its_hash) in candidates(tile, &mut hash, u64::MAX >> self.bits) {
                // A phrase that is on every line would else leave no room for any cut.
                if its_hash != candidate_hash {
                    let place = number * TILE_LEN + end;
                    if place - candidate >= self.min_len() && place > from {
                        cuts.push(place);
                    }
                    (candidate, candidate_hash) = (place, its_hash);
                }
            }
        }
        cuts
    }

    /// All the chunks of `data`.
    pub fn chunks(self, data: &[u8]) -> impl Iterator<Item = &[u8]> {
        let mut start = 0;
        let ends = self.cuts(data, 0).into_iter().chain([data.len()]);
        ends.flat_map(move |end| {
            data[std::mem::replace(&mut start, end)..end].chunks(self.max_len())
        })
    }
}

/// The places in `tile` where the hash is below `threshold`, with those hashes. `hash` goes in as that
/// of the bytes before the tile, and comes out as that of its end.
fn candidates(tile: &[u8], hash: &mut u64, threshold: u64) -> Vec<(usize, u64)> {
    const RUN_LEN: usize = 4;
    let roll = |hash: u64, byte: u8| (hash << 1).wrapping_add(GEAR[usize::from(byte)]);
    let step = |hash: &mut u64, byte: u8, place: usize, found: &mut Vec<_>| {
        *hash = roll(*hash, byte);
        if *hash < threshold {
            std::hint::cold_path();
            found.push((place + 1, *hash));
        }
    };
    let (mut early, mut late) = (Vec::new(), Vec::new());
    if tile.len() < TILE_LEN {
        tile.iter().enumerate().for_each(|(place, &byte)| step(hash, byte, place, &mut early));
        return early;
    }

    // Each step waits for the one before it, so two halves side by side take no longer than one.
    let (front, back) = tile.split_at(TILE_LEN / 2);
    let mut front_hash = *hash;
    let mut back_hash = front[front.len() - u64::BITS as usize..].iter().copied().fold(0, roll);
    let runs = front.as_chunks::<RUN_LEN>().0.iter().zip(back.as_chunks::<RUN_LEN>().0);
    for (number, (front_run, back_run)) in runs.enumerate() {
        for index in 0..RUN_LEN {
            let place = number * RUN_LEN + index;
            step(&mut front_hash, front_run[index], place, &mut early);
            step(&mut back_hash, back_run[index], TILE_LEN / 2 + place, &mut late);
        }
    }
    *hash = back_hash;
    early.append(&mut late);
    early
}

/// A random word for each byte, from SplitMix64.
pub static GEAR: [u64; 256] = {
    let mut table = [0; 256];
    let mut index = 0;
    while index < table.len() {
        let mut word = (index as u64 + 1).wrapping_mul(0x9e37_79b9_7f4a_7c15);
        word = (word ^ (word >> 30)).wrapping_mul(0xbf58_476d_1ce4_e5b9);
        word = (word ^ (word >> 27)).wrapping_mul(0x94d0_49bb_1331_11eb);
        table[index] = word ^ (word >> 31);
        index += 1;
    }
    table
};

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_stretch_is_cut_as_the_whole_is() {
        let mut data = vec![0; 4 << 20];
        fastrand::Rng::with_seed(1).fill(&mut data);
        let (grain, whole) = (Grain::FINE, Grain::FINE.cuts(&data, 0));
        assert!((50..110).contains(&whole.len()), "{}", whole.len());
        for start in (100_000..4_000_000).step_by(777_777) {
            let cuts = grain.cuts(&data[start - grain.reach()..], grain.reach());
            let cuts = cuts.into_iter().map(|cut| cut + start - grain.reach());
            assert!(cuts.eq(whole.iter().copied().filter(|&cut| cut > start)));
        }
    }
}
