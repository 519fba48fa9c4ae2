//! The colours that are proposed for a pixel, and the contexts in which each is judged.

use super::canvas::Neighbours;
use super::links::{LINKS, Opinion, STREAK_CLASSES};
use super::recents::Recent;
use crate::jury::{EXPERIENCES, Jury, hash};

/// The proposals for a pixel, many of which are the same colour.
pub const PROPOSALS: usize = 15;
/// The contexts that remember colours.
pub const CONTEXTS: usize = 3;
/// The proposals of the best link, of all links, and of the neighbours, as masks.
const BY_BEST_LINK: u32 = 0b1;
const BY_LINKS: u32 = 0b1_0101;
const BY_NEIGHBOURS: u32 = 0b10_1100_0000;

/// Guesses after so many refusals share their contexts.
const LAST_TURN: u32 = 3;
/// Where each group of the mixer's sets starts, and how many there are in all.
const EXPERIENCE_SETS: usize = 1;
const LINK_SETS: usize = EXPERIENCE_SETS + (LAST_TURN as usize + 1) * EXPERIENCES * EXPERIENCES;
pub const SETS: usize = LINK_SETS + 2 * 4 * STREAK_CLASSES;

/// What is known of a pixel before it is coded.
pub struct Pixel {
    pub around: Neighbours,
    /// The most credible first.
    pub opinions: [Opinion; LINKS],
    /// A colour that it is known not to have.
    pub ruled_out: Option<u32>,
    /// How hard the pixels to the left and above were, in two bits each.
    pub trouble: u32,
}

/// The proposals for one pixel.
pub struct Ballot<'a> {
    pixel: &'a Pixel,
    /// In the order in which they are guessed, and one more to fill the vectors.
    proposals: [u32; PROPOSALS + 1],
    /// A bit for each that is made at all.
    pub made: u32,
    /// How credible the links are.
    credit: u32,
    /// Which neighbours are equal, and how hard they were.
    pattern: u32,
}

/// A colour that is up for judgement.
#[derive(Clone, Copy)]
pub struct Guess {
    pub colour: u32,
    /// A bit for each proposal of it.
    pub votes: u32,
}

impl<'a> Ballot<'a> {
    /// The ballot of a pixel whose contexts, from the largest, have seen `recents`.
    #[inline(always)]
    pub fn new(pixel: &'a Pixel, recents: [&Recent; CONTEXTS]) -> Self {
        let Neighbours { w, n, ne, nw, ww, nn, nee, nne } = pixel.around;
        let link =
            |index: usize| (pixel.opinions[index].colour, pixel.opinions[index].is_credible());
        let recent = |context: usize, age: u8| {
            (recents[context].colours[usize::from(age)], age < recents[context].count)
        };
        #[rustfmt::skip]
        let sources = [
            link(0),      recent(0, 0), link(1),      recent(1, 0),
            link(2),      recent(0, 1), (n, true),    (w, true),
            recent(1, 1), (ne, true),   recent(0, 2), recent(1, 2),
            recent(2, 0), recent(2, 1), recent(2, 2),
        ];
        let (mut proposals, mut made) = ([0; _], 0);
        for (index, (colour, is_made)) in sources.into_iter().enumerate() {
            proposals[index] = colour;
            made |= u32::from(is_made) << index;
        }
        let [best, second, _] = &pixel.opinions;
        let equal = [w == n, n == ne, n == nw, w == nw, w == ww, n == nn, ne == nee, ne == nne];
        Self {
            pixel,
            proposals,
            made,
            credit: best.fit | best.link.streak_class() << 4 | (second.fit / 2) << 8,
            pattern: mask(equal) | pixel.trouble << 8,
        }
    }

    /// The first of the proposals in the mask `open`.
    #[inline(always)]
    pub fn first(&self, open: u32) -> Guess {
        let colour = self.proposals[open.trailing_zeros() as usize];
        Guess { colour, votes: self.votes_for(colour) }
    }

    /// A bit for each proposal of `colour`.
    #[inline(always)]
    pub fn votes_for(&self, colour: u32) -> u32 {
        let mut votes = 0;
        for (index, &proposal) in self.proposals.iter().enumerate() {
            votes |= u32::from(proposal == colour) << index;
        }
        votes & self.made
    }

    /// The counters and the sets of weights that judge a guess, after so many `refusals`.
    #[inline(always)]
    pub fn judges(&self, jury: &Jury, guess: Guess, refusals: usize) -> ([usize; 6], [usize; 3]) {
        let Neighbours { w, n, nw, nn, .. } = self.pixel.around;
        let (Guess { colour, votes }, turn) = (guess, LAST_TURN.min(refusals as u32));
        let distance = |other: i32| (2 * level(colour).abs_diff(other) + 1).ilog2();
        let plane = level(w) + level(n) - level(nw);
        let nearness = distance(plane) | distance(level(w)) << 4 | distance(level(n)) << 8;
        let near_votes = votes & (BY_NEIGHBOURS | BY_BEST_LINK);
        let seats = [
            jury.seat(hash(1, [votes | turn << 16])),
            jury.seat(hash(2, [votes & BY_LINKS | turn << 6 | self.credit << 8])),
            jury.seat(hash(3, [near_votes | turn.min(1) << 10 | self.pattern << 12])),
            jury.seat(hash(4, [nearness | turn << 12 | (votes % 4) << 14])),
            jury.seat(hash(5, [w, colour])),
            jury.seat(hash(6, [n, nn, colour])),
        ];
        let experience = jury.experience(seats[4]) * EXPERIENCES + jury.experience(seats[5]);
        let best = &self.pixel.opinions[0];
        let link = 4 * best.link.streak_class() + best.fit.saturating_sub(Neighbours::COUNT - 3);
        let sets = [
            0,
            EXPERIENCE_SETS + turn as usize * EXPERIENCES * EXPERIENCES + experience,
            LINK_SETS + (2 * link + (votes & BY_BEST_LINK)) as usize,
        ];
        (seats, sets)
    }
}

/// A rough measure of a colour that moves with its brightness and with its opacity.
#[inline(always)]
fn level(colour: u32) -> i32 {
    let [first, second, _, fourth] = colour.to_le_bytes();
    i32::from(first) + i32::from(second) + i32::from(fourth)
}

/// A bit for each of `facts`, the first lowest.
#[inline(always)]
fn mask<const N: usize>(facts: [bool; N]) -> u32 {
    let mut mask = 0;
    for (index, fact) in facts.into_iter().enumerate() {
        mask |= u32::from(fact) << index;
    }
    mask
}
