//! The quick model. A coefficient is predicted from the edges of two neighbours, and each decision
//! about its offset from there has one counter, chosen by how far off such predictions were nearby.

use arc_coding::binary::BitCoder;
use arc_coding::log2;
use arc_coding::mixing::Counter;

use super::grid::{DOWN, Frequency, Grid, STEP_BITS, Step, halfway, used_len};
use super::rows::{Around, Rows};
use super::signal::{EDGE_CLUES, Signal, WEIGHT_BITS, first_weights};
use crate::frame::Block;
use crate::syntax::Layout;

/// Misses are in sixteenths of a step, and limited so that eight of them add up in 16 bits.
const MISS_BITS: u32 = 4;
const MAX_MISS: i32 = 4095;

/// The degrees of expected miss, three for each doubling.
const LEVELS: usize = 32;
/// The quarters of a step in which a mean can lie, below one step and above.
const LEANS: usize = 8;
/// The degrees of how many coefficients the neighbours have to come, two for each doubling.
const COUNTS: usize = 12;
/// The DC, the other coefficients of the first row and column, and the rest.
const ZONES: usize = 3;
/// The sums of a coefficient's row and column.
const DIAGONALS: usize = 15;

/// The decisions that a counter remembers.
const MEMORY: u32 = 511;

/// How fast weights learn. More follows a picture sooner, with more noise.
const RATE: i32 = 128;

/// Bits that weights have beyond [`WEIGHT_BITS`], so that small steps add up.
const FRACTION_BITS: u32 = 8;

/// What is remembered of a block.
#[derive(Clone)]
struct Past {
    signal: Signal,
    /// An average of its misses and those of earlier blocks.
    trend: Grid,
    dc: i16,
    /// A bit for each coefficient that is not zero.
    nonzero: u64,
}

/// The counters for an offset in one context.
#[derive(Clone, Copy, Default)]
struct Offsets {
    nonzero: Counter,
    negative: Counter,
    /// By sign, then by the bits so far: whether there are more.
    longer: [[Counter; 10]; 2],
    /// By length: the bit after the first.
    second_bit: [Counter; 10],
}

/// The weights of one coefficient's clues.
struct Weights([i32; EDGE_CLUES]);

struct Model {
    weights: Vec<Weights>,
    /// By zone, level and lean. Filling nested arrays of this size takes LLVM minutes to compile.
    offsets: Vec<Offsets>,
    /// By diagonal, by the coefficients that neighbours have to come, and by level.
    ends: Vec<[Counter; LEVELS / 2]>,
}

/// Codes the blocks of a picture, or fills them.
pub fn code<C: BitCoder>(mut coder: C, layout: &Layout<'_>, mut blocks: &mut [Block]) -> C {
    let mut model = Model::new();
    for component in 0..layout.frame.components.len() {
        let size = layout.frame.plane(component);
        let steps = layout.quantisers[component].map(Step::new);
        let mut rows = Rows::new(size.across, Past::BLANK);
        let plane;
        (plane, blocks) = blocks.split_at_mut(size.area());
        for row in plane.chunks_mut(size.across) {
            for block in row {
                model.code_block(&mut coder, &mut rows, &steps, block);
            }
            rows.end_row();
        }
    }
    coder
}

impl Model {
    fn new() -> Self {
        Self {
            weights: (0..64).map(|index| Weights::new(Frequency::at(index))).collect(),
            offsets: vec![Offsets::default(); ZONES * LEVELS * LEANS],
            ends: vec![[Counter::EVEN; _]; DIAGONALS * COUNTS],
        }
    }

    fn code_block(
        &mut self,
        coder: &mut impl BitCoder,
        rows: &mut Rows<Past>,
        steps: &[Step; 64],
        block: &mut Block,
    ) {
        let around = rows.around();
        let (above, left) = (around.above, around.left);
        let mut own = Past::expected(&around, steps[0]);
        let len = used_len(block);
        let mut misses: Grid = [0; _];
        let (mut recent, mut may_end) = (0, false);
        for (index, (value, &step)) in block.iter_mut().zip(steps).enumerate() {
            let at = Frequency::at(index);
            let (cell, trend) = (at.cell(), i32::from(own.trend[at.cell()]));
            let before = i32::from(misses[cell - 1] + misses[cell - DOWN]);
            let expected =
                if index == 0 { 16 * trend } else { 11 * trend + 2 * before + (recent >> 2) };
            let level = level(expected);
            if may_end {
                let to_come =
                    (above.nonzero >> index).count_ones() + (left.nonzero >> index).count_ones();
                if self.end(at, to_come, level).code(coder, index >= len, MEMORY) {
                    break;
                }
            }

            let clues = own.signal.edge_clues(&above.signal, &left.signal, at);
            let mean = self.weights[index].mean(clues, step);
            let guess = if index == 0 { own.dc } else { 0 };
            let miss = self.code_value(coder, at, level, guess, mean, value);
            self.weights[index].learn(clues, miss, expected >> 4, step);

            let miss = miss.abs().min(MAX_MISS);
            misses[cell] = miss as i16;
            recent += miss - (recent >> 3);
            own.signal.set(at, step.dequantise(*value));
            own.nonzero |= u64::from(*value != 0) << index;
            may_end = index == 0 || *value != 0;
        }

        own.dc = block[0];
        for (trend, miss) in own.trend.iter_mut().zip(misses) {
            *trend = (5 * *trend + 3 * miss + 4) >> 3;
        }
        rows.push(&own);
    }

    /// The counter for whether a block ends before `at`.
    #[inline(always)]
    fn end(&mut self, at: Frequency, to_come: u32, level: usize) -> &mut Counter {
        let to_come = (log2::linear(to_come + 1, 1) as usize).min(COUNTS - 1);
        &mut self.ends[(at.row() + at.column()) * COUNTS + to_come][level / 2]
    }

    /// Codes a value that is expected to lie `mean` above `guess`, and gives how far above that it
    /// is.
    #[inline(always)]
    fn code_value(
        &mut self,
        coder: &mut impl BitCoder,
        at: Frequency,
        level: usize,
        guess: i16,
        mean: i32,
        value: &mut i16,
    ) -> i32 {
        let direction = if mean < 0 { -1 } else { 1 };
        let (whole, fraction) = (mean.abs() >> STEP_BITS, mean.abs() % (1 << STEP_BITS));
        let origin = guess.wrapping_add((direction * whole) as i16);
        let zone = usize::from(at != Frequency::DC) + usize::from(at.row() * at.column() > 0);
        let lean = (fraction >> (STEP_BITS - 2)) as usize + 4 * usize::from(whole > 0);

        let offset = direction * i32::from(value.wrapping_sub(origin));
        let offset = self.offsets[(zone * LEVELS + level) * LEANS + lean].code(coder, offset);
        *value = origin.wrapping_add((direction * offset) as i16);
        direction * (((offset << STEP_BITS) - fraction) >> (STEP_BITS - MISS_BITS))
    }
}

impl Past {
    const BLANK: Self = Self { signal: Signal::BLANK, trend: [0; _], dc: 0, nonzero: 0 };

    /// A block before any of it is known.
    #[inline(always)]
    fn expected(around: &Around<'_, Self>, dc_step: Step) -> Self {
        let Around { above, left, above_right, .. } = around;
        let mut own = Self { dc: halfway(above.dc, left.dc), ..Self::BLANK };
        own.signal.set(Frequency::DC, dc_step.dequantise(own.dc));
        for (cell, trend) in own.trend.iter_mut().enumerate() {
            *trend =
                (3 * (above.trend[cell] + left.trend[cell]) + 2 * above_right.trend[cell]) >> 3;
        }
        own
    }
}

/// The degree of an expected miss, which has four more fractional bits than misses.
#[inline(always)]
fn level(expected: i32) -> usize {
    let doublings = log2::linear(expected as u32 + 16, 8) - 4 * 256;
    ((3 * doublings) as usize >> 8).min(LEVELS - 1)
}

impl Weights {
    fn new(at: Frequency) -> Self {
        Self(first_weights(at).map(|weight| i32::from(weight) << FRACTION_BITS))
    }

    #[inline(always)]
    fn mean(&self, clues: [i16; EDGE_CLUES], step: Step) -> i32 {
        let mut sum = 0i32;
        for (clue, weight) in clues.into_iter().zip(self.0) {
            sum = sum.wrapping_add(i32::from(clue).wrapping_mul(weight >> FRACTION_BITS));
        }
        step.measure(sum, WEIGHT_BITS)
    }

    /// Moves against a `miss`, by steps that shrink where the clues or the `usual` miss are large.
    #[inline(always)]
    fn learn(&mut self, clues: [i16; EDGE_CLUES], miss: i32, usual: i32, step: Step) {
        let limit = usual + 4;
        let pull = (miss.clamp(-limit, limit) << 4) >> limit.ilog2();
        let clues = clues.map(i32::from);
        let size =
            (usual + 8) * step.size.min(255) + clues.iter().map(|clue| clue.abs()).sum::<i32>();
        for (weight, clue) in self.0.iter_mut().zip(clues) {
            *weight = weight.wrapping_add((RATE * pull * clue) >> size.ilog2());
        }
    }
}

impl Offsets {
    #[inline(always)]
    fn code(&mut self, coder: &mut impl BitCoder, offset: i32) -> i32 {
        if !self.nonzero.code(coder, offset != 0, MEMORY) {
            return 0;
        }
        let negative = self.negative.code(coder, offset < 0, MEMORY);
        let (magnitude, longer) = (offset.unsigned_abs(), &mut self.longer[usize::from(negative)]);
        let mut low_bits = 0;
        while low_bits < 15
            && longer[low_bits.min(9)].code(coder, magnitude >> low_bits > 1, MEMORY)
        {
            low_bits += 1;
        }
        let mut coded = 1;
        if let Some(rest) = low_bits.checked_sub(1) {
            let second =
                self.second_bit[rest.min(9)].code(coder, magnitude >> rest & 1 == 1, MEMORY);
            coded = (2 + u32::from(second)) << rest | coder.code_raw(magnitude, rest as u32);
        }
        if negative { -(coded as i32) } else { coded as i32 }
    }
}
