//! The first route of a value: a guess names it.

use super::flags::{Flag, Route};
use super::guesses::{Named, Record};
use super::{Coder, ColumnState, Cues, Model, Purpose, keys, seed};
use crate::recipe::{Column, Guess};
use crate::value::Value;

impl Model<'_> {
    /// Codes `value` and returns it. The decoder ignores `value`, and gets `None` from a damaged
    /// stream. A string is new if its number is [`strings`](Self::strings).
    #[inline(always)]
    pub fn code<C: Coder>(
        &mut self,
        coder: &mut C,
        column: Column,
        cues: &impl Cues,
        value: Value,
    ) -> Option<Value> {
        let state = &self.columns[usize::from(column)];
        let (learnt, recipe) = (state.recipe, &self.recipes[state.recipe]);
        let Some(first) = recipe.guesses.first() else {
            return self.code_in_doubt(coder, column, cues, value, 0);
        };
        let named = self.name(coder, (column, 0), first, cues);
        let is_trusted = named.record.reaches(recipe.trust);
        if is_trusted {
            let flag = Flag::of_trusted(named.record, state.last_route);
            if self.learnt[learnt].flags.code_alone(
                coder,
                &mut self.priors,
                flag,
                named.value == value,
            ) {
                self.learn_guess((column, 0), first, &named, named.value);
                self.columns[usize::from(column)].learn(named.value, Route::FirstGuess);
                return Some(named.value);
            }
        }
        self.guesses.named[0] = named;
        self.code_in_doubt(coder, column, cues, value, is_trusted.into())
    }

    /// Asks all guesses and contexts. The first guess is made, and `failed` guesses are wrong.
    #[inline(never)]
    fn code_in_doubt<C: Coder>(
        &mut self,
        coder: &mut C,
        column: Column,
        cues: &impl Cues,
        value: Value,
        failed: usize,
    ) -> Option<Value> {
        let recipe = self.recipe(column);
        coder.work(3);
        self.guesses.len = recipe.guesses.len();
        for (index, guess) in recipe.guesses.iter().enumerate().skip(1) {
            self.guesses.named[index] = self.name(coder, (column, index), guess, cues);
        }
        self.voices.truncate(0);
        for (index, context) in recipe.flag_contexts.iter().enumerate() {
            let key = cues.hash(seed(column, Purpose::Flags, index), context);
            self.voices.push(self.lines.find(key));
            coder.work(3);
        }
        let (value, route) = match self.code_guesses(coder, column, cues, value, failed) {
            Some(guessed) => guessed,
            None => self.code_unguessed(coder, column, cues, value)?,
        };
        for (index, guess) in recipe.guesses.iter().enumerate() {
            let named = self.guesses.named[index];
            self.learn_guess((column, index), guess, &named, value);
        }
        self.columns[usize::from(column)].learn(value, route);
        Some(value)
    }

    /// What `guess`, which has this index in the column's recipe, names.
    #[inline(always)]
    fn name(
        &self,
        coder: &mut impl Coder,
        (column, index): (Column, usize),
        guess: &Guess,
        cues: &impl Cues,
    ) -> Named {
        let state = &self.columns[usize::from(column)];
        match guess {
            Guess::Copy(cue) => {
                coder.work(1);
                Named { value: cues.get(*cue), record: state.records[index], key: 0 }
            }
            Guess::Base => {
                coder.work(3);
                let form = state.last_number.form;
                let number = self.base(state, self.recipe(column), cues, form, index > 0);
                Named { value: Value { number, form }, record: state.records[index], key: 0 }
            }
            Guess::Recall(context) => {
                let named =
                    self.recalls.get(cues.hash(seed(column, Purpose::Recall, index), context));
                // Where contexts are often new, they are many, and their slots are out of the cache.
                coder.work(2 + context.len() + if named.record == Record::NONE { 24 } else { 0 });
                named
            }
        }
    }

    #[inline(always)]
    fn learn_guess(
        &mut self,
        (column, index): (Column, usize),
        guess: &Guess,
        named: &Named,
        value: Value,
    ) {
        let record = named.record.after(named.value == value);
        match guess {
            Guess::Recall(_) => self.recalls.set(Named { value, record, key: named.key }),
            Guess::Copy(_) | Guess::Base => {
                self.columns[usize::from(column)].records[index] = record
            }
        }
    }

    #[inline(always)]
    fn code_guesses(
        &mut self,
        coder: &mut impl Coder,
        column: Column,
        cues: &impl Cues,
        value: Value,
        failed: usize,
    ) -> Option<(Value, Route)> {
        let ColumnState { recipe: learnt, last_route, .. } = self.columns[usize::from(column)];
        let recipe = &self.recipes[learnt];
        for index in failed..self.guesses.len {
            if !self.guesses.is_news(index) {
                continue;
            }
            coder.work(2);
            let guess = self.guesses.named[index].value;
            if recipe.judges_guesses {
                let (keys, len) = keys(column, Purpose::Judgement, recipe, cues);
                for &key in &keys[..len] {
                    self.voices.push(self.lines.find(guess.mixed_into(key)));
                }
                coder.work(8 * len);
            }
            let flag = Flag::of_guess(index, self.guesses.situation(index), last_route);
            let is_right = self.code_flag(coder, learnt, flag, guess == value);
            self.voices.truncate(recipe.flag_contexts.len());
            if is_right {
                return Some((
                    guess,
                    if index == 0 { Route::FirstGuess } else { Route::LaterGuess },
                ));
            }
        }
        None
    }
}
