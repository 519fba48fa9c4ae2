//! Predicts tokens as `preflate-rs` does, and applies their corrections.

use arc_flate::syntax::token::{LOOKAHEAD, MAX_MATCH, MIN_MATCH, Token, WINDOW, common_len};
use arc_plugin_api::{Error, Result};

use super::chains::Chains;
use super::corrections::{Corrections, Topic};
use super::parameters::{Hash, Indexing, Parameters, Parse, Strategy};

/// The depth of the last search for a match that was not predicted.
const RESCUE_DEPTH: u32 = 4096;

pub struct Predictor<'a> {
    pub parameters: Parameters,
    chains: Chains,
    /// Up to the end of the present chunk.
    content: &'a [u8],
    at: usize,
    deferred: Option<Token>,
}

impl<'a> Predictor<'a> {
    pub fn new(parameters: Parameters) -> Self {
        let chains = Chains::new(parameters.hash);
        Self { parameters, chains, content: &[], at: 0, deferred: None }
    }

    /// Goes on to the next chunk, which ends where `content` does.
    pub fn extend(&mut self, content: &'a [u8]) {
        self.content = content;
        for at in self.at.saturating_sub(self.chains.width() - 1)..self.at {
            self.chains.insert(content, at);
        }
    }

    /// The bytes of the chunk that no block has covered yet.
    pub fn left(&self) -> usize {
        self.content.len() - self.at
    }

    /// The bytes of a stored block.
    pub fn stored(&mut self, len: usize) -> &'a [u8] {
        for _ in 0..len {
            self.advance(1);
        }
        &self.content[self.at - len..self.at]
    }

    /// The tokens of a block: `count`, or as many as the chunk has left.
    pub fn tokens(&mut self, count: usize, fixes: &mut Corrections<'_>) -> Result<Vec<Token>> {
        let mut tokens = Vec::with_capacity(count.min(self.left()));
        self.deferred = None;
        while tokens.len() < count && self.left() > 0 {
            let token = self.token(fixes)?;
            self.advance(token.len());
            tokens.push(token);
        }
        Ok(tokens)
    }

    fn token(&mut self, fixes: &mut Corrections<'_>) -> Result<Token> {
        let literal = Token::literal(self.content[self.at]);
        let no_match = || Error::corrupt("corrections name a match that is not there");
        let predicted = match self.predict() {
            Some(_) if fixes.flag(Topic::NoMatch, false)? => return Ok(literal),
            Some(found) => found,
            None if fixes.flag(Topic::NoLiteral, false)? => self.rescue().ok_or_else(no_match)?,
            None => return Ok(literal),
        };
        let possible = MIN_MATCH..=MAX_MATCH.min(self.left());
        let len = fixes.number(Topic::Length, predicted.len(), possible)?;
        let hops = match len == predicted.len() {
            true => fixes.read(Topic::Hops)?.checked_sub(1),
            false => Some(fixes.read(Topic::HopsAfterLength)?),
        };
        let Some(hops) = hops else { return Ok(predicted) };
        let (at, ahead) = (self.at, &self.content[self.at..][..len]);
        let mut distances = (self.chains.distances(self.content, at, false))
            .take_while(|&distance| distance <= 1 << self.parameters.window_bits)
            .filter(|distance| self.content[at - distance..].starts_with(ahead));
        Ok(Token::copy(len, distances.nth(hops).ok_or_else(no_match)?))
    }

    /// The match that is expected next, if any.
    fn predict(&mut self) -> Option<Token> {
        let Parameters { depth, near, like_zlib, parse, .. } = self.parameters;
        if self.at == 0 || self.left() < MIN_MATCH || self.page_ends() {
            return None;
        }
        let found = self.deferred.take().or_else(|| self.search(false, MIN_MATCH, depth))?;
        if found.len() == MIN_MATCH && found.value() > near as usize {
            return None;
        }
        if let Parse::Lazy { good, long } = parse
            && found.len() < long.into()
        {
            let depth = if like_zlib && found.len() >= good.into() { depth / 4 } else { depth };
            if let Some(better) = self.search(true, found.len() + 1, depth) {
                self.deferred = like_zlib.then_some(better);
                return None;
            }
        }
        Some(found)
    }

    /// The match to start from where a literal was expected.
    fn rescue(&mut self) -> Option<Token> {
        self.deferred = None;
        let search = |depth| self.search(false, MIN_MATCH, depth);
        search(self.parameters.depth).or_else(|| search(RESCUE_DEPTH))
    }

    /// The best match of at least `wanted` bytes here, or one byte `ahead`. A depth of 0 is no limit.
    fn search(&self, ahead: bool, mut wanted: usize, depth: u32) -> Option<Token> {
        let at = self.at + usize::from(ahead);
        let bytes = &self.content[at..self.content.len().min(at + MAX_MATCH)];
        if bytes.len() < wanted.max(self.chains.width()) {
            return None;
        }
        let (first_reach, reach) = self.reaches(at)?;
        let enough = bytes.len().min(self.parameters.enough as usize);
        let mut best = None;
        for (number, distance) in (1..).zip(self.chains.distances(self.content, at, ahead)) {
            if distance > if number == 1 { first_reach } else { reach } {
                break;
            }
            let candidate = &self.content[at - distance..];
            if candidate[wanted - 1] == bytes[wanted - 1] {
                let len = common_len(bytes, candidate);
                if len >= wanted {
                    (best, wanted) = (Some(Token::copy(len, distance)), len + 1);
                    if len >= enough {
                        break;
                    }
                }
            }
            if number == depth {
                break;
            }
        }
        best
    }

    /// The greatest distance of the first candidate at `at`, and of the others.
    fn reaches(&self, at: usize) -> Option<(usize, usize)> {
        let Parameters { hash, window_bits, whole_window, to_start, strategy, .. } =
            self.parameters;
        let window = (hash != Hash::None).then(|| 1 << window_bits)?;
        let start = at.checked_sub(usize::from(!to_start))?;
        match strategy {
            _ if whole_window => Some((start.min(window), start.min(window))),
            Strategy::Matches => {
                Some((start.min(window - LOOKAHEAD + 1), start.min(window - LOOKAHEAD)))
            }
            Strategy::Runs => Some((1, 1)),
            Strategy::Literals | Strategy::Stored => None,
        }
    }

    /// Whether miniz's fastest level is at the end of a page of its input.
    fn page_ends(&self) -> bool {
        const PAGE_LEN: usize = 4096;
        self.parameters.indexing == Indexing::FirstUnlessPageEnds
            && self.at % PAGE_LEN >= PAGE_LEN - MIN_MATCH
    }

    fn advance(&mut self, len: usize) {
        const SLIDE: usize = WINDOW - LOOKAHEAD;
        let (start, end) = (self.at, self.at + len);
        let (leading, last_too) = match self.parameters.indexing {
            Indexing::First(limit) if len > limit.into() => (1, false),
            Indexing::FirstAndLast(limit) if len > limit.into() => (1, true),
            Indexing::FirstUnlessPageEnds => (usize::from(!self.page_ends()), false),
            Indexing::FirstAndLastIfWindowSlides => {
                (1, start % WINDOW <= SLIDE && end % WINDOW >= SLIDE)
            }
            _ => (len, false),
        };
        for at in (start..start + leading).chain(last_too.then_some(end - 1)) {
            self.chains.insert(self.content, at);
        }
        self.at = end;
    }
}
