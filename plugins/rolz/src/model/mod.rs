//! The models of the parts of a token. The encoder and the decoder share them.
//!
//! Each part is a choice among sixteen, whose logits are the sum of a few rows of [`biases`]. Each
//! model can code its part and learn from it, or only say what it would cost.

mod biases;
mod heads;
mod lengths;
mod ranks;

pub use biases::{BIT, Pace, Price};
pub use heads::{Head, HeadPrices, Heads};
pub use lengths::{Lengths, Source};
pub use ranks::{MAX_RANK, Ranking, Ranks};

use crate::params::Params;

pub struct Model {
    pub heads: Heads,
    pub ranks: Ranks,
    pub lengths: Lengths,
    pub pace: Pace,
}

impl Model {
    pub fn new(params: &Params) -> Self {
        Self {
            heads: Heads::new(params),
            ranks: Ranks::new(),
            lengths: Lengths::new(),
            pace: Pace::new(params.rates),
        }
    }

    pub fn memory(params: &Params) -> u64 {
        Heads::memory(params) + Ranks::memory() + Lengths::memory()
    }
}
