//! Finding a recipe for each column.
//!
//! Each column of some size is planned on its own. A `sample` of its values is gathered with what
//! was known before each. Quick estimates propose `bases`, `guesses` and `contexts`, and the
//! `search` keeps what pays in a `trial` of the real model, time counted. Small columns share two
//! recipes that suit most.

mod bases;
mod contexts;
mod guesses;
mod lettering;
mod remarks;
mod sample;
mod search;
mod trial;

use arc_plugin_api::jobs;
use foldhash::HashMap;

pub use remarks::explain;

use crate::effort::{Effort, PLANNING_JOBS};
use crate::recipe::{Base, Column, Cue, Guess, Recipe, Source, View};
use crate::typing::Typed;
use crate::value::bit_len;
use sample::Sample;

/// The longest columns are planned, up to this many.
const MAX_PLANNED: usize = 768;
/// A shorter column would not gain what its recipe costs.
const MIN_PLANNED_LEN: usize = 64;
/// No trial is spent on a column of fewer bytes, however short the block.
const MIN_NEGLIGIBLE: u64 = 32;
/// A shorter sample tells too little...
const MIN_SAMPLE_LEN: usize = 256;
/// ...and a block of fewer values than this takes so little time...
const SMALL_BLOCK: usize = 64 << 10;
/// ...that it can afford these.
const AMPLE_SAMPLE_LEN: usize = 1024;

pub struct Plan {
    pub recipes: Vec<Recipe>,
    /// For each column, the index of its recipe.
    pub columns: Vec<u16>,
    pub streams: usize,
}

/// What all columns of a block are planned by.
pub struct Terms<'a> {
    effort: &'a Effort,
    /// A column that costs fewer bits than this is not worth another trial.
    negligible: u64,
    /// Whether columns are likely to have numbers in common.
    borrows_numbers: bool,
}

impl Plan {
    pub fn new(typed: &Typed<'_>, effort: &Effort, borrows_numbers: bool) -> Self {
        let len = typed.lanes.last().map_or(0, |lane| lane.byte).max(1) as u64;
        let negligible = 8 * (len / effort.negligible).max(MIN_NEGLIGIBLE);
        let terms = Terms { effort, negligible, borrows_numbers };
        let count = |column: usize| typed.places.of(column).len();
        let mut recipes: Vec<_> = (0..typed.names.len()).map(|it| terms.usual(typed, it)).collect();

        let mut planned: Vec<usize> = (0..recipes.len()).collect();
        planned.retain(|&column| count(column) >= MIN_PLANNED_LEN);
        planned.sort_by_key(|&column| std::cmp::Reverse(count(column)));
        planned.truncate(MAX_PLANNED);
        let min_len =
            if typed.cells.len() < SMALL_BLOCK { AMPLE_SAMPLE_LEN } else { MIN_SAMPLE_LEN };
        let plan_column = |&column: &usize| {
            let len = (count(column) / effort.sample_share).clamp(min_len, effort.max_sample_len);
            let sample = Sample::new(typed, column as Column, len, effort.sources);
            (column, search::best_recipe(sample, &terms, &recipes[column]))
        };
        let job =
            |first| planned.iter().skip(first).step_by(PLANNING_JOBS).map(plan_column).collect();
        let found: Vec<Vec<_>> = jobs::map(0..PLANNING_JOBS, job);
        for (column, recipe) in found.into_iter().flatten() {
            recipes[column] = recipe;
        }
        let streams = lettering::choose(typed, &mut recipes);
        Self::sharing_equal(recipes, streams)
    }

    fn sharing_equal(of_columns: Vec<Recipe>, streams: usize) -> Self {
        let (mut recipes, mut indices) = (Vec::new(), HashMap::default());
        let index = |recipe| {
            *indices.entry(recipe).or_insert_with_key(|recipe: &Recipe| {
                recipes.push(recipe.clone());
                (recipes.len() - 1) as u16
            })
        };
        let columns = of_columns.into_iter().map(index).collect();
        Self { recipes, columns, streams }
    }
}

impl Terms<'_> {
    /// A recipe that predicts nothing, and learns at a pace that suits most columns.
    fn plain(&self) -> Recipe {
        let borrows_numbers = self.borrows_numbers;
        Recipe {
            borrows_numbers,
            trust: self.effort.trust,
            depth: 7,
            memory: 127,
            slowness: 13,
            ..Recipe::default()
        }
    }

    /// The recipe for a column that stands no trial.
    fn usual(&self, typed: &Typed<'_>, column: usize) -> Recipe {
        let numbers = typed.places.of(column).iter().map(|&place| typed.value(place));
        let (mut last, mut gain) = (0, 0);
        for value in numbers.filter(|value| value.is_number()).take(MIN_PLANNED_LEN) {
            if value.number != last {
                gain += bit_len(value.number.unsigned_abs()) as i32;
                gain -= bit_len(value.number.abs_diff(last)) as i32 + 1;
            }
            last = value.number;
        }
        let [own, any] = [Source::Own, Source::Any].map(Cue::latest);
        let shape = Cue::latest(Source::Column(0));
        let mut guesses = vec![Guess::Recall(vec![any]), Guess::Copy(own)];
        if self.effort.guesses > guesses.len() {
            guesses.insert(1, Guess::Recall(vec![shape]));
        }
        let mut recipe = Recipe { guesses, lists_numbers: true, ..self.plain() };
        if gain > 0 {
            recipe.base = Base::Sum { added: vec![own], taken: Vec::new() };
        }
        if self.effort.contexts > 1 {
            let step = Cue { view: View::Step, ..any };
            recipe.flag_contexts = vec![vec![], vec![step]];
        }
        recipe
    }
}
