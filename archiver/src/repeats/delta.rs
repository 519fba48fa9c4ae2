//! Finding stretches of new bytes among old ones.
//!
//! The old bytes are indexed by a hash at every [`GRAM_LEN`]th place, and the new ones are looked up
//! at every place. So any match of twice that length is found, and then grown at both ends.

use arc_format::Extent;

use crate::chunk::GEAR;
use crate::source::Repeat;

/// The bytes that a hash depends on.
const GRAM_LEN: usize = 32;
/// Places with one hash that are tried. Lines of a table or a log often begin alike.
const MAX_TRIES: usize = 16;
/// A match this long is taken without trying further.
const GOOD_LEN: usize = 4 << 10;
const NONE: u32 = u32::MAX;

/// Old bytes, and where they are from.
#[derive(Default)]
pub struct Reference {
    bytes: Vec<u8>,
    /// Each stretch, by where it starts in `bytes`.
    stretches: Vec<(usize, Extent)>,
}

impl Reference {
    pub fn push(&mut self, extent: Extent, bytes: &[u8]) {
        self.stretches.push((self.bytes.len(), extent));
        self.bytes.extend_from_slice(bytes);
    }

    pub fn index(&self) -> Index<'_> {
        let grams = self.bytes.as_chunks::<GRAM_LEN>().0;
        let bits = (2 * grams.len()).max(2).next_power_of_two().ilog2();
        let (heads, next) = (vec![NONE; 1 << bits], vec![NONE; grams.len()]);
        let mut index = Index { reference: self, bits, heads, next };
        for (number, gram) in grams.iter().enumerate().rev() {
            let slot = index.slot(gram.iter().fold(0, roll));
            index.next[number] = std::mem::replace(&mut index.heads[slot], number as u32);
        }
        index
    }
}

pub struct Index<'a> {
    reference: &'a Reference,
    bits: u32,
    /// The first gram with each hash, and after each gram the next.
    heads: Vec<u32>,
    next: Vec<u32>,
}

/// Bytes that the new and the old have in common.
#[derive(Clone, Copy)]
struct Match {
    new: usize,
    /// In the reference's bytes.
    old: usize,
    extent: Extent,
}

impl Index<'_> {
    /// The stretches of `new`, which lies `at` an offset in its file, that the reference has and that
    /// are `min_len` long. One at either end may be shorter, since it may go on beyond.
    pub fn find(&self, new: &[u8], at: u64, min_len: usize) -> Vec<Repeat> {
        let mut repeats = Vec::new();
        // The bytes before `done` are settled, and the last match ended at `old_done`.
        let (mut done, mut old_done) = (0, 0);
        let (mut end, mut hash) = (0, 0);
        while let Some(byte) = new.get(end) {
            (end, hash) = (end + 1, roll(hash, byte));
            if end - done < GRAM_LEN {
                continue;
            }
            let start = end - GRAM_LEN;
            // After an edit in place, the bytes go on where they would have.
            let in_place = old_done + (start - done);
            let Some(found) = self.longest(new, done, start, in_place, hash) else { continue };
            let bytes = &new[found.new..][..found.extent.len as usize];
            if bytes.len() >= min_len || found.new == 0 || found.new + bytes.len() == new.len() {
                let (at, crc) = (at + found.new as u64, crc32fast::hash(bytes));
                repeats.push(Repeat { at, extent: found.extent, crc });
                (done, old_done) = (found.new + bytes.len(), found.old + bytes.len());
                end = done;
            } else {
                // Any longer match reaches beyond this one, and is grown back from there.
                let skipped = &new[end..found.new + bytes.len()];
                (end, hash) = (end + skipped.len(), skipped.iter().fold(hash, roll));
            }
        }
        repeats
    }

    /// The longest match that has the gram at `start`, and nothing before `done`.
    fn longest(
        &self,
        new: &[u8],
        done: usize,
        start: usize,
        in_place: usize,
        hash: u64,
    ) -> Option<Match> {
        let (old, gram) = (&self.reference.bytes, &new[start..][..GRAM_LEN]);
        let first = Some(self.heads[self.slot(hash)]).filter(|&it| it != NONE);
        let grams = std::iter::successors(first, |&it| {
            Some(self.next[it as usize]).filter(|&next| next != NONE)
        });
        let places = grams.take(MAX_TRIES).map(|number| number as usize * GRAM_LEN);
        let mut best: Option<Match> = None;
        for place in std::iter::once(in_place).chain(places) {
            if old.get(place..place + GRAM_LEN) == Some(gram) {
                let found = self.grow(new, done, start, place);
                if found.extent.len >= GOOD_LEN as u64 {
                    return Some(found);
                }
                let reaches = found.new + found.extent.len as usize >= start + GRAM_LEN;
                if reaches && best.is_none_or(|best| found.extent.len > best.extent.len) {
                    best = Some(found);
                }
            }
        }
        best
    }

    /// All that matches around `start` in `new` and `place` in the reference, within one stretch.
    fn grow(&self, new: &[u8], done: usize, start: usize, place: usize) -> Match {
        let Reference { bytes, stretches } = self.reference;
        let (first, stretch) = stretches[stretches.partition_point(|it| it.0 <= place) - 1];
        let (old_before, old_after) =
            bytes[first..][..stretch.len as usize].split_at(place - first);
        let pairs_before = new[done..start].iter().rev().zip(old_before.iter().rev());
        let before = pairs_before.take_while(|(a, b)| a == b).count();
        let len = (before + common_len(&new[start..], old_after)) as u64;
        let offset = stretch.offset + (old_before.len() - before) as u32;
        Match {
            new: start - before,
            old: place - before,
            extent: Extent { offset, len, ..stretch },
        }
    }

    fn slot(&self, hash: u64) -> usize {
        (hash >> (u64::BITS - self.bits)) as usize
    }
}

/// Two bits a byte, so that a byte has left the hash after [`GRAM_LEN`] more.
fn roll(hash: u64, byte: &u8) -> u64 {
    (hash << 2).wrapping_add(GEAR[usize::from(*byte)])
}

fn common_len(a: &[u8], b: &[u8]) -> usize {
    let words = a.as_chunks::<16>().0.iter().zip(b.as_chunks::<16>().0);
    let same = words.take_while(|(a, b)| a == b).count() * 16;
    same + a[same..].iter().zip(&b[same..]).take_while(|(a, b)| a == b).count()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn repeats_are_true_and_miss_little_but_the_edits() {
        for seed in 0..40 {
            let mut rng = fastrand::Rng::with_seed(seed);
            let symbols = rng.u8(2..);
            let old: Vec<u8> = (0..50_000).map(|_| rng.u8(..symbols)).collect();
            let mut reference = Reference::default();
            for (block, bytes) in (1..).zip(old.chunks(20_000)) {
                reference.push(Extent { block, offset: 7, len: bytes.len() as u64 }, bytes);
            }
            let mut new = old.clone();
            for _ in 0..10 {
                let at = rng.usize(..new.len() - 100);
                let inserted: Vec<u8> = (0..rng.usize(..20)).map(|_| rng.u8(..)).collect();
                new.splice(at..at + rng.usize(..100), inserted);
            }

            let (repeats, mut end) = (reference.index().find(&new, 0, 128), 0);
            for Repeat { at, extent, crc } in &repeats {
                let from = (extent.block as usize - 1) * 20_000 + extent.offset as usize - 7;
                let bytes = &old[from..][..extent.len as usize];
                assert!(*at >= end && new[*at as usize..].starts_with(bytes));
                assert_eq!(*crc, crc32fast::hash(bytes));
                end = at + extent.len;
            }
            let found: u64 = repeats.iter().map(|it| it.extent.len).sum();
            assert!(new.len() as u64 - found < 700, "seed {seed}: {found} of {}", new.len());
        }
    }
}
