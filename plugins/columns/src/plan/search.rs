//! Building a column's recipe one proposal at a time, keeping those that pay.

use super::sample::{Sample, Track};
use super::trial::{BIT, Outcome, Trials};
use super::{Terms, bases, contexts, guesses};
use crate::effort::Effort;
use crate::hash::mix;
use crate::model::Route;
use crate::recipe::{
    Base, Context, Cue, Guess, MAX_CONTEXTS, MAX_GUESSES, Recipe, Source, TRUST_ALWAYS,
    TRUST_LONG_RUNS, View,
};

/// Fewer rows cannot tell a context from chance.
const MIN_CONTEXT_ROWS: usize = 24;
const OWN: Cue = Cue::latest(Source::Own);

struct Search<'a> {
    trials: Trials<'a>,
    terms: &'a Terms<'a>,
    recipe: Recipe,
    outcome: Outcome,
}

/// What the quick estimates suggest, the best of each kind first.
struct Proposals {
    bases: Vec<bases::Proposal>,
    key: Option<Cue>,
    guesses: Vec<guesses::Proposal>,
}

impl Proposals {
    fn new(sample: &Sample<'_>, effort: &Effort) -> Self {
        let earlier =
            [(Source::Own, View::Second), (Source::Any, View::Second), (Source::Own, View::Third)];
        let earlier = earlier.map(|(source, view)| Cue { source, view });
        let cues = sample.sources().map(Cue::latest).chain(earlier);
        let tracks: Vec<Track> =
            cues.filter_map(|cue| sample.track(cue, 0..sample.len())).collect();
        let bases = bases::propose(sample, if effort.is_thorough() { 4 } else { 2 });
        let base_hits = bases.first().map(|best| bases::hits(sample, best)).unwrap_or_default();
        let guesses = guesses::propose(sample, &tracks, &base_hits, effort);
        Self { bases, key: bases::key(sample, &tracks), guesses }
    }
}

/// The best recipe that is found for the column of `sample`. `usual` is the one to beat.
pub fn best_recipe(sample: Sample<'_>, terms: &Terms<'_>, usual: &Recipe) -> Recipe {
    if sample.values.iter().all(|&value| value == sample.values[0]) {
        return Recipe { guesses: vec![Guess::Copy(OWN)], trust: TRUST_ALWAYS, ..usual.clone() };
    }
    let effort = terms.effort;
    let mut trials = Trials::new(sample, effort.work_price);
    let as_usual = trials.run(usual);
    if as_usual.cost < terms.negligible * BIT {
        return usual.clone();
    }

    let Proposals { bases, key, guesses } = Proposals::new(&trials.sample, effort);
    let (sure, unsure) = guesses.split_at(guesses.iter().take_while(|it| it.is_sure).count());
    let mut recipe = terms.plain();
    recipe.guesses = sure.iter().map(|proposal| proposal.guess.clone()).collect();
    if let Some(best) = bases.first() {
        best.apply(&mut recipe);
    }
    let outcome = trials.run(&recipe);
    let mut search = Search { trials, terms, recipe, outcome };
    search.try_dictionary();
    search.try_guesses(unsure);
    search.try_bases(bases.get(1..).unwrap_or_default(), key);
    if as_usual.cost < search.outcome.cost {
        (search.recipe, search.outcome) = (usual.clone(), as_usual);
    }
    search.try_window();
    search.try_contexts();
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
        if !is_valid || recipe == self.recipe || self.is_negligible() {
            return false;
        }
        let outcome = self.trials.run(&recipe);
        let pays = outcome.cost < self.outcome.cost;
        if pays {
            (self.recipe, self.outcome) = (recipe, outcome);
        }
        pays
    }

    /// Tries `settings` in turn for as long as each pays, and says whether the first did.
    fn climb<T: Copy>(&mut self, settings: &[T], set: fn(&mut Recipe, T)) -> bool {
        settings.iter().take_while(|&&it| self.attempt(|recipe| set(recipe, it))).count() > 0
    }

    /// Climbs `up` from the present setting, and `down` if that does not pay.
    fn adjust<T: Copy>(&mut self, up: &[T], down: &[T], set: fn(&mut Recipe, T)) {
        if !self.climb(up, set) {
            self.climb(down, set);
        }
    }

    fn is_negligible(&self) -> bool {
        self.outcome.cost < self.terms.negligible * BIT
    }

    /// Whether enough values take `route` for a change to them to matter.
    fn is_common(&self, route: Route) -> bool {
        const RARITY: usize = 128;
        let rows = &self.outcome.rows;
        rows.iter().filter(|row| row.0 == route).count() * RARITY > rows.len()
    }

    fn has_new_numbers(&self) -> bool {
        let has_numbers = self.trials.sample.values.iter().any(|value| value.is_number());
        has_numbers && self.is_common(Route::New)
    }

    fn try_dictionary(&mut self) {
        if self.has_new_numbers() {
            self.attempt(|recipe| recipe.lists_numbers ^= true);
        }
    }

    fn try_guesses(&mut self, proposals: &[guesses::Proposal]) {
        for proposal in proposals {
            let pays = self.attempt(|recipe| recipe.guesses.push(proposal.guess.clone()));
            if !pays && !self.terms.effort.is_thorough() {
                return;
            }
        }
    }

    fn try_bases(&mut self, others: &[bases::Proposal], key: Option<Cue>) {
        if !self.has_new_numbers() {
            return;
        }
        self.attempt(|recipe| recipe.offset = 0);
        for other in others {
            self.attempt(|recipe| other.apply(recipe));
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
        self.adjust(&[15], &[3], |recipe, depth| recipe.depth = depth);
    }

    fn try_window(&mut self) {
        if self.is_common(Route::Listed) {
            let long: &[u32] = if self.terms.effort.is_thorough() { &[512, u32::MAX] } else { &[] };
            self.adjust(&[32, 512, u32::MAX], long, |recipe, window| recipe.window = window);
        }
    }

    /// Contexts for the symbols that `symbol` makes of the last trial's rows.
    fn propose_contexts(&self, symbol: fn(Route, u64) -> Option<u64>) -> Vec<Context> {
        let (effort, rows) = (self.terms.effort, &self.outcome.rows);
        if effort.contexts == 0 || self.is_negligible() {
            return Vec::new();
        }
        let coded =
            |(row, &(route, coded)): (usize, &(Route, u64))| Some((row, symbol(route, coded)?));
        let coded: Vec<_> = rows.iter().enumerate().filter_map(coded).collect();
        let wanted =
            if effort.is_thorough() { contexts::MAX_ROWS } else { (rows.len() / 4).max(256) };
        let coded = &coded[coded.len().saturating_sub(wanted)..];
        let changes = coded.windows(2).filter(|pair| pair[0].1 != pair[1].1).count();
        if changes < MIN_CONTEXT_ROWS {
            return Vec::new();
        }
        contexts::propose(&self.trials.sample, coded, effort.contexts, effort.is_thorough())
    }

    fn try_contexts(&mut self) {
        let unguessed = |route: Route, coded| (!route.is_guess()).then(|| mix(coded, route as u64));
        for context in self.propose_contexts(unguessed) {
            self.attempt(|recipe| recipe.number_contexts.push(context));
        }
        for context in self.propose_contexts(|route, _| Some(route as u64)) {
            self.attempt(|recipe| {
                recipe.flag_contexts.push(context);
                recipe.trust = recipe.trust.max(TRUST_LONG_RUNS);
            });
        }
        if self.terms.effort.is_thorough() && !self.recipe.guesses.is_empty() {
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
        let last_two = vec![OWN, Cue { view: View::Second, ..OWN }];
        self.attempt(|recipe| recipe.number_contexts.push(last_two));
        self.try_dictionary();
        self.attempt(|recipe| recipe.window = if recipe.window == 0 { 8 } else { 0 });
        for index in (0..self.recipe.guesses.len()).rev() {
            self.attempt(|recipe| drop(recipe.guesses.remove(index)));
        }
        self.try_contexts();
        self.adjust(&[1023], &[40, 15], |recipe, memory| recipe.memory = memory);
        self.adjust(&[15, 16], &[12], |recipe, slowness| recipe.slowness = slowness);
    }
}
