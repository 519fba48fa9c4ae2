//! A class of partitions, whose elements are sums of one value from each of several passes.
//!
//! Encoders make each pass's lattice just wide enough to fill one step of the pass before. The ranks
//! are then the digits of one number, which is the quantised line, and that is what gets modelled.

use arc_coding::spectrum::Run;

use super::codebook::Codebook;

pub const PASSES: usize = 8;

#[derive(Debug, Default)]
pub struct Class {
    /// Each has a lattice.
    pub books: [Option<u8>; PASSES],
    /// From the highest digit of the number down, its pass and the largest size of its rank.
    digits: Vec<(u8, u16)>,
    /// The later passes, which do not continue the number.
    pub refinements: Vec<u8>,
    /// The largest size of the number, and the value of a one.
    pub limit: u32,
    pub unit: u32,
}

impl Class {
    /// Gives nothing if a book has no lattice.
    pub fn new(books: [Option<u8>; PASSES], codebooks: &[Codebook]) -> Option<Self> {
        let mut class = Self { books, ..Self::default() };
        for (pass, book) in (0..).zip(books) {
            let Some(book) = book else { continue };
            let lattice = codebooks[usize::from(book)].lattice.as_ref()?;
            let base = 2 * lattice.limit + 1;
            let limit = class.limit * base + lattice.limit;
            let continues = u64::from(lattice.unit) * u64::from(base) == class.unit.into()
                && class.refinements.is_empty()
                && limit <= Run::MAX_LIMIT;
            if class.digits.is_empty() || continues {
                class.digits.push((pass, lattice.limit as u16));
                (class.limit, class.unit) = (limit, lattice.unit);
            } else {
                class.refinements.push(pass);
            }
        }
        Some(class)
    }

    /// The number that has these ranks for digits.
    #[inline]
    pub fn join(&self, ranks: &[i16; PASSES]) -> i32 {
        self.digits.iter().fold(0, |number, &(pass, limit)| {
            number * (2 * i32::from(limit) + 1) + i32::from(ranks[usize::from(pass)])
        })
    }

    /// Undoes [`join`](Self::join), for a number within the limit.
    #[inline]
    pub fn split(&self, number: i32, ranks: &mut [i16; PASSES]) {
        let Some((&(highest, highest_limit), lower)) = self.digits.split_first() else { return };
        // Adding the limit adds each digit's own to it, and so makes it an ordinary digit.
        let mut rest = self.limit.wrapping_add_signed(number);
        for &(pass, limit) in lower.iter().rev() {
            let base = 2 * u32::from(limit) + 1;
            (ranks[usize::from(pass)], rest) = ((rest % base) as i16 - limit as i16, rest / base);
        }
        ranks[usize::from(highest)] = rest as i16 - highest_limit as i16;
    }
}
