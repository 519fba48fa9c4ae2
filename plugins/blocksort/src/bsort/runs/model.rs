//! What the models of all efforts have in common.

use arc_coding::range::RangeCoder;
use arc_coding::simd::{Lanes, Row};

/// A row for each value of a context: a symbol, or two nibbles.
pub type Table<T = Row> = Box<[T; 256]>;

pub fn table<T: Copy>(row: T) -> Table<T> {
    Box::new([row; 256])
}

/// Predicts runs, in either direction: a decoder ignores the values that it passes in.
pub trait RunModel {
    /// A model whose current run has the symbol `first`.
    fn new(first: u8) -> Self;

    /// Codes the symbol of the next run. Gives nothing if the data names one that is ruled out.
    fn code_symbol<L: Lanes>(&mut self, coder: &mut impl RangeCoder, symbol: u8) -> Option<u8>;

    /// Codes the class of the current run's length.
    fn code_class<L: Lanes>(&mut self, coder: &mut impl RangeCoder, class: usize) -> usize;
}
