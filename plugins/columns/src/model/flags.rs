//! The yes-or-no decisions that say by which route a value comes.

use std::hint::cold_path;

use arc_coding::mixing::Counter;

use super::coder::Coder;
use super::guesses::{Guesses, Record};
use super::lines::Lines;
use super::mixing::{MAX_INPUTS, Weights};
use crate::recipe::{MAX_GUESSES, Recipe};

/// How a value came.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Route {
    FirstGuess,
    LaterGuess,
    /// From the column's dictionary, by how long ago it was last taken from there.
    Recent,
    /// From the column's dictionary, by its index.
    Listed,
    /// From another column.
    Borrowed,
    New,
}

impl Route {
    #[inline(always)]
    pub fn is_guess(self) -> bool {
        matches!(self, Self::FirstGuess | Self::LaterGuess)
    }
}

const ROUTES: usize = 6;

/// The flags that follow those of the guesses.
#[derive(Clone, Copy)]
pub enum Question {
    IsRecent,
    IsListed,
    HasSameForm,
    IsBorrowed,
    FollowsLastBorrowed,
}

const QUESTIONS: usize = 5;
/// Counters are those of the questions, then those of a trusted guess, then those of each guess.
const FIRST_TRUSTED: usize = QUESTIONS * ROUTES;
const FIRST_DOUBTED: usize = FIRST_TRUSTED + 2 * Record::CLASSES;
const GUESS_COUNTERS: usize = 2 * Guesses::SITUATIONS;

/// Which flag it is, and which counter it has.
#[derive(Clone, Copy)]
pub struct Flag {
    index: usize,
    counter: usize,
}

impl Flag {
    #[inline(always)]
    pub fn of_guess(index: usize, situation: usize, last_route: Route) -> Self {
        let counter = index * GUESS_COUNTERS + 2 * situation + usize::from(last_route.is_guess());
        Self { index, counter: FIRST_DOUBTED + counter }
    }

    #[inline(always)]
    pub fn of_trusted(record: Record, last_route: Route) -> Self {
        Self {
            index: 0,
            counter: FIRST_TRUSTED + 2 * record.class() + usize::from(last_route.is_guess()),
        }
    }

    #[inline(always)]
    pub fn of_question(question: Question, last_route: Route) -> Self {
        let counter = question as usize * ROUTES + last_route as usize;
        Self { index: MAX_GUESSES + question as usize, counter }
    }
}

/// The lines of the contexts that speak on a flag.
pub struct Voices {
    lines: [usize; MAX_INPUTS - 1],
    len: usize,
}

impl Voices {
    pub const NONE: Self = Self { lines: [0; _], len: 0 };

    #[inline(always)]
    pub fn push(&mut self, line: usize) {
        self.lines[self.len] = line;
        self.len += 1;
    }

    #[inline(always)]
    pub fn truncate(&mut self, len: usize) {
        self.len = len;
    }
}

/// What the columns of one recipe have learnt about their flags.
pub struct Flags {
    counters: Vec<Counter>,
    weights: Vec<Weights>,
    memory: u32,
}

/// What all recipes have learnt. A recipe's counter starts from here.
pub struct Priors(Vec<Counter>);

impl Priors {
    /// A recipe's counter teaches its prior this many decisions.
    const LESSONS: u32 = 8;
    /// A counter trusts its prior as it would this many decisions.
    const TRUST: u32 = 3;
    const MEMORY: u32 = 255;

    pub fn new() -> Self {
        Self(vec![Counter::EVEN; Flags::counter_count(MAX_GUESSES)])
    }
}

impl Flags {
    /// The most bytes that it allocates.
    pub const MEMORY: usize = Self::counter_count(MAX_GUESSES) * size_of::<Counter>()
        + (MAX_GUESSES + QUESTIONS) * size_of::<Weights>();

    const fn counter_count(guesses: usize) -> usize {
        FIRST_DOUBTED + guesses * GUESS_COUNTERS
    }

    pub fn new(recipe: &Recipe) -> Self {
        let judges = if recipe.judges_guesses { 1 + recipe.number_contexts.len() } else { 0 };
        let inputs = 1 + recipe.flag_contexts.len();
        let mut weights = Vec::new();
        if inputs + judges > 1 {
            weights.reserve_exact(MAX_GUESSES + QUESTIONS);
            weights.resize(MAX_GUESSES, Weights::new(inputs + judges, recipe.slowness));
            weights.resize(MAX_GUESSES + QUESTIONS, Weights::new(inputs, recipe.slowness));
        }
        let counters = vec![Counter::EVEN; Self::counter_count(recipe.guesses.len())];
        Self { counters, weights, memory: recipe.memory.into() }
    }

    #[inline(always)]
    pub fn code(
        &mut self,
        coder: &mut impl Coder,
        (priors, lines): (&mut Priors, &mut Lines),
        (flag, voices): (Flag, &Voices),
        bit: bool,
    ) -> bool {
        if voices.len == 0 {
            return self.code_alone(coder, priors, flag, bit);
        }
        let own = self.counter(priors, flag);
        let bit =
            self.code_mixed(coder, lines, (flag.index, &voices.lines[..voices.len]), own, bit);
        self.learn(priors, flag, own, bit);
        bit
    }

    /// Codes a flag by its own counter alone.
    #[inline(always)]
    pub fn code_alone(
        &mut self,
        coder: &mut impl Coder,
        priors: &mut Priors,
        flag: Flag,
        bit: bool,
    ) -> bool {
        let own = self.counter(priors, flag);
        let bit = coder.bit(bit, own.p_one());
        self.learn(priors, flag, own, bit);
        bit
    }

    #[inline(always)]
    fn counter(&self, priors: &Priors, flag: Flag) -> Counter {
        let own = self.counters[flag.counter];
        if own.count() > 0 {
            return own;
        }
        cold_path();
        let prior = priors.0[flag.counter];
        Counter::new(prior.p_one(), prior.count().min(Priors::TRUST))
    }

    #[inline(always)]
    fn learn(&mut self, priors: &mut Priors, flag: Flag, mut own: Counter, bit: bool) {
        if own.count() < Priors::LESSONS {
            cold_path();
            priors.0[flag.counter].learn(bit, Priors::MEMORY);
        }
        own.learn(bit, self.memory);
        self.counters[flag.counter] = own;
    }

    fn code_mixed(
        &mut self,
        coder: &mut impl Coder,
        lines: &mut Lines,
        (index, voices): (usize, &[usize]),
        own: Counter,
        bit: bool,
    ) -> bool {
        let mut counters = [own; MAX_INPUTS];
        for (counter, &line) in counters[1..].iter_mut().zip(voices) {
            *counter = *lines.counter(line, index);
        }
        let bit = self.weights[index].code(coder, &counters[..=voices.len()], bit);
        for &line in voices {
            lines.counter(line, index).learn(bit, self.memory);
        }
        bit
    }
}
