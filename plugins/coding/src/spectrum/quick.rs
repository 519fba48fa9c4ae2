//! The first effort: one weighted sum predicts each size, and one counter each sign.

use super::history::Trace;
use super::regression::{Regression, total};
use super::rows::{Around, KINDS, Row};
use super::sizes::Scale;
use super::tallies::Tallies;
use crate::mixing::Counter;
use crate::range::RangeCoder;
use crate::simd::Lanes;

/// The weights learn from one line in this many. Learning takes longer than all the rest.
const LEARNING_PERIOD: usize = 8;

/// How fast the weights learn, and how much faster at first. More follows change and is noisier.
const RATE: u32 = 6;
const FIRST_BOOST: u32 = 48;

/// For each kind of row: whether a line is large, and the signs of three others.
const SIGN_CONTEXTS: usize = 2 * 27;

#[derive(Debug)]
pub struct Quick {
    weights: Vec<Regression<8>>,
    tallies: Tallies,
    signs: Vec<[Counter; SIGN_CONTEXTS]>,
    /// The last row, the usual one and the partner, blurred.
    blurred: [Vec<i32>; 3],
    /// The lines that have a sign.
    signed: Vec<u16>,
    rows: usize,
}

impl Quick {
    /// All but what grows with the rows.
    pub const MEMORY: u64 = Tallies::MEMORY + (64 << 10);

    pub fn new() -> Self {
        Self {
            weights: vec![Regression::new([10, 16, 8, 6, 16, 2, 0, 2]); KINDS],
            tallies: Tallies::new(),
            signs: vec![[Counter::EVEN; _]; KINDS],
            blurred: Default::default(),
            signed: Vec::new(),
            rows: 0,
        }
    }

    /// Codes the sizes of a row and then its signs, so that no branch waits for a size.
    #[inline(always)]
    pub fn code<L: Lanes, C: RangeCoder>(
        &mut self,
        coder: &mut C,
        row: &Row<'_>,
        around: &Around<'_>,
        numbers: &mut [i32],
        values: &mut Trace,
    ) {
        let signed = self.sizes::<L, C>(coder, row, around, numbers, values.values_mut());
        let signs = &mut self.signs[around.kind];
        let digit = |value: i32| (value.signum() + 1) as usize;
        let (partner, before) = (around.partner.values(), around.before_last.values());
        for &line in &self.signed[..signed] {
            let line = usize::from(line);
            let (size, second_below) = (numbers[line].abs(), values.around(line)[0]);
            let context = usize::from(size > 2) * 27
                + digit(partner[line]) * 9
                + digit(before[line]) * 3
                + digit(second_below);
            let negative = signs[context].code(coder, numbers[line] < 0, Counter::MAX_MEMORY);
            let sign = 1 - 2 * i32::from(negative);
            numbers[line] = sign * size;
            values.values_mut()[line] *= sign;
        }
    }

    /// Gives how many of the sizes are not zero.
    #[inline(always)]
    fn sizes<L: Lanes, C: RangeCoder>(
        &mut self,
        coder: &mut C,
        row: &Row<'_>,
        around: &Around<'_>,
        numbers: &mut [i32],
        values: &mut [i32],
    ) -> usize {
        for (trace, blurred) in
            [around.last, around.usual, around.partner].iter().zip(&mut self.blurred)
        {
            trace.blur(blurred);
        }
        self.signed.resize(row.lines, 0);
        self.rows += 1;
        // Slices of one length need only one check of their bounds.
        let len = values.len();
        let (last, usual, partner) =
            (&self.blurred[0][..len], &self.blurred[1][..len], &self.blurred[2][..len]);
        let (sharp_usual, sharp_partner) =
            (&around.usual.values()[..len], &around.partner.values()[..len]);
        let numbers = &mut numbers[..len];
        // The averages leave out the line just below, so the processor need not wait for it.
        let (mut below, mut near, mut far, mut signed) = (usual[0], usual[0], usual[0], 0);
        let weights = &mut self.weights[around.kind];
        for (lines, run) in row.spans() {
            if run.limit == 0 {
                (below, near, far) = (0, 0, far / 2);
                continue;
            }
            let (scale, mut tallies) = (Scale::of(run), self.tallies.select(run.context));
            for line in lines {
                let beside = sharp_partner[line].abs();
                let inputs = [
                    near,
                    far,
                    last[line],
                    sharp_usual[line],
                    usual[line],
                    partner[line],
                    beside,
                    scale.unit,
                ];
                let predicted = weights.predict(&inputs, 0);
                let detail = row.is_angle.then(|| scale.grade(beside));
                let size = tallies.code::<L>(
                    coder,
                    numbers[line].unsigned_abs(),
                    scale.expected(predicted),
                    detail,
                    run.limit,
                );
                if C::DECODES {
                    numbers[line] = size.min(run.limit) as i32;
                }
                let value = scale.value(size.min(run.limit) as i32);
                if (line + self.rows).is_multiple_of(LEARNING_PERIOD) {
                    let spread =
                        i64::from(predicted) + total(&inputs) / 8 + i64::from(scale.unit / 2);
                    let rate = weights.falling_rate(RATE, FIRST_BOOST);
                    weights.learn(&inputs, value - predicted, spread, rate);
                }
                near += (below - near) >> 1;
                far += (below - far) >> 3;
                (values[line], below) = (value, value);
                self.signed[signed] = line as u16;
                signed += usize::from(size != 0);
            }
        }
        signed
    }
}
