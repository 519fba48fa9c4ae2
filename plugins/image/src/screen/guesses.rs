//! Codes a pixel as one of the colours that links, contexts and neighbours propose.

use arc_coding::range::RangeCoder;
use arc_coding::simd::Lanes;

use super::ballot::{Ballot, CONTEXTS, Pixel, SETS};
use super::canvas::Neighbours;
use super::recents::Recents;
use super::refused::Refused;
use super::settings::Settings;
use super::spelling::Speller;
use crate::coder::Coder;
use crate::jury::{Jury, hash};

/// The tables of recent colours have this many bits less than that of the counters.
const RECENTS_LESS_BITS: u32 = 3;
/// The trouble of a pixel that is spelt out. Otherwise it counts the wrong guesses, up to one less.
const SPELT: u8 = 3;

/// The model of the pixels that are neither in a run nor on a trusted link.
pub struct Guesser {
    recents: [Recents; CONTEXTS],
    jury: Jury,
    speller: Speller,
    guesses: u8,
}

impl Guesser {
    /// A model whose tables of counters have 2^`bits` each.
    pub fn new(settings: &Settings, bits: u32) -> Self {
        Self {
            recents: std::array::from_fn(|_| Recents::new(bits - RECENTS_LESS_BITS)),
            jury: Jury::new(bits, SETS, settings.memory.into(), settings.learning),
            speller: Speller::new(settings, bits),
            guesses: settings.guesses,
        }
    }

    /// The bytes that [`new`](Self::new) allocates.
    pub fn memory(bits: u32) -> u64 {
        CONTEXTS as u64 * Recents::memory(bits - RECENTS_LESS_BITS)
            + Jury::memory(bits, SETS)
            + Speller::memory(bits)
    }

    /// Gives the keys of the contexts of a pixel, and starts to fetch their slots.
    #[inline(always)]
    pub fn prepare(&self, around: &Neighbours) -> [u32; CONTEXTS] {
        let Neighbours { w, n, ne, nw, .. } = *around;
        let keys = [hash(1, [w, n, ne, nw]), hash(2, [w, n]), hash(3, [w])];
        for (recents, key) in self.recents.iter().zip(keys) {
            recents.prefetch(key);
        }
        keys
    }

    /// Codes the colour of a pixel of so many `channels`. Returns it, and its trouble.
    #[inline(always)]
    pub fn code<L: Lanes>(
        &mut self,
        coder: &mut Coder<impl RangeCoder>,
        pixel: &Pixel,
        keys: [u32; CONTEXTS],
        channels: usize,
        given: u32,
    ) -> (u32, u8) {
        let [large, medium, small] = &mut self.recents;
        let recents = [large.slot(keys[0]), medium.slot(keys[1]), small.slot(keys[2])];
        let ballot = Ballot::new(pixel, [recents[0], recents[1], recents[2]]);

        let (mut refused, mut open) = (Refused::default(), ballot.made);
        if let Some(colour) = pixel.ruled_out {
            refused.push(colour);
            open &= !ballot.votes_for(colour);
        }
        let mut wrong_guesses = 0;
        let (colour, trouble) = loop {
            if open == 0 || wrong_guesses == self.guesses {
                break (self.speller.code::<L>(coder, pixel, refused, channels, given), SPELT);
            }
            let guess = ballot.first(open);
            let (seats, sets) = ballot.judges(&self.jury, guess, refused.len());
            if self.jury.code::<L, _>(coder, seats, &sets, guess.colour == given) {
                break (guess.colour, wrong_guesses.min(SPELT - 1));
            }
            refused.push(guess.colour);
            open &= !guess.votes;
            wrong_guesses += 1;
        };
        for recent in recents {
            recent.learn(colour);
        }
        (colour, trouble)
    }
}
