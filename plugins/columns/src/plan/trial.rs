//! Running the model on a sample, to learn what a recipe would cost.

use arc_coding::log2;

use super::sample::Sample;
use crate::model::{Coder, Cues, Model, Route, Tables};
use crate::recipe::{Base, Cue, Guess, Recipe};
use crate::value::Value;

/// Costs are in units of 2^-this bits.
const COST_BITS: u32 = 12;
pub const BIT: u64 = 1 << COST_BITS;

/// A coder that only counts.
#[derive(Clone, Copy, Default)]
struct Meter {
    cost: u64,
    steps: u64,
}

impl Coder for Meter {
    const DECODES: bool = false;

    #[inline(always)]
    fn bit(&mut self, bit: bool, p_one: u32) -> bool {
        let chance = if bit { p_one } else { (1 << 16) - p_one };
        self.cost += 16 * BIT - u64::from(log2::fixed(chance, COST_BITS));
        self.steps += 1;
        bit
    }

    #[inline(always)]
    fn plain(&mut self, value: u32, count: u32) -> u32 {
        self.cost += u64::from(count) * BIT;
        value & ((1 << count) - 1)
    }

    #[inline(always)]
    fn work(&mut self, steps: usize) {
        self.steps += steps as u64;
    }
}

/// How a recipe did.
pub struct Outcome {
    /// What the whole column would cost, with its recipe and its time.
    pub cost: u64,
    /// For each row, its route and what was coded on it.
    pub rows: Vec<(Route, u64)>,
}

pub struct Trials<'a> {
    pub sample: Sample<'a>,
    /// Thousandths of a bit for a step of work.
    work_price: u64,
    /// The cues that some recipe has used.
    looks: Vec<(Cue, Vec<Value>)>,
}

struct Row<'a> {
    looks: &'a [(Cue, &'a [Value])],
    row: usize,
}

impl Cues for Row<'_> {
    #[inline(always)]
    fn get(&self, cue: Cue) -> Value {
        let look = self.looks.iter().find(|&&(other, _)| other == cue);
        look.map_or(Value::NULL, |(_, values)| values[self.row])
    }
}

fn cues_of(recipe: &Recipe) -> Vec<Cue> {
    let mut cues = Vec::new();
    for guess in &recipe.guesses {
        match guess {
            Guess::Base => {}
            Guess::Copy(cue) => cues.push(*cue),
            Guess::Recall(context) => cues.extend(context),
        }
    }
    if let Base::Sum { added, taken } = &recipe.base {
        cues.extend(added.iter().chain(taken));
    }
    cues.extend(recipe.flag_contexts.iter().chain(&recipe.number_contexts).flatten());
    cues
}

impl<'a> Trials<'a> {
    pub fn new(sample: Sample<'a>, work_price: u64) -> Self {
        Self { sample, work_price, looks: Vec::new() }
    }

    pub fn run(&mut self, recipe: &Recipe) -> Outcome {
        /// The looks that are kept from one trial to the next.
        const MAX_LOOKS: usize = 16;
        let (sample, cues) = (&self.sample, cues_of(recipe));
        if self.looks.len() > MAX_LOOKS {
            self.looks.retain(|(cue, _)| cues.contains(cue));
        }
        for &cue in &cues {
            if self.looks.iter().all(|&(other, _)| other != cue) {
                self.looks.push((cue, sample.look(cue, 0..sample.len()).collect()));
            }
        }
        let used = self.looks.iter().filter(|(cue, _)| cues.contains(cue));
        let looks: Vec<_> = used.map(|(cue, values)| (*cue, &values[..])).collect();

        let bits = sample.len().ilog2() as u8 + 1;
        let voices = recipe.number_contexts.len() as u8;
        let tables = Tables { line_bits: (bits + voices.min(2)).min(16), recall_bits: bits + 1 };
        let mut model =
            Model::new(std::slice::from_ref(recipe), &[0], &sample.typed.scales, tables);
        let (mut meter, mut early) = (Meter::default(), Meter::default());
        let mut rows = Vec::with_capacity(sample.len());
        for (row, &value) in sample.values.iter().enumerate() {
            if row == sample.len() / 2 {
                early = meter;
            }
            model.strings = sample.strings[row].into();
            model.code(&mut meter, 0, &Row { looks: &looks, row }, value);
            rows.push((model.last_route(0), model.last_symbol));
        }
        Outcome { cost: self.extrapolate(early, meter, recipe), rows }
    }

    /// The rest of the column is taken to cost what the second half of the sample did.
    fn extrapolate(&self, early: Meter, all: Meter, recipe: &Recipe) -> u64 {
        /// What a byte of a recipe costs when it is compressed.
        const RECIPE_BYTE: u64 = 5 * BIT;
        let price = |meter: Meter| meter.cost + meter.steps * self.work_price * BIT / 1000;
        let (half, len) = (self.sample.len() as u64 / 2, self.sample.len() as u64);
        let rest = self.sample.population() as u64 - half;
        let late =
            u128::from(price(all) - price(early)) * u128::from(rest) / u128::from(len - half);
        let mut saved = Vec::new();
        recipe.save(&mut saved);
        price(early) + late as u64 + saved.len() as u64 * RECIPE_BYTE
    }
}
