//! Naming a value outright, and keeping the record of how well each guess has done.

use arc_coding::memory::Table;

use crate::recipe::MAX_GUESSES;
use crate::value::{Form, Value};

/// How a guess has fared. 0 is no guess at all. Up to 15, it is a one followed by the last three
/// outcomes or as many as there are. Above that, it counts a run of hits.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Record(u8);

impl Record {
    pub const NONE: Self = Self(0);
    pub const FRESH: Self = Self(1);
    const THREE_HITS: u8 = 15;
    const LONGEST_RUN: u8 = 47;
    /// The values of [`class`](Self::class).
    pub const CLASSES: usize = 20;
    const COUNT: usize = Self::LONGEST_RUN as usize + 1;

    #[inline(always)]
    pub fn after(self, hit: bool) -> Self {
        static NEXT: [[u8; 2]; Record::COUNT] = {
            let mut next = [[0; 2]; _];
            let mut record = 0;
            while (record as usize) < next.len() {
                next[record as usize] = match record {
                    0 => [1, 1],
                    1..8 => [2 * record, 2 * record + 1],
                    8..Record::THREE_HITS => [8 | (2 * record) & 7, 8 | (2 * record + 1) & 7],
                    Record::LONGEST_RUN => [Record::THREE_HITS - 1, record],
                    _ => [Record::THREE_HITS - 1, record + 1],
                };
                record += 1;
            }
            next
        };
        Self(NEXT[usize::from(self.0)][usize::from(hit)])
    }

    #[inline(always)]
    pub fn reaches(self, trust: u8) -> bool {
        self.0 > trust
    }

    #[inline(always)]
    pub fn class(self) -> usize {
        let long = [19, 27, Self::LONGEST_RUN].map(|run| u8::from(self.0 >= run));
        (self.0.min(16) + long[0] + long[1] + long[2]).into()
    }

    /// How much its word counts for or against another guess.
    #[inline(always)]
    fn strength(self) -> i32 {
        let ends_in_two_hits = (self.0 & 3 == 3) | (self.0 >= Self::THREE_HITS);
        i32::from(self != Self::NONE) + i32::from(ends_in_two_hits)
    }
}

/// What a guess names.
#[derive(Clone, Copy)]
pub struct Named {
    pub value: Value,
    pub record: Record,
    /// If it recalls, the hash of its context.
    pub key: u64,
}

/// What the guesses of a recipe name.
pub struct Guesses {
    pub named: [Named; MAX_GUESSES],
    pub len: usize,
}

impl Guesses {
    const SUPPORTS: usize = 6;
    /// The values of [`situation`](Self::situation).
    pub const SITUATIONS: usize = Record::CLASSES * Self::SUPPORTS;

    pub const EMPTY: Self =
        Self { named: [Named { value: Value::NULL, record: Record::NONE, key: 0 }; _], len: 0 };

    /// Whether guess `index` names a value that no earlier one did.
    #[inline(always)]
    pub fn is_news(&self, index: usize) -> bool {
        let own = &self.named[index];
        let repeats = |other: &Named| (other.record != Record::NONE) & (other.value == own.value);
        own.record != Record::NONE && !self.named[..index].iter().any(repeats)
    }

    /// How guess `index` has fared, and how the later ones side with it.
    #[inline(always)]
    pub fn situation(&self, index: usize) -> usize {
        let own = &self.named[index];
        let vote = |other: &Named| {
            let strength = other.record.strength();
            std::hint::select_unpredictable(other.value == own.value, strength, -(strength / 2))
        };
        let support: i32 = self.named[index + 1..self.len].iter().map(vote).sum();
        own.record.class() * Self::SUPPORTS + (support.clamp(-2, 3) + 2) as usize
    }
}

#[derive(Clone, Copy, Default)]
struct Slot {
    number: i64,
    check: u32,
    form: Form,
    record: Record,
}

/// The value that each context was last followed by.
pub struct Recalls {
    slots: Table<Slot>,
    shift: u32,
}

impl Recalls {
    pub fn new(bits: u8) -> Self {
        Self { slots: Table::zeroed(1 << bits), shift: u64::BITS - u32::from(bits) }
    }

    pub fn memory(bits: u8) -> u64 {
        Table::<Slot>::memory(1 << bits)
    }

    #[inline(always)]
    pub fn get(&self, key: u64) -> Named {
        let Slot { number, check, form, record } = self.slots[(key >> self.shift) as usize];
        let is_own = check == (key >> 8) as u32;
        Named {
            value: Value { number, form },
            record: if is_own { record } else { Record::NONE },
            key,
        }
    }

    #[inline(always)]
    pub fn set(&mut self, Named { value: Value { number, form }, record, key }: Named) {
        let slot = Slot { number, check: (key >> 8) as u32, form, record };
        self.slots[(key >> self.shift) as usize] = slot;
    }
}
