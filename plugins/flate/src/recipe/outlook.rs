//! What lies ahead of a position: its matches, the one that follows the longest of them, and what
//! each length would cost up to the end of that one.

use super::prices::Prices;
use crate::model::Predictor;
use crate::model::search::{DONE, Query};
use crate::syntax::token::{Coded, MAX_MATCH, MIN_MATCH, Token, common_len, common_suffix_len};

/// The lengths that are asked about one by one.
const MAX_CUTS: usize = 8;

/// What a byte beyond the horizon is taken to save, in bits.
const BYTE_PRICE: i32 = 2;

/// A repeat is followed this far at most.
const MAX_REPEAT_LEN: usize = 1 << 16;

/// In a longer repeat, all that matters is where the odd bytes go.
const LONG_REPEAT_LEN: usize = 3 * MAX_MATCH;

/// The edges of a [`Cut`].
const TOP: usize = 1;
const BOTTOM: usize = 2;

/// At one position, each match that is longer than all nearer ones, unless the source of the next
/// such match ends at the same byte.
#[derive(Default)]
pub struct Matches {
    at: Option<usize>,
    pub all: Vec<Token>,
}

impl Matches {
    pub fn find(&mut self, predictor: &mut Predictor<'_>, at: usize) -> Option<Token> {
        if self.at != Some(at) {
            self.at = Some(at);
            self.all.clear();
            let depth = predictor.settings().depth;
            predictor.searcher.walk(
                at,
                Query { wanted: MIN_MATCH, depth, leap_below: DONE },
                |found| {
                    self.all
                        .pop_if(|last| last.value() + found.len() == found.value() + last.len());
                    self.all.push(found);
                    found.len() + 1
                },
            );
        }
        self.all.last().copied()
    }
}

/// The match after the longest one, drawn out in both directions. Its end is the horizon.
pub struct Sequel<'a> {
    /// The content from the present position to the horizon, and where the match starts in it.
    pub bytes: &'a [u8],
    pub start: usize,
    distance_price: i32,
    pub longest: Token,
}

impl Sequel<'_> {
    /// The price of getting to the horizon after `len` bytes.
    #[inline(always)]
    pub fn price_after(&self, prices: &Prices, len: usize) -> i32 {
        let Some(rest) = self.bytes.get(len.max(self.start)..) else {
            return -BYTE_PRICE * (len - self.bytes.len()) as i32;
        };
        let between = &self.bytes[len.min(self.start)..self.start];
        let mut bridge = prices.literals(between);
        if between.len() >= MIN_MATCH {
            bridge = bridge.min(prices.of_match(Token::copy(between.len(), self.longest.value())));
        }
        bridge + prices.repeat(rest, self.distance_price)
    }

    /// By how much a match that reaches it can be shorter than `len`, with neither of the two
    /// changing the symbol of its length.
    #[inline(always)]
    fn level_below(&self, len: usize) -> usize {
        let rest = (self.bytes.len() - len) % MAX_MATCH;
        if rest < MIN_MATCH {
            return 0;
        }
        let (own, next) = (Coded::length(len), Coded::length(rest));
        let above = ((1 << next.extra_bits) - 1 - next.extra as usize).min(MAX_MATCH - 1 - rest);
        above.min(own.extra as usize)
    }

    /// Lists the cheapest lengths of `matches`, the cheapest first.
    pub fn list_cuts(&self, prices: &Prices, matches: &[Token], cuts: &mut Vec<Cut>) {
        cuts.clear();
        let mut offer = |len, price, edges| {
            if cuts.len() < MAX_CUTS || price < cuts[MAX_CUTS - 1].price {
                cuts.truncate(MAX_CUTS - 1);
                cuts.insert(
                    cuts.partition_point(|it| it.price <= price),
                    Cut { len, price, edges },
                );
            }
        };
        for (number, found) in matches.iter().enumerate().rev() {
            let least = number.checked_sub(1).map_or(MIN_MATCH, |nearer| matches[nearer].len() + 1);
            let (least, most) = (least.max(self.start.min(found.len())), found.len());
            let distance_price = prices.distance(found.value());
            let price = |len| prices.length(len) + distance_price + self.price_after(prices, len);
            if self.bytes.len() > LONG_REPEAT_LEN {
                let odd = self.bytes.len() % MAX_MATCH;
                offer(most, price(most), TOP);
                if (least..most).contains(&odd) {
                    offer(odd, price(odd), BOTTOM);
                }
                continue;
            }
            // Of the lengths in a row that have one price, an encoder takes the first or the last.
            let (mut top, mut len, mut current) = (most, most, price(most));
            loop {
                let bottom = least.max(len - self.level_below(len));
                let next = (bottom > least).then(|| price(bottom - 1));
                if next != Some(current) {
                    if top > bottom {
                        offer(top, current, TOP);
                    }
                    offer(bottom, current, if top > bottom { BOTTOM } else { TOP + BOTTOM });
                    top = bottom - 1;
                }
                let Some(next) = next else { break };
                (len, current) = (bottom - 1, next);
            }
        }
    }
}

/// A length that the match may have, and the price of getting to the horizon with it.
#[derive(Clone, Copy)]
pub struct Cut {
    pub len: usize,
    pub price: i32,
    /// Which ends it is of a row of lengths with this price.
    pub edges: usize,
}

/// The matches at the three positions that a choice depends on. One is where the next token starts.
#[derive(Default)]
pub struct Outlook {
    pub here: Matches,
    pub after_literal: Matches,
    after_match: Matches,
    /// The distance and the end of the last repeat that was followed beyond a match.
    repeat: (usize, usize),
}

impl Outlook {
    /// Forgets what it has found, which other content or other settings would make untrue.
    pub fn clear(&mut self) {
        (self.here.at, self.after_literal.at, self.after_match.at) = (None, None, None);
        self.repeat = (0, 0);
    }

    /// Moves to where `predictor` is, and gives the longest match there.
    pub fn advance(&mut self, predictor: &mut Predictor<'_>) -> Option<Token> {
        for ahead in [&mut self.after_literal, &mut self.after_match] {
            if ahead.at == Some(predictor.at()) {
                std::mem::swap(&mut self.here, ahead);
            }
        }
        self.here.find(predictor, predictor.at())
    }

    pub fn sequel<'a>(
        &mut self,
        predictor: &mut Predictor<'a>,
        prices: &Prices,
        longest: Token,
    ) -> Sequel<'a> {
        let (content, at) = (predictor.searcher.content, predictor.at());
        let joint = at + longest.len();
        let Some(next) = self.after_match.find(predictor, joint) else {
            return Sequel {
                bytes: &content[at..joint],
                start: longest.len(),
                distance_price: 0,
                longest,
            };
        };
        let (distance, mut end) = (next.value(), joint + next.len());
        if next.len() == MAX_MATCH {
            let limit = content.len().min(joint + MAX_REPEAT_LEN);
            if self.repeat.0 == distance && self.repeat.1 >= end {
                end = self.repeat.1.min(limit);
            }
            end += common_len(&content[end..limit], &content[end - distance..]);
            self.repeat = (distance, end);
        }
        let first = at.max(distance).min(joint);
        let back = common_suffix_len(&content[first..joint], &content[..joint - distance]);
        let distance_price = prices.distance(distance);
        Sequel { bytes: &content[at..end], start: longest.len() - back, distance_price, longest }
    }
}
