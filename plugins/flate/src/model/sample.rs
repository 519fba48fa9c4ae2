//! The tokens around a place in a stream, as evidence of its encoder.

use super::index::Index;
use super::predictor::Predictor;
use super::settings::Settings;
use crate::syntax::token::{MAX_MATCH, Token, WINDOW};

/// Work is counted in bytes indexed. Predicting a token is worth this many.
const TOKEN_WORK: usize = 24;

#[derive(Clone, Copy)]
pub struct Sample<'a> {
    pub content: &'a [u8],
    pub at: usize,
    /// The tokens that end at `at`, and those from there on.
    pub behind: &'a [Token],
    pub ahead: &'a [Token],
}

impl Sample<'_> {
    /// With at most `len` tokens ahead.
    pub fn first(self, len: usize) -> Self {
        Self { ahead: &self.ahead[..self.ahead.len().min(len)], ..self }
    }

    pub fn matches(&self) -> impl Iterator<Item = &Token> {
        self.ahead.iter().filter(|token| !token.is_literal())
    }

    /// How many of the matches could have been longer, and how many are not as long as any can be.
    pub fn early_ends(&self) -> (usize, usize) {
        let (mut end, mut early, mut matches) = (self.at, 0, 0);
        for token in self.ahead {
            end += token.len();
            if !token.is_literal() && token.len() < MAX_MATCH {
                matches += 1;
                early +=
                    usize::from(self.content.get(end) == self.content.get(end - token.value()));
            }
        }
        (early, matches)
    }

    /// How many tokens `settings` fail to predict, counted up to `most`, and the work that took.
    pub fn misses(&self, index: &mut Index, settings: Settings, most: usize) -> (usize, usize) {
        let mut predictor = self.predictor(index, settings);
        let (mut misses, mut work) = (0, self.at.min(WINDOW));
        for &token in self.ahead {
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
        (misses, work)
    }

    /// A predictor at `at` that has indexed the tokens behind as its encoder would have.
    fn predictor<'a>(&'a self, index: &'a mut Index, settings: Settings) -> Predictor<'a> {
        let (mut start, mut first) = (self.at, self.behind.len());
        while !settings.indexes_all() && first > 0 && self.at - start < WINDOW {
            first -= 1;
            start -= self.behind[first].len();
        }
        let mut predictor = Predictor::new(index, self.content, start, settings);
        for &token in &self.behind[first..] {
            predictor.accept(token);
        }
        predictor
    }
}
