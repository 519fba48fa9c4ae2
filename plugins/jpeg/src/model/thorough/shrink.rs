//! The coefficients that a component would have at the resolution of another.

use crate::frame::{Block, Size};
use crate::model::grid::{Frequency, Grid, Step, WAVE_BITS, used_len, wave};
use crate::syntax::Layout;

/// What each frequency of a block adds to each frequency of the shrunk block that it is part of.
type Shares = [[i32; 8]; 8];

pub struct Shrinker<'a> {
    blocks: &'a [Block],
    width: usize,
    steps: [Step; 64],
    from: Size,
    to: Size,
    /// For each of the blocks side by side that make one, and each of those on top of each other.
    across: Vec<Shares>,
    down: Vec<Shares>,
}

impl<'a> Shrinker<'a> {
    /// Shrinks component `from` to the sampling of component `to`. Where that is no whole part of
    /// its own, the result is only from nearby.
    pub fn new(layout: &Layout<'_>, blocks: &'a [Block], from: usize, to: usize) -> Self {
        let frame = &layout.frame;
        let (blocks, width) = (&blocks[frame.first_block(from)..], frame.plane(from).across);
        let steps = layout.quantisers[from].map(Step::new);
        let (from, to) = (frame.components[from].sampling, frame.components[to].sampling);
        let (across, down) = (shares(from.across / to.across), shares(from.down / to.down));
        Self { blocks, width, steps, from, to, across, down }
    }

    /// The dequantised coefficients at the place of a block of the other component.
    #[inline(always)]
    pub fn block(&self, column: usize, row: usize) -> Grid {
        let first_row = row * self.from.down / self.to.down;
        let first = first_row * self.width + column * self.from.across / self.to.across;
        let mut values = [0; _];
        if self.across.len() * self.down.len() == 1 {
            let block = &self.blocks[first];
            for (index, &value) in block[..used_len(block)].iter().enumerate() {
                values[Frequency::at(index).cell()] = self.steps[index].dequantise(value);
            }
            return values;
        }

        let mut sums = [[0; 8]; 8];
        for (part, shares) in self.down.iter().enumerate() {
            let lines = self.shrink_across(&self.blocks[first + part * self.width..]);
            for (line, shares) in lines.iter().zip(shares) {
                for (sum, &share) in sums.iter_mut().zip(shares) {
                    add(sum, share, line);
                }
            }
        }
        for (row, sums) in sums.iter().enumerate() {
            for (value, &sum) in values[Frequency::new(row, 0).cell()..].iter_mut().zip(sums) {
                *value = sum as i16;
            }
        }
        values
    }

    #[inline(always)]
    fn shrink_across(&self, blocks: &[Block]) -> [[i32; 8]; 8] {
        let mut lines = [[0; 8]; 8];
        for (block, shares) in blocks.iter().zip(&self.across) {
            for (index, &value) in block[..used_len(block)].iter().enumerate() {
                let (at, value) = (Frequency::at(index), self.steps[index].dequantise(value));
                add(&mut lines[at.row()], value.into(), &shares[at.column()]);
            }
        }
        lines
    }
}

#[inline(always)]
fn add(sums: &mut [i32; 8], factor: i32, line: &[i32; 8]) {
    for (sum, value) in sums.iter_mut().zip(line) {
        *sum += (factor * value + (1 << (WAVE_BITS - 1))) >> WAVE_BITS;
    }
}

/// The shares of each of `parts` blocks in one whose samples are the means of so many of theirs.
fn shares(parts: usize) -> Vec<Shares> {
    let parts = parts.max(1);
    let share = |part: usize, from: usize, to: usize| {
        let product = |sample| wave(from, sample) * wave(to, (8 * part + sample) / parts);
        let mean = (0..8).map(product).sum::<i32>() / (8 * parts as i32);
        (mean + (1 << (WAVE_BITS - 1))) >> WAVE_BITS
    };
    let of_part =
        |part| std::array::from_fn(|from| std::array::from_fn(|to| share(part, from, to)));
    (0..parts).map(of_part).collect()
}
