//! Building a column's recipe one proposal at a time, keeping those that pay.

use super::sample::{Sample, Track};
use super::trial::{BIT, Outcome, Trials};
use super::{Terms, bases, contexts, guesses};
use crate::model::Route;
use crate::recipe::{
    Base, Cue, Guess, MAX_CONTEXTS, MAX_GUESSES, Recipe, Source, TRUST_ALWAYS, TRUST_LONG_RUNS,
    View,
};

struct Search<'a> {
    trials: Trials<'a>,
    terms: &'a Terms<'a>,
    recipe: Recipe,
    outcome: Outcome,
}

pub fn best_recipe(sample: Sample<'_>, terms: &Terms<'_>, usual: &Recipe) -> Recipe {
    let own = Cue::latest(Source::Own);
    if sample.values.iter().all(|&value| value == sample.values[0]) {
        return Recipe { guesses: vec![Guess::Copy(own)], trust: TRUST_ALWAYS, ..usual.clone() };
    }
    let mut trials = Trials::new(sample, terms.effort.work_price);
    let as_usual = trials.run(usual);
    if as_usual.cost < terms.negligible * BIT {
        return usual.clone();
    }
    let sample = &trials.sample;
    let effort = terms.effort;
    let pasts = [Source::Own, Source::Any].map(|source| Cue { source, view: View::Second });
    let cues =
        sample.sources().map(Cue::latest).chain(pasts).chain([Cue { view: View::Third, ..own }]);
    let tracks: Vec<Track> = cues.filter_map(|cue| sample.track(cue, 0..sample.len())).collect();
    let bases = bases::propose(sample, if effort.is_thorough() { 4 } else { 2 });
    let key = bases::key(sample, &tracks);
    let base_hits = bases.first().map(|best| bases::hits(sample, best)).unwrap_or_default();
    let guesses =
        guesses::propose(sample, &tracks, &base_hits, (effort.guesses, effort.is_thorough()));

    let sure = guesses.iter().take_while(|proposal| proposal.is_sure).count();
    let mut recipe = terms.plain();
    recipe.guesses = guesses[..sure].iter().map(|proposal| proposal.guess.clone()).collect();
    if let Some(best) = bases.first() {
        (recipe.base, recipe.offset) = (best.base.clone(), best.offset);
    }
    let outcome = trials.run(&recipe);
    let mut search = Search { trials, terms, recipe, outcome };
    search.try_dictionary();
    for proposal in &guesses[sure..] {
        let is_kept = search.attempt(|recipe| recipe.guesses.push(proposal.guess.clone()));
        if !is_kept && !effort.is_thorough() {
            break;
        }
    }
    search.try_bases(bases.get(1..).unwrap_or_default(), key);
    if as_usual.cost < search.outcome.cost {
        (search.recipe, search.outcome) = (usual.clone(), as_usual);
    }
    search.try_window();
    if effort.contexts > 0 {
        search.try_contexts();
    }
    if effort.is_thorough() {
        search.refine();
    }
    search.try_trust();
    search.recipe
}

impl Search<'_> {
    /// Makes a change if it pays.
    fn attempt(&mut self, change: impl FnOnce(&mut Recipe)) -> bool {
        let mut recipe = self.recipe.clone();
        change(&mut recipe);
        let most_contexts = recipe.flag_contexts.len().max(recipe.number_contexts.len());
        let is_valid = recipe.guesses.len() <= MAX_GUESSES && most_contexts <= MAX_CONTEXTS;
        if !is_valid || recipe == self.recipe || self.outcome.cost < self.terms.negligible * BIT {
            return false;
        }
        let outcome = self.trials.run(&recipe);
        let pays = outcome.cost < self.outcome.cost;
        if pays {
            (self.recipe, self.outcome) = (recipe, outcome);
        }
        pays
    }

    /// Whether enough values take one of `routes` for a change to them to matter.
    fn is_common(&self, routes: &[Route]) -> bool {
        const RARITY: usize = 128;
        let rows = &self.outcome.rows;
        rows.iter().filter(|(route, _)| routes.contains(route)).count() * RARITY > rows.len()
    }

    fn has_new_numbers(&self) -> bool {
        let has_numbers = self.trials.sample.values.iter().any(|value| value.is_number());
        has_numbers && self.is_common(&[Route::New])
    }

    fn try_dictionary(&mut self) {
        if self.has_new_numbers() {
            self.attempt(|recipe| recipe.lists_numbers ^= true);
        }
    }

    fn try_bases(&mut self, others: &[bases::Proposal], key: Option<Cue>) {
        if !self.has_new_numbers() {
            return;
        }
        self.attempt(|recipe| recipe.offset = 0);
        for other in others {
            self.attempt(|recipe| {
                (recipe.base, recipe.offset) = (other.base.clone(), other.offset)
            });
        }
        if let Some(key) = key {
            let recall = Guess::Recall(vec![key]);
            self.attempt(|recipe| {
                recipe.guesses.retain(|guess| *guess != recall);
                recipe.guesses.insert(0, recall);
                (recipe.base, recipe.offset) = (Base::FirstGuess, 0);
            });
        }
        if self.recipe.lists_numbers {
            self.attempt(|recipe| (recipe.base, recipe.offset) = (Base::LastNew, 0));
        }
        let _ = self.attempt(|recipe| recipe.depth = 15) || self.attempt(|recipe| recipe.depth = 3);
    }

    fn try_window(&mut self) {
        if self.is_common(&[Route::Listed]) {
            let is_better = self.attempt(|recipe| recipe.window = 32);
            if is_better || self.terms.effort.is_thorough() {
                let _ = self.attempt(|recipe| recipe.window = 512)
                    && self.attempt(|recipe| recipe.window = u32::MAX);
            }
        }
    }

    fn try_contexts(&mut self) {
        /// Fewer rows cannot tell a context from chance.
        const MIN_ROWS: usize = 24;
        let effort = self.terms.effort;
        let max_rows = if effort.is_thorough() {
            1 << 14
        } else {
            self.outcome.rows.len().div_ceil(4).max(256)
        };
        let propose = |search: &Self, coded: Vec<(usize, u64)>| {
            let coded = &coded[coded.len().saturating_sub(max_rows)..];
            if coded.len() < MIN_ROWS || search.outcome.cost < search.terms.negligible * BIT {
                return Vec::new();
            }
            contexts::propose(&search.trials.sample, coded, effort.contexts, effort.is_thorough())
        };
        let rows = || self.outcome.rows.iter().copied().enumerate();
        let unguessed = rows().filter(|&(_, (route, _))| !route.is_guess());
        let symbols = unguessed
            .map(|(row, (route, symbol))| (row, symbol.wrapping_add((route as u64) << 24)));
        let for_numbers = propose(self, symbols.collect());
        let usual_route = self.outcome.rows.last().map(|&(route, _)| route);
        let routes_vary =
            rows().filter(|(_, (route, _))| Some(*route) != usual_route).count() >= MIN_ROWS;
        let routes = rows().filter(|_| routes_vary).map(|(row, (route, _))| (row, route as u64));
        let for_flags = propose(self, routes.collect());

        for context in for_numbers {
            self.attempt(|recipe| recipe.number_contexts.push(context));
        }
        for context in for_flags {
            self.attempt(|recipe| {
                recipe.flag_contexts.push(context);
                recipe.trust = recipe.trust.max(TRUST_LONG_RUNS);
            });
        }
        if effort.is_thorough() && !self.recipe.guesses.is_empty() && routes_vary {
            self.attempt(|recipe| recipe.judges_guesses = true);
        }
    }

    fn try_trust(&mut self) {
        if self.recipe.guesses.len() + self.recipe.flag_contexts.len() > 1 {
            let is_thorough = self.terms.effort.is_thorough();
            self.attempt(|recipe| {
                recipe.trust = if is_thorough { TRUST_LONG_RUNS } else { TRUST_ALWAYS }
            });
        } else if !self.recipe.judges_guesses {
            self.recipe.trust = TRUST_ALWAYS;
        }
    }

    /// Tries what seldom pays, and reconsiders early choices now that the contexts are there.
    fn refine(&mut self) {
        for guess in self.recipe.guesses.clone() {
            if let Guess::Recall(context) = guess {
                self.attempt(|recipe| recipe.number_contexts.push(context));
            }
        }
        let own = Cue::latest(Source::Own);
        self.attempt(|recipe| {
            recipe.number_contexts.push(vec![own, Cue { view: View::Second, ..own }])
        });
        self.try_dictionary();
        self.attempt(|recipe| recipe.window = if recipe.window == 0 { 8 } else { 0 });
        for index in (0..self.recipe.guesses.len()).rev() {
            self.attempt(|recipe| _ = recipe.guesses.remove(index));
        }
        self.try_contexts();
        let _ = self.attempt(|recipe| recipe.memory = 1023)
            || self.attempt(|recipe| recipe.memory = 40)
                && self.attempt(|recipe| recipe.memory = 15);
        let _ = self.attempt(|recipe| recipe.slowness += 2)
            && self.attempt(|recipe| recipe.slowness += 1)
            || self.attempt(|recipe| recipe.slowness -= 1);
    }
}
