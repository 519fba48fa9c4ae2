//! The second effort: predicts each line's value as well as its size, and weighs several contexts.

use super::context;
use super::history::Trace;
use super::odds::{Odds, Prior};
use super::regression::{Regression, total};
use super::rows::{Around, KINDS, Row, Run, Spectra};
use super::sizes::{EXPECTED_BITS, MAX_VALUE, Scale};
use crate::binary::BitCoder;
use crate::log2;

/// Parts of the spectrum, of half an octave each.
const ZONES: usize = 32;

/// The lowest so many lines have weights of their own, with which they follow a steady tone.
const TONE_LINES: usize = 1024;

/// How fast the weights learn. More follows change and is noisier. A tone's have one lesson a row,
/// and a note lasts for few rows.
const SIZE_RATE: u32 = 2;
const FIRST_BOOST: u32 = 16;
const MEAN_RATE: i64 = 32;
const TONE_RATE: i64 = 512;

#[derive(Debug)]
pub struct Thorough {
    sizes: Vec<Regression<16>>,
    means: Vec<Regression<8>>,
    tones: Vec<Regression<8>>,
    odds: Odds,
}

/// Running averages of sizes below a line.
#[derive(Clone, Copy, Debug)]
struct Below {
    /// Over a few lines of this row, and over many.
    near: i32,
    far: i32,
    /// Over many lines of the usual row, and of the partner.
    far_usual: i32,
    far_partner: i32,
}

/// A line's neighbours. In each row it is the middle one of five.
#[derive(Clone, Copy, Debug)]
struct Neighbours {
    own: [i32; 5],
    last: [i32; 5],
    before_last: [i32; 5],
    usual: [i32; 5],
    partner: [i32; 5],
}

/// Where a line lies, and what is predicted of it.
#[derive(Clone, Copy, Debug)]
struct Guess {
    line: u32,
    kind: u32,
    mean: i32,
    size: i32,
    /// How far its run has come, and the largest number in it so far.
    progress: u32,
}

impl Thorough {
    pub const MEMORY: u64 = Odds::MEMORY + (384 << 10);

    pub fn new() -> Self {
        let first = [2, 2, 8, 8, 3, 2, 3, 2, 8, 4, 2, 1, 1, 16, 0, 2];
        Self {
            sizes: vec![Regression::new(first); KINDS],
            means: vec![Regression::new([0, 0, 0, 0, 0, 0, 0, 32]); KINDS * ZONES],
            tones: vec![Regression::new([0; 8]); Spectra::MAX_CHANNELS * TONE_LINES],
            odds: Odds::new(),
        }
    }

    #[inline(always)]
    pub fn code(
        &mut self,
        coder: &mut impl BitCoder,
        row: &Row<'_>,
        around: &Around<'_>,
        numbers: &mut [i32],
        values: &mut Trace,
    ) {
        let (usual, partner) = (blurred(around.usual.around(0)), blurred(around.partner.around(0)));
        let mut below = Below { near: usual, far: usual, far_usual: usual, far_partner: partner };
        for (lines, run) in row.spans() {
            let (scale, mut largest) = (Scale::of(run), 0);
            for line in lines.clone() {
                let near = Neighbours {
                    own: values.around(line),
                    last: around.last.around(line),
                    before_last: around.before_last.around(line),
                    usual: around.usual.around(line),
                    partner: around.partner.around(line),
                };
                if run.limit == 0 {
                    below.pass(0, &near);
                    continue;
                }
                let zone = log2::linear(line as u32 + 4, 1) - 4;
                let follows_tone = around.alike == 2 && !row.short && line < TONE_LINES;
                let tones = follows_tone.then(|| &mut self.tones[row.channel * TONE_LINES + line]);
                let means = &mut self.means[around.kind * ZONES + zone as usize];
                let sizes = &mut self.sizes[around.kind];

                let tone_inputs = near.tone_inputs();
                let tone =
                    tones.as_ref().map_or(0, |tones| tones.predict(&tone_inputs, -MAX_VALUE));
                let mean_inputs = near.mean_inputs(around.alike > 0, tone);
                let mean = means.predict(&mean_inputs, -MAX_VALUE);
                let size_inputs = near.size_inputs(&below, mean, scale.unit);
                let size = sizes.predict(&size_inputs, 0);

                let progress = context([level((lines.end - line) as u32), level(largest)]);
                let guess =
                    Guess { line: line as u32, kind: around.kind as u32, mean, size, progress };
                let number =
                    code_number(&mut self.odds, coder, numbers[line], (run, scale), &guess, &near);
                let value = scale.value(number);
                (numbers[line], values.values_mut()[line]) = (number, value);
                largest = largest.max(number.unsigned_abs());

                let (unit, both) = (i64::from(scale.unit), i64::from(size + value.abs()));
                let spread = i64::from(size) + total(&size_inputs) / 32 + unit / 2;
                let rate = sizes.falling_rate(SIZE_RATE, FIRST_BOOST);
                sizes.learn(&size_inputs, value.abs() - size, spread, rate);
                means.learn(
                    &mean_inputs,
                    value - mean,
                    total(&mean_inputs) + both + unit,
                    MEAN_RATE,
                );
                if let Some(tones) = tones {
                    tones.learn(
                        &tone_inputs,
                        value - tone,
                        total(&tone_inputs) + both + 2 * unit,
                        TONE_RATE,
                    );
                }
                below.pass(value.abs(), &near);
            }
        }
    }
}

impl Below {
    #[inline(always)]
    fn pass(&mut self, size: i32, near: &Neighbours) {
        self.near += (size - self.near) >> 2;
        self.far += (size - self.far) >> 4;
        self.far_usual += (near.usual[2] - self.far_usual) >> 4;
        self.far_partner += (near.partner[2].abs() - self.far_partner) >> 4;
    }
}

impl Neighbours {
    #[inline(always)]
    fn tone_inputs(&self) -> [i32; 8] {
        let Self { own, last, before_last: before, .. } = self;
        [last[1], last[2], last[3], before[1], before[2], before[3], own[1], own[0]]
    }

    #[inline(always)]
    fn mean_inputs(&self, last_has_signs: bool, tone: i32) -> [i32; 8] {
        let last = if last_has_signs { self.last } else { [0; 5] };
        [
            self.partner[2],
            self.partner[1],
            self.own[1],
            self.own[0],
            last[1],
            last[2],
            last[3],
            tone,
        ]
    }

    #[inline(always)]
    #[rustfmt::skip]
    fn size_inputs(&self, below: &Below, mean: i32, unit: i32) -> [i32; 16] {
        // Another row's size here, times how much larger this row has been than that one.
        let in_proportion = |row: [i32; 5], far: i32| {
            let (own_far, far) = (i64::from(below.far + unit / 8), i64::from(far + unit / 8));
            (i64::from(blurred(row)) * own_far / far).min(MAX_VALUE.into()) as i32
        };
        let Self { own, last, before_last, usual, partner } = *self;
        [
            own[1].abs(), own[0].abs(), below.near, below.far,
            last[2].abs(), sides(last), before_last[2].abs(), sides(before_last),
            usual[2], sides(usual), (usual[0] + usual[4]) >> 1, partner[2].abs(),
            in_proportion(partner, below.far_partner), in_proportion(usual, below.far_usual),
            mean.abs(), unit,
        ]
    }
}

#[inline(always)]
fn code_number(
    odds: &mut Odds,
    coder: &mut impl BitCoder,
    number: i32,
    (run, scale): (&Run, Scale),
    guess: &Guess,
    near: &Neighbours,
) -> i32 {
    /// The natural logarithm of an eighth of an octave, as log-odds count.
    const EIGHTH_OCTAVE: i32 = 22;
    let Guess { line, kind, mean, size, progress } = *guess;
    let fine = log2::linear(scale.expected(size) + 1, 3);
    let coarse = (fine + 4) / 4;
    let shift = (coarse / 2).saturating_sub(EXPECTED_BITS + 1);
    let log_odds = (fine as i32 - 8 * (EXPECTED_BITS + shift) as i32) * EIGHTH_OCTAVE;
    let relative =
        |value: i32| (level(value.unsigned_abs()) as i32 - level(size as u32) as i32).clamp(-6, 4);
    let contexts = [
        context([0, fine, run.limit]),
        context([1, coarse, run.context]),
        context([2, shift, run.context, progress]),
        context([3, coarse, relative(mean) as u32]),
        context([4, shift, kind, line]),
        context([5, coarse, scale.grade(near.own[1]), scale.grade(near.partner[2]), kind]),
    ];
    let prior = Prior { shift, log_odds, limit: run.limit };
    let size = odds.size(coder, number.unsigned_abs(), prior, contexts).min(run.limit) as i32;
    if size == 0 {
        return 0;
    }

    let strength = relative(mean) + relative(scale.value(size));
    let Neighbours { own, last, before_last, .. } = near;
    let contexts = [
        (context([0, strength as u32, kind / 2]), mean < 0),
        (
            context([1, kind, own[1].signum().unsigned_abs(), own[0].signum().unsigned_abs()]),
            own[0] < 0,
        ),
        (context([2, kind, line, (last[2] == 0).into()]), last[2] < 0),
        (context([3, kind, line, (before_last[2] == 0).into()]), before_last[2] < 0),
    ];
    if odds.sign(coder, number < 0, contexts) { -size } else { size }
}

/// Twice the logarithm of one more than `size`.
#[inline(always)]
fn level(size: u32) -> u32 {
    log2::linear(size + 1, 1)
}

#[inline(always)]
fn sides(row: [i32; 5]) -> i32 {
    (row[1].abs() + row[3].abs()) >> 1
}

#[inline(always)]
fn blurred(row: [i32; 5]) -> i32 {
    (row[2].abs() + sides(row)) >> 1
}
