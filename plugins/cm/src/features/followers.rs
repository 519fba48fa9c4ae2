//! What came next the last times that the latest bytes, or the latest name, occurred.

use super::values::Feature::*;
use super::values::{Features, extend};

/// The entries of each table. More would tell more strings apart, and miss the cache more often.
const ENTRIES: usize = 1 << 16;

/// Follows the features from `After1` to `AfterName`. It takes names from the tracker of words.
pub struct Followers {
    /// For each of the orders 1 to 3, the last two followers.
    bytes: Vec<[u16; ENTRIES]>,
    names: Vec<u16>,
}

impl Followers {
    pub const MEMORY: u64 = 4 * size_of::<[u16; ENTRIES]>() as u64;

    pub fn new() -> Self {
        Self { bytes: vec![[0; ENTRIES]; 3], names: vec![0; ENTRIES] }
    }

    #[inline(always)]
    pub fn advance(&mut self, features: &mut Features, byte: u8) {
        let (before, after) = (keys(features.recent >> 8), keys(features.recent));
        for (order, feature) in [After1, After2, After3].into_iter().enumerate() {
            let table = &mut self.bytes[order];
            table[before[order]] = table[before[order]] << 8 | u16::from(byte);
            features[feature] = table[after[order]].into();
        }
        if features[Name] == 0 {
            self.names[features[Name2] as usize % ENTRIES] = features[Name1] as u16;
            features[AfterName] = self.names[features[Name1] as usize % ENTRIES].into();
        }
    }
}

#[inline(always)]
fn keys(recent: u64) -> [usize; 3] {
    let recent = recent as u32;
    [recent & 0xff, recent, extend(0, recent & 0xff_ffff)].map(|key| key as usize % ENTRIES)
}
