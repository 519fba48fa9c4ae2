//! The thorough model. For each coefficient, it
//!
//! 1. gathers [clues](mean) to its value from the blocks around it and from
//!    [earlier components](guide), and [measures](activity) how far off such guesses were nearby;
//! 2. asks a [judge], which is a small neural [network], how far to trust each clue, and how far
//!    off their sum will be;
//! 3. makes a [curve] of that mean and scale, and [spells](spelling) the value in binary decisions,
//!    whose odds mix the curve's with what several contexts have shown;
//! 4. tells the judge how it could have done better.

mod activity;
mod curve;
mod forecast;
mod guide;
mod judge;
mod mean;
mod network;
mod plane;
mod shrink;
mod spelling;

use arc_coding::binary::BitCoder;
use arc_coding::simd::{Job, Lanes};

use crate::frame::Block;
use crate::syntax::Layout;
use judge::Judge;
use plane::Plane;

pub use judge::Training;
pub use plane::MEMORY_PER_COLUMN;

/// The coding of one picture.
pub struct Pass<'a, C> {
    pub coder: C,
    pub training: Training,
    pub layout: &'a Layout<'a>,
    pub blocks: &'a mut [Block],
}

impl<C: BitCoder> Job for Pass<'_, C> {
    type Output = C;

    #[inline(always)]
    fn run<L: Lanes>(self) -> C {
        let Self { mut coder, training, layout, blocks } = self;
        let mut judge = Judge::new(training);
        for component in 0..layout.frame.components.len() {
            let (earlier, own) = blocks.split_at_mut(layout.frame.first_block(component));
            Plane::new(layout, component, earlier).code::<L>(&mut coder, &mut judge, own);
            judge.end_component();
        }
        coder
    }
}
