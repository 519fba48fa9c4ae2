//! A residue: how vectors of spectral lines are cut into partitions, and which books those use.

use super::class::{Class, PASSES};
use super::codebook::Codebook;
use crate::bits::Reader;

/// The most classes in one entry of the class book.
const MAX_CLASSES_IN_WORD: usize = 16;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Layout {
    /// Type 0: a vector for each channel, and the elements of an entry spread over a partition.
    Spread,
    /// Type 1: a vector for each channel.
    Separate,
    /// Type 2: one vector, in which the channels take turns.
    Interleaved,
}

#[derive(Debug)]
pub struct Residue {
    pub layout: Layout,
    begin: usize,
    end: usize,
    pub partition_len: usize,
    pub class_book: usize,
    pub classes: Vec<Class>,
    /// The passes up to the last that any class has, and at least one.
    pub passes: usize,
}

impl Residue {
    pub fn read(reader: &mut Reader<'_>, books: &[Codebook]) -> Option<Self> {
        let layout =
            [Layout::Spread, Layout::Separate, Layout::Interleaved][reader.index(16, 3)?];
        let (begin, end) = (reader.take(24) as usize, reader.take(24) as usize);
        let (partition_len, class_count) = (reader.count(24), reader.count(6));
        let class_book = reader.index(8, books.len())?;
        (1..=MAX_CLASSES_IN_WORD).contains(&books[class_book].dimensions).then_some(())?;

        let mut cascade = || reader.take(3) | if reader.flag() { reader.take(5) << 3 } else { 0 };
        let cascades: Vec<u32> = (0..class_count).map(|_| cascade()).collect();
        let mut classes = Vec::with_capacity(class_count);
        for cascade in cascades {
            let mut class_books = [None; PASSES];
            for pass in (0..PASSES).filter(|pass| cascade >> pass & 1 == 1) {
                let number = reader.index(8, books.len())?;
                partition_len.is_multiple_of(books[number].dimensions).then_some(())?;
                class_books[pass] = Some(number as u8);
            }
            classes.push(Class::new(class_books, books)?);
        }
        let last_passes =
            classes.iter().filter_map(|class| class.books.iter().rposition(Option::is_some));
        let passes = last_passes.max().unwrap_or(0) + 1;
        Some(Self { layout, begin, end, partition_len, class_book, classes, passes })
    }

    /// Where the partitions start in a vector of `len` elements, and how many there are.
    pub fn extent(&self, len: usize) -> (usize, usize) {
        let (begin, end) = (self.begin.min(len), self.end.min(len));
        (begin, end.saturating_sub(begin) / self.partition_len)
    }
}
