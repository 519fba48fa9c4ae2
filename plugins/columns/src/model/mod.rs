//! Coding one value of a column by its recipe. The same code encodes, decodes and meters trials.
//!
//! A value takes the first of these routes that is open to it. Most end at the first flag.
//!
//! 1. One of the recipe's `guesses` names it.
//! 2. It is in the column's `dictionary`.
//! 3. Another column has had it.
//! 4. It is new: a number as its difference from a base, a string as nothing but that fact.
//!
//! `guessed` has the first route, and `unguessed` the others.

mod coder;
mod dictionary;
mod flags;
mod guessed;
mod guesses;
mod lines;
mod mixing;
mod unguessed;

use arc_coding::mixing::Counter;

pub use coder::Coder;
pub use flags::Route;

use crate::hash::mix;
use crate::recipe::{Base, Column, Cue, MAX_CONTEXTS, MAX_GUESSES, Recipe};
use crate::value::{Form, INTEGER, Scales, Value};
use dictionary::{Dictionary, Lenders, Shelf};
use flags::{Flag, Flags, Priors, Voices};
use guesses::{Guesses, Recalls, Record};
use lines::{Lines, Panel};
use mixing::Weights;

/// The sizes of the two hash tables, as powers of two.
#[derive(Clone, Copy, Debug)]
pub struct Tables {
    pub line_bits: u8,
    pub recall_bits: u8,
}

impl Tables {
    pub fn memory(self) -> u64 {
        Lines::memory(self.line_bits) + Recalls::memory(self.recall_bits)
    }
}

/// What a hash is for. It keeps the contexts of different things apart.
#[derive(Clone, Copy)]
pub enum Purpose {
    Recall,
    Flags,
    Judgement,
    Distance,
    Index,
    Form,
    Loan,
    Number,
    Prefix,
    Manner,
    Length,
    Letter,
}

/// The start of a hash, for the recipe's guess or context number `index`.
#[inline(always)]
fn seed(column: Column, purpose: Purpose, index: usize) -> u64 {
    mix(0, u64::from(column) << 16 | (purpose as u64) << 8 | index as u64)
}

/// The hashes of the column alone and of the recipe's contexts for numbers, and their count.
#[inline(always)]
fn keys(
    column: Column,
    purpose: Purpose,
    recipe: &Recipe,
    cues: &impl Cues,
) -> ([u64; 1 + MAX_CONTEXTS], usize) {
    let mut keys = [seed(column, purpose, 0); _];
    for (index, context) in (1..=MAX_CONTEXTS).zip(&recipe.number_contexts) {
        keys[index] = cues.hash(seed(column, purpose, index), context);
    }
    (keys, 1 + recipe.number_contexts.len())
}

/// What is known when a value is coded.
pub trait Cues {
    fn get(&self, cue: Cue) -> Value;

    #[inline(always)]
    fn hash(&self, seed: u64, context: &[Cue]) -> u64 {
        context.iter().fold(seed, |hash, &cue| self.get(cue).mixed_into(hash))
    }
}

struct ColumnState {
    recipe: usize,
    last_route: Route,
    /// Of the guesses that do not recall.
    records: [Record; MAX_GUESSES],
    last_number: Value,
    last_new_number: Value,
    /// Of the last value that was neither guessed nor in the dictionary.
    last_form: Form,
    last_borrowed_string: i64,
    dictionary: Dictionary,
}

impl ColumnState {
    #[inline(always)]
    fn learn(&mut self, value: Value, route: Route) {
        self.last_route = route;
        if value.is_number() {
            self.last_number = value;
        }
    }
}

/// What the columns of one recipe have learnt.
struct RecipeState {
    flags: Flags,
    /// For distances, indices, forms and numbers.
    weights: [[Weights; 2]; 4],
}

pub struct Model<'a> {
    recipes: &'a [Recipe],
    scales: &'a Scales,
    columns: Vec<ColumnState>,
    learnt: Vec<RecipeState>,
    priors: Priors,
    lines: Lines,
    recalls: Recalls,
    guesses: Guesses,
    voices: Voices,
    shelf: Shelf,
    lenders: Lenders,
    /// The number that the next new string gets. The caller counts it up.
    pub strings: i64,
    /// For the planner: a summary of the number that the last unguessed value was coded as.
    pub last_symbol: u64,
}

impl<'a> Model<'a> {
    /// A model for columns that have the recipes with these indices.
    pub fn new(recipes: &'a [Recipe], columns: &[u16], scales: &'a Scales, tables: Tables) -> Self {
        let column = |&recipe: &u16| ColumnState {
            recipe: recipe.into(),
            last_route: Route::New,
            records: [Record::FRESH; _],
            last_number: Value::integer(0),
            last_new_number: Value::integer(0),
            last_form: INTEGER,
            last_borrowed_string: 0,
            dictionary: Dictionary::default(),
        };
        let recipe = |recipe: &Recipe| {
            let weights = Weights::new(1 + recipe.number_contexts.len(), recipe.slowness);
            let weights = std::array::repeat(std::array::repeat(weights));
            RecipeState { flags: Flags::new(recipe), weights }
        };
        Self {
            recipes,
            scales,
            columns: columns.iter().map(column).collect(),
            learnt: recipes.iter().map(recipe).collect(),
            priors: Priors::new(),
            lines: Lines::new(tables.line_bits),
            recalls: Recalls::new(tables.recall_bits),
            guesses: Guesses::EMPTY,
            voices: Voices::NONE,
            shelf: Shelf::default(),
            lenders: Lenders::new(),
            strings: 0,
            last_symbol: 0,
        }
    }

    /// The bytes that a decoder's model allocates, apart from what it [keeps](Self::kept).
    pub fn memory(recipes: usize, columns: usize, tables: Tables) -> u64 {
        /// The priors and the lenders.
        const FIXED: usize = 64 << 10;
        /// The first allocations of a dictionary.
        const DICTIONARY: usize = 128;
        let states = recipes * (size_of::<RecipeState>() + Flags::MEMORY)
            + columns * (size_of::<ColumnState>() + DICTIONARY);
        tables.memory() + (FIXED + states) as u64
    }

    /// The words of four bytes that its dictionaries and a table of its strings take.
    pub fn kept(&self) -> usize {
        self.shelf.words() + self.strings as usize
    }

    pub fn recipe(&self, column: Column) -> &'a Recipe {
        &self.recipes[self.columns[usize::from(column)].recipe]
    }

    pub fn last_route(&self, column: Column) -> Route {
        self.columns[usize::from(column)].last_route
    }

    #[inline(always)]
    fn code_flag(&mut self, coder: &mut impl Coder, recipe: usize, flag: Flag, bit: bool) -> bool {
        let shared = (&mut self.priors, &mut self.lines);
        self.learnt[recipe].flags.code(coder, shared, (flag, &self.voices), bit)
    }

    /// The number that the recipe expects, in `form`.
    #[inline(always)]
    fn base(
        &self,
        state: &ColumnState,
        recipe: &Recipe,
        cues: &impl Cues,
        form: Form,
        has_guessed: bool,
    ) -> i64 {
        let number = |value: Value| value.is_number().then(|| self.scales.convert(value, form));
        let sum = |terms: &[Cue]| {
            terms.iter().try_fold(0i64, |sum, &cue| Some(sum.wrapping_add(number(cues.get(cue))?)))
        };
        let base = match &recipe.base {
            Base::Zero => Some(0),
            Base::LastNew => number(state.last_new_number),
            Base::FirstGuess if has_guessed && self.guesses.named[0].record != Record::NONE => {
                number(self.guesses.named[0].value)
            }
            Base::FirstGuess => None,
            Base::Sum { added, taken } => {
                sum(added).zip(sum(taken)).map(|(a, b)| a.wrapping_sub(b))
            }
        };
        let base = base.unwrap_or_else(|| self.scales.convert(state.last_number, form));
        base.wrapping_add(recipe.offset)
    }

    /// Codes a count that describes a new string.
    pub fn code_count(
        &mut self,
        coder: &mut impl Coder,
        column: Column,
        purpose: Purpose,
        count: usize,
    ) -> usize {
        /// Counts are small, so all their bits are modelled.
        const DEPTH: u32 = 16;
        let keys = [seed(column, purpose, 0)];
        let (lines, mut panel) = self.panel(column, 0, &keys);
        let (count, _) = lines.code_number(coder, &mut panel, (count as u64, None), DEPTH);
        usize::try_from(count).unwrap_or(usize::MAX)
    }

    /// Codes the letter at `position` of a new string, as its index in the column's alphabet.
    pub fn code_letter(
        &mut self,
        coder: &mut impl Coder,
        column: Column,
        position: usize,
        index: usize,
    ) -> usize {
        const POSITIONS: usize = 64;
        let count = self.recipe(column).lettering.alphabet.len();
        let keys = [seed(column, Purpose::Letter, position.min(POSITIONS - 1))];
        let (lines, panel) = self.panel(column, 0, &keys);
        lines.code_index(coder, &mut Panel { memory: Counter::MAX_MEMORY, ..panel }, index, count)
    }

    #[inline(always)]
    fn panel<'b>(
        &'b mut self,
        column: Column,
        set: usize,
        keys: &'b [u64],
    ) -> (&'b mut Lines, Panel<'b>) {
        let recipe = self.columns[usize::from(column)].recipe;
        let (weights, memory) =
            (&mut self.learnt[recipe].weights[set], self.recipes[recipe].memory);
        (&mut self.lines, Panel { keys, weights, memory: memory.into() })
    }
}
