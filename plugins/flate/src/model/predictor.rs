//! Predicts the tokens of a stream, one after another.

use super::index::Index;
use super::search::Searcher;
use super::settings::{Parse, Settings};
use crate::syntax::token::{Token, WINDOW};

/// The greatest length that libdeflate may demand of a match.
const MAX_SHORTEST: usize = 9;

/// zlib-ng stretches no match beyond this length.
const MAX_STRETCHED: usize = 256;

/// Follows a stream through its content, and says what its encoder would write next.
pub struct Predictor<'a> {
    pub(crate) searcher: Searcher<'a>,
    /// Where the next token starts.
    at: usize,
    /// What a look ahead has found, and where it starts. Only literals come before it.
    planned: Option<(usize, Option<Token>)>,
    /// The shortest match, which follows the stream if the settings have `triples`.
    shortest: usize,
}

impl<'a> Predictor<'a> {
    /// Starts at `at` in `content`, which must be shorter than 2 GiB.
    pub fn new(index: &'a mut Index, content: &'a [u8], at: usize, settings: Settings) -> Self {
        index.restart(at, content.len());
        let searcher = Searcher { index, content, settings };
        Self { searcher, at, planned: None, shortest: settings.shortest }
    }

    /// Goes on as another encoder, which has indexed all of the window.
    pub(crate) fn retune(&mut self, settings: Settings) {
        self.searcher.index.restart(self.at, self.searcher.content.len());
        self.searcher.settings = settings;
        (self.planned, self.shortest) = (None, settings.shortest);
    }

    #[inline(always)]
    pub(crate) fn at(&self) -> usize {
        self.at
    }

    #[inline(always)]
    pub(crate) fn settings(&self) -> &Settings {
        &self.searcher.settings
    }

    /// The bytes that no token has covered yet.
    #[inline(always)]
    pub fn rest(&self) -> &'a [u8] {
        &self.searcher.content[self.at..]
    }

    /// The token that the encoder would write next. There must be bytes left.
    #[inline]
    pub fn predict(&mut self) -> Token {
        let literal = Token::literal(self.searcher.content[self.at]);
        let found = match self.planned {
            Some((start, _)) if start > self.at => return literal,
            Some((_, found)) => found,
            None => self.search(self.at),
        };
        self.planned = None;
        let Some(found) = found else { return literal };
        let chosen = match self.settings().parse {
            Parse::Greedy | Parse::Optimal => Some(found),
            Parse::Lazy => self.lazy(found),
            Parse::Stretching => self.stretching(found),
            Parse::Weighing => self.weighing(found, &[2]),
            Parse::WeighingTwice => self.weighing(found, &[2, 6]),
        };
        chosen.unwrap_or(literal)
    }

    /// Moves past the token that was predicted.
    #[inline(always)]
    pub fn accept(&mut self, token: Token) {
        self.cover(token.len());
        self.at += token.len();
    }

    /// Moves past another token than the `predicted` one, if there was one.
    pub fn overrule(&mut self, token: Token, predicted: Option<Token>) {
        if self.settings().triples {
            let dropped = predicted.filter(|it| token.is_literal() && it.len() < MAX_SHORTEST);
            match dropped {
                Some(dropped) => self.shortest = self.shortest.max(dropped.len() + 1),
                None if token.is_literal() => {}
                None => self.shortest = self.shortest.min(token.len()),
            }
        }
        self.planned = None;
        self.accept(token);
    }

    /// Moves past a stored block.
    pub fn skip(&mut self, len: usize) {
        self.at += len;
        self.planned = self.planned.filter(|_| len == 0);
        self.searcher.index.skip_to(self.at.saturating_sub(WINDOW));
    }

    /// Leaves the inside of a long match at the present position out of the index.
    #[inline(always)]
    fn cover(&mut self, len: usize) {
        let &Settings { indexed, indexes_last, .. } = self.settings();
        if len > indexed.max(1) {
            self.searcher.add_to(self.at + 1);
            self.searcher.index.skip_to(self.at + len - usize::from(indexes_last));
        }
    }

    /// The match that the encoder finds at `at` when it has none in hand.
    #[inline]
    fn search(&mut self, at: usize) -> Option<Token> {
        let &Settings { shortest, near, depth, .. } = self.settings();
        let found = self.searcher.best(at, self.shortest, depth)?;
        (found.len() > shortest || found.value() <= near).then_some(found)
    }

    #[inline]
    fn lazy(&mut self, found: Token) -> Option<Token> {
        let &Settings { good, long, depth, .. } = self.settings();
        if found.len() >= long {
            return Some(found);
        }
        let depth = if found.len() >= good { depth / 4 } else { depth };
        let Some(better) = self.searcher.best(self.at + 1, found.len() + 1, depth) else {
            return Some(found);
        };
        self.planned = Some((self.at + 1, Some(better)));
        None
    }

    /// A later match wins by more than its margin, with four points for a byte and one for halving
    /// the distance.
    fn weighing(&mut self, found: Token, margins: &[i32]) -> Option<Token> {
        let &Settings { long, depth, .. } = self.settings();
        let points = |token: Token| 4 * token.len() as i32 - token.value().ilog2() as i32;
        for (ahead, margin) in (1..).zip(margins).filter(|_| found.len() < long) {
            let later = self.searcher.best(self.at + ahead, found.len(), depth >> ahead);
            if later.is_some_and(|later| points(later) - points(found) > *margin) {
                self.planned = Some((self.at + ahead, later));
                return None;
            }
        }
        Some(found)
    }

    fn stretching(&mut self, mut found: Token) -> Option<Token> {
        loop {
            self.cover(found.len());
            let (content, end) = (self.searcher.content, self.at + found.len());
            let next = self.search(end);
            self.planned = Some((end, next));
            let Some(next) = next else { return Some(found) };
            let source = end - next.value();
            let most = MAX_STRETCHED.saturating_sub(next.len()).min(source.saturating_sub(1));
            let is_equal = |back: &usize| content[end - back] == content[source - back];
            let back = (1..=most.min(found.len())).take_while(is_equal).count();
            let stretched = Token::copy(next.len() + back, next.value());
            match found.len() - back {
                0 => found = stretched,
                1 => {
                    self.planned = Some((self.at + 1, Some(stretched)));
                    return None;
                }
                _ => return Some(found),
            }
        }
    }
}
