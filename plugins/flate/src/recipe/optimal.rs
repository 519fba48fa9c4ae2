//! Codes the tokens of an encoder that finds the cheapest way through a whole block.
//!
//! Doing as it did would take as long as it took. But most of its choices are clear from the
//! matches here and the one that follows the longest of them. So each choice is priced up to the
//! end of that one, and the recipe asks about the cheapest first.

use arc_coding::binary::BitCoder;
use arc_plugin_api::Result;

use super::coder::{Coder, Topic, width};
use super::miss;
use super::outlook::{Cut, Outlook, Sequel};
use super::prices::Prices;
use crate::model::Predictor;
use crate::model::search::{DONE, Query};
use crate::syntax::header::Coding;
use crate::syntax::token::{MAX_MATCH, MIN_MATCH, Token};

pub struct Optimal {
    prices: Prices,
    outlook: Outlook,
    cuts: Vec<Cut>,
    /// What the last token was: a literal, a whole match, a shortened one, or one of 258 bytes.
    previous: usize,
}

impl Default for Optimal {
    fn default() -> Self {
        let prices = Prices::new(&Coding::Fixed);
        Self { prices, outlook: Outlook::default(), cuts: Vec::new(), previous: 0 }
    }
}

impl Optimal {
    /// Starts on a segment, or on what is left of one, with the prices of these codes.
    pub fn start(&mut self, coding: &Coding) {
        self.prices = Prices::new(coding);
        self.outlook.clear();
    }

    pub fn code(
        &mut self,
        coder: &mut Coder<impl BitCoder>,
        predictor: &mut Predictor<'_>,
        token: Token,
    ) -> Result<Token> {
        let literal = Token::literal(predictor.rest()[0]);
        let longest = self.outlook.advance(predictor);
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
        let sequel = self.outlook.sequel(predictor, &self.prices, longest);
        sequel.list_cuts(&self.prices, &self.outlook.here.all, &mut self.cuts);
        if self.code_literal(coder, predictor, &sequel, token.is_literal()) {
            return Ok(None);
        }
        let len = self.code_len(coder, &sequel, token.len());
        let mut nearest = self.outlook.here.all.iter().find(|found| found.len() == len).copied();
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

    fn code_literal(
        &mut self,
        coder: &mut Coder<impl BitCoder>,
        predictor: &mut Predictor<'_>,
        sequel: &Sequel<'_>,
        is_literal: bool,
    ) -> bool {
        let (prices, longest) = (&self.prices, sequel.longest);
        let later = self.outlook.after_literal.find(predictor, predictor.at() + 1);
        let mut rest = sequel.price_after(prices, 1);
        for &found in &self.outlook.after_literal.all {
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
