//! Finds the repeats that are worth taking out.
//!
//! Only *anchors* are indexed and looked up: the places where a rolling hash has a rare value. Two
//! copies of a stretch have the same anchors, and any one of them leads to the whole stretch.

use std::num::NonZeroU32;
use std::ops::Range;

use arc_coding::memory::large_vec;

use super::Repeat;
use super::list::NEAR;

/// The rolling hash moves up by this at each byte, so it spans the last 32.
const ROLL_BITS: u32 = 2;
/// One place in 2^this is an anchor. Fewer anchors are faster, and miss more short repeats.
const RARITY_BITS: u32 = 4;
/// The shortest repeat that pays for its reference, at a new distance and at about the last one.
const FAR_WORTH: usize = 80;
const NEAR_WORTH: usize = 48;
/// Where most anchors are familiar, as in tables and markup, sorting codes a copy for very little.
/// A repeat must be longer by up to this, with the square of the familiar share.
const FAMILIAR_WORTH: usize = 1000;
/// That share is kept in fixed point, as a mean over about 2^`FAMILIAR_SHIFT` anchors.
const SHARE_BITS: u32 = 20;
const FAMILIAR_SHIFT: u32 = 10;
/// How far a repeat is followed back into the ones already chosen, in the hope of replacing them.
const OVERLAP_REACH: usize = 1024;
/// Spreads the bits of a hash: 2^64 over the golden ratio.
const SCRAMBLE: u64 = 0x9e37_79b9_7f4a_7c15;
/// Anchors are gathered for this many bytes at a time, so that their cache misses overlap.
const BATCH_LEN: usize = 4096;

/// A random-looking number for each byte value, for the rolling hash.
static GEARS: [u64; 256] = {
    let (mut gears, mut byte) = ([0; 256], 0);
    while byte < 256 {
        let mixed = (byte as u64 + 1).wrapping_mul(SCRAMBLE);
        gears[byte] = (mixed ^ mixed >> 29).wrapping_mul(SCRAMBLE);
        byte += 1;
    }
    gears
};

/// The repeats of a block, in order.
pub fn repeats(block: &[u8]) -> Vec<Repeat> {
    let mut index = Index { slots: large_vec((block.len() >> RARITY_BITS) + 1) };
    let mut parse = Parse { block, chosen: Vec::new(), examined: Match::default(), familiar: 0 };
    let (mut places, mut hashes) = ([0; BATCH_LEN], [0; BATCH_LEN]);
    let mut sightings = Vec::new();
    let mut hash = 0u64;
    for (batch, start) in block.chunks(BATCH_LEN).zip((0..).step_by(BATCH_LEN)) {
        let mut count = 0;
        for (&byte, place) in batch.iter().zip(start + 1..) {
            hash = (hash << ROLL_BITS).wrapping_add(GEARS[usize::from(byte)]);
            (places[count % BATCH_LEN], hashes[count % BATCH_LEN]) = (place, hash);
            count += usize::from(hash <= u64::MAX >> RARITY_BITS);
        }
        let anchors = places[..count].iter().zip(&hashes);
        sightings.extend(anchors.map(|(&place, &hash)| index.replace(hash, place)));
        for (sighting, place) in sightings.drain(..).zip(&places) {
            parse.consider(*place as usize, sighting);
        }
    }
    parse.finish()
}

struct Index {
    /// An anchor's place, and more bits of its hash. Plain integers come zeroed for free.
    slots: Vec<[u32; 2]>,
}

impl Index {
    /// Notes an anchor, and gives the place where it was last seen.
    #[inline]
    fn replace(&mut self, hash: u64, place: u32) -> Option<NonZeroU32> {
        let hash = hash.wrapping_mul(SCRAMBLE);
        let slot = ((hash >> 32) * self.slots.len() as u64) >> 32;
        let check = (hash >> 8) as u32;
        let [earlier, its_check] =
            std::mem::replace(&mut self.slots[slot as usize], [place, check]);
        NonZeroU32::new(earlier * u32::from(its_check == check))
    }
}

/// A stretch that equals the one `distance` before it.
#[derive(Clone, Default)]
struct Match {
    span: Range<usize>,
    distance: usize,
}

struct Parse<'a> {
    block: &'a [u8],
    chosen: Vec<Match>,
    /// The last match that was measured, so that its other anchors need not be.
    examined: Match,
    /// The share of the latest anchors outside chosen matches that had been seen before.
    familiar: usize,
}

impl Parse<'_> {
    /// Measures the match around an anchor, and chooses it if it is worth a reference.
    fn consider(&mut self, place: usize, sighting: Option<NonZeroU32>) {
        let last = self.chosen.last().cloned().unwrap_or_default();
        if place <= last.span.end {
            return;
        }
        self.familiar -= self.familiar >> FAMILIAR_SHIFT;
        let Some(earlier) = sighting.map(|place| place.get() as usize) else { return };
        self.familiar += 1 << (SHARE_BITS - FAMILIAR_SHIFT);
        let distance = place - earlier;
        if distance == self.examined.distance && place <= self.examined.span.end {
            return;
        }
        let before = &self.block[last.span.end.saturating_sub(OVERLAP_REACH)..place];
        let start = place - common_suffix(before, &self.block[..earlier]);
        let end = place + common_prefix(&self.block[place..], &self.block[earlier..]);
        self.examined = Match { span: start..end, distance };

        let near = distance.abs_diff(last.distance) < NEAR as usize;
        let surcharge =
            (((FAMILIAR_WORTH * self.familiar) >> SHARE_BITS) * self.familiar) >> SHARE_BITS;
        let worth = if near { NEAR_WORTH } else { FAR_WORTH } + surcharge;
        let replaces_last = start <= last.span.start;
        if replaces_last || end - start.max(last.span.end) >= worth {
            while self.chosen.pop_if(|last| start <= last.span.start).is_some() {}
            let covered = self.chosen.last().map_or(0, |last| last.span.end);
            self.chosen.push(Match { span: start.max(covered)..end, distance });
        }
    }

    fn finish(self) -> Vec<Repeat> {
        let mut covered = 0;
        let repeat = |Match { span, distance }: Match| {
            let gap = span.start - covered;
            covered = span.end;
            Repeat { gap: gap as u32, len: span.len() as u32, distance: distance as u32 }
        };
        self.chosen.into_iter().map(repeat).collect()
    }
}

fn common_prefix(a: &[u8], b: &[u8]) -> usize {
    let words = a.as_chunks::<8>().0.iter().zip(b.as_chunks::<8>().0);
    let whole = 8 * words.take_while(|(a, b)| a == b).count();
    whole + a[whole..].iter().zip(&b[whole..]).take_while(|(a, b)| a == b).count()
}

fn common_suffix(a: &[u8], b: &[u8]) -> usize {
    a.iter().rev().zip(b.iter().rev()).take_while(|(a, b)| a == b).count()
}
