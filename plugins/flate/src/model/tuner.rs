//! Finds out which encoder made a stream, by trying their settings on the tokens ahead.
//!
//! It is asked whenever a prediction fails, so settings that merely fitted the start of a stream
//! are put right later. It is no part of the format.

use super::encoders::{self, OPTIMAL};
use super::index::Index;
use super::predictor::Predictor;
use super::settings::{Hash, Parse, Settings};
use crate::syntax::token::{LOOKAHEAD, MAX_MATCH, Token, WINDOW};

/// The tokens of a first trial. More tell neighbouring levels apart sooner, and take longer.
const SAMPLE_LEN: usize = 512;
/// Trials that change nothing double the sample, up to this many tokens.
const MAX_SAMPLE_LEN: usize = 16 << 10;
/// After such a trial, so many bytes for each token of its sample pass before the next.
const PAUSE_PER_TOKEN: usize = 16;

/// Work is counted in bytes indexed. Predicting a token is worth this many.
const TOKEN_WORK: usize = 24;
/// Trials may do this much work at once, and more with each packed byte. That holds them to about
/// half of the time that the predictions take.
const FIRST_CREDIT: usize = 4 << 20;
const CREDIT_PER_BYTE: usize = 12;

/// An encoder that plans ahead ends many matches early, and others only those that cross a flush.
/// With one in so many matches it is sure to be the first kind, and with one in so many it may be.
const SURELY_OPTIMAL: usize = 12;
const MAYBE_OPTIMAL: usize = 200;
/// In doubt, settings are good enough if they miss at most one token in this many.
const TOKENS_PER_MISS: usize = 16;

pub struct Tuner {
    /// Made for the first trial.
    index: Option<Index>,
    credit: isize,
    /// The trials that have changed nothing since the last that did.
    fruitless: u32,
    /// No trial is held before this position.
    paused_to: usize,
}

impl Default for Tuner {
    fn default() -> Self {
        Self { index: None, credit: FIRST_CREDIT as isize, fruitless: 0, paused_to: 0 }
    }
}

impl Tuner {
    pub fn start_stream(&mut self, packed_len: usize) {
        self.credit =
            self.credit.saturating_add_unsigned(packed_len.saturating_mul(CREDIT_PER_BYTE));
        (self.fruitless, self.paused_to) = (0, 0);
    }

    /// Settings that explain the `tokens` ahead of `predictor` better than its own.
    pub fn advise(&mut self, predictor: &Predictor<'_>, tokens: &[Token]) -> Option<Settings> {
        let (content, at, present) =
            (predictor.searcher.content, predictor.at(), *predictor.settings());
        if at < self.paused_to {
            return None;
        }
        let len = SAMPLE_LEN << self.fruitless.min(u16::BITS);
        let sample = Sample { content, at, tokens: &tokens[..tokens.len().min(MAX_SAMPLE_LEN)] };
        let advice = self.best(&sample, len.min(sample.tokens.len()), present);
        if advice != present {
            self.fruitless = 0;
            return Some(advice);
        }
        self.fruitless += 1;
        self.paused_to = at.saturating_add(len.saturating_mul(PAUSE_PER_TOKEN));
        None
    }

    fn best(&mut self, sample: &Sample<'_>, len: usize, present: Settings) -> Settings {
        let (early_ends, matches) = sample.early_ends();
        if early_ends > 1 + matches / SURELY_OPTIMAL {
            return OPTIMAL;
        }
        if self.credit < 0 {
            return present;
        }
        let (settings, misses) = self.choose(sample, len, present);
        let suspect = early_ends > 1 + matches / MAYBE_OPTIMAL;
        if suspect && misses > len / TOKENS_PER_MISS { OPTIMAL } else { settings }
    }

    /// The settings that clearly have the fewest misses in the first `len` tokens, and that number.
    fn choose(&mut self, all: &Sample<'_>, len: usize, present: Settings) -> (Settings, usize) {
        let sample = Sample { tokens: &all.tokens[..len], ..*all };
        let misses = match present.parse {
            Parse::Optimal => usize::MAX,
            _ => self.misses(&sample, present, usize::MAX),
        };
        // One miss is often that of a flush, or of the end of the input.
        let mut best = (present, misses.saturating_sub(1 + misses / 8));
        let matches = || all.tokens.iter().filter(|token| !token.is_literal());
        let shortest = matches().map(|token| token.len()).min().unwrap_or(MAX_MATCH);
        let furthest = matches().map(|token| token.value()).max().unwrap_or(0);
        for settings in encoders::all() {
            let filtered = Some(settings.filtered()).filter(|it| *it != settings && it.skips_first);
            for settings in [Some(settings), filtered].into_iter().flatten() {
                if settings.shortest <= shortest && settings.reach + 1 >= furthest {
                    self.try_out(&sample, settings, &mut best);
                }
            }
        }
        if best.0.hash == Hash::Shift && best.0.skips_first {
            // zlib with the most memory, and with a smaller window.
            self.try_out(&sample, Settings { hash_bits: 16, ..best.0 }, &mut best);
            let window = (furthest + LOOKAHEAD).next_power_of_two().min(WINDOW);
            self.try_out(&sample, Settings { reach: window - LOOKAHEAD - 1, ..best.0 }, &mut best);
        }
        best
    }

    /// Makes `settings` the `best` if they have fewer misses.
    fn try_out(&mut self, sample: &Sample<'_>, settings: Settings, best: &mut (Settings, usize)) {
        if best.1 > 0 && settings != best.0 {
            let misses = self.misses(sample, settings, best.1);
            if misses < best.1 {
                *best = (settings, misses);
            }
        }
    }

    /// How many tokens `settings` fail to predict, counted up to `most`.
    fn misses(&mut self, sample: &Sample<'_>, settings: Settings, most: usize) -> usize {
        let index = self.index.get_or_insert_default();
        let mut predictor = Predictor::new(index, sample.content, sample.at, settings);
        let (mut misses, mut work) = (0, sample.at.min(WINDOW));
        for &token in sample.tokens {
            let predicted = predictor.predict();
            work += token.len() + TOKEN_WORK;
            if predicted == token {
                predictor.accept(token);
                continue;
            }
            predictor.overrule(token, Some(predicted));
            misses += 1;
            if misses == most {
                break;
            }
        }
        self.credit = self.credit.saturating_sub_unsigned(work);
        misses
    }
}

/// Some tokens, the first of which is at `at`.
struct Sample<'a> {
    content: &'a [u8],
    at: usize,
    tokens: &'a [Token],
}

impl Sample<'_> {
    /// How many of the matches could have been longer, and how many there are.
    fn early_ends(&self) -> (usize, usize) {
        let (mut end, mut early, mut matches) = (self.at, 0, 0);
        for token in self.tokens {
            end += token.len();
            if !token.is_literal() && token.len() < MAX_MATCH {
                matches += 1;
                early +=
                    usize::from(self.content.get(end) == Some(&self.content[end - token.value()]));
            }
        }
        (early, matches)
    }
}
