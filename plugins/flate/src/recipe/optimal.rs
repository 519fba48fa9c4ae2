//! Codes the tokens of an encoder that finds the cheapest way through a whole block.
//!
//! Doing as it did would take as long as it took. But most of its choices are clear from the
//! matches here and the one that follows the longest of them. So each choice is priced up to the
//! end of that one, and the recipe asks about the cheapest first.

use arc_coding::binary::BitCoder;
use arc_plugin_api::Result;

use super::coder::{Coder, Topic, width};
use super::miss;
use super::prices::Prices;
use crate::model::Predictor;
use crate::model::search::{DONE, Query};
use crate::syntax::header::Coding;
use crate::syntax::token::{Coded, MAX_MATCH, MIN_MATCH, Token, common_len, common_suffix_len};

/// The lengths that are asked about one by one.
const MAX_CUTS: usize = 8;

/// What a byte beyond the horizon is taken to save, in bits.
const BYTE_PRICE: i32 = 2;

/// A repeat is followed this far at most.
const MAX_REPEAT_LEN: usize = 1 << 16;

/// At one position, each match that is longer than all nearer ones, unless the source of the next
/// such match ends at the same byte.
#[derive(Default)]
struct Matches {
    at: Option<usize>,
    all: Vec<Token>,
}

impl Matches {
    fn find(&mut self, predictor: &mut Predictor<'_>, at: usize) -> Option<Token> {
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
struct Sequel<'a> {
    /// The content from the present position to the horizon, and where the match starts in it.
    bytes: &'a [u8],
    start: usize,
    distance_price: i32,
    longest: Token,
}

impl Sequel<'_> {
    /// The price of getting to the horizon after `len` bytes.
    #[inline(always)]
    fn price_after(&self, prices: &Prices, len: usize) -> i32 {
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
}

/// A length that the match may have, and the price of getting to the horizon with it.
#[derive(Clone, Copy)]
struct Cut {
    len: usize,
    price: i32,
    /// Bit 0 is set if a byte more has another price, and bit 1 if a byte less has.
    edges: usize,
}

pub struct Optimal {
    prices: Prices,
    here: Matches,
    after_literal: Matches,
    after_match: Matches,
    /// The distance and the end of the last repeat that was followed beyond a match.
    repeat: (usize, usize),
    cuts: Vec<Cut>,
    /// What the last token was: a literal, a whole match, a shortened one, or one of 258 bytes.
    previous: usize,
}

impl Default for Optimal {
    fn default() -> Self {
        let [here, after_literal, after_match] = <[Matches; 3]>::default();
        let prices = Prices::new(&Coding::Fixed);
        Self {
            prices,
            here,
            after_literal,
            after_match,
            repeat: (0, 0),
            cuts: Vec::new(),
            previous: 0,
        }
    }
}

impl Optimal {
    pub fn start_stream(&mut self) {
        self.repeat = (0, 0);
    }

    pub fn set_prices(&mut self, coding: &Coding) {
        self.prices = Prices::new(coding);
        (self.here.at, self.after_literal.at, self.after_match.at) = (None, None, None);
    }

    pub fn code(
        &mut self,
        coder: &mut Coder<impl BitCoder>,
        predictor: &mut Predictor<'_>,
        token: Token,
    ) -> Result<Token> {
        let at = predictor.at();
        for ahead in [&mut self.after_literal, &mut self.after_match] {
            if ahead.at == Some(at) {
                std::mem::swap(&mut self.here, ahead);
            }
        }
        let literal = Token::literal(predictor.rest()[0]);
        let longest = self.here.find(predictor, at);
        let token = match longest {
            Some(longest) => self.code_choice(coder, predictor, longest, token)?.unwrap_or(literal),
            None if coder.flag(Topic::Unmatched, &[], token == literal) => literal,
            None => miss::code(coder, predictor, literal, token)?,
        };
        self.previous = match token.len() {
            1 => 0,
            MAX_MATCH => 3,
            len => 1 + usize::from(Some(len) != longest.map(Token::len)),
        };
        predictor.accept(token);
        Ok(token)
    }

    /// Codes a token where there are matches. Gives nothing for a literal.
    fn code_choice(
        &mut self,
        coder: &mut Coder<impl BitCoder>,
        predictor: &mut Predictor<'_>,
        longest: Token,
        token: Token,
    ) -> Result<Option<Token>> {
        let sequel = self.sequel(predictor, longest);
        self.list_cuts(&sequel);
        if self.code_literal(coder, predictor, &sequel, token.is_literal()) {
            return Ok(None);
        }
        let len = self.code_len(coder, &sequel, token.len());
        let mut nearest = self.here.all.iter().find(|found| found.len() == len).copied();
        if nearest.is_none() {
            let query = Query { wanted: len, depth: predictor.settings().depth, leap_below: 0 };
            predictor.searcher.walk(predictor.at(), query, |found| {
                nearest = Some(found);
                DONE
            });
        }
        let nearest = Token::copy(len, nearest.unwrap_or(longest).value());
        let distance_price = self.prices.distance(nearest.value()) as usize;
        let contexts: [&[usize]; 3] = [
            &[width(len), usize::from(len == longest.len()), self.previous],
            &[distance_price],
            &[width(nearest.value()), usize::from(len == MAX_MATCH)],
        ];
        if len <= longest.len() && coder.mixed_flag(Topic::Nearest, contexts, token == nearest) {
            return Ok(Some(nearest));
        }
        let source = miss::code_source(coder, predictor, len, nearest, token)?;
        Ok(Some(Token::copy(len, source.value())))
    }

    fn sequel<'a>(&mut self, predictor: &mut Predictor<'a>, longest: Token) -> Sequel<'a> {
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
        let distance_price = self.prices.distance(distance);
        Sequel { bytes: &content[at..end], start: longest.len() - back, distance_price, longest }
    }

    /// Lists the cheapest lengths. Of those in a row with one price, only the outer two count.
    fn list_cuts(&mut self, sequel: &Sequel<'_>) {
        let (prices, cuts) = (&self.prices, &mut self.cuts);
        cuts.clear();
        let mut offer = |cut: Cut| {
            if cuts.len() < MAX_CUTS || cut.price < cuts[MAX_CUTS - 1].price {
                cuts.truncate(MAX_CUTS - 1);
                cuts.insert(cuts.partition_point(|it| it.price <= cut.price), cut);
            }
        };
        let all = &self.here.all;
        for (number, found) in all.iter().enumerate().rev() {
            let least = number.checked_sub(1).map_or(MIN_MATCH, |nearer| all[nearer].len() + 1);
            let least = least.max(sequel.start.min(found.len()));
            let distance_price = prices.distance(found.value());
            let price = |len| prices.length(len) + distance_price + sequel.price_after(prices, len);
            if sequel.bytes.len() > 3 * MAX_MATCH {
                // In a long repeat, all that matters is where the odd bytes go.
                let odd = sequel.bytes.len() % MAX_MATCH;
                offer(Cut { len: found.len(), price: price(found.len()), edges: 1 });
                if (least..found.len()).contains(&odd) {
                    offer(Cut { len: odd, price: price(odd), edges: 2 });
                }
                continue;
            }
            // The price is the same from `top` down to `bottom`.
            let (mut top, mut current) = (found.len(), price(found.len()));
            let mut len = top;
            loop {
                let bottom = least.max(len - sequel.level_below(len));
                let next = (bottom > least).then(|| price(bottom - 1));
                if next != Some(current) {
                    if top > bottom {
                        offer(Cut { len: top, price: current, edges: 1 });
                    }
                    offer(Cut {
                        len: bottom,
                        price: current,
                        edges: 2 + usize::from(top == bottom),
                    });
                    top = bottom - 1;
                }
                let Some(next) = next else { break };
                (len, current) = (bottom - 1, next);
            }
        }
    }

    fn code_literal(
        &mut self,
        coder: &mut Coder<impl BitCoder>,
        predictor: &mut Predictor<'_>,
        sequel: &Sequel<'_>,
        is_literal: bool,
    ) -> bool {
        let (prices, longest) = (&self.prices, sequel.longest);
        let later = self.after_literal.find(predictor, predictor.at() + 1);
        let mut rest = sequel.price_after(prices, 1);
        for &found in &self.after_literal.all {
            rest = rest.min(prices.of_match(found) + sequel.price_after(prices, 1 + found.len()));
        }
        let margin = clamp(prices.literals(&sequel.bytes[..1]) + rest - self.cuts[0].price, 12);
        let saving = prices.literals(&sequel.bytes[..longest.len()]) - prices.of_match(longest);
        let gain = clamp(later.map_or(0, Token::len) as i32 - longest.len() as i32, 4);
        let contexts: [&[usize]; 4] = [
            &[margin, self.previous],
            &[clamp(saving, 16), longest.len().min(6)],
            &[gain, width(longest.len()), self.previous],
            &[margin, gain, sequel.start.min(4)],
        ];
        coder.mixed_flag(Topic::Literal, contexts, is_literal)
    }

    fn code_len(&self, coder: &mut Coder<impl BitCoder>, sequel: &Sequel<'_>, len: usize) -> usize {
        let longest = sequel.longest.len();
        let overlap = longest - sequel.start;
        for (number, cut) in self.cuts.iter().enumerate() {
            let role = usize::from(cut.len == longest) + 2 * usize::from(cut.len == sequel.start);
            let lead = self.cuts.get(number + 1).map_or(9, |next| (next.price - cut.price).min(8));
            let (lead, excess) = (lead as usize, (cut.price - self.cuts[0].price).min(8) as usize);
            let ties = self.cuts[number..].iter().take_while(|it| it.price == cut.price).count();
            let contexts: [&[usize]; 4] = [
                &[number.min(3), lead, role, cut.edges],
                &[excess, ties, cut.edges, role],
                &[width(longest), role, width(overlap), self.previous],
                &[cut.len.min(20), role, lead.min(3), number.min(1)],
            ];
            if coder.mixed_flag(Topic::Cut, contexts, len == cut.len) {
                return cut.len;
            }
        }
        if coder.flag(Topic::OtherCut, &[], len > longest) {
            return MIN_MATCH + coder.raw(8, len.saturating_sub(MIN_MATCH));
        }
        let bits = width(longest - MIN_MATCH);
        let contexts: [&[usize]; 2] = [&[bits], &[longest]];
        let shortfall =
            coder.mixed_symbol(Topic::OtherCut, contexts, bits as u32, longest.saturating_sub(len));
        longest.saturating_sub(shortfall).max(MIN_MATCH)
    }
}

/// `value` within `-limit..=limit`, counted from the lowest.
#[inline(always)]
fn clamp(value: i32, limit: i32) -> usize {
    (value.clamp(-limit, limit) + limit) as usize
}
