//! The values that have come before: those of each column, and recent numbers of all.

use foldhash::HashMap;

use crate::hash::mix;
use crate::recipe::Column;
use crate::value::Value;

/// The most values in the dictionaries of all columns together.
const MAX_LISTED: usize = 1 << 20;
/// How far back a number can be borrowed from.
const LENDERS: usize = 1 << 12;

/// The distinct values of a column.
#[derive(Default)]
pub struct Dictionary {
    pub values: Vec<Value>,
    /// An index into `values` for each time that one was added or taken.
    pub uses: Vec<u32>,
}

/// Where the encoder finds a value in its column's dictionary.
#[derive(Clone, Copy)]
pub struct Entry {
    pub index: u32,
    /// Its last place in [`Dictionary::uses`].
    pub last_use: u32,
}

/// What is common to the dictionaries of all columns.
#[derive(Default)]
pub struct Shelf {
    /// Only the encoder fills it.
    entries: HashMap<(Column, Value), Entry>,
    listed: usize,
    uses: usize,
}

impl Shelf {
    /// The words of four bytes that the dictionaries hold.
    pub fn words(&self) -> usize {
        4 * self.listed + self.uses
    }

    #[inline(always)]
    pub fn find(&self, column: Column, value: Value) -> Option<Entry> {
        self.entries.get(&(column, value)).copied()
    }

    /// Adds `value` to `dictionary` if there is room, and gives its index.
    #[inline(always)]
    pub fn add(&mut self, dictionary: &mut Dictionary, value: Value) -> Option<usize> {
        (self.listed < MAX_LISTED).then(|| {
            self.listed += 1;
            dictionary.values.push(value);
            dictionary.values.len() - 1
        })
    }

    #[inline(always)]
    pub fn note_use(&mut self, dictionary: &mut Dictionary, index: usize) {
        self.uses += 1;
        dictionary.uses.push(index as u32);
    }

    /// Lets the encoder [`find`](Self::find) the value at `index`, which has just been used.
    #[inline(always)]
    pub fn file(&mut self, column: Column, dictionary: &Dictionary, index: usize) {
        let last_use = dictionary.uses.len().saturating_sub(1) as u32;
        let entry = Entry { index: index as u32, last_use };
        self.entries.insert((column, dictionary.values[index]), entry);
    }
}

/// The latest numbers that columns which borrow did not guess or find in their dictionaries.
pub struct Lenders {
    numbers: Box<[i64; LENDERS]>,
    count: usize,
    /// By the hash of a number, where the encoder last put it.
    places: Box<[u16; 2 * LENDERS]>,
}

impl Lenders {
    pub fn new() -> Self {
        Self { numbers: Box::new([0; _]), count: 0, places: Box::new([0; _]) }
    }

    fn slot(number: i64) -> usize {
        (mix(0, number as u64) >> 32) as usize % (2 * LENDERS)
    }

    pub fn push(&mut self, number: i64) {
        self.count = (self.count + 1) % LENDERS;
        self.numbers[self.count] = number;
        self.places[Self::slot(number)] = self.count as u16;
    }

    /// The number with so many later ones.
    pub fn get(&self, distance: u64) -> i64 {
        self.numbers[self.count.wrapping_sub(distance as usize) % LENDERS]
    }

    pub fn distance(&self, number: i64) -> Option<u64> {
        let place = usize::from(self.places[Self::slot(number)]);
        (self.numbers[place] == number).then(|| (self.count.wrapping_sub(place) % LENDERS) as u64)
    }
}
