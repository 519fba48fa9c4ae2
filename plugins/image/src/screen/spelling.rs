//! Spells out a colour that no guess found, a channel at a time.
//!
//! The first channel mostly settles the others: the edge of a letter has few hues. So they are
//! first compared with a *hint* or two, and only then coded in full.

use arc_coding::range::RangeCoder;
use arc_coding::simd::Lanes;

use super::ballot::Pixel;
use super::nibbles::{Channel, Nibbles};
use super::recents::Recents;
use super::refused::Refused;
use super::settings::Settings;
use crate::coder::Coder;
use crate::jury::{EXPERIENCES, Jury, hash};

/// These tables have so many bits less than that of the counters of guesses.
const HINTS_LESS_BITS: u32 = 1;
const RECENTS_LESS_BITS: u32 = 4;
/// Where each group of the mixer's sets starts, and how many there are in all.
const HINT_SETS: usize = 1;
const EXPERIENCE_SETS: usize = HINT_SETS + 8;
const SETS: usize = EXPERIENCE_SETS + EXPERIENCES * EXPERIENCES;

/// The model of new colours.
pub struct Speller {
    /// Judges hints.
    jury: Jury,
    nibbles: Nibbles,
    /// The values that a channel last had after the same earlier channels.
    recents: Recents,
}

impl Speller {
    /// A model to go with tables of 2^`bits` counters.
    pub fn new(settings: &Settings, bits: u32) -> Self {
        let recents = Recents::new(bits - RECENTS_LESS_BITS);
        let jury =
            Jury::new(bits - HINTS_LESS_BITS, SETS, settings.memory.into(), settings.learning);
        Self { jury, nibbles: Nibbles::new(bits), recents }
    }

    /// The bytes that [`new`](Self::new) allocates.
    pub fn memory(bits: u32) -> u64 {
        Jury::memory(bits - HINTS_LESS_BITS, SETS)
            + Nibbles::memory(bits)
            + Recents::memory(bits - RECENTS_LESS_BITS)
    }

    /// Codes a colour of so many `channels` and returns it.
    #[inline(always)]
    pub fn code<L: Lanes>(
        &mut self,
        coder: &mut Coder<impl RangeCoder>,
        pixel: &Pixel,
        mut refused: Refused,
        channels: usize,
        given: u32,
    ) -> u32 {
        // Green goes first: it is the best guide to red and to blue.
        let shifts = if channels >= 3 { [8, 0, 16, 24] } else { [0, 8, 16, 24] };
        let (mut colour, mut earlier, mut errors) = (u32::MAX, 1, [0; 4]);
        let around = &pixel.around;
        for (index, &shift) in (0..).zip(&shifts[..channels]) {
            let colours = [around.w, around.n, around.ne, around.nw, pixel.opinions[0].colour];
            let [w, n, ne, nw, link] = colours.map(|colour| i32::from((colour >> shift) as u8));
            let is_alpha = channels.is_multiple_of(2) && index as usize == channels - 1;
            let plain = [w + n - nw, w, n, link];
            let (moved, spread) = if index == 0 || is_alpha {
                (plain, w.abs_diff(nw) + n.abs_diff(nw) + n.abs_diff(ne))
            } else {
                let moved: [i32; 4] = std::array::from_fn(|which| plain[which] + errors[which]);
                let discord = moved[1].abs_diff(moved[2]) + moved[0].abs_diff(moved[1]);
                (moved, 2 * discord + errors[0].unsigned_abs() / 4)
            };
            let mut channel = Channel {
                index,
                earlier,
                near: [w as u32, n as u32, link as u32],
                estimates: moved.map(|estimate| estimate.clamp(0, 255) as u8),
                spread,
                refused: refused.values(shift),
            };
            let has_hints = index > 0 || (channels > 1 && w == n && n == ne);
            let given = (given >> shift) as u8;
            let value = if has_hints {
                self.code_with_hints::<L>(coder, &mut channel, given)
            } else {
                self.nibbles.code::<L>(coder, &channel, given)
            };
            errors = plain.map(|estimate| i32::from(value) - estimate);
            colour ^= u32::from(!value) << shift;
            earlier = earlier << 8 | u32::from(value);
            refused.keep(shift, value);
        }
        colour
    }

    #[inline(always)]
    fn code_with_hints<L: Lanes>(
        &mut self,
        coder: &mut Coder<impl RangeCoder>,
        channel: &mut Channel,
        given: u8,
    ) -> u8 {
        let key = hash(1, [channel.earlier]);
        let recent = *self.recents.slot(key);
        let last = (channel.index > 0 && recent.count > 0).then_some(recent.colours[0] as u8);
        let like_west = Some(channel.estimates[1]).filter(|&hint| Some(hint) != last);
        let value = 'found: {
            for (turn, hint) in (0..).zip([last, like_west]) {
                let Some(hint) = hint else { continue };
                let (seats, sets) = self.hint_judges(channel, turn, recent.state(), hint);
                if self.jury.code::<L, _>(coder, seats, &sets, hint == given) {
                    break 'found hint;
                }
                channel.refused.insert(hint);
            }
            self.nibbles.code::<L>(coder, channel, given)
        };
        self.recents.slot(key).learn(value.into());
        value
    }

    /// The counters and the sets of weights that judge a hint. `state` is that of the recent values.
    #[inline(always)]
    fn hint_judges(
        &self,
        channel: &Channel,
        turn: u32,
        state: u32,
        hint: u8,
    ) -> ([usize; 5], [usize; 3]) {
        let Channel { index, earlier, near: [w, n, link], estimates, spread, refused } = *channel;
        let unrest = (spread + 1).ilog2();
        let kind = 2 * index + turn;
        let fate = kind | u32::from(refused.contains(hint)) << 3;
        let distances = estimates.map(|it| (2 * u32::from(it.abs_diff(hint)) + 1).ilog2());
        let hint = u32::from(hint);
        let equal = u32::from(hint == w) | u32::from(hint == n) << 1 | u32::from(hint == link) << 2;
        let jury = &self.jury;
        let seats = [
            jury.seat(hash(1, [fate | state << 4 | distances[1] << 8])),
            jury.seat(hash(2, [kind | distances[0] << 4 | distances[2] << 8 | unrest << 12])),
            jury.seat(hash(3, [fate | equal << 4 | distances[3] << 8])),
            jury.seat(hash(4, [earlier, hint])),
            jury.seat(hash(5, [earlier, hint | w << 8])),
        ];
        let experience = jury.experience(seats[3]) * EXPERIENCES + jury.experience(seats[4]);
        (seats, [0, HINT_SETS + kind as usize, EXPERIENCE_SETS + experience])
    }
}
