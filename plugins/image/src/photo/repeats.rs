//! Guesses a sample from what followed the same neighbours before, for text and drawings.

use arc_coding::binary::BitCoder;

use super::counter::Counter;
use super::hash::{hash, table_bits};
use super::history::History;

/// The neighbourhoods that are looked up, from the largest to the smallest.
const ORDERS: usize = 3;
/// A table has at most 2^this slots.
const MAX_TABLE_BITS: u32 = 18;
/// Successes in a row that a slot counts.
const MAX_STREAK: u8 = 3;
/// A guess is offered only if such guesses are right this often, out of 65536. A wrong one wastes
/// bits, because the sample coder does not rule it out.
const WORTH_OFFERING: u32 = 1 << 13;

#[derive(Clone, Copy, Default)]
struct Slot {
    rank: u16,
    /// More bits of the hash; 0 in a slot never used.
    check: u8,
    streak: u8,
}

/// A look-up for the current sample.
#[derive(Clone, Copy, Default)]
struct Lookup {
    index: usize,
    check: u8,
    /// The counter that judges its guess, if that was considered.
    judge: Option<usize>,
}

/// Remembers the last rank that followed each neighbourhood.
pub struct Recall {
    slots: Vec<[Slot; ORDERS]>,
    bits: u32,
    /// How often a guess is right: by order, streak, agreeing orders and the last two outcomes.
    judges: Vec<Counter>,
    lookups: [Lookup; ORDERS],
    outcomes: usize,
}

impl Recall {
    const JUDGES: usize = ORDERS * (MAX_STREAK as usize + 1) * ORDERS * 4;

    /// Empty tables for a channel of `pixels` samples.
    pub fn new(pixels: usize) -> Self {
        let bits = table_bits(pixels, MAX_TABLE_BITS);
        let (slots, judges) =
            (vec![Default::default(); 1 << bits], vec![Counter::EVEN; Self::JUDGES]);
        Self { slots, bits, judges, lookups: Default::default(), outcomes: 0 }
    }

    /// The bytes that [`new`](Self::new) allocates.
    pub fn memory(pixels: usize) -> usize {
        (size_of::<[Slot; ORDERS]>() << table_bits(pixels, MAX_TABLE_BITS))
            + Self::JUDGES * size_of::<Counter>()
    }

    /// Offers its guesses for column `x`, and returns the rank if one is right.
    #[inline(never)]
    pub fn code(
        &mut self,
        coder: &mut impl BitCoder,
        history: &History,
        x: usize,
        rank: i32,
    ) -> Option<i32> {
        let guesses = self.look_up(history, x);
        let outcomes = self.outcomes;
        self.outcomes = outcomes << 1 & 3;
        for (order, guess) in guesses.iter().enumerate() {
            let Some(guess) = guess else { continue };
            let agrees = |other: &&Option<Slot>| other.is_some_and(|it| it.rank == guess.rank);
            if guesses[..order].iter().any(|other| agrees(&other)) {
                continue;
            }
            let kind = order * (usize::from(MAX_STREAK) + 1) + usize::from(guess.streak);
            let agreeing = guesses[order + 1..].iter().filter(agrees).count();
            let judge = (kind * ORDERS + agreeing) * 4 + outcomes;
            self.lookups[order].judge = Some(judge);
            let p_right = self.judges[judge].p_one();
            if p_right >= WORTH_OFFERING && coder.code(i32::from(guess.rank) == rank, p_right) {
                self.outcomes |= 1;
                return Some(guess.rank.into());
            }
        }
        None
    }

    /// Learns the rank of the sample last given to [`code`](Self::code).
    #[inline(never)]
    pub fn learn(&mut self, rank: i32) {
        for (order, &Lookup { index, check, judge }) in self.lookups.iter().enumerate() {
            let slot = &mut self.slots[index][order];
            let right = slot.check == check && i32::from(slot.rank) == rank;
            if let Some(judge) = judge {
                self.judges[judge].learn(right);
            }
            let streak = if right { MAX_STREAK.min(slot.streak + 1) } else { 0 };
            *slot = Slot { rank: rank as u16, check, streak };
        }
    }

    fn look_up(&mut self, history: &History, x: usize) -> [Option<Slot>; ORDERS] {
        let rank = |right, up| history.rank(0, right, up, x);
        let small = hash(1, [history.rank(-1, 0, 0, x), history.rank(-2, 0, 0, x)]);
        let medium = hash(small, [rank(-1, 0), rank(0, 1), rank(-1, 1)]);
        let large = hash(medium, [rank(1, 1), rank(-2, 0), rank(0, 2)]);
        let hashes = [large, medium, small];
        std::array::from_fn(|order| {
            let index = (hashes[order] >> (32 - self.bits)) as usize;
            let check = (hashes[order] >> 6) as u8 | 1;
            self.lookups[order] = Lookup { index, check, judge: None };
            Some(self.slots[index][order]).filter(|slot| slot.check == check)
        })
    }
}
